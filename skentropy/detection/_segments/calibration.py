"""How much the features fluctuate by chance, judged from the signal itself."""

from typing import NamedTuple, Self

import numpy as np

from skentropy._types import Floats
from skentropy.detection._segments.totals import NOTHING, SMOOTHING, Totals, mix

_SPAN = 5  # cells on each side of the contrasts that measure fluctuation
_LEAST_SD = 0.005  # of a feature's mean over a window: noise-free signals have no scale
_TAIL = 0.12  # times (ln n)², for chance's largest gain: real tails outgrow the Gaussian ln n
_DRIFT = 3.0  # drift gains this much more at the best of many cuts than at a given one
_ENOUGH = 2000  # contrasts for a covariance; bounds the time


class Calibration(NamedTuple):
    """A scale for the features, on which chance stays below a gain of 1."""

    matrices: Floats  # (n_channels, n_features, n_features), which whiten each channel
    contrasts: Floats  # (n, n_channels * n_features), whose Gram matrix is their covariance
    unit: float  # the variance of a whitened feature
    share: float  # of the bound on the gain, that one direction takes up by itself

    @classmethod
    def of(cls, totals: Totals, window: int, n_times: int) -> Self:
        """Calibrate by the contrasts between adjacent runs of cells."""
        n_cells = len(totals.sums) - 1
        span = min(_SPAN, n_cells // 7)  # a short series needs several that miss its change
        cuts = np.arange(span, n_cells - span + 1, 1 + n_cells // _ENOUGH)
        tapered = np.convolve(np.repeat([1, -1], span), np.ones(SMOOTHING) / SMOOTHING)
        inflation = np.sqrt(2 * span / (tapered @ tapered))  # gives back what the taper takes
        contrasts = inflation * totals.contrast(cuts - span, cuts, cuts + span)
        # Flat or missing stretches tell nothing of the noise.
        n_alive = (np.abs(contrasts).max(axis=2) > NOTHING).sum(axis=0)
        contrasts /= np.sqrt(n_alive.clip(1))[:, None]
        matrices = np.array(
            [
                _whitener(rows.T @ rows, n / span, _LEAST_SD**2 * window)
                for rows, n in zip(contrasts.swapaxes(0, 1), n_alive, strict=True)
            ]
        )
        white, n_independent = mix(contrasts, matrices), n_alive.max(initial=1) / span
        mean, d = _chi_square(white, 2 * n_independent)
        rarity = _TAIL * np.log(n_times) ** 2
        bound = d + 2 * np.sqrt(d * rarity) + rarity
        caution = 1 + _SPAN / n_independent  # a covariance fits its own contrasts best
        unit = 1 / (mean / d * bound * caution)
        white = white.reshape(len(white), -1)
        return cls(matrices * np.sqrt(unit), white * np.sqrt(unit), unit, _DRIFT * rarity / bound)

    def variance_along(self, direction: Floats) -> float:
        """Give the variance of the contrasts' projection on a vector, with a floor for no noise."""
        projections = self.contrasts @ direction.ravel()
        return float(projections @ projections + self.unit * np.square(direction).sum() / 100)


def _chi_square(white: Floats, n_independent: float) -> tuple[float, float]:
    """Give the mean of the gain by chance, and its degrees of freedom as a scaled chi-square.

    These take in the correlation within and between channels.
    """
    means = np.square(white).sum(axis=(0, 2))
    mean, white = means.sum(), white.reshape(len(white), -1)
    if mean < 1:  # hardly any fluctuation: the least SD sets the scale
        return white.shape[1], white.shape[1]
    gram = white @ white.T if len(white) < white.shape[1] else white.T @ white
    overlap = np.square(gram).sum() / mean**2
    # Independent channels correlate by chance, which would hide what they add.
    by_chance = (1 - np.square(means / mean).sum()) / min(n_independent, len(white))
    return mean, 1 / max(overlap - by_chance, overlap / 4)


def _whitener(covariance: Floats, n_independent: float, least_variance: float) -> Floats:
    """Trust the correlations as far as the contrasts outnumber the features."""
    sd = np.sqrt(np.diag(covariance) + least_variance)
    shrunk = n_independent / (n_independent + len(sd)) * covariance / np.outer(sd, sd)
    np.fill_diagonal(shrunk, 1.0)
    return np.linalg.inv(np.linalg.cholesky(shrunk)).T / sd[:, None]
