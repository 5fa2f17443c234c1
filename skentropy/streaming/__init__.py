"""Live data: chunks in, window results out."""

from dataclasses import replace
from math import prod

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from skentropy import _checks, _docs, _input
from skentropy._input import BLOCK_SAMPLES, Marks
from skentropy._input.advice import BAD_SPANS_MEASURED, TRANSPOSED, advise_on_rates
from skentropy._input.marks import Status
from skentropy._types import Array, Estimator, Floats, Recording
from skentropy._warnings import advise, warns_once
from skentropy.detection._episodes.base import TimelineDetector
from skentropy.detection._episodes.windows import Windows
from skentropy.detection._seizure_detector import EntropySeizureDetector

# Stored streams look for _Episodes and _Model here.
from skentropy.streaming._models import _Episodes, _Model, _Seizures

__all__ = ["EntropyStream"]

_TALL = 10  # times more channels than samples, in a chunk that looks transposed


@_docs.filled
class EntropyStream:
    """Apply a transformer or a fitted Pipeline to the windows of a signal as it arrives.

    Any chunking gives the result of the same windows in one batch. The stream's memory is
    bounded.

    Push lost samples as NaN, which keeps the time axis. An empty chunk does nothing.
    A window with a gap goes to the estimator if its ``nan_policy`` takes gaps. Otherwise, and
    if the features for a prediction are NaN, that window's result is NaN. A detector
    carries its label across a short gap, and gives the background in a longer one.

    Parameters
    ----------
    estimator : estimator
        A transformer of this package, fitted or not; a fitted classifier, Pipeline or search; or a
        fitted episode or seizure detector. The results are its predictions if it has
        ``predict``, and otherwise its features.
    window_length : int
        The length of a window, in samples. A detector has its own.
    step : int, optional
        The distance between the starts of windows, in samples. None is the window's length, or a
        detector's own.
    delay : int, optional
        For a detector: a window's label is given once at most this many samples have
        followed its end. None is four windows. The shorter it is, the less the smoothing sees of
        what follows, and the more the labels may differ from those of ``predict``. A seizure
        detector needs at least twice its context.
    sfreq : float, optional
        For a seizure detector: the rate of chunks that are arrays. None takes the detector's.
    return_proba : bool, default=False
        For a detector: whether each window's probabilities come with its label.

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
    delay = step = 0
    sfreq: float | None = None
    return_proba = False
    _marks: Marks | None = None  # of the latest chunk that had any
    _n_waiting = 0  # complete windows whose labels are not yet decided

    def __init__(
        self,
        estimator: Estimator,
        window_length: int | None = None,
        step: int | None = None,
        *,
        delay: int | None = None,
        sfreq: float | None = None,
        return_proba: bool = False,
    ) -> None:
        self.estimator, self._given = estimator, (window_length, step, delay)
        self.return_proba = _checks.flag("return_proba", return_proba)
        self.sfreq = None if sfreq is None else _checks.real("sfreq", sfreq, 0, ends="(]")
        detector = _detector(estimator)
        if detector is None and (delay is not None or return_proba):
            raise ValueError(
                "delay and return_proba are for a detector; other results come at once."
            )
        if not isinstance(detector, EntropySeizureDetector):
            self._set_windows(detector and detector._windows)
        elif rate := self.sfreq or detector.sfreq:  # or else the first chunk tells it
            self._set_windows(detector._windows_at(rate))
        if not (hasattr(estimator, "transform") or hasattr(estimator, "predict")):
            raise TypeError(f"estimator must have transform or predict, got {estimator!r}.")
        self.reset()

    def _set_windows(self, own: Windows | None) -> None:
        """Settle the lengths, given a detector's `own` windows."""
        length, step, delay = self._given
        if own:
            if length not in (None, own.length):
                raise ValueError(
                    f"window_length is {length}, but the detector was fitted on windows of "
                    f"{own.length}. Leave it out."
                )
            length, step = own.length, own.step if step is None else step
            self.delay = _checks.samples("delay", 4 * length if delay is None else delay, 0)
        self.window_length = _checks.samples("window_length", length, 2)
        self.step = self.window_length if step is None else _checks.samples("step", step)

    def reset(self) -> None:
        """Forget the samples so far, and count from 0 again."""
        self._tail: Floats | None = None  # the samples from the next window's start on
        self._n_seen = self._next_start = self._n_waiting = 0
        self._marks = None

    @warns_once
    def push(self, chunk: Recording) -> tuple[Array, ...]:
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
        probabilities : ndarray of shape (n_windows, n_classes)
            Only with `return_proba`. They are NaN for a window that was not judged.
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
        if isinstance(detector := _detector(self.estimator), EntropySeizureDetector):
            if not (rate := (marks and marks.sfreq) or self.sfreq or detector.sfreq):
                raise ValueError("The chunks are arrays, whose rate is unknown. Pass sfreq.")
            self._set_windows(own := detector._windows_at(rate))
            if self.step != own.step:
                raise ValueError(
                    f"A seizure detector keeps its step of {own.step}. Leave step out."
                )
            return _Seizures(detector, own, self.delay, rate)
        if detector:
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
        model: Estimator = getattr(self.estimator, "best_estimator_", self.estimator)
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

    def flush(self) -> tuple[Array, ...]:
        """Give the labels that a detector still holds back, at the end of a recording.

        Returns
        -------
        positions, results, probabilities : ndarray
            As from `push`. They are empty for other estimators.
        """
        return self._with_positions(np.empty(0) if self._tail is None else self._model.flush())

    def _with_positions(self, results: Array) -> tuple[Array, ...]:
        behind = self._n_waiting - np.arange(len(results), dtype=np.int64)
        self._n_waiting -= len(results)
        given: tuple[Array, ...] = self._next_start - behind * self.step, results
        if self._tail is not None and isinstance(self._model, _Episodes):
            given += (self._model.probabilities(len(results)),)
        elif self.return_proba:
            given += (np.empty((0, len(_detector(self.estimator).classes_))),)
        return given[: 2 + self.return_proba]


def _detector(estimator: Estimator) -> Estimator:
    model = getattr(estimator, "best_estimator_", estimator)
    if isinstance(model, Pipeline) and isinstance(model[-1], TimelineDetector):
        raise TypeError(
            "A stream cannot apply steps to a whole recording. Put them in the episode detector's "
            "estimator, where they act on each window."
        )
    if not isinstance(model, TimelineDetector):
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
