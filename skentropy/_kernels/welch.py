"""Welch's spectrum for short segments, many of which are transformed at once in vector lanes."""

import numpy as np

from skentropy._kernels import at, kernel
from skentropy._types import Array, Floats

_LANES = 40


@kernel
def segment_powers(x: Floats, cosines: Floats, sines: Floats, bins: Array, out: Floats) -> None:
    """Add to `out` (n_rows, n / 2 + 1) the one-sided power of each row's half-overlapping segments.

    Their length n is a power of two. `cosines` and `sines` go once round the circle in n steps,
    and `bins` holds the frequency of each output of the FFT, which come in bit-reversed order.

    Two segments are the real and imaginary parts of one transform. Its powers at a frequency
    and at minus that frequency add up to those of both segments, so they are never separated.
    """
    n = len(bins)
    n_segments = (x.shape[1] - n) // (n // 2) + 1
    n_pairs = (n_segments + 1) // 2
    z, means = np.empty((2, n, _LANES)), np.empty(_LANES)
    for first in range(0, len(x) * n_pairs, _LANES):
        n_lanes = min(_LANES, len(x) * n_pairs - first)
        for part in range(2):
            for lane in range(n_lanes):
                r, segment = (first + lane) // n_pairs, (first + lane) % n_pairs * 2 + part
                start, step = (segment * n // 2, 1) if segment < n_segments else (0, 0)
                origin, total = x[at(r), at(start)], 0.0
                for t in range(n):  # a flat segment, or a missing one, becomes exact zeros
                    z[part, t, lane] = value = x[at(r), at(start + step * t)] - origin
                    total += value
                means[lane] = total / n
            for t in range(n):
                hann = (1 - cosines[t]) / 2
                for lane in range(n_lanes):
                    z[part, t, lane] = (z[part, t, lane] - means[lane]) * hann

        half, stride = n // 2, 1
        while half:  # radix 2, decimation in frequency
            for butterfly in range(n // 2):
                k = butterfly & (half - 1)
                a, b = at(2 * butterfly - k), at(2 * butterfly - k + half)
                cosine, sine = cosines[at(k * stride)], sines[at(k * stride)]
                for lane in range(n_lanes):
                    re_a, im_a = z[0, a, lane], z[1, a, lane]
                    re_b, im_b = z[0, b, lane], z[1, b, lane]
                    z[0, a, lane], z[1, a, lane] = re_a + re_b, im_a + im_b
                    z[0, b, lane] = (re_a - re_b) * cosine + (im_a - im_b) * sine
                    z[1, b, lane] = (im_a - im_b) * cosine - (re_a - re_b) * sine
            half, stride = half // 2, stride * 2

        for lane in range(n_lanes):
            r = (first + lane) // n_pairs
            for t in range(n):
                re, im = z[0, t, lane], z[1, t, lane]
                out[at(r), at(bins[t])] += re * re + im * im
