"""The segmenter's default: a self-calibrating partition on amplitude-aware ordinal statistics."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.ndimage import convolve1d

from skentropy._kernels.partition import partition
from skentropy._types import Array, Floats
from skentropy.detection._recording import Recording
from skentropy.detection._result import Detection
from skentropy.detection._segments.calibration import Calibration
from skentropy.detection._segments.contrasts import FeatureExtractor, time_scales
from skentropy.detection._segments.pruning import Judge
from skentropy.detection._segments.totals import CELLS, SMOOTHING, Totals, cumulate

_PLAIN = 5.0  # times the threshold, for a cut that shows only once it has been assumed


@dataclass(frozen=True)
class Partition:
    """The method, with its parameters set."""

    m: int
    tau: int
    A: float
    finds_steps: bool
    threshold: float
    n_segments: int | None

    def __call__(self, recording: Recording, window: int) -> Detection:
        n_times = recording.n_times
        if n_times < 2 * window:
            return Detection.nothing(n_times, self.threshold)
        edges = np.arange(n_times * CELLS // window + 1, dtype=np.int64) * window // CELLS
        extractors, totals = self._describe(recording, edges, window)

        places = np.concatenate([extractor.staircase.places for extractor in extractors])
        steps = np.unique(np.r_[0, edges[:-1].searchsorted(places), len(edges) - 1])
        judge, cuts = self._search(totals, steps, window, n_times)
        precision = np.square(judge.calibration.matrices).sum(axis=2)
        bounds = np.r_[edges[cuts[:-1]], n_times]
        for i in range(1, len(cuts) - 1):
            direction = precision * totals.contrast(*cuts[i - 1 : i + 2])
            bounds[i] = _refine(recording, extractors, direction, bounds[i - 1 : i + 2], window)
        return Detection(bounds[1:-1], partial(judge.evidence, cuts, bounds), self.threshold)

    def _search(
        self, totals: Totals, steps: Array, window: int, n_times: int
    ) -> tuple[Judge, Array]:
        """Calibrate twice, as changes inflate the estimate: between `steps`, then between cuts."""

        def calibrated(calm: Totals) -> Judge:
            calibration = Calibration.of(calm, window, n_times)
            return Judge(totals.mixed(calibration.matrices), calibration)

        judge = calibrated(totals.residual(steps))
        cuts = _best_cuts(judge.totals, self.threshold)
        if len(cuts) > 2:
            judge = calibrated(totals.residual(cuts))
            cuts = _best_cuts(judge.totals, self.threshold)
        else:  # in a short series, one large change can inflate it enough to hide itself
            assumed = np.insert(cuts, 1, judge.totals.best_cut(0, cuts[-1], CELLS))
            second = calibrated(totals.residual(assumed))
            if second.totals.gain(*assumed) > _PLAIN * self.threshold:
                judge, cuts = second, _best_cuts(second.totals, _PLAIN * self.threshold)
        if self.n_segments:
            cuts = _enough_cuts(judge.totals, self.n_segments)
            return judge, judge.prune(cuts, np.inf, self.n_segments)
        return judge, judge.prune(cuts, self.threshold, 1)

    def _describe(
        self, recording: Recording, edges: Array, window: int
    ) -> tuple[list[FeatureExtractor], Totals]:
        blank = FeatureExtractor(
            self.m, self.A, self.finds_steps, time_scales(self.m, self.tau, window)
        )
        shape = (len(edges), recording.n_channels)
        totals = Totals(np.zeros((*shape, 3 * len(blank.scales) + 1)), np.zeros(shape))
        taper = partial(convolve1d, weights=np.ones(SMOOTHING), axis=0)
        extractors = []
        for channel in range(recording.n_channels):
            extractor, features, sizes = blank.learn(recording.read(channel), edges, window)
            features -= sizes @ features / max(sizes.sum(), 1)
            features *= sizes[:, None]
            totals.sums[:, channel, : features.shape[1]] = cumulate(taper(features)) / SMOOTHING
            totals.sizes[:, channel] = cumulate(taper(sizes)) / SMOOTHING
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
        features, sizes = extractor.describe(x, start)
        along = features @ direction[channel, : features.shape[1]] * sizes
        totals = Totals.of_series(along, sizes)
        shift += totals.contrast(0, places - start, len(x))[:, 0, 0]
    return int(places[shift.argmax()]) if shift.any() else int(coarse)
