"""Sample entropy's counts for short signals, from 64 diagonals of the match matrix at a time.

Bit b of ``band[t]`` says whether samples t and t + offset + b match. Vectors match where words that
lie tau apart agree, so one band serves every m and tau.

Samples are compared by their cells in a grid of 16 bits, of which a vector register holds four
times as many. Cells rise with the samples, so that is exact unless an end of the range that matches
shares its cell with a sample. Those few ranges are doubtful, and are tested on the floats.
"""

import numpy as np

from skentropy._kernels import at, helper, kernel
from skentropy._kernels.bits import count_word, within
from skentropy._kernels.matches import reach_of
from skentropy._types import Array, Floats

LONGEST = 1300  # samples, or twice that for several delays; longer signals are quicker sorted
PADDING = 64  # missing samples after the last, where the diagonals run out

_GAP = 2**16 - 1  # the cell of a missing sample, beyond every range
_TOP = _GAP - 1.0


def workspace(n_times: int) -> tuple[Floats, Array, Array, Array]:
    """Give the arrays that `count_pairs` works in."""
    size = n_times + PADDING
    return (
        np.empty((3, size)),
        np.empty((3, size), np.uint16),
        np.zeros((5, size), np.int64),
        np.zeros(_GAP + 1, bool),
    )


@helper
def _place(values: Floats, cells: Array, lowest: float, highest: float) -> None:
    """Fill `cells` from a grid that leaves a cell to spare below `lowest` and above `highest`."""
    span = highest - lowest
    gain = (_TOP - 3) / (1e-290 if span < 1e-290 else span if span < 1e308 else 1e308)
    for i in range(3):
        for t in range(values.shape[1]):
            place = (values[i, t] - lowest) * gain + 1
            place = 0.0 if place < 0 else place
            place = _TOP if place > _TOP else place
            cells[i, t] = np.int32(place if place == place else _GAP)


@kernel
def count_pairs(
    x: Floats,
    tolerance: Floats,
    taus: Array,
    least_m: int,
    values: Floats,
    cells: Array,
    words: Array,
    occupied: Array,
    counts: Array,
) -> None:
    """Fill `counts` (n_taus, n_rows, m, 2) as `count_matches` does for pairs, from `least_m` up.

    It is zero on entry. The rows of `values` and of `cells` hold the samples, and the low and high
    ends of the ranges that match them.
    """
    n = x.shape[1]
    band, match, present, ahead, doubtful = words[0], words[1], words[2], words[3], words[4]
    for t in range(n, n + PADDING):
        values[0, t] = values[1, t] = values[2, t] = np.nan
    for r in range(len(x)):
        lowest, highest = np.inf, -np.inf
        for t in range(n):
            sample = x[r, t]
            reach = reach_of(sample, tolerance[r])
            values[0, t], values[1, t], values[2, t] = sample, sample - reach, sample + reach
            present[t] = -(sample == sample)
            lowest = sample if sample < lowest else lowest
            highest = sample if sample > highest else highest
        _place(values, cells, lowest, highest)
        following = n_doubtful = 0
        for i in range(n):
            u = at(n - 1 - i)
            occupied[cells[0, u]] = True
            following = ahead[u] = following << 1 | present[u] & 1  # a bit for each of 64 samples
        for t in range(n):
            doubtful[at(n_doubtful)] = t
            n_doubtful += occupied[cells[1, t]] | occupied[cells[2, t]]
        for t in range(n):
            occupied[cells[0, t]] = False
        for offset in range(1, n, 64):
            length = n - offset
            for t in range(length):
                band[t] = within(cells, t + offset, cells[1, t], cells[2, t])
            for i in range(n_doubtful):
                t = doubtful[i]
                if t >= length:
                    break
                band[t] = within(values, t + offset, values[1, t], values[2, t])
            for j in range(len(taus)):
                so_far = band
                for k in range(counts.shape[2]):
                    lag = (k + 1) * taus[j]
                    if k + 1 >= least_m:
                        shorter = longer = 0
                        for t in range(length - lag):
                            u = at(t + lag)
                            shorter += count_word(so_far[t] & present[u] & ahead[u + at(offset)])
                            longer += count_word(so_far[t] & band[u])
                        counts[j, r, k, 0] += shorter
                        counts[j, r, k, 1] += longer
                    if k + 1 < counts.shape[2]:
                        for t in range(length - lag):
                            match[t] = so_far[t] & band[at(t + lag)]
                        so_far = match
