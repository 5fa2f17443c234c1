"""How the length of a signal's curve, or its wandering, grows with the time scale."""

import numpy as np

from skentropy._kernels import at, kernel, summing_kernel
from skentropy._types import Array, Floats

_LANES = 64  # the least number of running sums, so that the loop is vectorised


@summing_kernel
def mean_steps(x: Floats, out: Floats) -> None:
    """Fill `out` (n_rows, k_max) with the mean step of x[j::k], averaged over the k starts j."""
    n_times, k_max = x.shape[1], out.shape[1]
    sums = np.empty(8 * k_max + _LANES)
    for r in range(len(x)):
        for k in range(1, k_max + 1):
            n_steps, period = n_times - k, 8 * k * (1 + (_LANES - 1) // (8 * k))
            for i in range(period):
                sums[i] = 0.0
            for start in range(0, n_steps, period):
                for i in range(min(period, n_steps - start)):
                    sums[i] += abs(x[r, at(start + i + k)] - x[r, at(start + i)])
            total = 0.0
            for j in range(k):
                own = 0.0
                for i in range(j, period, k):
                    own += sums[at(i)]
                total += own / ((n_times - 1 - j) // k)
            out[r, k - 1] = total / k


@summing_kernel
def fluctuations(walk: Floats, sizes: Array, out: Floats) -> None:
    """Fill `out` (n_rows, n_sizes) with the mean square about a line fitted in each whole box."""
    for r in range(len(walk)):
        for k, size in enumerate(sizes):
            middle, n_boxes, squares = (size - 1) / 2, walk.shape[1] // size, 0.0
            per_sample, per_spread = 1 / size, 12 / (size * (size * float(size) - 1))
            for start in range(0, n_boxes * size, size):
                level = slope = 0.0
                for t in range(size):
                    height = walk[r, at(start + t)] - walk[r, at(start)]
                    level += height
                    slope += height * (t - middle)
                level, slope = walk[r, at(start)] + level * per_sample, slope * per_spread
                for t in range(size):
                    squares += (walk[r, at(start + t)] - level - slope * (t - middle)) ** 2
            out[r, k] = squares / (n_boxes * size)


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
