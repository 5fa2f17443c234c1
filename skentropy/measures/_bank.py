"""The contents of EntropyFeatures."""

from collections.abc import Iterator

import numpy as np
from scipy import fft

from skentropy import _checks
from skentropy._engine.measure import Context, Measure
from skentropy._engine.rows import centred, magnitude
from skentropy._engine.scales import Multiscale
from skentropy._types import Floats
from skentropy.measures._ordinal import Aape, PermEn
from skentropy.measures._ordinal_shares import Shares
from skentropy.measures._spectra import SpectralEn, SVDEn
from skentropy.measures._template import SampEn

_VOICES = 3  # sub-bands to an octave
_FLOOR = 1e-9  # of the signal's SD: anything smaller is rounding error


class Bank(Measure):
    """Measures of the signal, of its differences, and of its wavelet sub-bands."""

    why_undefined = "The signal is flat. Leave flat channels out."
    skips_gaps = pools = False

    def __init__(self, n_octaves: int, unit_free: bool, any_length: bool = False) -> None:
        """With `any_length`, a measure that a signal is too short for is as if it had no weight."""
        self.unit_free = _checks.flag("unit_free", unit_free)
        self.n_octaves = _checks.integer("n_octaves", n_octaves, 1, 12)
        delays = (1, 2, 4, 8, 16)
        # Each measure, with what it reads and its value where no vector has any weight.
        self.parts: list[tuple[Measure, str, float]] = [
            (Aape(3, delays, 0, "split", False), "", 0),
            (Multiscale(Aape(3, 1, 0, "split", False), (2, 4, 8), "composite"), "", 0),
            (Shares(3, (1, 4, 16), "split", True), "", 1 / 6),
            (SampEn(2, delays[:4], 0.2, None), "", 0),
            (SVDEn(10, delays[:4], False), "centred_", 0),
            (SpectralEn(64, True), "", 0),
            (PermEn((3, 4), 1, "split", False, False), "diff_", 0),
            (SampEn(2, 1, 0.2, None), "diff_", 0),
            (SpectralEn(64, True), "diff_", 0),
        ]
        self.min_length = 2 if any_length else max(part[0].min_length for part in self.parts) + 1

    def names(self, n_times: int | None) -> list[str]:
        bands = range(1, _VOICES * self.n_octaves + 2)
        return [
            *(prefix + name for measure, prefix, _ in self.parts for name in measure.names(None)),
            *(f"band{k}_diffen" for k in bands if not self.unit_free),
            *(f"band{k}_diffen_step" for k in bands[1:]),
            *(f"octave{k}_negentropy" for k in range(1, self.n_octaves + 2)),
        ]

    def cost(self, n_times: int) -> float:
        return 200.0 * n_times + sum(measure.cost(n_times) for measure, _, _ in self.parts)

    def __call__(self, x: Floats, context: Context) -> Floats:
        if x.shape[-1] < self.min_length:
            return self.undefined(x)
        size = magnitude(x)
        z = centred(x / size)
        sd = z.std(axis=-1, keepdims=True)
        z /= np.where(sd > 0, sd, 1.0)
        # Equal differences must stay tied, whatever the units.
        series = {"": x, "centred_": z, "diff_": np.round(np.diff(z) / _FLOOR)}
        columns = [
            np.nan_to_num(measure(series[prefix], Context(bound=True)), nan=fill)
            for measure, prefix, fill in self.parts
        ]
        log_sd = (np.log(np.where(sd > 0, sd, 1.0)) + np.log(size))[:, 0]
        values = np.hstack([*columns, *self._sub_bands(z[:, 0], log_sd)])
        return np.where(sd[:, 0] > 0, values, np.nan)

    def _sub_bands(self, z: Floats, log_sd: Floats) -> list[Floats]:
        """Give the bands' differential entropies, their steps, and the octaves' negentropies."""
        n_times, spectrum = z.shape[1], fft.dct(z, norm="ortho")
        squares = np.square(spectrum) / n_times
        bands = meyer_bands(n_times, _VOICES, self.n_octaves)
        powers = np.stack(
            [(squares[:, span] * gain**2).sum(axis=1) for span, gain in bands], axis=1
        )
        entropy = gaussian_entropy(powers + _FLOOR**2)
        negentropy, part = [], squares
        for span, gain in meyer_bands(n_times, 1, self.n_octaves):
            part[:] = 0
            np.multiply(spectrum[:, span], gain, out=part[:, span])
            sd = np.sqrt(np.square(part[:, span]).sum(axis=1) / n_times)
            band = fft.idct(part, norm="ortho", overwrite_x=True)
            ratio = (sd + _FLOOR) / (np.abs(band, out=band).mean(axis=1) + _FLOOR)
            negentropy.append(np.log(ratio * np.sqrt(np.pi / (2 * np.e))))
        unit_free = [np.diff(entropy), np.stack(negentropy, axis=1)]
        return unit_free if self.unit_free else [entropy + log_sd, *unit_free]


def gaussian_entropy(variances: Floats) -> Floats:
    """Give the differential entropy of Gaussians with these variances, in nats."""
    return np.log(2 * np.pi * np.e * variances) / 2


def meyer_bands(n_times: int, voices: int, n_octaves: int) -> Iterator[tuple[slice, Floats]]:
    """Give the wavelets of a Meyer-type frame, each as its span of the DCT and its gains there.

    The first is the highest and the last is a low-pass. The squared gains add up to 1.
    """
    octaves = np.log2(np.maximum(np.arange(n_times), 1e-9) / n_times)
    place = np.clip(voices * octaves + 0.5, -voices * n_octaves, 0)
    for centre in range(0, -voices * n_octaves - 1, -1):
        span = slice(place.searchsorted(centre - 1, "right"), place.searchsorted(centre + 1))
        yield span, np.cos(np.pi / 2 * (place[span] - centre))
