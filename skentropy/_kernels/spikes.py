"""Evidence for spikes at each sample, and the choice among neighbouring peaks."""

import numpy as np

from skentropy._kernels import at, fused_kernel, kernel
from skentropy._types import Array

_STRETCH = 2048  # samples at a time, to stay in the first-level cache


@fused_kernel
def correlate(x: Array, taps: Array, out: Array) -> None:
    """Fill `out` with the dot product of `taps` and the samples from each position on."""
    for start in range(0, len(out), _STRETCH):
        stop = min(start + _STRETCH, len(out))
        for t in range(start, stop):
            out[at(t)] = 0
        for k in range(0, len(taps) - 3, 4):  # four at a time, for fewer loads and stores
            a, b, c, d = taps[k], taps[k + 1], taps[k + 2], taps[k + 3]
            for t in range(start, stop):
                u = at(t + k)
                out[at(t)] += a * x[u] + b * x[u + at(1)] + c * x[u + at(2)] + d * x[u + at(3)]
        for k in range(len(taps) - len(taps) % 4, len(taps)):
            tap = taps[k]
            for t in range(start, stop):
                out[at(t)] += tap * x[at(t + k)]


@kernel
def weigh_patterns(
    x: Array, unrolled: tuple[int, ...], tau: int, A: float, gains: Array, out: Array
) -> None:
    """Raise `out` to the AAPE weight of each vector, times the gain of its pattern.

    The pattern's bits are, from the highest: the sign of the first sample, then the direction
    of each step followed by the sign of the sample that it leads to.
    """
    m = len(unrolled)
    per_level, per_step = np.float32(A / m), np.float32((1 - A) / (m - 1))
    weights, patterns = np.empty(_STRETCH, np.float32), np.empty(_STRETCH, np.uint32)
    for start in range(0, len(out), _STRETCH):
        n = min(_STRETCH, len(out) - start)
        for i in range(n):
            before = x[at(start + i)]
            level, travel, pattern = abs(before), np.float32(0), np.int32(before > 0)
            for k in range(1, m):
                sample = x[at(start + i + k * tau)]
                level += abs(sample)
                travel += abs(sample - before)
                pattern = np.int32(4 * pattern + 2 * (sample > before) + (sample > 0))
                before = sample
            weights[i], patterns[i] = per_level * level + per_step * travel, pattern
        for i in range(n):
            weights[i] *= gains[patterns[i]]
        for i in range(n):
            out[at(start + i)] = (
                weights[i] if weights[i] > out[at(start + i)] else out[at(start + i)]
            )


@kernel
def suppress(times: Array, order: Array, gap: int, keep: Array) -> None:
    """Clear `keep` for each event less than `gap` samples from a larger one that is kept.

    `times` is sorted, and `order` runs from the largest event to the smallest.
    """
    for i in order:
        if keep[i]:
            for direction in (-1, 1):
                j = i + direction
                while 0 <= j < len(times) and abs(times[j] - times[i]) < gap:
                    keep[j] = False
                    j += direction


@kernel
def longest_lulls(x: Array, times: Array, heights: Array, enough: int, out: Array) -> None:
    """Fill `out` with the most samples in a row below a height, from each time to the next."""
    for i in range(len(out)):
        length = out[i] = 0
        for t in range(times[i], times[i + 1]):
            length = length + 1 if abs(x[t]) < heights[i] else 0
            out[i] = max(out[i], length)
            if length >= enough:
                break
