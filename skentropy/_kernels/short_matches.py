"""Sample entropy's counts for short signals, whose whole match matrix fits the cache as bits.

Bit b of ``matrix[c, t]`` says whether samples t and 64 c + b match. Vectors match where the matrix
agrees with itself moved down its diagonal, so one matrix serves every m and tau.
"""

import numpy as np

from skentropy._kernels import at, inline, kernel
from skentropy._kernels.bits import count_word, within
from skentropy._kernels.matches import reach_of
from skentropy._kernels.series import sort_key
from skentropy._types import Array, Floats

LONGEST = 700  # samples, or twice that for several delays; longer signals are quicker sorted


@inline
def _key(number: float) -> int:
    """Give an integer that sorts as the number does, so that one comparison tests a range."""
    return sort_key(int(np.float64(number).view(np.int64)))


@inline
def _shifted(word: int, next_word: int, by: int) -> int:
    return np.int64(at(word) >> at(by)) | (next_word << 1 << (63 - by))  # type: ignore[return-value]


@kernel
def count_pairs(x: Floats, tolerance: Floats, taus: Array, matrix: Array, counts: Array) -> None:
    """Fill `counts` (n_taus, n_rows, m, 2) as `count_matches` does for pairs.

    It is zero on entry, and so is `matrix` (n_words + 1, n_times).
    """
    n_words, n = len(matrix) - 1, x.shape[1]
    columns, present = np.empty(n_words + 1, np.int64), np.empty(n, np.int64)
    match, lows, widths = np.empty(n, np.int64), np.empty(n, np.int64), np.empty(n, np.int64)
    store = np.empty(64 * n_words + 8, np.int64)
    keys = store[-np.int64(store.ctypes.data) // 8 % 8 :]  # aligned with the cache's lines
    columns[n_words], top = 0, _key(np.inf)
    for t in range(n, len(keys)):
        keys[t] = top + 1
    for r in range(len(x)):
        for t in range(n):
            sample, reach = x[r, t], reach_of(x[r, t], tolerance[r])
            keys[t], lows[t], present[t] = _key(sample), _key(sample - reach), -(sample == sample)
            widths[t] = _key(sample + reach) - lows[t]
        for c in range(n_words):
            block = keys[64 * c :]
            for t in range(min(n, 64 * c + 64)):  # what lies below the diagonal is never used
                matrix[c, t] = within(block, lows[t], widths[t]) & present[t]
            columns[c] = within(block, -top, top + top)
        for j in range(len(taus)):
            for c in range(n_words):
                n_earlier = min(n, 64 * c + 63)
                for t in range(n_earlier):  # each pair once: the columns after the diagonal
                    match[t] = matrix[c, t] & (-1 << max(0, t + 1 - 64 * c))
                for k in range(counts.shape[2]):
                    lag = (k + 1) * taus[j]
                    word, by = at(c + (lag >> 6)), lag & 63
                    if word >= at(n_words):
                        break
                    later = _shifted(columns[word], columns[word + at(1)], by)
                    shorter = longer = 0
                    for t in range(min(n_earlier, n - lag)):
                        u = at(t + lag)
                        shorter += count_word(match[t] & later & present[u])
                        match[t] &= _shifted(matrix[word, u], matrix[word + at(1), u], by)
                        longer += count_word(match[t])
                    counts[j, r, k, 0] += shorter
                    counts[j, r, k, 1] += longer
