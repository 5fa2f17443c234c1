"""The triangular factor of the matrix of vectors, which has the same singular values."""

import numpy as np

from skentropy._kernels import at, summing_kernel
from skentropy._types import Floats

_AT_ONCE = 256  # vectors


@summing_kernel
def triangulate(x: Floats, tau: int, out: Floats) -> None:
    """Fill `out` (n_rows, m, m), zero on entry, from x (n_rows, n_parts, n_times).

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
