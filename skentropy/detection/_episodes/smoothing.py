"""From the windows' probabilities to a timeline, afterwards or live."""

import numpy as np

from skentropy._input import Block
from skentropy._input.labels import Timeline
from skentropy._kernels.paths import viterbi
from skentropy._types import Array, Floats
from skentropy.detection._episodes.windows import Windows

_DOUBT = 1e-3  # the least probability: no one window outweighs all its neighbours
_LAGS = (1, 4)  # of the differences whose size shows where an edge lies
_CLEAR = 10.0  # nats, by which such a change must stand out to move an edge


def evidence_of(probabilities: Floats, windows: Windows) -> Floats:
    """Give log probabilities that count each sample once, whatever the overlap; 0 for NaN."""
    share = min(1.0, windows.step / windows.length)
    return np.asarray(share * np.nan_to_num(np.log(probabilities.clip(_DOUBT))))


def best_path(evidence: Floats, penalty: float) -> Array:
    """Give the classes with the most evidence in all, less `penalty` for each change."""
    path = np.empty(len(evidence), np.int64)
    viterbi(np.array(evidence, order="C"), penalty, path)
    return path


def decode(recording: Block, probabilities: Floats, windows: Windows, penalty: float) -> Timeline:
    """Give the numbers of the classes along a recording, from its usable windows alone."""
    kept = ~np.isnan(probabilities[:, 0])
    centres = windows.centres(recording.n_times)[kept]
    evidence = evidence_of(probabilities[kept], windows)
    path = best_path(evidence, penalty)
    left = np.flatnonzero(np.diff(path))
    # An edge lies where the odds of its two classes, drawn as a line between windows, are even.
    before, after = (
        evidence[i, path[left]] - evidence[i, path[left + 1]] for i in (left, left + 1)
    )
    fraction = np.where(before > after, before / np.maximum(before - after, 1e-300), 0.5).clip(0, 1)
    inner = np.round(centres[left] + fraction * (centres[left + 1] - centres[left]))
    edges, labels = np.r_[0, inner, recording.n_times].astype(np.int64), path[np.r_[0, left + 1]]
    for i in range(1, len(edges) - 1):
        edges[i] = _refine(recording, edges[i - 1 : i + 2], windows.length)
    return Timeline.of(labels[np.diff(edges) > 0], np.unique(edges))


def _refine(recording: Block, edges: Array, length: int) -> int:
    """Move an edge by up to half a window, to a clear change in the size of the signal's steps."""
    before, edge, after = edges.tolist()
    start, stop = max(before, edge - length), min(after, edge + length)
    cuts = np.arange(
        max(edge - length // 2, start + length // 8 + 1),
        min(edge + length // 2, stop - length // 8),
    )
    if not len(cuts) or stop - start <= 2 * max(_LAGS):
        return edge
    x, gaps = recording.read(True, start, stop)
    if gaps:
        return edge
    steps = [
        np.pad(np.abs(x[:, k:] - x[:, :-k]), [(0, 0), (k - k // 2, k // 2)], "edge") for k in _LAGS
    ]
    totals = np.vstack(steps).cumsum(axis=1)
    totals = totals[totals[:, -1] > 0]
    shares = (totals[:, cuts - start - 1] / totals[:, -1:]).clip(1e-9, 1 - 1e-9)
    n_left, n_right = cuts - start, stop - cuts
    # The log likelihood ratio of a change in scale, were the steps exponential.
    gains = n_left * np.log(n_left / (stop - start) / shares)
    gains += n_right * np.log(n_right / (stop - start) / (1 - shares))
    gain = gains.sum(axis=0) / max(len(gains), 1)
    return int(cuts[gain.argmax()]) if gain.max() > _CLEAR else edge


class LivePath:
    """The same rule with a fixed lag: a window is decided once `lag` later ones have come."""

    def __init__(self, n_classes: int, penalty: float, lag: int) -> None:
        self.penalty, self.lag = penalty, lag
        self.pending = np.empty((0, n_classes))
        self.entry = np.zeros(n_classes)  # the cost of each class after the latest decision

    def push(self, evidence: Floats, final: bool = False) -> Array:
        """Take the next windows, and give the classes of those that can now be decided."""
        pending, decided = np.vstack([self.pending, evidence]), []
        for first in range(len(pending) - (0 if final else self.lag)):
            ahead = pending[first : first + self.lag + 1].copy()
            ahead[0] += self.entry
            decided.append(best_path(ahead, self.penalty)[0])
            self.entry = np.where(np.arange(len(self.entry)) == decided[-1], 0, -self.penalty)
        self.pending = pending[len(decided) :]
        return np.array(decided, int)
