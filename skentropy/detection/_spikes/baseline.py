"""The baseline and the noise level of a stretch of one channel."""

import numpy as np
from scipy.ndimage import binary_opening, maximum_filter1d, uniform_filter1d

from skentropy._types import Array, Floats

MAD_TO_SD = 1.4826
GROUP = 64  # windows that share a noise level


def standardise(x: Floats, window: int) -> Floats:
    """Take away the baseline, and divide by the local noise level. Gaps become zero."""
    missing = np.isnan(x)
    steps = np.abs(np.diff(x, prepend=x[0]))
    moves = steps > 0
    if missing.any() and not missing.all():
        x = np.interp(np.arange(len(x)), np.flatnonzero(~missing), x[~missing])
    if not moves.any():
        return np.zeros(len(x))
    tight, loose = _high_pass(x - x[0], window), x - _slow_baseline(x, GROUP * window // 2)
    moving = np.logical_or.reduceat(moves, np.arange(0, len(x), window))
    noisy = binary_opening(moving, np.ones(min(4, len(moving)))).repeat(window)[: len(x)] & ~missing
    half_step = steps.min(where=moves, initial=np.inf) / 2
    tight_level, loose_level = (_noise_level(y, noisy, half_step, window) for y in (tight, loose))
    # A tight baseline takes a part of each spike with it, so it is kept for hum and drift.
    calm = (loose_level < 1.2 * tight_level).all() if noisy.any() else np.median(np.abs(loose)) == 0
    y, level = (loose, loose_level) if calm else (tight, tight_level)
    y[missing] = 0.0
    # From the middle of each group to that of the next, window by window.
    level = np.interp(np.arange(len(moving)) / GROUP - 0.5, np.arange(len(level)), level)
    y /= level.repeat(window)[: len(y)]
    return y


def _slow_baseline(x: Floats, length: int) -> Floats:
    """Join the means of successive stretches by lines, clipped so that no spike moves them."""
    length = min(length, len(x))
    stretches = x[: len(x) // length * length].reshape(-1, length)
    some = np.sort(stretches[:, :: 1 + length // 256])
    low, middle, high = (some[:, [some.shape[1] * k // 4]] for k in (1, 2, 3))
    limit = 3 * (high - low)
    means = middle[:, 0] + np.clip(stretches - middle, -limit, limit).mean(axis=1)
    return np.interp(np.arange(len(x)), (np.arange(len(means)) + 0.5) * length, means)


def _high_pass(x: Floats, radius: int) -> Floats:
    """Subtract a moving mean twice, which leaves under 1% of a hum that is ten radii long."""
    # Mirroring through the ends of fitted lines carries a trend on, where a plain mirror bends it.
    n = min(radius, len(x))
    to_end = (4 * n - 2 - 6 * np.arange(n)) / (n * (n + 1))
    y = np.pad(x, 2 * radius, "symmetric")
    y[: 2 * radius] = 2 * (to_end @ x[:n]) - y[: 2 * radius]
    y[-2 * radius :] = 2 * (to_end[::-1] @ x[-n:]) - y[-2 * radius :]
    for _ in range(2):
        y -= uniform_filter1d(y, 2 * radius + 1)
    return y[2 * radius : -2 * radius]


def _noise_level(y: Floats, noisy: Array, half_step: float, window: int) -> Floats:
    """Give the robust SD in each group of windows, or that of a neighbour if it is greater.

    Noise is what keeps moving for several windows. On quantised data it is at least half a step.
    Where nothing keeps moving there is none, and any event stands out.
    """
    group, peak = GROUP * window // 2, max(y.max(), -y.min(), 1e-290)
    sizes = np.full(-(-len(y) // (2 * group)) * group, np.inf, np.float32)
    np.copyto(sizes[: len(y[::2])], np.abs(y[::2]) / peak, "same_kind", where=noisy[::2])
    sizes = np.sort(sizes.reshape(-1, group))
    counts = np.isfinite(sizes).sum(axis=1)
    level = MAD_TO_SD * peak * sizes[np.arange(len(sizes)), counts // 2].astype(float)
    without_noise = np.clip(half_step, peak / 1e3, peak / 20)
    level = np.where(counts, np.maximum(level, half_step), without_noise)
    return maximum_filter1d(np.maximum(level, 1e-12 * peak), 3)
