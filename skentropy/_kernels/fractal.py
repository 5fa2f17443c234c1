"""How the length of a signal's curve, or its wandering, grows with the time scale."""

import numpy as np

from skentropy._kernels import at, inline, kernel, summing_kernel
from skentropy._types import Array, Floats

_ROWS = 8  # that share their weights, and stay in the cache
_ROUNDING = 1e-28  # a mean square, among samples below 1, that rounding alone can give

Sums = tuple[float, float, float]  # of heights, of heights times their time, and of squares


@inline
def _slope(scales: Array, values: Floats, least: float) -> float:
    """Fit a line to log values on log scales; NaN unless all values exceed `least`."""
    sum_x = sum_y = sum_xx = sum_xy = 0.0
    for i in range(len(values)):
        if not values[i] > least:
            return np.nan
        x, y = np.log(scales[i] / scales[0]), np.log(values[i] / values[0])
        sum_x, sum_y, sum_xx, sum_xy = sum_x + x, sum_y + y, sum_xx + x * x, sum_xy + x * y
    return float((len(values) * sum_xy - sum_x * sum_y) / (len(values) * sum_xx - sum_x * sum_x))


@summing_kernel
def higuchi(x: Floats, k_max: int, repeats: float, rounding: float, out: Floats) -> None:
    """Fill `out` with Higuchi's dimension of each row.

    L(k) is the mean step of x[j::k], averaged over the k starts j, over k squared. One below
    `repeats` of the largest, or below `rounding` of the first sample, counts as none.
    """
    n_times = x.shape[1]
    weights, steps = np.empty(n_times), np.empty((_ROWS + 1, k_max))  # the last row holds k
    for first in range(0, len(x), _ROWS):
        n_rows = min(_ROWS, len(x) - first)
        for k in range(1, k_max + 1):
            n_steps = n_times - k
            period = min(n_steps, 16 * k * (1 + min(15, n_times // 256) // k))  # whole vectors
            fewest, n_longer = divmod(n_steps, k)
            of_longer, of_shorter, j = 1 / ((fewest + 1) * k), 1 / (fewest * k), 0
            for i in range(period):  # each start counts alike, however many steps it has
                weights[i] = of_longer if j < n_longer else of_shorter
                j = j + 1 if j + 1 < k else 0
            bulk = n_steps - n_steps % (4 * period)
            for r in range(n_rows):
                row, total = at(first + r), 0.0
                for start in range(0, bulk, 4 * period):  # four steps to a weight spare loads
                    for i in range(period):
                        some = 0.0
                        for turn in range(4):
                            t = start + turn * period + i
                            some += abs(x[row, at(t + k)] - x[row, at(t)])
                        total += weights[i] * some
                for start in range(bulk, n_steps, period):
                    for i in range(min(period, n_steps - start)):
                        total += weights[i] * abs(x[row, at(start + i + k)] - x[row, at(start + i)])
                steps[r, k - 1], steps[_ROWS, k - 1] = total, k
        for r in range(n_rows):
            largest = 0.0
            for k in range(k_max):
                largest = max(largest, steps[r, k])
            least = repeats * largest + rounding * abs(x[first + r, 0])
            out[first + r] = 2 - _slope(steps[_ROWS], steps[r], least)


@inline
def _add(sums: Sums, height: float, time: float) -> Sums:
    return sums[0] + height, sums[1] + height * time, sums[2] + height * height


@inline
def _about_line(sums: Sums, size: int) -> float:
    """Give the sum of squares about the least-squares line through a box."""
    total, moment, squares = sums
    tilt, spread = moment - total * (size - 1) / 2, size * (size * float(size) - 1) / 12
    return squares - total * total * (1 / size) - tilt * tilt * (1 / spread)


@summing_kernel
def dfa(x: Floats, moments: Floats, sizes: Array, out: Floats) -> None:
    """Fill `out` with the exponent of the walk's fluctuation about a line in each whole box.

    The walk is the running sum of a row's departures from its mean, scaled to a peak of 1.
    Heights are taken from the chord between a box's ends, so that one pass loses no precision.
    Two boxes go side by side, to keep the processor busy.
    """
    walk, times, means = np.empty(x.shape[1]), np.empty(sizes[-1]), np.empty(len(sizes))
    for t in range(len(times)):
        times[t] = t
    for r in range(len(x)):
        for t in range(len(walk)):
            walk[t] = (x[r, t] - moments[r, 0]) / moments[r, 1]
        total = peak = 0.0
        for t in range(len(walk)):
            total = walk[t] = total + walk[t]
            peak = total * total if total * total > peak else peak
        for k, size in enumerate(sizes):
            end, per_step, squares = len(walk) // size * size, 1 / (size - 1), 0.0
            for a in range(0, end, 2 * size):
                b = min(a + size, end - size)  # the same as a, if no box is left
                start_a, start_b = walk[at(a)], walk[at(b)]
                slope_a = (walk[at(a + size - 1)] - start_a) * per_step
                slope_b = (walk[at(b + size - 1)] - start_b) * per_step
                sums_a = sums_b = 0.0, 0.0, 0.0
                for t in range(1, size - 1):
                    time = times[at(t)]
                    sums_a = _add(sums_a, walk[at(a + t)] - start_a - slope_a * time, time)
                    sums_b = _add(sums_b, walk[at(b + t)] - start_b - slope_b * time, time)
                squares += _about_line(sums_a, size) + _about_line(sums_b, size) * (b > a)
            means[k] = squares / (end * peak)
        out[r] = _slope(sizes, means, _ROUNDING) / 2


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
