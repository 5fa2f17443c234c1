"""Small matrices from which the singular values of the matrix of vectors follow."""

import numpy as np

from skentropy._kernels import at, inline, summing_kernel
from skentropy._types import Floats

_AT_ONCE = 256  # vectors


@summing_kernel
def triangulate(x: Floats, tau: int, out: Floats) -> None:
    """Fill `out` (n_rows, m, m), zero on entry, with the triangular factor of the vectors.

    Each batch of vectors is stacked under the triangle so far, and reduced by modified
    Gram-Schmidt. A Gram matrix would lose half the digits of the small singular values.
    """
    m = out.shape[1]
    n_vectors = x.shape[2] - (m - 1) * tau
    columns, gap_test = np.empty((m, _AT_ONCE + m)), np.empty(_AT_ONCE)
    for r in range(len(x)):
        for part in range(x.shape[1]):
            for start in range(0, n_vectors, _AT_ONCE):
                n = min(_AT_ONCE, n_vectors - start)
                for k in range(m):
                    for t in range(n):
                        columns[k, t] = x[r, part, at(start + k * tau + t)]
                        gap_test[t] = columns[k, t] + (gap_test[t] if k else 0.0)
                for k in range(m):
                    for t in range(n):  # a vector that touches a gap becomes zero
                        columns[k, t] = columns[k, t] if gap_test[t] == gap_test[t] else 0.0
                    for j in range(m):
                        columns[k, n + j] = out[r, j, k]
                for j in range(m):
                    squares = 0.0
                    for t in range(n + m):
                        squares += columns[j, t] * columns[j, t]
                    out[r, j, j] = np.sqrt(squares)
                    for k in range(j + 1, m):
                        dot = 0.0
                        for t in range(n + m):
                            dot += columns[j, t] * columns[at(k), t]
                        share = dot / squares if squares > 1e-200 else 0.0
                        out[r, j, k] = share * out[r, j, j]
                        for t in range(n + m):
                            columns[at(k), t] -= share * columns[j, t]


@summing_kernel
def gram(x: Floats, tau: int, out: Floats) -> None:
    """Fill the lower half of `out` (n_rows, m, m), zero on entry, with the Gram matrix of vectors.

    The products along a diagonal share all but their ends, so the middle is summed once.
    """
    m = out.shape[1]
    n_vectors = max(0, x.shape[2] - (m - 1) * tau)
    for r in range(len(x)):
        for part in range(x.shape[1] if n_vectors else 0):
            for d in range(m):
                first = min((m - 1 - d) * tau, n_vectors)
                middle = _products(x, r, part, d * tau, first, n_vectors)
                for k in range(m - d):
                    start, stop = k * tau, k * tau + n_vectors
                    before = _products(x, r, part, d * tau, start, first)
                    after = _products(x, r, part, d * tau, max(start, n_vectors), stop)
                    out[r, k + d, k] += before + middle + after


@inline
def _products(x: Floats, r: int, part: int, lag: int, start: int, stop: int) -> float:
    total = 0.0
    for t in range(start, stop):
        total += x[r, part, at(t)] * x[r, part, at(t + lag)]
    return total
