"""One recording, as a detector's method reads it."""

from typing import NamedTuple, Self

import numpy as np

from skentropy._engine.measure import Context
from skentropy._engine.windows import Windowed
from skentropy._input import Block
from skentropy._types import Array, Floats


class Recording(NamedTuple):
    """The usable channels of one signal, read as they are needed. Bad spans are NaN."""

    block: Block
    allows_gaps: bool
    channels: Array  # the place of each among all the channels of the input

    @classmethod
    def of(cls, block: Block, allows_gaps: bool) -> Self:
        if (left_out := block.left_out()) is None:
            return cls(block, allows_gaps, np.arange(len(block)))
        channels = np.flatnonzero(~left_out)
        return cls(block.take(channels), allows_gaps, channels)

    def only(self, channel: int) -> Self:
        """Give one channel as a recording of its own."""
        return self._replace(block=self.block.rows(channel, 1), channels=self.channels[[channel]])

    def pieces(self) -> list[tuple[int, Self]]:
        """Cut at the joins, and give each piece after the number of its first sample."""
        ((block, joins),) = self.block.by_joins()
        return [(p.offset - block.offset, self._replace(block=p)) for p in block.pieces(joins)]

    @property
    def n_channels(self) -> int:
        return len(self.block)

    @property
    def n_times(self) -> int:
        return self.block.n_times

    def read(self, channel: int, start: int = 0, stop: int | None = None) -> Floats:
        """Give checked samples of one channel, which must not be changed."""
        return self.block.rows(channel, 1).read(self.allows_gaps, start, stop)[0][0]

    def profile(self, windowed: Windowed) -> Floats:
        """Give the measure in each window, (n_channels, n_windows), NaN where it is undefined."""
        return np.array([profile_of(self.read(c), windowed) for c in range(self.n_channels)])


def profile_of(x: Floats, windowed: Windowed) -> Floats:
    """Give the measure in each window of one channel, NaN where it is undefined."""
    missing = np.isnan(x[None])
    if missing.any() and not windowed.skips_gaps:
        values = windowed(np.where(missing, 0.0, x)[None], Context())
        return np.where(windowed.reached_by(missing), np.nan, values)[0]
    return windowed(x[None, None], Context(gaps=bool(missing.any())))[0]
