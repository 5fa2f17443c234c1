"""The calls that the segmenter and the spike detector share."""

from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import TransformerMixin

from skentropy import _checks, _docs, _input, metrics
from skentropy._engine import registry, workers
from skentropy._engine.job import Job
from skentropy._engine.measure import MAX_TAU, Measure
from skentropy._engine.windows import Windowed
from skentropy._estimator import SignalEstimator
from skentropy._input import Block, Signals
from skentropy._types import Array
from skentropy.detection import _result
from skentropy.detection._recording import Recording
from skentropy.detection._result import Detection
from skentropy.measures._katz import Katz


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
            return registry.Custom(self.measure, {})
        names = ("aape", "permutation", "katz")
        name = _checks.choice("measure", self.measure, names, "Or pass a function of one window.")
        embedding: dict[str, Any] = {"m": self.m, "tau": self.tau}
        if name == "katz":
            return Katz()
        return registry.find(name, embedding | {"A": A} if name == "aape" else embedding)

    def _checked_method(self) -> Callable[[Recording], Detection]:
        _checks.integer("m", self.m, 2, 10)
        _checks.integer("tau", self.tau, 1, MAX_TAU, "It counts samples, not seconds.")
        _checks.samples("tolerance", self.tolerance, 0)
        hint = "A detector keeps the time axis."
        _checks.choice("nan_policy", self.nan_policy, ("raise", "skip"), hint)
        workers.check_options(self.n_jobs, self.verbose)
        method = self._method()
        self._windows(1)
        return method

    def _run(self, signals: Signals, view: Callable[[Detection, int], Array]) -> list[Array]:
        task = partial(_view, self._checked_method(), view, self._allows_gaps())
        with workers.use_pool(self.n_jobs, self.verbose):
            return list(workers.parallel_map(task, list(signals.each()), outermost=True))

    def _examine(self, x: Any) -> tuple[Recording, Detection]:
        """Run the method on one recording, for the displays."""
        recording = Recording(_input.recording(x).blocks[0], self._allows_gaps())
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
        return self._run(_input.recording(x), _result.as_indices)[0]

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
        view = _result.as_segment_numbers if self._marks_segments else _result.as_mask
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
        return _stack(self._run(self._later_signals(X), _result.as_evidence))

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


def _stack(rows: list[Array]) -> Any:
    return np.stack(rows) if len({len(row) for row in rows}) == 1 else rows
