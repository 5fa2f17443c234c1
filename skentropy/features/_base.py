"""The shared base of the feature transformers."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, replace
from functools import partial
from typing import Any, Self, TypeAlias

import numpy as np
from sklearn.base import TransformerMixin

from skentropy import _docs
from skentropy._engine.job import Job
from skentropy._engine.measure import Layout, Measure
from skentropy._engine.windows import in_windows
from skentropy._estimator import SignalEstimator, estimator
from skentropy._input import Signals
from skentropy._types import Array, Floats
from skentropy._warnings import warns_once

Grid: TypeAlias = int | Sequence[int]


class FeatureTransformer(TransformerMixin, SignalEstimator):
    """A transformer that runs one job on every channel of every signal."""

    _outputs: Sequence[str] = ()

    def _job(self) -> Job:
        """Check the parameters, and give the job that they describe."""
        raise NotImplementedError

    def _fitted_job(self, input_features: Any = None) -> Job:
        job = self._job()
        job.measure = job.measure.bound_to(Layout(self._channels(input_features), [*self._outputs]))
        return job

    @warns_once
    @_docs.filled
    def fit(self, X: Any, y: Any = None) -> Self:
        """Check the parameters and the signals, and note the channels.

        Nothing is learned from the samples: a signal's features depend on it alone.

        Parameters
        ----------
        $X
        y : None
            Ignored.

        Returns
        -------
        self
            The fitted transformer.
        """
        measure, signals = self._job().measure, self._fit_signals(X)
        self._outputs = measure.find_outputs(partial(_example, signals))
        self._fitted_job().measure.width(signals.n_times)
        return self

    @warns_once
    @_docs.filled
    def fit_transform(self, X: Any, y: Any = None, **fit_params: Any) -> Floats:
        """Fit, then compute the features.

        Parameters
        ----------
        $X
        y : None
            Ignored.
        **fit_params
            Passed to `fit`.

        Returns
        -------
        ndarray of shape (n_signals, n_features)
            As from `transform`.
        """
        return self.fit(X, y, **fit_params).transform(X)

    @warns_once
    @_docs.filled
    def transform(self, X: Any) -> Floats:
        """Compute the features.

        Parameters
        ----------
        $X

        Returns
        -------
        ndarray of shape (n_signals, n_features)
            The features, channel by channel.
        """
        signals, job = self._later_signals(X), self._fitted_job()
        if signals.n_times != self._n_times:
            now, then = (job.measure.width(n) for n in (signals.n_times, self._n_times))
            if now != then:
                raise ValueError(
                    f"Signals of {signals.n_times} samples give {now} columns a channel, but "
                    f"those in fit gave {then}. Keep their length, or aggregate the windows."
                )
        if job.measure.joint:
            signals = replace(signals, shape=(signals.shape[0], signals.n_channels))
        return job.run(signals).reshape(signals.shape[0], -1)

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Name the features by channel, measure and setting.

        Parameters
        ----------
        input_features : array-like of str, optional
            For 3-D input, the channels' names. For 2-D input it is only checked.

        Returns
        -------
        ndarray of str of shape (n_features,)
            Names such as ``"ch0_aape_m3_tau1_A0.5"``. 2-D input has no channel part.
        """
        input_features = self._checked_input_features(input_features)
        measure = self._fitted_job(input_features).measure
        names = measure.names(self._n_times)
        return (
            np.array(names, object)
            if measure.joint
            else self._for_each_channel(names, input_features)
        )


def _example(signals: Signals, n_times: int | None) -> Floats:
    """Give the first stretch of so many samples that has no gap, or else the fullest, joined."""
    best = np.empty(0)
    for row in (
        row for block in signals.blocks for row in block.split(1) if row.left_out() is None
    ):
        length = n_times or row.n_times
        for start in range(0, row.n_times, length):
            x, gaps = row.read(True, start, start + length)
            if not gaps:
                return x[0]
            best = max(best, x[x == x], key=len)
    return best


@estimator
class EntropyTransformer(FeatureTransformer):
    """A transformer of one measure. A subclass adds its parameters and `_measure`."""

    _: KW_ONLY
    window_length: int | None = None
    overlap: float = 0.5
    aggregate: str | Sequence[str] | None = "mean"
    nan_policy: str = "raise"
    undefined: str = "warn"
    n_jobs: int | None = None
    verbose: bool = False

    def _measure(self) -> Measure:
        raise NotImplementedError

    def _job(self) -> Job:
        measure = in_windows(self._measure(), self.window_length, self.overlap, self.aggregate)
        return Job(measure, self.nan_policy, self.undefined, self.n_jobs, self.verbose)


class KeepsChannels:
    """A transformer of version 0.1.0, whose output has columns for every channel."""

    def _keeps_channels(self) -> bool:
        return True
