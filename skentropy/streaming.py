"""Live data: chunks in, window results out."""

import warnings
from dataclasses import replace
from math import prod
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.base import clone
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from skentropy import _checks, _docs, _input
from skentropy._estimator import SignalEstimator
from skentropy._input import BLOCK_SAMPLES, MarkedArray, Marks
from skentropy._input.advice import BAD_SPANS_MEASURED, TRANSPOSED, advise_on_rates
from skentropy._input.marks import Status
from skentropy._types import Array, Floats
from skentropy._warnings import advise, unheeded, warns_once
from skentropy.detection._episode_detector import EntropyEpisodeDetector
from skentropy.detection._episodes.smoothing import LivePath, evidence_of
from skentropy.detection._episodes.windows import Windows

__all__ = ["EntropyStream"]

_DEAD = 1e-10  # of the widest range in a window, for each type: less is rounding error
_TALL = 10  # times more channels than samples, in a chunk that looks transposed


@_docs.filled
class EntropyStream:
    """Apply a transformer or a fitted Pipeline to the windows of a signal as it arrives.

    Any chunking gives the result of the same windows in one batch. The stream keeps less than
    one window of samples.

    Push lost samples as NaN, which keeps the time axis. An empty chunk does nothing.
    A window with a gap goes to the estimator if its ``nan_policy`` takes gaps. Otherwise, and
    if the features for a prediction are NaN, that window's result is NaN. An episode detector
    carries its label across a short gap, and gives the background in a longer one.

    Parameters
    ----------
    estimator : estimator
        A transformer of this package, fitted or not; a fitted classifier, Pipeline or search; or a
        fitted :class:`EntropyEpisodeDetector`. The results are its predictions if it has
        ``predict``, and otherwise its features.
    window_length : int
        The length of a window, in samples. An episode detector has its own.
    step : int, optional
        The distance between the starts of windows, in samples. None is the window's length, or an
        episode detector's own.
    delay : int, optional
        For an episode detector: a window's label is given once at most this many samples have
        followed its end. None is four windows. The shorter it is, the less the smoothing sees of
        what follows, and the more the labels may differ from those of ``predict``.

    References
    ----------
    Windows of 5 s are enough to classify EEG:

    $li

    Examples
    --------
    >>> import numpy as np
    >>> from skentropy import AAPETransformer
    >>> from skentropy.streaming import EntropyStream
    >>> stream = EntropyStream(AAPETransformer(), window_length=100, step=50)
    >>> for chunk in np.random.default_rng(0).normal(size=(3, 80)):
    ...     positions, features = stream.push(chunk)
    ...     print(positions, features.shape)
    [] (0, 1)
    [ 0 50] (2, 1)
    [100] (1, 1)
    """

    # Older pickles lack these.
    delay = 0
    _marks: Marks | None = None  # of the latest chunk that had any
    _n_waiting = 0  # complete windows whose labels are not yet decided

    def __init__(
        self,
        estimator: Any,
        window_length: int | None = None,
        step: int | None = None,
        *,
        delay: int | None = None,
    ) -> None:
        self.estimator = estimator
        if detector := _episode_detector(estimator):
            if window_length not in (None, detector.window_length_):
                raise ValueError(
                    f"window_length is {window_length}, but the detector was fitted on windows of "
                    f"{detector.window_length_}. Leave it out."
                )
            window_length, step = detector.window_length_, detector.step_ if step is None else step
            self.delay = _checks.samples("delay", 4 * window_length if delay is None else delay, 0)
        elif delay is not None:
            raise ValueError("delay is for an episode detector; other results come at once.")
        self.window_length = _checks.samples("window_length", window_length, 2)
        self.step = self.window_length if step is None else _checks.samples("step", step)
        if not (hasattr(estimator, "transform") or hasattr(estimator, "predict")):
            raise TypeError(f"estimator must have transform or predict, got {estimator!r}.")
        self.reset()

    def reset(self) -> None:
        """Forget the samples so far, and count from 0 again."""
        self._tail: Floats | None = None  # the samples from the next window's start on
        self._n_seen = self._next_start = self._n_waiting = 0
        self._marks = None

    @warns_once
    def push(self, chunk: Any) -> tuple[Array, Array]:
        """Take the next samples, and give the results of the windows that they complete.

        Parameters
        ----------
        chunk : array-like of shape (n_times,) or (n_channels, n_times)
            Any number of samples, with NaN for lost ones; or a piece of MNE's Raw.

        Returns
        -------
        positions : ndarray of int of shape (n_windows,)
            The first sample of each window, counted from the start of the stream.
        results : ndarray of shape (n_windows, n_features) or (n_windows,)
            The features, or the predictions.
        """
        x, marks = _input.chunk(chunk)
        if not x.size:
            return self._with_positions(self._nothing(x.shape[:-1]))
        self._require_layout(x)
        if marks:  # whether a channel is dead is judged for each window, whatever the chunks
            status, faults = (
                each * (each != Status.CONSTANT) for each in (marks.status, marks.status_if_picked)
            )
            marks = replace(marks, status=status, faults=faults)
        if marks and self._marks:
            _require_same_channels(marks, self._marks)
        if self._tail is None:
            self._model = self._new_model(x.shape[:-1], marks)
            self._tail = x[..., :0].copy()
        self._marks = marks or self._marks
        if marks and marks.has_bad_spans:
            x = _honour_bad_spans(x, marks, self._model._takes_gaps)
        n_seen = self._n_seen + x.shape[-1]
        x = np.concatenate([self._tail, x[..., max(0, self._next_start - self._n_seen) :]], axis=-1)
        positions = np.arange(
            self._next_start, n_seen - self.window_length + 1, self.step, dtype=np.int64
        )
        results = [self._model.nothing]
        if len(positions):
            windows = sliding_window_view(x, self.window_length, axis=-1)[..., :: self.step, :]
            windows = np.moveaxis(windows, -2, 0)
            n_parts = min(len(windows), 1 + windows.size // (16 * BLOCK_SAMPLES))
            results += (self._model(part, self._marks) for part in np.array_split(windows, n_parts))
        used = len(positions) * self.step
        self._tail, self._n_seen = x[..., used:].copy(), n_seen
        self._next_start += used
        self._n_waiting += len(positions)
        return self._with_positions(np.concatenate(results))

    def _new_model(self, channels: tuple[int, ...], marks: Marks | None) -> "_Model | _Episodes":
        if detector := _episode_detector(self.estimator):
            return _Episodes(detector, Windows(self.window_length, self.step), self.delay)
        return _Model(self.estimator, (*channels, self.window_length), marks)

    def _nothing(self, channels: tuple[int, ...]) -> Array:
        """Give no results, in their shape if it can be known. An empty chunk settles nothing."""
        if self._tail is not None:
            return self._model.nothing
        try:
            return self._new_model(channels, None).nothing
        except ValueError:
            return np.empty(0)

    def _require_layout(self, x: Floats) -> None:
        """Refuse a chunk with other channels than those so far, or than the estimator's."""
        model: Any = getattr(self.estimator, "best_estimator_", self.estimator)
        n_fitted = getattr(model[0] if isinstance(model, Pipeline) else model, "n_channels_", None)
        wanted = x.shape[:-1] if self._tail is None else self._tail.shape[:-1]
        if self._tail is None and n_fitted and n_fitted != prod(wanted):
            wanted = (n_fitted,)
        if x.shape[:-1] != wanted:
            hint = f"{TRANSPOSED} Push chunk.T." if x.shape[1:] == (prod(wanted),) else ""
            raise ValueError(
                f"This chunk has shape {x.shape}, but the stream's channels have shape {wanted}. "
                + (hint or "Time must be the last axis.")
            )
        if (
            self._tail is None
            and not n_fitted
            and x.ndim == 2
            and len(x) > _TALL * x.shape[1] > _TALL
        ):
            advise(f"The first chunk has {len(x)} channels of {x.shape[1]} samples. {TRANSPOSED}")

    def flush(self) -> tuple[Array, Array]:
        """Give the labels that an episode detector still holds back, at the end of a recording.

        Returns
        -------
        positions, results : ndarray
            As from `push`. They are empty for other estimators.
        """
        return self._with_positions(np.empty(0) if self._tail is None else self._model.flush())

    def _with_positions(self, results: Array) -> tuple[Array, Array]:
        behind = self._n_waiting - np.arange(len(results), dtype=np.int64)
        self._n_waiting -= len(results)
        return self._next_start - behind * self.step, results


def _episode_detector(estimator: Any) -> Any:
    model = getattr(estimator, "best_estimator_", estimator)
    if isinstance(model, Pipeline) and isinstance(model[-1], EntropyEpisodeDetector):
        raise TypeError(
            "A stream cannot apply steps to a whole recording. Put them in the episode detector's "
            "estimator, where they act on each window."
        )
    if not isinstance(model, EntropyEpisodeDetector):
        return None
    check_is_fitted(model)
    return model


def _honour_bad_spans(x: Floats, marks: Marks, takes_gaps: bool) -> Floats:
    if not takes_gaps:
        advise(BAD_SPANS_MEASURED)
        return x
    bad = marks.in_bad_spans(range(len(marks.channels)), 0, x.shape[-1])
    return np.where(bad.reshape(x.shape), np.nan, x)


def _require_same_channels(marks: Marks, earlier: Marks) -> None:
    if marks.channels != earlier.channels:
        raise ValueError(
            f"This chunk has the channels {marks.channels}, but the stream has {earlier.channels}. "
            "Pass the same channels in the same order."
        )
    advise_on_rates(earlier.rates + marks.rates)


def _marked(windows: Floats, marks: Marks | None) -> list[Array]:
    """Give each window the marks of its channels. Bad spans are dealt with already."""
    if marks is None:
        return list(windows)
    own, ranges = marks.of_signal(0, 0, 0), np.ptp(windows, axis=-1).reshape(len(windows), -1)
    good = own.status == Status.GOOD
    types = np.array(own.types or [""] * ranges.shape[1])
    alike = good & (types == types[:, None])
    widest = np.fmax.reduce(np.where(alike, ranges[:, None], 0), axis=2)
    status = np.where(good & (ranges < _DEAD * widest), Status.CONSTANT, own.status)
    items = zip(windows, status.astype(np.int8), strict=True)
    return [MarkedArray.of(window, replace(own, status=row[None])) for window, row in items]


class _Episodes:
    """An episode detector as a function of windows, whose labels come `delay` samples late."""

    _takes_gaps = True
    _n_missed = 0  # windows in a row, up to the latest

    def __init__(self, detector: EntropyEpisodeDetector, windows: Windows, delay: int) -> None:
        self._detector, self._windows, self.nothing = detector, windows, detector.classes_[:0]
        lag = delay // windows.step
        self._path = LivePath(len(detector.classes_), detector._checked_penalty(), lag)

    def __call__(self, windows: Floats, marks: Marks | None) -> Array:
        judged = self._detector._judge(_marked(windows, marks))
        probabilities = np.vstack([each for _, each in judged])
        evidence = evidence_of(probabilities, self._windows)
        for row, is_missed in zip(evidence, np.isnan(probabilities[:, 0]), strict=True):
            self._n_missed = (self._n_missed + 1) * is_missed
            if self._n_missed > self._windows.short_gap:  # more than any two changes cost
                row += (2 * self._path.penalty + 1) * self._detector._is_background()
        return np.asarray(self._detector.classes_[self._path.push(evidence)])

    def flush(self) -> Array:
        codes = self._path.push(self._path.pending[:0], final=True)
        return np.asarray(self._detector.classes_[codes])


class _Model:
    """An estimator as a function of windows, which gives NaN for those it cannot take."""

    def __init__(self, estimator: Any, shape: tuple[int, ...], marks: Marks | None) -> None:
        model = getattr(estimator, "best_estimator_", estimator)
        probe = np.random.default_rng(0).normal(size=(1, *shape))
        if (
            isinstance(model, SignalEstimator)
            and hasattr(model, "transform")
            and not model.__sklearn_is_fitted__()
        ):
            model = clone(model).fit(_marked(probe, marks))
        steps = [step for _, step in model.steps] if isinstance(model, Pipeline) else [model]
        self._last = steps[-1] if hasattr(model, "predict") else None
        self._front = model if self._last is None else model[:-1] if len(steps) > 1 else None
        self._as_list = isinstance(steps[0], SignalEstimator)  # which frees the length
        policies = {v for k, v in model.get_params().items() if k.endswith("nan_policy")}
        self._takes_gaps = bool(policies - {"raise", None})
        with warnings.catch_warnings(action="ignore"), unheeded():
            # Trying one window tells the results' shape and type, and compiles the kernels.
            features = self._features(probe, marks)
            if self._front is not None:
                features = np.nan_to_num(features)
            self.nothing = self._results(features)[:0]

    def flush(self) -> Array:
        return self.nothing

    def _features(self, windows: Floats, marks: Marks | None) -> Any:
        signals = _marked(windows, marks) if self._as_list else windows
        return signals if self._front is None else self._front.transform(signals)

    def _results(self, features: Any) -> Array:
        return np.asarray(features if self._last is None else self._last.predict(features))

    def __call__(self, windows: Floats, marks: Marks | None) -> Array:
        usable = np.flatnonzero(_whole(windows) | self._takes_gaps)
        results = self.nothing
        if len(usable):
            features = self._features(windows[usable], marks)
            whole = _whole(np.asarray(features)) | (self._last is None or self._front is None)
            if (usable := usable[whole]).size:
                results = self._results(features if whole.all() else np.asarray(features)[whole])
        if len(usable) == len(windows):
            return results
        kind = float if results.dtype.kind in "biuf" else object
        filled = np.full((len(windows), *results.shape[1:]), np.nan, kind)
        filled[usable] = results
        return filled


def _whole(rows: Floats) -> Array:
    return np.asarray(~np.isnan(rows).any(axis=tuple(range(1, rows.ndim))))
