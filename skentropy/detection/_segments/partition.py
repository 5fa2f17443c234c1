"""The segmenter's default: a self-calibrating partition on amplitude-aware ordinal statistics."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.ndimage import convolve1d

from skentropy._kernels.partition import partition
from skentropy._types import Array, Floats
from skentropy.detection._recording import Recording
from skentropy.detection._result import Detection
from skentropy.detection._segments.contrasts import FeatureExtractor, time_scales
from skentropy.detection._segments.totals import Totals, calibrate, cumulate

CELLS = 10  # to a window
_SMOOTHING = 3  # cells; tapers each segment, so that a part of a cycle at its end counts little
_PRIOR = 2  # cells of average fluctuation, added to those of a segment
_SPAN = 4  # cells on each side of the contrasts that measure fluctuation
_TAPERED = np.convolve(np.repeat([1, -1], _SPAN), np.ones(_SMOOTHING) / _SMOOTHING)
_INFLATION = float(np.sqrt(2 * _SPAN / (_TAPERED @ _TAPERED)))  # gives back what the taper takes


@dataclass(frozen=True)
class Partition:
    """The method, with its parameters set."""

    m: int
    tau: int
    A: float
    threshold: float
    n_segments: int | None

    def __call__(self, recording: Recording, window: int) -> Detection:
        n_times = recording.n_times
        if n_times < 2 * window:
            return Detection.nothing(n_times, self.threshold)
        edges = np.arange(n_times * CELLS // window + 1, dtype=np.int64) * window // CELLS
        extractors, totals = self._describe(recording, edges, window)

        # Changes inflate the first estimate of the fluctuation, so make a second without them.
        matrices = calibrate(totals, _SPAN, _INFLATION, window, n_times)
        cuts = _best_cuts(totals.mixed(matrices), self.threshold)
        residual = totals.residual(cuts)
        if len(cuts) > 2:
            matrices = calibrate(residual, _SPAN, _INFLATION, window, n_times)
        noise = _local_noise(residual.mixed(matrices))
        del residual
        model = _Model(totals.mixed(matrices), noise)
        if self.n_segments:
            cuts = model.prune(_enough_cuts(model.totals, self.n_segments), np.inf, self.n_segments)
        elif len(cuts) > 2:
            cuts = model.prune(_best_cuts(model.totals, self.threshold), self.threshold, 1)

        precision = np.square(matrices).sum(axis=2)
        bounds = np.r_[edges[cuts[:-1]], n_times]
        for i in range(1, len(cuts) - 1):
            direction = precision * totals.contrast(*cuts[i - 1 : i + 2])
            bounds[i] = _refine(recording, extractors, direction, bounds[i - 1 : i + 2], window)
        return Detection(bounds[1:-1], partial(model.evidence, cuts, bounds), self.threshold)

    def _describe(
        self, recording: Recording, edges: Array, window: int
    ) -> tuple[list[FeatureExtractor], Totals]:
        blank = FeatureExtractor(self.m, self.A, time_scales(self.m, self.tau, window))
        shape = (len(edges), recording.n_channels)
        totals = Totals(np.zeros((*shape, 3 * len(blank.scales))), np.zeros(shape))
        taper = partial(convolve1d, weights=np.ones(_SMOOTHING), axis=0)
        extractors = []
        for channel in range(recording.n_channels):
            extractor, features, sizes = blank.learn(recording.read(channel), edges, _SMOOTHING)
            features -= sizes @ features / max(sizes.sum(), 1)
            features *= sizes[:, None]
            totals.sums[:, channel, : features.shape[1]] = cumulate(taper(features)) / _SMOOTHING
            totals.sizes[:, channel] = cumulate(taper(sizes)) / _SMOOTHING
            extractors.append(extractor)
        return extractors, totals


def _best_cuts(totals: Totals, penalty: float) -> Array:
    """Give the optimal cuts, in cells, with both ends."""
    previous = partition(totals.sums, totals.sizes, CELLS, penalty)
    cuts = [len(previous) - 1]
    while cuts[-1]:
        cuts.append(previous[cuts[-1]])
    return np.array(cuts[::-1])


def _enough_cuts(totals: Totals, n_segments: int) -> Array:
    """Bisect the penalty for `n_segments` segments, or as few more as can be had."""
    n_cells = len(totals.sums) - 1
    enough = np.r_[0 : n_cells - CELLS + 1 : CELLS, n_cells]
    low, high = -16.0, 16.0
    while len(enough) > n_segments + 1 and high - low > 0.01:
        middle = (low + high) / 2
        cuts = _best_cuts(totals, np.exp(middle))
        low, high, enough = (
            (middle, high, cuts) if len(cuts) > n_segments else (low, middle, enough)
        )
    return enough


def _local_noise(residual: Totals) -> Floats:
    """Give the cumulative fluctuation along the cells, relative to its mean."""
    n_cells = len(residual.sums) - 1
    cuts = np.arange(_SPAN, n_cells - _SPAN + 1)
    parts = np.array_split(cuts, 1 + n_cells // 10_000)
    power = np.concatenate([residual.gain(part - _SPAN, part, part + _SPAN) for part in parts])
    return cumulate(np.pad(power / (power.mean() or 1.0), (_SPAN, _SPAN - 1), mode="edge"))


@dataclass(frozen=True)
class _Model:
    """Calibrated totals, by which a cut is judged between its two neighbours."""

    totals: Totals
    noise: Floats

    def strength(self, start: int, cut: Array, stop: int) -> Floats:
        """Give the gain of cuts, less where the signal is more restless than on average."""
        left = (self.noise[cut] - self.noise[start] + _PRIOR) / (cut - start + _PRIOR)
        right = (self.noise[stop] - self.noise[cut] + _PRIOR) / (stop - cut + _PRIOR)
        restless = (left * (stop - cut) + right * (cut - start)) / (stop - start)
        return self.totals.gain(start, cut, stop) / np.maximum(restless, 1.0)

    def prune(self, all_cuts: Array, threshold: float, n_segments: int) -> Array:
        """Remove the weakest cut while it is below the threshold and the segments are too many."""
        cuts = all_cuts.tolist()
        strengths = np.full(len(cuts), np.inf)
        stale = range(1, len(cuts) - 1)
        while True:
            for i in stale:
                strengths[i] = self.strength(*cuts[i - 1 : i + 2])
            weakest = int(strengths.argmin())
            if strengths[weakest] >= threshold or len(cuts) <= n_segments + 1:
                return np.array(cuts)
            del cuts[weakest]
            strengths = np.delete(strengths, weakest)
            for i in range(max(1, weakest - 1), min(weakest + 1, len(cuts) - 1)):
                places = np.arange(cuts[i - 1] + CELLS, cuts[i + 1] - CELLS + 1)
                cuts[i] = places[self.totals.gain(cuts[i - 1], places, cuts[i + 1]).argmax()]
            stale = range(max(1, weakest - 2), min(weakest + 2, len(cuts) - 1))

    def evidence(self, cuts: Array, bounds: Array) -> Floats:
        """Give at each sample the strength that a neighbouring boundary would have there."""
        curve = np.zeros(len(self.noise))
        for start, stop in zip(cuts, cuts[min(2, len(cuts) - 1) :], strict=False):
            places = np.arange(start + CELLS, stop - CELLS + 1)
            curve[places] = np.maximum(curve[places], self.strength(start, places, stop))
        cell_of_sample = np.interp(np.arange(bounds[-1]), bounds, cuts)
        return np.interp(cell_of_sample, np.arange(len(curve)), curve)


def _refine(
    recording: Recording,
    extractors: list[FeatureExtractor],
    direction: Floats,
    bounds: Array,
    window: int,
) -> int:
    """Move a boundary to the sample at which the features shift most along its direction."""
    before, coarse, after = bounds
    start, stop = max(before, coarse - 2 * window), min(after, coarse + 2 * window)
    reach = window // 5
    places = np.arange(
        max(before + window, coarse - reach), min(after - window, coarse + reach) + 1
    )
    shift = np.zeros(len(places))
    for channel, extractor in enumerate(extractors):
        x = recording.read(channel, start, stop)
        features, sizes = extractor.describe(
            x, np.arange(len(x) + 1, dtype=np.int64), window // 64 | 1
        )
        along = features @ direction[channel, : features.shape[1]] * sizes
        totals = Totals(cumulate(along)[:, None, None], cumulate(sizes)[:, None])
        shift += totals.contrast(0, places - start, len(x))[:, 0, 0]
    return int(places[shift.argmax()]) if shift.any() else int(coarse)
