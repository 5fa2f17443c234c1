"""How the length of a signal's curve, or its wandering, grows with the time scale."""

import numpy as np

from skentropy._kernels import at, inline, kernel, summing_kernel
from skentropy._types import Array, Floats

_ROWS = 8  # that share their weights, and stay in the cache
_SMALL_BOX = 32  # samples


@summing_kernel
def mean_steps(x: Floats, out: Floats) -> None:
    """Fill `out` (n_rows, k_max) with the mean step of x[j::k], averaged over the k starts j."""
    n_times, k_max = x.shape[1], out.shape[1]
    weights = np.empty(n_times)
    for first in range(0, len(x), _ROWS):
        for k in range(1, k_max + 1):
            n_steps = n_times - k
            period = min(n_steps, 32 * k * (1 + 7 // k))  # whole vectors, and at least eight
            for j in range(k):  # each start counts alike, however many steps it has
                weights[j] = 1 / ((n_times - 1 - j) // k * k)
            for j in range(k, period):
                weights[j] = weights[at(j - k)]
            bulk = n_steps - n_steps % (4 * period)
            for r in range(first, min(first + _ROWS, len(x))):
                total = 0.0
                for start in range(0, bulk, 4 * period):  # four steps to a weight spare loads
                    for i in range(period):
                        some = 0.0
                        for turn in range(4):
                            t = start + turn * period + i
                            some += abs(x[r, at(t + k)] - x[r, at(t)])
                        total += weights[i] * some
                for start in range(bulk, n_steps, period):
                    for i in range(min(period, n_steps - start)):
                        total += weights[i] * abs(x[r, at(start + i + k)] - x[r, at(start + i)])
                out[r, k - 1] = total


@inline
def _box_by_box(walk: Floats, size: int, n_boxes: int, per_spread: float) -> float:
    middle, squares = (size - 1) / 2, 0.0
    for start in range(0, n_boxes * size, size):
        level = slope = 0.0
        for t in range(size):
            height = walk[at(start + t)] - walk[at(start)]
            level += height
            slope += height * (t - middle)
        level, slope = walk[at(start)] + level / size, slope * per_spread
        for t in range(size):
            squares += (walk[at(start + t)] - level - slope * (t - middle)) ** 2
    return squares


@inline
def _all_boxes_at_once(
    walk: Floats, size: int, n_boxes: int, per_spread: float, work: Floats
) -> float:
    """Do as `_box_by_box`, with the boxes side by side, since short loops are not vectorised."""
    middle, per_sample, squares = (size - 1) / 2, 1 / size, 0.0
    for box in range(n_boxes):
        work[1, box] = work[2, box] = 0.0
        for t in range(size):
            work[0, at(t * n_boxes + box)] = walk[at(box * size + t)] - walk[at(box * size)]
    for t in range(size):
        for box in range(n_boxes):
            work[1, box] += work[0, at(t * n_boxes + box)] * per_sample
            work[2, box] += work[0, at(t * n_boxes + box)] * ((t - middle) * per_spread)
    for t in range(size):
        for box in range(n_boxes):
            line = work[1, box] + work[2, box] * (t - middle)
            squares += (work[0, at(t * n_boxes + box)] - line) ** 2
    return squares


@summing_kernel
def fluctuations(x: Floats, moments: Floats, sizes: Array, out: Floats) -> None:
    """Fill `out` (n_rows, n_sizes) with the walk's mean square about a line in each whole box.

    The walk is the running sum of a row's departures from its mean, scaled to a peak of 1.
    """
    walk, work = np.empty(x.shape[1]), np.empty((3, x.shape[1]))
    for r in range(len(x)):
        for t in range(len(walk)):
            work[0, t] = (x[r, t] - moments[r, 0]) / moments[r, 1]
        total = peak = 0.0
        for t in range(len(walk)):
            total = walk[t] = total + work[0, t]
            peak = total * total if total * total > peak else peak
        for k, size in enumerate(sizes):
            n_boxes, per_spread = len(walk) // size, 12 / (size * (size * float(size) - 1))
            if size < _SMALL_BOX:
                squares = _all_boxes_at_once(walk, size, n_boxes, per_spread, work)
            else:
                squares = _box_by_box(walk, size, n_boxes, per_spread)
            out[r, k] = squares / (n_boxes * size * peak)


@kernel
def find_turns(x: Floats, places: Array, counts: Array) -> None:
    """List each row's maxima and minima, which alternate. That of a plateau lies at its middle."""
    for r in range(len(x)):
        n = direction = arrived = 0
        for t in range(1, x.shape[1]):
            step = (x[r, t] > x[r, t - 1]) - (x[r, t] < x[r, t - 1])
            places[r, at(n)] = (arrived + t - 1) >> 1
            n += step * direction < 0
            direction, arrived = (step, t) if step else (direction, arrived)
        counts[r] = n
