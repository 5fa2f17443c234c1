"""The spike detector's default on one channel: ordinal evidence, then matched filters."""

from dataclasses import dataclass

import numpy as np

from skentropy._types import Array
from skentropy.detection._recording import Recording
from skentropy.detection._spikes import matched_pass, ordinal_pass
from skentropy.detection._spikes.peaks import DEFAULT_THRESHOLD, Spikes, local_maxima, nearest
from skentropy.detection._spikes.trace import Trace

_SEED_THRESHOLD = 4.5  # SDs: enough to help in learning a shape
_UNMATCHED_THRESHOLD = 6.5  # SDs, for an event that fits no shape: real noise has long tails


@dataclass(frozen=True)
class TwoPass:
    """The method, with its parameters set."""

    m: int
    tau: int
    A: float
    window: int
    refractory: int
    threshold: float
    polarity: int  # -1 or 1, or 0 for either
    matched: bool

    def __call__(self, recording: Recording, channel: int) -> Spikes:
        window = self.window
        margin = max(ordinal_pass.reach(self.m, self.tau, window), matched_pass.LENGTH * window)
        trace = Trace.of(recording, channel, window, margin)
        covariance = trace.autocovariance(margin + 1)
        evidence = ordinal_pass.ordinal_evidence(trace, covariance, self.m, self.tau, self.A)
        # More channels give noise more chances.
        scale = DEFAULT_THRESHOLD / np.sqrt(DEFAULT_THRESHOLD**2 + 2 * np.log(recording.n_channels))

        gap = min(1 + window // 2, self.refractory)
        found = local_maxima(evidence, min(_SEED_THRESHOLD, self.threshold), gap)
        times, strengths = trace.peaks(found, 2 * (gap - 1) // 3), evidence[found]
        seeds = _seeds(trace, times, strengths)
        first, unmatched = strengths.copy(), np.ones(len(times), bool)
        more_times: list[Array] = []
        more_strengths: list[Array] = []
        for match in matched_pass.matches(trace, covariance, *seeds) if self.matched else ():
            if not more_times:
                evidence *= DEFAULT_THRESHOLD / _UNMATCHED_THRESHOLD
                strengths *= DEFAULT_THRESHOLD / _UNMATCHED_THRESHOLD
            # The first shape that fits an event vouches for it, and says which lobe to time it by.
            near = nearest(match.peaks, times)
            tops, heights = match.tops[near], match.score[match.peaks[near]]
            large = np.abs(trace.samples[tops]) > np.abs(trace.samples[times]) / 2
            fits = unmatched & large & (np.abs(tops - times) < gap)
            times[fits], unmatched[fits] = tops[fits], False
            np.copyto(strengths, first, where=fits & (heights > match.lowest))
            score = np.multiply(
                match.score, DEFAULT_THRESHOLD / match.threshold / scale, out=match.score
            )
            np.maximum(evidence, score, out=evidence)
            more_times.append(match.tops)
            more_strengths.append(score[match.peaks])

        evidence *= scale
        times, strengths = np.hstack([times, *more_times]), np.hstack([strengths, *more_strengths])
        strong = (strengths * scale > self.threshold) & (np.abs(trace.samples[times]) > 1)
        times, strengths = times[strong], strengths[strong] * scale
        np.maximum.at(evidence, times, strengths)
        times = times[trace.distinct(times, self.refractory)]
        if self.polarity:
            lobes = trace.peaks(times, window // 2, self.polarity)
            np.maximum.at(evidence, lobes, evidence[times])
            times = lobes[self.polarity * trace.samples[lobes] > np.abs(trace.samples[times]) / 2]
        return Spikes(times, np.abs(trace.samples[times]), evidence)


def _seeds(trace: Trace, times: Array, strengths: Array) -> tuple[Array, Array]:
    """Give one time for each spike that can help to learn a shape, and whether it is sure."""
    n_strong = (strengths > _SEED_THRESHOLD).sum()
    order = np.argsort(-strengths)[:n_strong]  # of two on one peak, the stronger is kept
    chosen = order[trace.distinct(times[order], 1 + trace.window // 2)]
    return times[chosen], strengths[chosen] > DEFAULT_THRESHOLD
