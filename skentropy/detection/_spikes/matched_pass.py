"""The second pass: whitened matched filters for the shapes that the first pass found."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_toeplitz
from scipy.special import expit, ndtr

from skentropy._types import Array, Floats
from skentropy.detection._spikes.peaks import local_maxima
from skentropy.detection._spikes.trace import Trace

BEFORE, LENGTH = 2, 5  # of a filter, in windows: longer than a spike, to cancel the noise around
_MAX_SHAPES = 6
_MAX_WAVES = 2000  # that are averaged into a shape
_LEAST = 3.0  # SDs: lower peaks of a filter's output are not looked at
_SPREAD = 1.2  # SDs: the least spread of one shape's heights, which is mostly the noise's
_SMALLEST = 0.6  # of a shape's typical height: anything lower is another neuron, or none


class Match(NamedTuple):
    """The output of one shape's filter, in SDs of the noise."""

    score: Array
    threshold: float
    sign: float  # of the shape's peak


def matches(trace: Trace, covariance: Floats, seeds: Array, sure: Array) -> Iterator[Match]:
    """Learn shapes one by one, each from the seeds that the earlier ones leave unexplained.

    A shape needs more `sure` seeds than noise gives, so that none is learned from noise alone.
    """
    window = trace.window
    needed = 4 + 1e-5 * trace.n_present
    needed_later = max(3 * needed, 0.1 * sure.sum())  # a few strays remain after any shape
    taken = np.zeros(len(trace.samples), bool)
    for n_shapes in range(_MAX_SHAPES):
        signs = np.sign(trace.samples[seeds])
        enough = needed_later if n_shapes else needed
        counts = {s: (signs == s).sum() for s in (-1, 1) if (signs[sure] == s).sum() >= enough}
        if not counts:
            return
        sign = max(counts, key=counts.__getitem__)
        times = own = seeds[signs == sign]
        # A second shape, from what the first finds among enough of the seeds, is better aligned.
        enough_seeds = trace.between(0, own[_MAX_WAVES] if len(own) > _MAX_WAVES else len(taken))
        for part in (enough_seeds, trace):
            score = part.filtered(_filter(trace, covariance, times), BEFORE * window)
            score[taken[: len(score)]] = 0
            times = local_maxima(score, _LEAST, window)
            threshold = _threshold(score[times], float(np.median(score[own[:_MAX_WAVES]])))
            times = times[score[times] > threshold]
            if not len(times):
                return
        yield Match(score, threshold, sign)
        for offset in range(-window, window + 1):
            taken.put(times + offset, True, mode="clip")
        seeds, sure = seeds[~taken[seeds]], sure[~taken[seeds]]


def _filter(trace: Trace, covariance: Floats, times: Array) -> Floats:
    """Give the filter that best tells the mean wave from the noise, with unit output for noise."""
    length = LENGTH * trace.window
    waves = trace.around(times[:: 1 + len(times) // _MAX_WAVES], BEFORE * trace.window, length)
    shape = 1 / np.maximum(np.abs(waves).max(axis=1), 5).astype(float) @ waves  # no giant rules
    taps = solve_toeplitz(covariance[:length], shape)
    return taps / np.sqrt(taps @ shape)


def _threshold(heights: Array, typical: float) -> float:
    """Give the threshold with the best expected F1.

    The peaks' heights are fitted as a mixture: a normal bump of spikes, and an exponential tail
    of noise and distant neurons.
    """
    if not len(heights):
        return np.inf
    h = np.sort(heights)[::-1].astype(float)
    is_spike = 1.0 * (h > 0.8 * typical)
    for _ in range(30):
        n_spikes, n_others = is_spike.sum() + 1e-9, (1 - is_spike).sum() + 1
        # The bump stays near the seeds and narrow, or it could swallow a long tail.
        mean = max(is_spike @ h / n_spikes, 0.8 * typical, _LEAST)
        sd = max(min(np.sqrt(is_spike @ (h - mean) ** 2 / n_spikes), mean / 5), _SPREAD)
        decay = ((1 - is_spike) @ (h - _LEAST) + 1 / _LEAST) / n_others
        n_all = n_spikes / ndtr((mean - _LEAST) / sd)  # with those too low to be seen
        log_odds = np.log(n_all * decay / (n_others * sd * np.sqrt(2 * np.pi)))
        log_odds = log_odds + (h - _LEAST) / decay - ((h - mean) / sd) ** 2 / 2
        is_spike = np.where(h > mean, 1.0, expit(log_odds))
    last = (is_spike.cumsum() / (np.arange(1, len(h) + 1) + n_all)).argmax()
    return max((h[last] + np.append(h, _LEAST)[last + 1]) / 2, _SMALLEST * max(mean, typical))
