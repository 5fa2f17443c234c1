"""What a recording says about itself: names, rate, unusable channels and bad spans."""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any, Self

import numpy as np

from skentropy._types import Array

NO_SPANS = np.empty((0, 2), np.int64)


class Status(IntEnum):
    """Whether a channel holds a signal, or why not."""

    GOOD = 0
    NOT_DATA = 1
    BAD = 2
    CONSTANT = 3


@dataclass(frozen=True)
class Marks:
    """The marks of signals that have the same channels. A row is one channel of one signal."""

    channels: list[str]
    rates: tuple[float, ...]  # the distinct sampling rates, as far as they are known
    status: Array  # (n_signals, n_channels)
    bad_spans: list[Array]  # for each signal, (n_spans, 2) starts and stops

    @classmethod
    def clean(cls, channels: list[str], n_signals: int, rates: tuple[float, ...] = ()) -> Self:
        status = np.zeros((n_signals, len(channels)), np.int8)
        return cls(channels, rates, status, [NO_SPANS] * n_signals)

    @classmethod
    def join(cls, parts: list["Marks"]) -> Self:
        """Give the marks of a list of recordings."""
        rates = tuple(dict.fromkeys(rate for part in parts for rate in part.rates))
        status = np.concatenate([part.status for part in parts])
        return cls(parts[0].channels, rates, status, [s for p in parts for s in p.bad_spans])

    @property
    def sfreq(self) -> float | None:
        return self.rates[0] if self.rates else None

    @property
    def has_bad_spans(self) -> bool:
        return any(map(len, self.bad_spans))

    def named(self, status: Status) -> list[str]:
        """Name the channels that have a status in any signal."""
        return [self.channels[i] for i in np.flatnonzero((self.status == status).any(axis=0))]

    def unusable(self, rows: Any) -> Array:
        """Mark the rows that hold no signal."""
        return np.asarray(self.status.reshape(-1)[rows] != Status.GOOD)

    def in_bad_spans(self, rows: Any, start: int, stop: int) -> Array:
        """Mark the bad samples in a piece, (n_rows, stop - start)."""
        signals = np.asarray(rows) // len(self.channels)
        bad = np.zeros((len(signals), stop - start), bool)
        for signal in np.unique(signals):
            for first, last in self._spans_within(signal, start, stop):
                bad[signals == signal, first:last] = True
        return bad

    def of_signal(self, signal: int, start: int = 0, stop: int | None = None) -> Self:
        """Give the marks of one signal, or of a piece of it."""
        own = self.status[signal : signal + 1]
        return replace(self, status=own, bad_spans=[self._spans_within(signal, start, stop)])

    def _spans_within(self, signal: int, start: int, stop: int | None) -> Array:
        spans = self.bad_spans[signal].clip(start, stop) - start
        return np.asarray(spans[spans[:, 0] < spans[:, 1]])


class MarkedArray(np.ndarray):
    """An array that takes a recording's marks to the next step of a Pipeline.

    Whatever is made from it, a slice too, has no marks.
    """

    marks: Marks | None = None

    @classmethod
    def of(cls, x: Array, marks: Marks | None) -> Array:
        if marks is None:
            return x
        marked = x.view(cls)
        marked.marks = marks
        return marked

    def __array_wrap__(self, array: Any, *context: Any) -> Any:
        return np.asarray(array)[()]

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return MarkedArray.of, (np.asarray(self), self.marks)
