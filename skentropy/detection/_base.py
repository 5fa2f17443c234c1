"""What the detectors share: their calls, their input, and the windowed profile."""

from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from sklearn.base import TransformerMixin

from skentropy import _checks, _docs, _parallel, _signals, metrics
from skentropy._estimator import SignalEstimator
from skentropy._signals import Array, Block, Floats, Signals
from skentropy.measures import _functions
from skentropy.measures._base import MAX_TAU, Context, Measure
from skentropy.measures._engine import Job
from skentropy.measures._katz import Katz
from skentropy.measures._windows import Windowed


class Recording(NamedTuple):
    """The channels of one signal, read as they are needed."""

    block: Block
    allows_gaps: bool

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


class Detection(NamedTuple):
    """What a method finds in one recording."""

    events: Array
    evidence: Callable[[], Floats]  # as long as the recording, so made only on demand
    threshold: float

    @classmethod
    def nothing(cls, n_times: int, threshold: float) -> Self:
        return cls(np.empty(0, np.intp), partial(np.zeros, n_times), threshold)


class Detector(TransformerMixin, SignalEstimator):
    """An estimator that finds events in each recording on its own."""

    _marks_segments: ClassVar[bool]

    m: int
    tau: int
    overlap: float
    measure: str | Callable[..., float]
    tolerance: int
    nan_policy: str
    n_jobs: int | None
    verbose: bool

    def _method(self) -> Callable[[Recording], Detection]:
        """Check the parameters of the method, and give it."""
        raise NotImplementedError

    def _windows(self, n_times: int) -> Windowed:
        """Give the sliding measure for a signal of this length."""
        raise NotImplementedError

    def _window_measure(self, A: float) -> Measure:
        if callable(self.measure):
            return _functions.Custom(self.measure, {})
        names = ("aape", "permutation", "katz")
        name = _checks.choice("measure", self.measure, names, "Or pass a function of one window.")
        embedding: dict[str, Any] = {"m": self.m, "tau": self.tau}
        if name == "katz":
            return Katz()
        return _functions.find(name, embedding | {"A": A} if name == "aape" else embedding)

    def _checked_method(self) -> Callable[[Recording], Detection]:
        _checks.integer("m", self.m, 2, 10)
        _checks.integer("tau", self.tau, 1, MAX_TAU, "It counts samples, not seconds.")
        _checks.samples("tolerance", self.tolerance, 0)
        hint = "A detector keeps the time axis."
        _checks.choice("nan_policy", self.nan_policy, ("raise", "skip"), hint)
        _parallel.check_options(self.n_jobs, self.verbose)
        method = self._method()
        self._windows(1)
        return method

    def _run(self, signals: Signals, view: Callable[[Detection, int], Array]) -> list[Array]:
        task = partial(_view, self._checked_method(), view, self._allows_gaps())
        with _parallel.employ(self.n_jobs, self.verbose):
            return list(_parallel.share(task, list(signals.each()), outermost=True))

    def _examine(self, x: Any) -> tuple[Recording, Detection]:
        """Run the method on one recording, for the displays."""
        recording = Recording(_signals.recording(x).blocks[0], self._allows_gaps())
        return recording, self._checked_method()(recording)

    def detect(self, x: Any) -> Array:
        """Find the events in one recording. It needs no `fit`.

        Parameters
        ----------
        x : array-like of shape (n_times,) or (n_channels, n_times)
            The recording, of any length. MNE's Raw will do too.

        Returns
        -------
        ndarray of int of shape (n_events,)
            Sorted sample indices, common to the channels.
        """
        return self._run(_signals.recording(x), _events)[0]

    @_docs.filled
    def fit(self, X: Any, y: Any = None) -> Self:
        """Check the parameters and the signals, and note the channels.

        Nothing is learned here: the detector calibrates itself on each recording.

        Parameters
        ----------
        $X
        y : None
            Ignored.

        Returns
        -------
        self
            The fitted detector.
        """
        self._checked_method()
        self._fit_signals(X)
        return self

    @_docs.filled
    def predict(self, X: Any) -> Any:
        """Label each sample: with its segment's number, or with whether it is a spike's peak.

        Parameters
        ----------
        $X

        Returns
        -------
        ndarray of shape (n_signals, n_times)
            Integers for segments, booleans for spikes; a list if the lengths differ.
        """
        view = _segment_numbers if self._marks_segments else _mask
        return _stack(self._run(self._later_signals(X), view))

    @_docs.filled
    def fit_predict(self, X: Any, y: Any = None) -> Any:
        """Fit, then label each sample.

        Parameters
        ----------
        $X
        y : None
            Ignored.

        Returns
        -------
        ndarray of shape (n_signals, n_times)
            As from `predict`.
        """
        return self.fit(X).predict(X)

    @_docs.filled
    def decision_function(self, X: Any) -> Any:
        """Give the evidence for an event at each sample, in the units of `threshold`.

        Parameters
        ----------
        $X

        Returns
        -------
        ndarray of shape (n_signals, n_times)
            The evidence; a list if the lengths differ.
        """
        return _stack(self._run(self._later_signals(X), _evidence))

    @_docs.filled
    def transform(self, X: Any) -> Any:
        """Give the profile of `measure` in sliding windows.

        Parameters
        ----------
        $X

        Returns
        -------
        ndarray of shape (n_signals, n_channels * n_windows)
            The profiles, channel by channel; a list if the lengths differ.
        """
        signals = self._later_signals(X)
        self._checked_method()
        if signals.n_times:
            return self._profile_job(signals.n_times).run(signals).reshape(signals.shape[0], -1)
        alone = (Signals([block], (len(block),)) for block in signals.blocks)
        return [self._profile_job(one.blocks[0].n_times).run(one).ravel() for one in alone]

    def _profile_job(self, n_times: int) -> Job:
        windows = self._windows(n_times)
        policy = "propagate" if self._allows_gaps() and not windows.skips_gaps else self.nan_policy
        return Job(windows, policy, n_jobs=self.n_jobs, verbose=self.verbose)

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Name the columns of `transform`.

        Parameters
        ----------
        input_features : array-like of str, optional
            For 3-D input, the channels' names. For 2-D input it is only checked.

        Returns
        -------
        ndarray of str of shape (n_channels * n_windows,)
            Names such as ``"aape_m3_tau1_A0.5_window0"``.
        """
        self._check_input_features(input_features)
        names = self._windows(self._n_times or 1).names(self._n_times)
        return self._for_each_channel(names, input_features)

    @_docs.filled
    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Give the mean F1 of the events, matched one to one within `tolerance` samples.

        Parameters
        ----------
        $X
        y : sequence of length n_signals
            For each signal, labels like those from `predict`, or the events' sample indices.
        sample_weight : array-like of shape (n_signals,), optional
            The weight of each signal in the mean.

        Returns
        -------
        float
            The mean over the signals, from 0 to 1.
        """
        scorer = metrics.make_event_scorer("f1", tolerance=self.tolerance)
        return scorer(self, X, y, sample_weight)


def _view(
    method: Callable[[Recording], Detection],
    view: Callable[[Detection, int], Array],
    allows_gaps: bool,
    block: Block,
) -> Array:
    Signals([block], block.shape).check(allows_gaps)  # also what a method leaves unread
    return view(method(Recording(block, allows_gaps)), block.n_times)


def _events(detection: Detection, n_times: int) -> Array:
    return detection.events.astype(np.intp)


def _evidence(detection: Detection, n_times: int) -> Array:
    return detection.evidence()


def _mask(detection: Detection, n_times: int) -> Array:
    mask = np.zeros(n_times, bool)
    mask[detection.events] = True
    return mask


def _segment_numbers(detection: Detection, n_times: int) -> Array:
    return _mask(detection, n_times).cumsum()


def _stack(rows: list[Array]) -> Any:
    return np.stack(rows) if len({len(row) for row in rows}) == 1 else rows
