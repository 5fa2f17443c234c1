"""MNE's objects as signals with marks, and events as MNE's annotations."""

from functools import partial
from typing import Any

import numpy as np

from skentropy._input.arrays import as_array
from skentropy._input.lazy import LazyRows
from skentropy._input.marks import NO_SPANS, Marks, Status
from skentropy._input.signals import BLOCK_SAMPLES, Block, Signals
from skentropy._types import Array, Floats

_CONSTANT = 1e-10  # of the widest range among the channels of its type: less is rounding error
_ENOUGH = 64  # samples, to tell that a channel is constant
_FIRST_LOOK = 4096  # samples, in which nearly every channel shows that it is not


def open_mne(x: Any, name: str) -> Signals | Array:
    """Give a recording with its marks, or the array of another object that runs in time."""
    import mne

    if isinstance(x, mne.io.BaseRaw):
        shape = (len(x.ch_names), int(x.n_times))
        signals = Signals.of(LazyRows.of(partial(_load_raw, x), shape), shape[:-1])
        bad_spans = [_raw_spans(x, x.annotations, _is_bad(x.annotations.description))[0]]
    elif isinstance(x, mne.BaseEpochs):
        data = as_array(x.get_data(copy=False), name)
        if not data.size:
            return data
        signals, bad_spans = Signals.of(data), _bad_spans_of_epochs(x)
    elif isinstance(x, mne.Evoked):
        signals, bad_spans = Signals.of(as_array(x.data, name)), [NO_SPANS]
    elif hasattr(type(x), "times") and (hasattr(x, "get_data") or hasattr(x, "data")):
        return as_array(x if hasattr(x, "get_data") else x.data, name)
    else:
        raise ValueError(
            f"{name} is MNE's {type(x).__name__}, which is no signal in time. Pass the Raw, Epochs "
            "or Evoked that it comes from."
        )
    status = _status(x, signals.blocks[0])
    signals.marks = Marks(list(x.ch_names), (float(x.info["sfreq"]),), status, bad_spans)
    return signals


def _load_raw(raw: Any, rows: Array, times: slice) -> Array:
    # Not get_data, which in MNE 1.11 builds the whole time axis for each piece.
    return as_array(raw[rows, times.start : times.stop][0])


def _is_bad(descriptions: Any) -> Array:
    return np.array([text.upper().startswith("BAD") for text in descriptions], bool)


def _spans(onsets: Floats, durations: Floats, sfreq: float, n_times: int) -> Array:
    """Turn seconds from the first sample into starts and stops, rounding as MNE does."""
    spans = np.round(np.c_[onsets, onsets + durations] * sfreq).clip(0, n_times).astype(np.int64)
    return spans.reshape(-1, 2)


def _raw_spans(raw: Any, notes: Any, chosen: Array) -> tuple[Array, Array]:
    """Give the spans of the chosen annotations that hold any samples, and mark which do."""
    onsets, date = notes.onset, raw.info["meas_date"]
    if notes.orig_time is not None and date is not None:
        onsets = onsets + (notes.orig_time - date).total_seconds() - raw.first_time
    elif np.isin(onsets, raw.annotations.onset).all():  # its own; others count from its start
        onsets = onsets - raw.first_time
    spans = _spans(onsets, notes.duration, raw.info["sfreq"], raw.n_times)
    chosen = chosen & (spans[:, 0] < spans[:, 1])
    return spans[chosen], chosen


def labelled_spans(raw: Any, notes: Any) -> tuple[Array, list[str]]:
    """Give the spans and the descriptions of annotations, other than those of bad spans."""
    spans, chosen = _raw_spans(raw, notes, ~_is_bad(notes.description))
    return spans, notes.description[chosen].tolist()


def _bad_spans_of_epochs(epochs: Any) -> list[Array]:
    bad_spans = [NO_SPANS] * len(epochs)
    if epochs.annotations is not None and _is_bad(epochs.annotations.description).any():
        for i, notes in enumerate(epochs.get_annotations_per_epoch()):
            times = np.reshape([note[:2] for note in notes], (-1, 2))
            onsets, durations = times[_is_bad(note[2] for note in notes)].T
            spans = _spans(onsets - epochs.tmin, durations, epochs.info["sfreq"], len(epochs.times))
            bad_spans[i] = spans[spans[:, 0] < spans[:, 1]]
    return bad_spans


def _status(x: Any, block: Block) -> Array:
    """Give the status of each channel of each epoch, (n_signals, n_channels)."""
    types = np.array(x.get_channel_types())
    try:
        is_data = np.isin(types, x.get_channel_types(unique=True, only_data_chs=True))
    except ValueError:  # with no EEG or the like, ECG, EMG or "misc" is what was recorded
        is_data = types != "stim"
    is_bad = np.isin(x.ch_names, x.info["bads"])
    status = np.select([~is_data, is_bad], [Status.NOT_DATA, Status.BAD], Status.GOOD)
    status = np.tile(status.astype(np.int8), (len(block) // len(types), 1))
    if block.n_times >= _ENOUGH:
        status[_constant(block, types, status == Status.GOOD)] = Status.CONSTANT
    return status


def _constant(block: Block, types: Array, good: Array) -> Array:
    """Mark the `good` rows that move by rounding error alone, reading as little as may be."""
    first = np.asarray(block.raw[:, :_FIRST_LOOK])
    low, high = (f.reduce(first, axis=1).astype(float) for f in (np.fmin, np.fmax))
    ranges = np.where(good, np.nan_to_num(high - low, posinf=0).reshape(good.shape), 0)
    limits = np.empty(good.shape)
    for kind in set(types):
        limits[:, types == kind] = _CONSTANT * ranges[:, types == kind].max()
    constant = good.ravel() & (high - low <= limits.ravel())
    for start in range(_FIRST_LOOK, block.n_times, BLOCK_SAMPLES):
        if not (rows := np.flatnonzero(constant)).size:
            break
        piece = np.c_[low[rows], high[rows], block.raw[rows, start : start + BLOCK_SAMPLES]]
        low[rows], high[rows] = np.fmin.reduce(piece, axis=1), np.fmax.reduce(piece, axis=1)
        constant &= high - low <= limits.ravel()
    return np.asarray(constant.reshape(good.shape))


def is_raw(x: Any) -> bool:
    """Tell MNE's Raw, without importing MNE."""
    return hasattr(x, "first_time")


def require_raw(raw: Any) -> None:
    """Refuse what annotations cannot belong to."""
    if not is_raw(raw):
        raise TypeError(
            f"raw must be an MNE Raw, got {type(raw).__name__}. For an array use event_table()."
        )


def annotations(raw: Any, starts: Array, stops: Array, labels: Any, channels: Any = None) -> Any:
    """Give spans of samples as annotations for ``raw.set_annotations``."""
    import mne

    sfreq, origin = raw.info["sfreq"], raw.info["meas_date"]
    # Without a date, set_annotations counts from the first sample that is left after cropping.
    onsets = starts / sfreq + (0.0 if origin is None else raw.first_time)
    names = None if channels is None else [(str(name),) for name in channels]
    descriptions = np.broadcast_to(np.asarray(labels, str), onsets.shape).tolist()
    return mne.Annotations(onsets, (stops - starts) / sfreq, descriptions, origin, names)
