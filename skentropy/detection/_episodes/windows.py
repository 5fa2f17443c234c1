"""The windows of long recordings: a bounded choice to train on, and a few at a time to judge."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from skentropy._engine.workers import parallel_map
from skentropy._input import Block
from skentropy._types import Array, Floats

_AT_ONCE = 2**21  # samples in the windows that one task judges
_TRAINING = 2**25  # samples in all the training windows, by default: 268 MB
_FEW = 1000  # training windows that are always affordable
_GOLDEN = (np.sqrt(5) - 1) / 2


class Windows(NamedTuple):
    """Windows of `length` samples, `step` apart from sample 0. An incomplete one is dropped."""

    length: int
    step: int

    def starts(self, n_times: int) -> Array:
        return np.arange(0, n_times - self.length + 1, self.step, dtype=np.int64)

    def centres(self, n_times: int) -> Floats:
        return self.starts(n_times) + self.length / 2

    def read(self, recording: Block, starts: Array) -> Floats:
        """Copy some windows, in rising order, as (n_windows, n_channels, length)."""
        windows = np.empty((len(starts), len(recording), self.length))
        stretch = starts // max(self.length, _AT_ONCE // len(recording))
        for number in np.unique(stretch):
            own = starts[stretch == number]
            x = recording.read(True, own[0], own[-1] + self.length)[0]
            views = sliding_window_view(x, self.length, axis=1).swapaxes(0, 1)
            windows[stretch == number] = views[own - own[0]]
        return windows

    def batches(self, chosen: Array, sources: Array, n_channels: int) -> list[Array]:
        """Cut the numbers of windows into runs of one recording each, and of a bounded size."""
        cuts = np.flatnonzero(np.diff(sources[chosen])) + 1
        count = self._at_once(n_channels)
        return [
            run[i : i + count] for run in np.split(chosen, cuts) for i in range(0, len(run), count)
        ]

    def _at_once(self, n_channels: int) -> int:
        return max(1, _AT_ONCE // (n_channels * max(self.length, self.step)))

    def judge(self, recordings: list[Block], model: Callable[[Floats], Floats]) -> list[Floats]:
        """Apply a model to all the windows of each recording, a bounded number at a time."""
        count = room = self._at_once(len(recordings[0]))
        starts = [self.starts(recording.n_times) for recording in recordings]
        tasks: list[list[Block]] = [[]]
        for recording, own in zip(recordings, starts, strict=True):
            for some in np.split(own, range(count, len(own), count)):
                if len(some) > room:
                    tasks.append([])
                    room = count
                tasks[-1].append(recording.stretch(some[0], some[-1] + self.length))
                room -= len(some)
        results = list(parallel_map(partial(self._judge, model), tasks, outermost=True))
        return np.split(np.concatenate(results), np.cumsum([*map(len, starts)])[:-1])

    def _judge(self, model: Callable[[Floats], Floats], stretches: list[Block]) -> Floats:
        return model(np.concatenate([self.read(s, self.starts(s.n_times)) for s in stretches]))

    def means(self, values: Floats, starts: Array, stops: Array) -> Floats:
        """Average the usable windows centred in each span, or else take the nearest one."""
        kept = np.flatnonzero(~np.isnan(values[:, 0]))
        centres, totals = kept * self.step + self.length / 2, np.cumsum(values[kept], axis=0)
        if not len(kept):
            return np.full((len(starts), values.shape[1]), np.nan)
        first = centres.searchsorted(starts).clip(max=len(kept) - 1)
        last = np.maximum(centres.searchsorted(stops) - 1, first)
        sums = totals[last] - totals[first] + values[kept[first]]
        return np.asarray(sums / (last - first + 1)[:, None])

    def affordable(self, recordings: list[Block]) -> int:
        """Give a number of training windows that does not grow with the overlap."""
        tiling = sum(recording.n_times // self.length for recording in recordings)
        return max(_FEW, min(2 * tiling, _TRAINING // (len(recordings[0]) * self.length)))


def usable(windows: Floats) -> Array:
    """Mark the windows (n_windows, n_channels, length) that have no gap and are not wholly flat."""
    ranges = np.ptp(windows, axis=2).sum(axis=1)
    return np.asarray(ranges > 0)


def thin(labels: Array, places: Array, most: int) -> Array:
    """Mark at most `most` windows, spread evenly, so that rare classes keep all of theirs.

    A window's rank depends on its place in its recording, so folds choose much the same ones.
    """
    ranks = places * _GOLDEN % 1 + np.arange(len(places)) * _GOLDEN % 1 * 1e-9
    chosen, sizes = np.zeros(len(labels), bool), np.bincount(labels)
    for n_done, label in enumerate(sizes.argsort()):
        own = np.flatnonzero(labels == label)
        quota = (most - chosen.sum()) // (len(sizes) - n_done)
        chosen[own[ranks[own].argsort()[: max(1, quota)]]] = True
    return chosen
