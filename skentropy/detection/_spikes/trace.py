"""One channel made ready for spike detection: no baseline, noise of unit size and known colour."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.ndimage import maximum_filter1d

from skentropy._input import BLOCK_SAMPLES
from skentropy._kernels.spikes import correlate
from skentropy._types import Array, Floats
from skentropy.detection._recording import Recording
from skentropy.detection._spikes.baseline import GROUP, standardise
from skentropy.detection._spikes.peaks import runs

_WHITE = 0.02  # of the variance
_SHORT = 32  # taps, beyond which filtering is faster by FFT
_LOUD = 4.0  # SDs, beyond which a sample is left out of the noise's covariance
_SAMPLE = 2**19  # samples that are enough for that covariance


@dataclass(frozen=True)
class Trace:
    """Samples in units of the local noise, with `margin` zeros before and after."""

    padded: Array  # float32
    margin: int
    window: int
    n_present: int

    @classmethod
    def of(cls, recording: Recording, channel: int, window: int, margin: int) -> Self:
        padded = np.zeros(recording.n_times + 2 * margin, np.float32)
        trace, group = padded[margin:-margin], GROUP * window
        stretch = group * max(1, BLOCK_SAMPLES // group)
        n_present = 0
        for start in range(0, len(trace), stretch):
            # A group beyond each end lets the stretches agree on the baseline and the level.
            first, stop = max(0, start - group), min(start + stretch, len(trace))
            x = recording.read(channel, first, stop + group)
            z = standardise(x, window)[start - first : stop - first]
            trace[start:stop] = np.clip(z, -1e12, 1e12)
            n_present += int(np.count_nonzero(~np.isnan(x[start - first : stop - first])))
        return cls(padded, margin, window, n_present)

    @property
    def samples(self) -> Array:
        return self.padded[self.margin : -self.margin]

    def between(self, start: int, stop: int) -> Self:
        """Give a stretch, with the neighbouring samples for its margins."""
        return replace(self, padded=self.padded[start : stop + 2 * self.margin])

    def around(self, times: Array, before: int, length: int) -> Array:
        """Give `length` samples for each of the times, from `before` samples earlier."""
        return sliding_window_view(self.padded, length)[times + self.margin - before]

    def filtered(self, taps: Floats, before: int, extra: int = 0) -> Array:
        """Correlate with taps that begin `before` samples early, for `extra` samples too many."""
        out = np.empty(len(self.samples) + extra, np.float32)
        x, taps32 = self.padded[self.margin - before :], taps.astype(np.float32)
        (correlate if len(taps) <= _SHORT else _correlate_by_fft)(x, taps32, out)
        return out

    def peaks(self, times: Array, radius: int, sign: float = 0) -> Array:
        """Move each time to the nearby extreme sample: of the given sign, or of either."""
        near = self.around(times, radius, 2 * radius + 1)
        moved = times - radius + (sign * near if sign else np.abs(near)).argmax(axis=1)
        return np.clip(moved, 0, len(self.samples) - 1)

    def join_flanks(self, times: Array) -> Array:
        """Move peaks that are the two flanks of one wide or clipped wave to its extreme."""
        peaks, inverse = np.unique(times, return_inverse=True)
        extremes = peaks.copy()
        lows, highs = (f.reduceat(self.samples, peaks)[:-1] for f in (np.minimum, np.maximum))
        ends = self.samples[peaks]
        least = np.minimum(np.abs(ends[:-1]), np.abs(ends[1:])) / 2
        joined = (ends[:-1] * ends[1:] > 0) & (np.maximum(lows, -highs) > least)
        waves = runs(joined)
        for first, last in waves[np.diff(peaks[waves])[:, 0] > self.window // 3]:
            wave = self.samples[peaks[first] : peaks[last] + 1]
            extremes[first : last + 1] = peaks[first] + np.abs(wave).argmax()
        return extremes[inverse]

    def autocovariance(self, n_lags: int) -> Floats:
        """Give the noise's autocovariance, from the samples that are far from anything loud."""
        z = self.samples
        if len(z) > _SAMPLE:
            starts = np.linspace(0, len(z) - _SAMPLE // 16, 16).astype(int)
            z = sliding_window_view(z, _SAMPLE // 16)[starts].ravel()
        loud = np.abs(z) > _LOUD
        near = maximum_filter1d(loud, 2 * self.window + 1)
        quiet = ~(near if near.mean() < 0.7 else loud) & (z != 0)
        size = fft.next_fast_len(len(z) + n_lags, real=True)
        power = np.abs(fft.rfft(np.where(quiet, z, 0).astype(float), size)) ** 2
        covariance = fft.irfft(power, size)[:n_lags] / max(quiet.sum(), 1)
        # A little white noise keeps empty bands from being amplified without bound. It is all
        # the noise there is when the level comes from the quantisation.
        covariance[0] = max(covariance[0] + _WHITE, 0.7)
        return covariance


def _correlate_by_fft(x: Array, taps: Array, out: Array) -> None:
    """Do as the kernel `correlate` does, by overlap-save."""
    size = 2 ** (8 * len(taps)).bit_length()
    hop, response = size - len(taps) + 1, fft.rfft(taps, size).conj()
    stretch = hop * (1 + BLOCK_SAMPLES // hop)
    for start in range(0, len(out), stretch):
        part = out[start : start + stretch]
        # Rounding spreads over a whole frame, so an artefact must not be too large.
        samples = np.pad(x[start : start + len(part) + size].clip(-1e4, 1e4), (0, size))
        frames = sliding_window_view(samples, size)[: len(part) : hop]
        part[:] = fft.irfft(fft.rfft(frames) * response)[:, :hop].ravel()[: len(part)]
