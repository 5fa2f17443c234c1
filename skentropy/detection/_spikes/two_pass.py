"""The spike detector's default on one channel: ordinal evidence, then matched filters."""

from dataclasses import dataclass

import numpy as np

from skentropy._types import Array
from skentropy.detection._recording import Recording
from skentropy.detection._spikes import matched_pass, ordinal_pass
from skentropy.detection._spikes.peaks import Spikes, after_wave_limits, local_maxima, select
from skentropy.detection._spikes.trace import Trace

DEFAULT_THRESHOLD = (
    5.3  # SDs of evidence, which Gaussian noise reaches about once in a million samples
)
_SEED_THRESHOLD = 4.5  # SDs: enough to help in learning a shape
_UNMATCHED_THRESHOLD = 6.5  # SDs: what an event needs once there are shapes, if it matches none


@dataclass(frozen=True)
class TwoPass:
    """The method, with its parameters set."""

    m: int
    tau: int
    A: float
    window: int
    refractory: int
    threshold: float
    matched: bool

    def __call__(self, recording: Recording, channel: int) -> Spikes:
        window = self.window
        margin = max(ordinal_pass.reach(self.m, self.tau, window), matched_pass.LENGTH * window)
        trace = Trace.of(recording, channel, window, margin)
        covariance = trace.autocovariance(margin + 1)
        evidence = ordinal_pass.ordinal_evidence(trace, covariance, self.m, self.tau, self.A)
        # More channels give noise more chances.
        scale = DEFAULT_THRESHOLD / np.sqrt(DEFAULT_THRESHOLD**2 + 2 * np.log(recording.n_channels))
        gap = min(1 + window // 4, self.refractory)

        found = local_maxima(evidence, min(_SEED_THRESHOLD, self.threshold), gap)
        first = trace.peaks(found, min(window // 3, self.refractory * 2 // 3))
        times, strengths = [first], [evidence[found]]
        seeds, sure = _seeds(trace, first, strengths[0])
        for match in matched_pass.matches(trace, covariance, seeds, sure) if self.matched else ():
            if len(times) == 1:
                evidence *= DEFAULT_THRESHOLD / _UNMATCHED_THRESHOLD
                strengths[0] *= DEFAULT_THRESHOLD / _UNMATCHED_THRESHOLD
            score = np.multiply(
                match.score, DEFAULT_THRESHOLD / match.threshold / scale, out=match.score
            )
            found = local_maxima(score, self.threshold, gap)
            times.append(trace.peaks(found, 1 + window // 15, match.sign))
            strengths.append(score[found])
            np.maximum(evidence, score, out=evidence)

        evidence *= scale
        strength = np.concatenate(strengths) * scale
        peaks = trace.join_flanks(np.concatenate(times)[strength > self.threshold])
        np.maximum.at(evidence, peaks, strength[strength > self.threshold])
        return Spikes(peaks, np.abs(trace.samples[peaks]), evidence)


def _seeds(trace: Trace, times: Array, strengths: Array) -> tuple[Array, Array]:
    """Give one time for each spike that can help to learn a shape, and whether it is sure."""
    order = np.argsort(-strengths)[
        : (strengths > _SEED_THRESHOLD).sum()
    ]  # of two on one peak, the stronger
    reach = after_wave_limits(trace.window, 1 + trace.window // 2)
    chosen = order[select(times[order], np.abs(trace.samples[times[order]]), reach)]
    return times[chosen], strengths[chosen] > DEFAULT_THRESHOLD
