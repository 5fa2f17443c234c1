"""From evidence at each sample to one event for each spike."""

from typing import NamedTuple

import numpy as np

from skentropy._input import BLOCK_SAMPLES
from skentropy._kernels.spikes import suppress
from skentropy._types import Array, Floats


class Spikes(NamedTuple):
    """The candidates on one channel. Several may be one spike."""

    times: Array
    sizes: Array
    evidence: Array  # at every sample


def runs(mask: Array) -> Array:
    """Give the start and the stop of each run of True, (n_runs, 2)."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def select(times: Array, sizes: Array, limits: Floats) -> Array:
    """Give the positions, in order of time, of the events that no larger one explains."""
    by_time = np.argsort(times, kind="stable")
    times, sizes = times[by_time].astype(np.int64), sizes[by_time].astype(float)
    keep = np.ones(len(times), bool)
    suppress(times, sizes, np.argsort(-sizes, kind="stable"), limits, keep)
    return by_time[keep]


def local_maxima(evidence: Array, height: float, gap: int) -> Array:
    """Give the local maxima above a height, at least `gap` samples apart."""
    times = np.flatnonzero(evidence > height)
    sizes = evidence[times]
    top = sizes >= np.maximum(
        evidence.take(times - 1, mode="clip"), evidence.take(times + 1, mode="clip")
    )
    return times[top][select(times[top], sizes[top], np.ones(gap))]


def after_wave_limits(window: int, refractory: int) -> Floats:
    """Give, by distance, the share of a spike's size that its own after-waves may reach."""
    reach = np.interp(
        np.arange(max(refractory, 3 * window)), [0, window, 2 * window], [1, 0.5, 0.1]
    )
    reach[:refractory] = 1.0
    return reach


def heights(x: Floats, times: Array, reach: int) -> Floats:
    """Give the samples at `times`, less the median within `reach` of each."""
    offsets, baselines = np.arange(-reach, reach + 1), []
    for some in np.array_split(times, 1 + len(times) * len(offsets) // BLOCK_SAMPLES):
        places = np.abs(some[:, None] + offsets)  # mirrored at both ends
        near = x.take(len(x) - 1 - np.abs(len(x) - 1 - places), mode="clip")
        baselines.append((np.nanmedian if np.isnan(near).any() else np.median)(near, axis=1))
    return np.asarray(x[times] - np.concatenate(baselines))
