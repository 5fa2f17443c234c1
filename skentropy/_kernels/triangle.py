"""Small matrices from which the singular values of the matrix of vectors follow."""

import math

import numpy as np

from skentropy._kernels import at, kernel, summing_kernel
from skentropy._types import Floats

_AT_ONCE = 256  # vectors
_NEGLIGIBLE = 1e-34  # the square of an entry, in a matrix of trace 1, that moves no eigenvalue
_TINY = 1e-60  # keeps a divisor from zero
_MOST_SWEEPS = 40  # for one eigenvalue, which usually takes two or three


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
    """Fill the lower half of `out` (m, m, n_rows), zero on entry, with the Gram matrix of vectors.

    The products along a diagonal share all but their ends, so each sum follows from the last.
    The matrix is scaled to a trace of 1. It is left zero if there are gaps, or next to no power.
    """
    m = len(out)
    n_vectors = max(0, x.shape[2] - (m - 1) * tau)
    n_new = min(tau, n_vectors)
    for r in range(len(x)):
        for part in range(x.shape[1]):
            for d in range(m):
                total, lag = 0.0, d * tau
                for t in range(n_vectors):
                    total += x[r, part, t] * x[r, part, at(t + lag)]
                out[d, 0, r] += total
                for k in range(1, m - d):
                    for t in range(n_new):
                        old, new = (k - 1) * tau + t, k * tau + n_vectors - n_new + t
                        total += x[r, part, at(new)] * x[r, part, at(new + lag)]
                        total -= x[r, part, at(old)] * x[r, part, at(old + lag)]
                    out[k + d, k, r] += total
        trace = 0.0
        for k in range(m):
            trace += out[k, k, r]
        for j in range(m):
            for k in range(j + 1):
                out[j, k, r] = out[j, k, r] / trace if trace > _TINY else 0.0


@kernel
def eigenvalues(a: Floats, out: Floats) -> None:
    """Fill `out` (m, n) with the unsorted eigenvalues of n symmetric matrices of trace 1.

    `a` (m, m, n) holds their lower halves, and is spoilt. The innermost loops run across the
    matrices, one to a vector lane. A matrix that does not converge gets a NaN.
    """
    m, n = out.shape
    beside = np.empty((m, n))  # the squares of the entries to the left of the diagonal
    scale, dot = np.empty(n), np.empty(n)

    # Householder reflections clear one row after another, and leave a tridiagonal matrix.
    # Row i becomes the mirror's normal, and the first i rows of `out` the matrix times that.
    for i in range(m - 1, -1, -1):
        for r in range(n):
            out[i, r], beside[i, r], dot[r] = a[i, i, r], 0.0, 0.0
        if i == 0:
            break
        for k in range(i):
            for r in range(n):
                beside[i, r] += a[i, k, r] * a[i, k, r]
                out[k, r] = 0.0
        for r in range(n):
            norm = math.copysign(math.sqrt(beside[i, r]), a[i, i - 1, r])
            a[i, i - 1, r] += norm
            scale[r] = 1 / (norm * a[i, i - 1, r] + _TINY**2)
        for j in range(i):
            for k in range(i):
                row, column = (j, k) if j > k else (k, j)
                for r in range(n):
                    out[j, r] += a[row, column, r] * a[i, k, r] * scale[r]
            for r in range(n):
                dot[r] += out[j, r] * a[i, j, r]
        for j in range(i):
            for r in range(n):
                out[j, r] -= dot[r] * scale[r] / 2 * a[i, j, r]
            for k in range(j + 1):
                for r in range(n):
                    a[j, k, r] -= a[i, j, r] * out[k, r] + out[j, r] * a[i, k, r]

    # QR sweeps with Wilkinson's shift, in the root-free form of Pal, Walker and Kahan, free the
    # last eigenvalue. A matrix that has converged is left alone, whatever its neighbours need.
    shift, gamma, pivot, sine = np.empty(n), np.empty(n), scale, dot
    for last in range(m - 1, 0, -1):
        for sweep in range(_MOST_SWEEPS + 1):
            n_active = 0
            for r in range(n):
                n_active += beside[last, r] > _NEGLIGIBLE
            if n_active == 0:
                break
            for r in range(n):
                half = (out[last - 1, r] - out[last, r]) / 2
                root = math.copysign(math.sqrt(half * half + beside[last, r]), half)
                shift[r] = out[last, r] - beside[last, r] / (half + root)
                gamma[r] = out[0, r] - shift[r] + _TINY
                pivot[r] = gamma[r] * gamma[r]
            for i in range(last):
                for r in range(n):
                    is_active = beside[last, r] > _NEGLIGIBLE
                    length = pivot[r] + beside[i + 1, r]
                    beside[i, r] = sine[r] * length if is_active else beside[i, r]
                    cosine, sine[r] = pivot[r] / length, beside[i + 1, r] / length  # squared
                    new = cosine * (out[i + 1, r] - shift[r]) - sine[r] * gamma[r]
                    new = new if abs(new) > _TINY * cosine else _TINY * cosine
                    out[i, r] = gamma[r] + (out[i + 1, r] - new) if is_active else out[i, r]
                    gamma[r], pivot[r] = new, new * (new / cosine)
            for r in range(n):
                if beside[last, r] > _NEGLIGIBLE:
                    beside[last, r] = sine[r] * pivot[r]
                    out[last, r] = gamma[r] + shift[r] if sweep < _MOST_SWEEPS else np.nan
