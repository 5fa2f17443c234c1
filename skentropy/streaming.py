"""Live data: chunks in, window results out."""

import warnings
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from skentropy import _checks, _docs, _input
from skentropy._estimator import SignalEstimator
from skentropy._input import BLOCK_SAMPLES, MarkedArray, Marks
from skentropy._input.advice import BAD_SPANS_MEASURED, advise_on_rates
from skentropy._types import Array, Floats
from skentropy._warnings import advise, warns_once

__all__ = ["EntropyStream"]


@_docs.filled
class EntropyStream:
    """Apply a transformer or a fitted Pipeline to the windows of a signal as it arrives.

    Any chunking gives the result of the same windows in one batch. The stream keeps less than
    one window of samples.

    Push lost samples as NaN, which keeps the time axis. A window with a gap goes to the estimator
    if its ``nan_policy`` takes gaps. Otherwise, and if the features for a prediction are NaN,
    that window's result is NaN.

    Parameters
    ----------
    estimator : estimator
        A transformer of this package, fitted or not, or a fitted Pipeline or search. The results
        are its predictions if it has ``predict``, and otherwise its features.
    window_length : int
        The length of a window, in samples.
    step : int, optional
        The distance between the starts of windows, in samples. None is the window's length.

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

    _marks: Marks | None = None  # of the latest chunk that had any

    def __init__(self, estimator: Any, window_length: int, step: int | None = None) -> None:
        self.estimator = estimator
        self.window_length = _checks.samples("window_length", window_length, 2)
        self.step = self.window_length if step is None else _checks.samples("step", step)
        if not (hasattr(estimator, "transform") or hasattr(estimator, "predict")):
            raise TypeError(f"estimator must have transform or predict, got {estimator!r}.")
        self.reset()

    def reset(self) -> None:
        """Forget the samples so far, and count from 0 again."""
        self._tail: Floats | None = None  # the samples from the next window's start on
        self._n_seen = self._next_start = 0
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
        if marks and self._marks:
            _require_same_channels(marks, self._marks)
        if self._tail is None:
            self._model = _Model(self.estimator, (*x.shape[:-1], self.window_length), marks)
            self._tail = x[..., :0].copy()
        if x.shape[:-1] != self._tail.shape[:-1]:
            raise ValueError(
                f"This chunk has shape {x.shape}, but the stream's channels have shape "
                f"{self._tail.shape[:-1]}. Time must be the last axis."
            )
        self._marks = marks or self._marks
        if marks and marks.has_bad_spans:
            x = self._model.honour_bad_spans(x, marks)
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
        return positions, np.concatenate(results)


def _require_same_channels(marks: Marks, earlier: Marks) -> None:
    if marks.channels != earlier.channels:
        raise ValueError(
            f"This chunk has the channels {marks.channels}, but the stream has {earlier.channels}. "
            "Pass the same channels in the same order."
        )
    advise_on_rates(earlier.rates + marks.rates)


def _marked(windows: Floats, marks: Marks | None) -> list[Array]:
    """Give each window the marks of its channels. Bad spans are dealt with already."""
    own = marks and marks.of_signal(0, 0, 0)
    return [MarkedArray.of(window, own) for window in windows]


class _Model:
    """An estimator as a function of windows, which gives NaN for those it cannot take."""

    def __init__(self, estimator: Any, shape: tuple[int, ...], marks: Marks | None) -> None:
        model = getattr(estimator, "best_estimator_", estimator)
        probe = np.random.default_rng(0).normal(size=(1, *shape))
        if isinstance(model, SignalEstimator) and not model.__sklearn_is_fitted__():
            model = clone(model).fit(_marked(probe, marks))
        steps = [step for _, step in model.steps] if isinstance(model, Pipeline) else [model]
        self._last = steps[-1] if hasattr(model, "predict") else None
        self._front = model if self._last is None else model[:-1] if len(steps) > 1 else None
        self._as_list = isinstance(steps[0], SignalEstimator)  # which frees the length
        policies = {v for k, v in model.get_params().items() if k.endswith("nan_policy")}
        self._takes_gaps = bool(policies - {"raise", None})
        with warnings.catch_warnings(action="ignore"):
            # Trying one window tells the results' shape and type, and compiles the kernels.
            features = self._features(probe, marks)
            self.nothing = self._results(np.nan_to_num(features))[:0]

    def honour_bad_spans(self, x: Floats, marks: Marks) -> Floats:
        if not self._takes_gaps:
            advise(BAD_SPANS_MEASURED)
            return x
        return np.where(marks.in_bad_spans([0], 0, x.shape[-1])[0], np.nan, x)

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
