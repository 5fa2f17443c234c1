"""A recording's labels, in any of the forms that users have them, as runs of samples."""

from typing import Any, NamedTuple, Self

import numpy as np

from skentropy._input import from_mne
from skentropy._input.arrays import is_from
from skentropy._types import Array

BACKGROUND = "background"  # the label of what no annotation covers


class Timeline(NamedTuple):
    """Runs of equal labels, which cover a recording."""

    edges: Array  # (n_runs + 1,), from 0 to n_times
    labels: Array  # (n_runs,)

    @classmethod
    def of(cls, labels: Array, edges: Array | None = None) -> Self:
        """Join equal neighbours among labelled samples, or among the runs between `edges`."""
        differs = labels[1:] != labels[:-1]
        firsts = np.flatnonzero(np.r_[True, differs])
        places = np.r_[firsts, len(labels)].astype(np.int64)
        return cls(places if edges is None else edges[places], labels[firsts])

    def at(self, samples: Array) -> Array:
        """Give the labels of some samples."""
        return np.asarray(self.labels[self.edges.searchsorted(samples, "right") - 1])

    def spans(self, label: Any) -> Array:
        """Give the starts and stops of one label's runs, (n_runs, 2)."""
        return np.asarray(np.c_[self.edges[:-1], self.edges[1:]][self.labels == label])

    def samples(self) -> Array:
        """Give the label of each sample."""
        return self.labels.repeat(np.diff(self.edges))


def is_background(label: Any, background: Any) -> bool:
    """Tell the class that is no episode. None stands for 0, False and "background"."""
    return bool(label in (0, BACKGROUND) if background is None else label == background)


def timeline(y: Any, x: Any, n_times: int, background: Any, name: str = "y") -> Timeline:
    """Take one label, a label for each sample, or annotations; None is those of the Raw x."""
    if y is None or is_from(y, "mne"):
        if not from_mne.is_raw(x):
            raise ValueError(
                f"{name} is annotations, or None for the recording's own, but the recording is no "
                "MNE Raw. Pass a label for it, or one for each of its samples."
            )
        spans, texts = from_mne.labelled_spans(x, x.annotations if y is None else y)
        edges = np.union1d(spans, [0, n_times])
        labels = np.full(len(edges) - 1, BACKGROUND if background is None else background, object)
        for (first, last), text in zip(edges.searchsorted(spans), texts, strict=True):
            labels[first:last] = text  # of two that overlap, the later holds
        return Timeline.of(labels.astype(str), edges)
    labels = np.asarray(y)
    labels = np.array(labels.tolist()) if labels.dtype == object else labels
    if labels.shape not in ((), (1,), (n_times,)):
        raise ValueError(
            f"{name} has shape {labels.shape}, but its recording has {n_times} samples. Pass one "
            "label, a label for each sample, or MNE's annotations."
        )
    if labels.dtype == object or (labels.dtype.kind == "f" and not np.isfinite(labels).all()):
        raise ValueError(
            f"{name} has missing or infinite labels. Give every sample a class, and mark the "
            "samples to leave out with NaN in the recording."
        )
    return Timeline.of(labels.ravel(), np.array([0, n_times]) if labels.size == 1 else None)


def timelines(y: Any, X: Any, lengths: list[int], background: Any) -> list[Timeline]:
    """Take the labels of a batch of recordings."""
    recordings = X if isinstance(X, list | tuple) else [None] * len(lengths)
    if y is None and not from_mne.is_raw(recordings[0]):
        raise ValueError("The detector requires y to be passed, but the target y is None.")
    if y is None:
        y = [None] * len(lengths)
    elif is_from(y, "mne") or not isinstance(y, list | tuple):
        y = [y] if is_from(y, "mne") else np.atleast_1d(np.asarray(y))
    if len(y) != len(lengths):
        raise ValueError(
            f"y must have an item for each of {len(lengths)} recordings, got {len(y)}. Pass one "
            "recording as X=[x], y=[labels]."
        )
    items = enumerate(zip(y, recordings, lengths, strict=True))
    return [timeline(labels, x, n, background, f"y[{i}]") for i, (labels, x, n) in items]
