"""The most likely sequence of classes."""

import numpy as np

from skentropy._kernels import kernel
from skentropy._types import Array, Floats


@kernel
def viterbi(evidence: Floats, penalty: float, path: Array) -> None:
    """Fill `path` with the classes whose summed `evidence`, less `penalty` a change, is greatest.

    `evidence` is (n_steps, n_classes), and is changed: it ends as each class's lag behind the best
    path so far.
    """
    n_steps, n_classes = evidence.shape
    for t in range(n_steps):
        best = -np.inf
        for k in range(n_classes):
            evidence[t, k] += max(evidence[t - 1, k], -penalty) if t else 0.0
            if evidence[t, k] > best:
                best, path[t] = evidence[t, k], k
        for k in range(n_classes):
            evidence[t, k] -= best
    for t in range(n_steps - 2, -1, -1):
        if evidence[t, path[t + 1]] >= -penalty:
            path[t] = path[t + 1]
