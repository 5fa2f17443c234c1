"""EntropyEpisodeDetector."""

from dataclasses import KW_ONLY
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from scipy.special import softmax
from sklearn import get_config
from sklearn.base import clone
from sklearn.pipeline import Pipeline
from sklearn.utils import Tags
from sklearn.utils.multiclass import unique_labels
from sklearn.utils.validation import has_fit_parameter

from skentropy import _checks, _docs, _input
from skentropy._engine import workers
from skentropy._estimator import SignalEstimator, fill_default
from skentropy._estimator import estimator as _estimator
from skentropy._input import Block, MarkedArray, Marks, Signals, from_mne
from skentropy._input.labels import Timeline, is_background, timelines
from skentropy._types import Array, Floats
from skentropy._warnings import advise, warns_once
from skentropy.classification import EntropyClassifier
from skentropy.detection._episodes.smoothing import decode
from skentropy.detection._episodes.windows import Windows, thin, usable
from skentropy.detection._result import stack
from skentropy.features._base import FeatureTransformer
from skentropy.metrics._episodes import sample_f1

if TYPE_CHECKING:
    import mne

_SECONDS, _SAMPLES = 5, 512  # the default window, with and without a sampling rate


@_estimator
class EntropyEpisodeDetector(SignalEstimator):
    """Find episodes in continuous recordings, with a classifier of windows.

    The labels are the sequence of classes with the greatest summed log probability, less `penalty`
    for each change: the most likely path of a hidden Markov model. Each edge then moves to a clear
    change in the signal, if there is one within half a window.

    Windows that touch a gap or a bad span, or are wholly flat, are left out; samples there take
    their neighbours' label. A row of X is a whole recording, so cross-validation never splits one.

    Parameters
    ----------
    estimator : classifier, optional
        Any classifier or Pipeline on signals. None stands for ``EntropyClassifier()``, whose
        parameters can be searched as ``estimator__class_weight`` and so on. Without
        ``predict_proba``, its decision function is taken as log odds.
    window_length : int, optional
        In samples. None takes 5 s if the rate is known and 512 if not, or the shortest recording.
    step : int, optional
        The distance between the starts of windows, in samples. None is half a window.
    penalty : float, default=1.5
        The cost of a change of class, in nats. Evidence counts once for each window's length of
        signal, so this does not depend on `step`. Higher gives fewer and longer episodes.
    background : label, optional
        The class that is no episode, and the label of what no annotation covers. None stands for
        0, False or ``"background"``.
    max_windows : int, optional
        The most windows to train on. Common classes are thinned evenly, and rare ones kept. None
        takes what holds the recordings twice over, or 268 MB if that is less, but at least 1000.
    $n_jobs
    $verbose
    $cache

    Attributes
    ----------
    estimator_ : classifier
        The fitted classifier of windows.
    classes_ : ndarray of shape (n_classes,)
        The classes.
    window_length_, step_ : int
        The lengths in use.
    n_channels_ : int
        The number of channels seen in `fit`.
    channels_ : list of str
        The channels that are used.

    References
    ----------
    Rabiner (1989). A tutorial on hidden Markov models and selected applications in speech
    recognition. Proc IEEE 77:257-286.

    Examples
    --------
    >>> import numpy as np
    >>> from skentropy import EntropyEpisodeDetector
    >>> noise = np.random.default_rng(0).normal(size=(3, 9000))
    >>> detector = EntropyEpisodeDetector(window_length=300)
    >>> detector = detector.fit([noise[0], 3 * noise[1]], ["background", "loud"])
    >>> noise[2, 2000:5500] *= 3
    >>> table = detector.event_table(noise[2])
    >>> table["label"].tolist(), table["start"].round(-2), table["stop"].round(-2)
    (['loud'], array([2000]), array([5500]))
    """

    __metadata_request__fit: ClassVar = {"groups": True}

    estimator: Any = None
    _: KW_ONLY
    window_length: int | None = None
    step: int | None = None
    penalty: float = 1.5
    background: Any = None
    max_windows: int | None = None
    n_jobs: int | None = None
    verbose: bool = False
    cache: bool = False

    def set_params(self, **params: Any) -> Self:
        """Set parameters, those of the default estimator among them.

        Parameters
        ----------
        **params
            The new values.

        Returns
        -------
        self
            The detector.
        """
        return super().set_params(**fill_default(params, self.estimator, EntropyClassifier))

    def _allows_gaps(self) -> bool:
        return True

    def _checked_penalty(self) -> float:
        return _checks.real("penalty", self.penalty, 0)

    def _new_classifier(self) -> Any:
        model = EntropyClassifier() if self.estimator is None else self.estimator
        if not (hasattr(model, "fit") and hasattr(model, "predict")):
            raise _checks.ParameterError(f"estimator must be a classifier, got {model!r}.")
        model = clone(model)
        if isinstance(model, EntropyClassifier):
            model.n_jobs, model.verbose = model.n_jobs or self.n_jobs, model.verbose or self.verbose
        if _checks.flag("cache", self.cache):
            for part in (model, *model.get_params().values()):
                if isinstance(part, EntropyClassifier | FeatureTransformer):
                    part.cache = True
        return model

    @warns_once
    def fit(self, X: Any, y: Any = None, groups: Any = None) -> Self:
        """Train the classifier on windows, each labelled as its middle sample is.

        Parameters
        ----------
        X : list of array-like of shape (n_times,) or (n_channels, n_times)
            The recordings, of any lengths: arrays, memmaps or MNE's Raws. Or an array of them.
        y : sequence of length n_recordings
            For each recording one label, a label for each sample, or its ``mne.Annotations``,
            whose descriptions are the classes. None takes each Raw's own annotations.
        groups : array-like of shape (n_recordings,), optional
            The subject of each recording, for a classifier whose ``fit`` takes groups. None makes
            each recording a group.

        Returns
        -------
        self
            The fitted detector.
        """
        self._checked_penalty()
        workers.check_options(self.n_jobs, self.verbose)
        if not (self.background is None or np.isscalar(self.background)):
            raise _checks.ParameterError(f"background must be a label, got {self.background!r}.")
        self.__dict__.pop("estimator_", None)
        model, signals = self._new_classifier(), self._fit_signals(X)
        windows = self._choose_windows(signals)
        recordings = _long_enough(signals, windows)
        truths = timelines(y, X, [recording.n_times for recording in recordings], self.background)
        if groups is not None and np.shape(groups) != (len(recordings),):
            raise ValueError(f"groups must hold one subject for each of {len(truths)} recordings.")
        examples, labels, sources = self._examples(recordings, truths, windows)
        subjects = sources if groups is None else np.asarray(groups)[sources]
        model.fit(self._as_signals(examples), labels, **_groups_for(model, subjects))
        if isinstance(model, EntropyClassifier):
            model.verbose = False  # from here on, the detector shows the progress
        self.estimator_, self.classes_ = model, np.unique(labels)
        self.window_length_, self.step_ = windows
        return self

    def _choose_windows(self, signals: Signals) -> Windows:
        usual = round(_SECONDS * signals.sfreq) if signals.sfreq else _SAMPLES
        length = max(2, min(usual, *(block.n_times for block in signals.blocks)))
        if self.window_length is not None:
            length = _checks.samples("window_length", self.window_length, 2)
        return Windows(
            length, length // 2 if self.step is None else _checks.samples("step", self.step)
        )

    def _examples(
        self, recordings: list[Block], truths: list[Timeline], windows: Windows
    ) -> tuple[Floats, Array, Array]:
        """Give the training windows, their labels, and the number of each one's recording."""
        most = windows.affordable(recordings) if self.max_windows is None else self.max_windows
        each = [windows.starts(recording.n_times) for recording in recordings]
        starts, sources = np.concatenate(each), np.repeat(range(len(each)), [*map(len, each)])
        unique_labels(*(truth.labels for truth in truths))  # which refuses a mix of kinds
        labels = np.concatenate(
            [t.at(s + windows.length // 2) for t, s in zip(truths, each, strict=True)]
        )
        codes = np.unique(labels, return_inverse=True)[1]
        chosen = thin(codes, starts // windows.step, _checks.integer("max_windows", most, 2))
        examples, n = np.empty((chosen.sum(), len(recordings[0]), windows.length)), 0
        for indices in windows.batches(np.flatnonzero(chosen), sources, len(recordings[0])):
            some = windows.read(recordings[sources[indices[0]]], starts[indices])
            chosen[indices] = good = usable(some)
            examples[n : n + good.sum()] = some[good]
            n += good.sum()
        if len(classes := np.unique(labels[chosen])) < 2:
            raise ValueError(
                f"The usable windows hold no more than one class: {classes.tolist()}. Add "
                "recordings of another, or lower step if its episodes are short."
            )
        return examples[:n], labels[chosen], sources[chosen]

    def _as_signals(self, windows: Floats) -> Array:
        """Lay windows out as the recordings were, with the names of their channels."""
        marks = Marks.clean(self._channels(), len(windows))
        return MarkedArray.of(windows if self._channel_names else windows[:, 0], marks)

    def _probabilities(self, windows: Floats) -> Floats:
        """Map (n_windows, n_channels, length) to (n_windows, n_classes), NaN if it is left out."""
        model, good = self.estimator_, usable(windows)
        result = np.full((len(windows), len(self.classes_)), np.nan)
        if good.any():
            signals = self._as_signals(windows if good.all() else windows[good])
            if hasattr(model, "predict_proba"):
                result[good] = model.predict_proba(signals)
            elif hasattr(model, "decision_function"):
                odds = model.decision_function(signals)
                result[good] = softmax(np.c_[0 * odds, odds] if odds.ndim == 1 else odds, axis=1)
            else:
                result[good] = model.predict(signals)[:, None] == self.classes_
        return result

    @property
    def _windows(self) -> Windows:
        return Windows(self.window_length_, self.step_)

    def _judge(self, X: Any) -> list[tuple[Block, Floats]]:
        """Give each recording with the probabilities of its windows."""
        signals = self._honour_marks(self._checked_layout(X, isinstance(X, Signals)))
        recordings = _long_enough(signals, self._windows)
        with workers.Pool(self.n_jobs, self.verbose):
            judged = self._windows.judge(recordings, self._probabilities)
        return list(zip(recordings, judged, strict=True))

    def _timeline(self, recording: Block, probabilities: Floats) -> Timeline:
        """Give the numbers of the classes along a recording."""
        if np.isnan(probabilities).all():
            usual = int(np.argmax([is_background(k, self.background) for k in self.classes_]))
            advise(
                "A recording has no window without a gap or a flat line, and was labelled "
                f"{self.classes_.tolist()[usual]!r} unseen. Fill short gaps, or leave it out."
            )
            return Timeline(np.array([0, recording.n_times]), np.array([usual]))
        return decode(recording, probabilities, self._windows, self._checked_penalty())

    def _timelines(self, X: Any) -> list[Timeline]:
        lines = [self._timeline(*judged) for judged in self._judge(X)]
        return [Timeline(edges, self.classes_[codes]) for edges, codes in lines]

    @warns_once
    @_docs.filled
    def predict(self, X: Any) -> Array | list[Array]:
        """Label each sample.

        Parameters
        ----------
        $recordings

        Returns
        -------
        ndarray of shape (n_recordings, n_times)
            The smoothed labels; a list if the lengths differ.
        """
        return stack([line.samples() for line in self._timelines(X)])

    @warns_once
    @_docs.filled
    def predict_proba(self, X: Any) -> Array | list[Array]:
        """Give the evidence at each sample, before smoothing.

        Parameters
        ----------
        $recordings

        Returns
        -------
        ndarray of shape (n_recordings, n_times, n_classes)
            The windows' probabilities, interpolated between their middles, and NaN around those
            that are left out; a list if the lengths differ.
        """
        results = []
        for recording, probabilities in self._judge(X):
            centres = self._windows.centres(recording.n_times)
            results.append(np.empty((recording.n_times, len(self.classes_))))
            for start in range(0, recording.n_times, _input.BLOCK_SAMPLES):
                part = results[-1][start : start + _input.BLOCK_SAMPLES]
                times = start + np.arange(len(part))
                part.T[:] = [np.interp(times, centres, column) for column in probabilities.T]
        return stack(results)

    @warns_once
    def event_table(self, x: Any) -> dict[str, Array]:
        """List the episodes in one recording: all stretches but those of the background.

        Parameters
        ----------
        x : array-like of shape (n_times,) or (n_channels, n_times)
            The recording, or MNE's Raw.

        Returns
        -------
        dict of ndarray of shape (n_episodes,)
            Columns for ``pandas.DataFrame``: ``start`` and ``stop``, the first sample and the one
            after the last; ``label``; and ``confidence``, the mean probability of that label in
            its windows. If the rate is known, ``time`` and ``duration`` are in seconds.
        """
        signals = _input.recording(x)
        ((recording, probabilities),) = self._judge(signals)
        edges, codes = self._timeline(recording, probabilities)
        kept = np.array([not is_background(k, self.background) for k in self.classes_[codes]])
        starts, stops, codes = edges[:-1][kept], edges[1:][kept], codes[kept]
        confidence = self._windows.means(probabilities, starts, stops)[np.arange(len(codes)), codes]
        table = {
            "start": starts,
            "stop": stops,
            "label": self.classes_[codes],
            "confidence": confidence,
        }
        if signals.sfreq:
            table |= {"time": starts / signals.sfreq, "duration": (stops - starts) / signals.sfreq}
        return table

    def annotations(self, raw: Any) -> "mne.Annotations":
        """Give the episodes as MNE's annotations.

        Parameters
        ----------
        raw : mne.io.Raw
            The recording.

        Returns
        -------
        mne.Annotations
            Described by their labels, and ready for ``raw.set_annotations``.
        """
        from_mne.require_raw(raw)
        table = self.event_table(raw)
        return from_mne.annotations(raw, table["start"], table["stop"], table["label"])

    @warns_once
    @_docs.filled
    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """Give the F1 of the samples' labels, pooled over recordings and averaged over classes.

        For scores of whole episodes, see :func:`skentropy.metrics.make_episode_scorer`.

        Parameters
        ----------
        $recordings
        y : sequence of length n_recordings
            As in `fit`.
        sample_weight : array-like of shape (n_recordings,), optional
            A factor on the samples of each recording.

        Returns
        -------
        float
            From 0 to 1.
        """
        found = self._timelines(X)
        true = timelines(y, X, [line.edges[-1] for line in found], self.background)
        return sample_f1(true, found, sample_weight)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "estimator_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags


def _long_enough(signals: Signals, windows: Windows) -> list[Block]:
    recordings = list(signals.each())
    for i, recording in enumerate(recordings):
        if recording.n_times < windows.length:
            raise ValueError(
                f"Recording {i} has {recording.n_times} samples, fewer than one window of "
                f"{windows.length}. Leave it out or lower window_length, and check that time is "
                "the last axis."
            )
    return recordings


def _groups_for(model: Any, groups: Array) -> dict[str, Array]:
    """Give the argument that takes groups to a classifier, if it has one and they are several."""
    name, last = model.steps[-1] if isinstance(model, Pipeline) else ("", model)
    if len(np.unique(groups)) < 2 or not has_fit_parameter(last, "groups"):
        return {}
    by_name = name and not get_config()["enable_metadata_routing"]
    return {f"{name}__groups" if by_name else "groups": groups}
