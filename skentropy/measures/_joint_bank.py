"""The contents of JointEntropyFeatures."""

import numpy as np
from scipy import fft

from skentropy import _checks
from skentropy._engine.joint import Pairwise
from skentropy._engine.measure import Context
from skentropy._engine.rows import centred, magnitude
from skentropy._types import Floats
from skentropy.measures._bank import meyer_bands

_LOADING = 0.01  # of a band's mean variance, added to each channel's: keeps the logarithm steady
_FLOOR = 1e-18  # of the signal's variance: a band with less holds rounding error alone


class JointBank(Pairwise):
    """In each octave, the matrix ln(2 pi e covariance) / 2; and its step from the octave above."""

    min_length = 2
    why_undefined = "Every channel of the signal is flat."
    skips_gaps = pools = False
    has_diagonal = True

    def __init__(self, n_octaves: int) -> None:
        self.n_octaves = _checks.integer("n_octaves", n_octaves, 1, 12)

    def settings(self) -> list[str]:
        bands = [f"octave{k}_jointen" for k in range(1, self.n_octaves + 2)]
        return [*bands, *(f"{band}_step" for band in bands[1:])]

    def cost(self, n_times: int) -> float:
        n = len(self.channels)
        return n * n_times * (20 + n / 5) + (self.n_octaves + 1) * n * n * (100 + n / 2)

    def matrices(self, x: Floats, context: Context) -> Floats:
        n_rows, _, n_channels, n_times = x.shape
        if n_times < self.min_length:
            return np.full((n_rows, n_channels, n_channels, len(self.settings())), np.nan)
        size, identity = magnitude(x), np.eye(n_channels)
        spectrum = fft.dct(centred(x / size)[:, 0], norm="ortho")
        bands = (
            spectrum[..., span] * gain for span, gain in meyer_bands(n_times, 1, self.n_octaves)
        )
        covariances = np.stack([band @ band.swapaxes(1, 2) for band in bands], axis=1) / n_times
        variances, axes = np.linalg.eigh(covariances)
        mean = variances.mean(axis=2, keepdims=True)
        total = mean.sum(axis=1, keepdims=True)
        variances += _LOADING * mean + _FLOOR * np.where(total > 0, total, np.nan)
        entropies = np.log(2 * np.pi * np.e * variances) / 2
        shares = (axes * entropies[..., None, :]) @ axes.swapaxes(2, 3)
        both = np.concatenate([shares + np.log(size) * identity, np.diff(shares, axis=1)], axis=1)
        return np.moveaxis(both, 1, -1)
