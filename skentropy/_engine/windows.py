"""Any measure in sliding windows."""

from functools import partial
from typing import Any

import numpy as np

from skentropy import _checks
from skentropy._engine.measure import MAX_COLUMNS, Context, Measure, check_columns, cut_windows
from skentropy._engine.workers import parallel_map
from skentropy._input import BLOCK_SAMPLES
from skentropy._types import Array, Floats

AGGREGATES: dict[str, Any] = {
    "mean": np.nanmean,
    "median": np.nanmedian,
    "std": np.nanstd,
    "min": np.nanmin,
    "max": np.nanmax,
}


class Windowed(Measure):
    """A measure of each complete window, with the windows as columns or aggregated."""

    pools = False

    def __init__(self, inner: Measure, length: Any, overlap: Any, aggregate: Any) -> None:
        self.inner = inner
        self.min_length = self.length = _checks.samples("window_length", length)
        if self.length < inner.min_length:
            raise _checks.ParameterError(
                f"window_length={length} is too short: the other parameters need at least "
                f"{inner.min_length} samples. It counts samples, not seconds."
            )
        self.step = _checks.window_step(self.length, overlap)
        self.aggregates = _check_aggregate(aggregate)
        self.why_undefined, self.skips_gaps = inner.why_undefined, inner.skips_gaps
        self.uses_moments, self.compared_lags = inner.uses_moments, inner.compared_lags
        self.n_settings = inner.n_settings

    def count(self, n_times: int) -> int:
        """Count the windows in a signal."""
        return max(0, (n_times - self.length) // self.step + 1)

    def width(self, n_times: int | None) -> int:
        if n_times is None and not self.aggregates:
            raise ValueError(
                "aggregate=None gives a column for each window, so the signals must have one "
                "length. Aggregate the windows, or cut the signals with SegmentSelector."
            )
        n_endings = len(self.aggregates) or max(1, self.count(n_times or 0))
        cure = "Aggregate the windows, take fewer of them, or pass fewer values of m and tau."
        return check_columns(self.inner.width(self.length) * n_endings, cure)

    def names(self, n_times: int | None) -> list[str]:
        names = self.inner.names(self.length)
        n_endings = self.width(n_times) // len(names)
        endings = self.aggregates or [f"window{i}" for i in range(n_endings)]
        return [f"{name}_{ending}" for name in names for ending in endings]

    def cost(self, n_times: int) -> float:
        return self.count(n_times) * self.inner.cost(self.length)

    def reached_by(self, missing: Array) -> Array:
        starts = np.arange(self.count(missing.shape[1]), dtype=np.int64) * self.step
        if self.aggregates or not len(starts):
            return super().reached_by(missing)
        before = np.pad(missing.cumsum(axis=1), [(0, 0), (1, 0)])
        reached = before[:, starts + self.length] > before[:, starts]
        return np.tile(reached, self.inner.width(self.length))

    def profile(self, x: Floats, context: Context) -> Floats:
        """Map x (n_rows, n_times), of one window or more, to (n_rows, n_columns, n_windows)."""
        cure = "That is before they are aggregated. Lower the overlap, or cut the signal."
        check_columns(
            self.count(x.shape[1]) * self.inner.width(self.length), cure, 10 * MAX_COLUMNS
        )
        count = 1 + max(BLOCK_SAMPLES, 4 * self.length) // self.step
        stretches = cut_windows(x, self.length, self.step, self.count(x.shape[1]), count)
        slide = partial(self.inner.slide, length=self.length, step=self.step, context=context)
        return (
            np.concatenate(list(parallel_map(slide, stretches)), axis=1).transpose(0, 2, 1).copy()
        )

    def __call__(self, x: Floats, context: Context) -> Floats:
        if x.shape[-1] < self.length:
            return self.undefined(x)
        values = self.profile(x[:, 0], context)
        if self.aggregates:
            undefined = np.isnan(values)
            empty = undefined.all(axis=-1)
            context.left_out.append(int(undefined[~empty].sum()))
            values[empty] = 0.0
            values = np.stack([AGGREGATES[name](values, axis=-1) for name in self.aggregates], -1)
            values[empty] = np.nan
        return values.reshape(len(x), -1)


def _check_aggregate(aggregate: Any) -> tuple[str, ...]:
    if aggregate is None:
        return ()
    check = partial(_checks.choice, "aggregate", options=AGGREGATES, hint="None keeps all windows.")
    return _checks.several("aggregate", aggregate, check)


def in_windows(measure: Measure, length: Any, overlap: Any, aggregate: Any) -> Measure:
    """Put a measure in windows, unless `length` is None. The rest is checked either way."""
    windowed = Windowed(
        measure, measure.min_length if length is None else length, overlap, aggregate
    )
    return measure if length is None else windowed
