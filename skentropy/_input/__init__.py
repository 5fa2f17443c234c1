"""The one place where user input becomes checked float64 signals.

Input keeps its own dtype until a piece of it is read, so that a large integer memmap is
never converted whole.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np
from scipy.sparse import issparse

from skentropy import _checks
from skentropy._types import Array, Floats

BLOCK_SAMPLES = 2**18  # read at a time: fits the cache, yet hides Python's overhead
LARGEST = 1e290  # leaves room to sum any number of samples


@dataclass(frozen=True)
class Block:
    """Consecutive rows of the input, all of one length, not yet checked."""

    raw: Array  # (n_rows, n_times)
    first: int  # the number of its first row among all rows
    shape: tuple[int, ...]  # of the whole input, without the time axis

    def __len__(self) -> int:
        return len(self.raw)

    @property
    def n_times(self) -> int:
        """The length of each row."""
        return int(self.raw.shape[1])

    def rows(self, start: int, count: int) -> "Block":
        """Give some of the rows, which keep their numbers in the input."""
        return Block(self.raw[start : start + count], self.first + start, self.shape)

    def split(self, n_rows: int) -> Iterator["Block"]:
        """Cut into blocks of at most `n_rows` rows, and of a size that fits the cache."""
        n_rows = max(1, min(n_rows, BLOCK_SAMPLES // self.n_times))
        for start in range(0, len(self), n_rows):
            yield self.rows(start, n_rows)

    def read(
        self, allow_gaps: bool, start: int = 0, stop: int | None = None, cure: str = ""
    ) -> tuple[Floats, bool]:
        """Give the samples as contiguous float64, and whether any is missing.

        The result may be the caller's own memory: never write to it.
        """
        x = np.require(self.raw[:, start:stop], np.float64, ["C", "A", "W", "E"])
        if self.raw.dtype.kind in "iu" and self.raw.itemsize > 4 and np.abs(x).max() >= 2**53:
            raise ValueError(
                "Input contains integers of 2**53 or more, which float64 would round together. "
                "Subtract their offset, or convert them to float yourself."
            )
        if self.raw.dtype.kind != "f" or (x.min() >= -LARGEST and x.max() <= LARGEST):
            return x, False
        for bad, fault, usual_cure in (
            (np.isinf(x), "infinity", "Mark unusable samples with NaN and set nan_policy."),
            (np.abs(x) > LARGEST, f"a magnitude above {LARGEST:g}", "Rescale the signal."),
            (
                np.isnan(x) & (not allow_gaps),
                "NaN",
                "Fill the missing or masked samples, or set nan_policy in a step that has it.",
            ),
        ):
            if bad.any():
                row, sample = np.unravel_index(bad.argmax(), bad.shape)
                where = f"{name_row(self.first + int(row), self.shape)}, sample {start + sample}"
                raise ValueError(f"Input contains {fault} in {where}. {cure or usual_cure}")
        return x, True


@dataclass(frozen=True)
class Signals:
    """Any input, as rows: one row for each channel of each signal."""

    blocks: list[Block]
    shape: tuple[int, ...]  # without the time axis
    channel_names: list[str] | None = None

    @classmethod
    def from_array(cls, x: Array, channel_names: list[str] | None = None) -> "Signals":
        """Take the last axis as time."""
        shape = x.shape[:-1]
        return cls([Block(x.reshape(prod(shape), x.shape[-1]), 0, shape)], shape, channel_names)

    @property
    def n_times(self) -> int | None:
        """The common length, or None if lengths differ."""
        lengths = {block.n_times for block in self.blocks}
        return lengths.pop() if len(lengths) == 1 else None

    @property
    def n_channels(self) -> int:
        """The number of channels in a batch."""
        return prod(self.shape[1:])

    @property
    def looks_transposed(self) -> bool:
        """Whether the last two axes have the proportions of samples by channels."""
        n_rows, n_times = self.shape[-1] if self.shape else 1, self.blocks[0].n_times
        return len(self.blocks) == 1 and n_times <= 64 and n_rows >= max(250, 30 * n_times)

    def each(self) -> Iterator[Block]:
        """Give the signals of a batch one by one, each with all its channels."""
        for block in self.blocks:
            for start in range(0, len(block), self.n_channels):
                yield block.rows(start, self.n_channels)

    def check(self, allow_gaps: bool) -> None:
        """Raise what reading the samples would raise."""
        for block in self.blocks:
            if block.raw.dtype.kind == "f" or block.raw.itemsize > 4:
                for part in block.split(len(block)):
                    for start in range(0, part.n_times, BLOCK_SAMPLES):
                        part.read(allow_gaps, start, start + BLOCK_SAMPLES)


def name_row(row: int, shape: tuple[int, ...]) -> str:
    """Say where a row lies in the user's input."""
    index = tuple(map(int, np.unravel_index(row, shape))) if shape else ()
    match index:
        case ():
            return "the signal"
        case (signal,):
            return f"signal {signal}"
        case (signal, channel):
            return f"signal {signal}, channel {channel}"
    return f"signal {index}"


def as_array(x: Any, name: str = "x") -> Array:
    """Give real numbers of any dtype as an array, with NaN for what is masked or null."""
    if issparse(x):
        raise TypeError(f"{name} is sparse; sparse input is not supported. Pass {name}.toarray().")
    if hasattr(x, "get_data"):  # MNE's Raw, Epochs and Evoked
        x = x.get_data()
    elif isinstance(x, list | tuple) and x and np.iterable(x[0]) and not isinstance(x[0], str):
        rows = [as_array(row, f"{name}[{i}]") for i, row in enumerate(x)]
        if len({row.shape for row in rows}) > 1:
            raise ValueError(
                f"The signals in {name} differ in length. Pass them one at a time, or as a "
                "list to a transformer."
            )
        x = np.stack(rows)
    array = np.asarray(x)
    if array.dtype == object:
        if hasattr(x, "isna"):  # pandas, whose NA is no number
            array = np.where(np.asarray(x.isna()), np.nan, array)
        array = _from_objects(array, name)
    if array.dtype.kind == "c":
        raise ValueError(f"Complex data not supported: pass the real part or abs() of {name}.")
    if array.dtype.kind not in "biuf":
        held = "text" if array.dtype.kind in "SUT" else f"values of type {array.dtype}"
        raise ValueError(f"{name} holds {held}, not numbers. Pass the samples alone, as numbers.")
    return np.where(x.mask, np.nan, array) if np.ma.is_masked(x) else array


def _from_objects(array: Array, name: str) -> Array:
    kinds = set(map(type, array.flat))
    for types, dtype in ((str | bytes, str), (complex | np.complexfloating, complex)):
        if any(issubclass(kind, types) for kind in kinds):
            return np.empty(0, dtype)  # for the caller to refuse
    try:
        return array.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise type(error)(f"{name} must hold numbers only: {error}") from None


def _require_samples(x: Array, name: str) -> Array:
    if x.ndim == 0:
        raise ValueError(f"{name} is a single number. Pass a signal: an array of samples.")
    if x.size == 0:
        lacking = "feature" if x.ndim > 1 and len(x) else "sample"
        raise ValueError(
            f"{name} is empty: found 0 {lacking}(s) (shape={x.shape}) while a minimum of 1 is "
            "required."
        )
    return x


def along_axis(x: Any, axis: int) -> Signals:
    """Take the input of a plain function: any array, with time along `axis`."""
    array = _require_samples(as_array(x), "x")
    axis = _checks.integer("axis", axis, -array.ndim, array.ndim - 1)
    return Signals.from_array(array if axis == -1 else np.moveaxis(array, axis, -1))


def recording(x: Any) -> Signals:
    """Take the input of `detect`: one signal with one channel or several, as a batch of one."""
    array = _require_samples(as_array(x), "x")
    if array.ndim > 2:
        raise ValueError(
            f"x must have shape (n_times,) or (n_channels, n_times), got {array.shape}. For a "
            "batch of signals use fit_predict()."
        )
    if array.ndim == 2 and len(array) > array.shape[1]:
        raise ValueError(
            f"x has {len(array)} channels of {array.shape[1]} samples. Is the array transposed? "
            "Time must be the last axis."
        )
    return Signals.from_array(array[None])


def chunk(x: Any) -> Floats:
    """Take the next samples of a stream: any number of them, with NaN for lost ones."""
    array = as_array(x, "chunk")
    if array.ndim not in (1, 2):
        raise ValueError(
            f"chunk must have shape (n_times,) or (n_channels, n_times), got {array.shape}."
        )
    if array.size == 0:
        return np.empty(array.shape)
    return Signals.from_array(array).blocks[0].read(True)[0].reshape(array.shape)


def is_collection(X: Any) -> bool:
    """Tell whether X holds separate signals, which may differ in length."""
    if isinstance(X, list | tuple) or (
        getattr(X, "dtype", None) == object and getattr(X, "ndim", None) == 1  # noqa: E721
    ):
        return len(X) > 0 and _checks.is_sequence(next(iter(X)))
    return False


def batch(X: Any) -> Signals:
    """Take the input of an estimator: a 2-D or 3-D array, or a list of signals."""
    if is_collection(X):
        return _collect(list(X))
    array = _require_samples(as_array(X, "X"), "X")
    if array.ndim not in (2, 3):
        raise ValueError(
            "X must have shape (n_signals, n_times) or (n_signals, n_channels, n_times), got "
            f"{array.shape}. Reshape your data: one signal is x[None, :]. The plain functions "
            "and a detector's detect() take one signal as it is."
        )
    return Signals.from_array(array, getattr(X, "ch_names", None) if array.ndim == 3 else None)


def _collect(items: list[Any]) -> Signals:
    arrays: list[Array] = []
    for i, item in enumerate(items):
        array = _require_samples(as_array(item, f"X[{i}]"), f"X[{i}]")
        # Cross-validation cuts MNE's Epochs into a list of Epochs, one epoch in each.
        arrays.extend(array if array.ndim == 3 and hasattr(item, "get_data") else [array])
        if arrays[-1].ndim > 2 or arrays[-1].shape[:-1] != arrays[0].shape[:-1]:
            raise ValueError(
                "The signals in X must all have shape (n_times,), or all (n_channels, n_times) "
                f"with the same channels; X[0] has shape {arrays[0].shape}, X[{i}] {array.shape}."
            )
    names = getattr(items[0], "ch_names", None)
    if len({array.shape for array in arrays}) == 1:
        return Signals.from_array(np.stack(arrays), names)
    shape = (len(arrays), *arrays[0].shape[:-1])
    rows = map(np.atleast_2d, arrays)
    return Signals([Block(raw, i * len(raw), shape) for i, raw in enumerate(rows)], shape, names)
