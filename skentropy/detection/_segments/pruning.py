"""The strength of a cut between its two neighbours, and the removal of weak ones."""

from dataclasses import dataclass

import numpy as np

from skentropy._types import Array, Floats
from skentropy.detection._segments.calibration import Calibration
from skentropy.detection._segments.totals import CELLS, Totals

_PRIOR = 2 * CELLS  # of usual fluctuation, added to a segment's own
_POINTS = 64  # at which a segment's wandering is looked at; bounds the time
_DOUBT = 0.15  # of the gain, for the cuts that chance makes most often: lone or lopsided ones
_MOST_DRIFT = 3.0  # two segments that were merged seem to drift, which would remove the next cut


@dataclass(frozen=True)
class Judge:
    """Calibrated totals, by which cuts are weighed."""

    totals: Totals
    calibration: Calibration

    def discount(self, start: int, cut: int, stop: int) -> float:
        """Give the factor by which drift and chance explain a cut's gain."""
        lopsidedness = np.log(((stop - start) / 2) ** 2 / ((cut - start) * (stop - cut)))
        is_lone = stop - start == len(self.totals.sums) - 1
        return self._drift(start, cut, stop) * (1 + _DOUBT * float(lopsidedness + is_lone))

    def _drift(self, start: int, cut: int, stop: int) -> float:
        """Give 1, or more if the segments wander unusually in the direction of their contrast."""
        direction = self.totals.contrast(start, cut, stop)
        usual, excess = self.calibration.variance_along(direction) or 1.0, 0.0
        for first, last in ((start, cut), (cut, stop)):
            length = last - first
            own = self.totals.wandering(first, last, direction, _POINTS)
            excess += (own / usual - 1) * length / (length + _PRIOR) * length / (stop - start)
        return min(1 + self.calibration.share * max(excess, 0.0), _MOST_DRIFT)

    def strength(self, start: int, cut: int, stop: int) -> float:
        return float(self.totals.gain(start, cut, stop)) / self.discount(start, cut, stop)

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
                cuts[i] = self.totals.best_cut(cuts[i - 1], cuts[i + 1], CELLS)
            stale = range(max(1, weakest - 2), min(weakest + 2, len(cuts) - 1))

    def evidence(self, cuts: Array, bounds: Array) -> Floats:
        """Give at each sample the strength that a neighbouring boundary would have there."""
        curve = np.zeros(cuts[-1] + 1)
        inner = cuts
        if len(cuts) == 2:
            inner = np.insert(cuts, 1, self.totals.best_cut(0, cuts[1], CELLS))
        for start, cut, stop in zip(inner, inner[1:], inner[2:], strict=False):
            places = np.arange(start + CELLS, stop - CELLS + 1)
            strengths = self.totals.gain(start, places, stop) / self.discount(start, cut, stop)
            curve[places] = np.maximum(curve[places], strengths)
        cell_of_sample = np.interp(np.arange(bounds[-1]), bounds, cuts)
        return np.interp(cell_of_sample, np.arange(len(curve)), curve)
