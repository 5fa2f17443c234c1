"""EntropyClassifier: signals in, classes out."""

from collections import Counter
from dataclasses import KW_ONLY
from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import logsumexp, softmax
from sklearn.base import ClassifierMixin
from sklearn.utils import Tags, assert_all_finite, column_or_1d
from sklearn.utils.class_weight import compute_class_weight
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted

from skentropy import _checks, _docs
from skentropy._engine.job import Job
from skentropy._engine.measure import Layout
from skentropy._estimator import SignalEstimator, estimator
from skentropy._input import Signals
from skentropy._random import Seed, generator
from skentropy._types import Array, Floats
from skentropy._warnings import UndefinedEntropyWarning, advise, warn, warns_once
from skentropy.classification._ensemble import Ensemble
from skentropy.measures._bank import Bank
from skentropy.measures._joint_bank import JointBank

_LOWEST_BAND = 40  # independent samples, about, that the lowest joint band keeps
_FAR = 10  # times beyond the sizes seen in fit: no mere difference between people
_DEAD = 1e-10  # of a signal's largest channel: less is rounding error


@estimator
class EntropyClassifier(ClassifierMixin, SignalEstimator):
    """Classify signals of one channel or many, with nothing to tune.

    It takes the columns of :class:`EntropyFeatures` and, with several channels, those of
    :class:`JointEntropyFeatures`; longer signals get more octaves. They are standardised and
    clipped at 3 SDs, and those of a flat or bad channel take their mean. Then four regressions on
    the classes' indicators are averaged:

    - on what each channel holds, a kernel ridge and extremely randomised trees;
    - on what the channels share, a ridge and a kernel ridge. From nine channels on, these start
      out weighing twice as much.

    Columns in which the classes' means lie far apart are stretched first. The kernels use at most
    1000 landmarks, so time grows about linearly with the signals. Three inner folds calibrate a
    softmax, and move weight to the regressions that hold up there.

    Parameters
    ----------
    class_weight : "balanced", dict or None, default="balanced"
        Whether all classes count alike, in the fit and in the probabilities; or by their sizes,
        times the dict's weight for each.
    nan_policy : {"raise", "omit", "propagate"}, default="raise"
        What to do with missing samples: refuse them, join what is left, or treat a channel that
        has any as flat.
    random_state : int, Generator or RandomState, default=0
        The seed of the trees and the landmarks.
    $n_jobs
    $verbose
    $cache

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The classes.
    n_features_in_ : int
        ``X.shape[1]`` in `fit`. It is not set for signals of unequal length.
    n_channels_ : int
        The number of channels seen in `fit`.
    channels_ : list of str
        The channels that are used.
    ensemble_ : object
        Its ``scaler`` and its ``members`` are the fitted parts.

    References
    ----------
    Williams & Seeger (2001). Using the Nyström method to speed up kernel machines. Adv Neural Inf
    Process Syst 13:682-688.

    Geurts, Ernst & Wehenkel (2006). Extremely randomized trees. Mach Learn 63:3-42.

    Examples
    --------
    >>> from skentropy import EntropyClassifier
    >>> from skentropy.datasets import make_subjects
    >>> X, y, subjects = make_subjects(16, 5, n_channels=4, effect=0.8, random_state=0)
    >>> seen = subjects < 12
    >>> classifier = EntropyClassifier().fit(X[seen], y[seen], groups=subjects[seen])
    >>> classifier.score(X[~seen], y[~seen]) > 0.8
    True
    >>> next(iter(classifier.importances("pair")))
    ('ch0', 'ch3')
    """

    # Under metadata routing, the groups of a search or a cross-validation reach `fit` unasked.
    __metadata_request__fit: ClassVar = {"groups": True}

    _: KW_ONLY
    class_weight: str | dict[Any, float] | None = "balanced"
    nan_policy: str = "raise"
    random_state: Seed = 0
    n_jobs: int | None = None
    verbose: bool = False
    cache: bool = False

    @warns_once
    @_docs.filled
    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """Learn the classes.

        Parameters
        ----------
        $X
        y : array-like of shape (n_signals,)
            The class of each signal.
        groups : array-like of shape (n_signals,), optional
            The subject of each. The inner folds then keep subjects whole, so that probabilities
            are right for new people. Without it they are runs of consecutive signals.

        Returns
        -------
        self
            The fitted classifier.
        """
        if not (self.class_weight is None or isinstance(self.class_weight, dict)):
            _checks.choice(
                "class_weight", self.class_weight, ["balanced"], "Or pass a dict or None."
            )
        _checks.choice("nan_policy", self.nan_policy, ("raise", "omit", "propagate"))
        seed = int(generator(self.random_state).integers(2**31))
        signals = self._fit_signals(X)
        classes, labels = _check_labels(y, signals.shape[0])
        if groups is not None and np.shape(groups) != labels.shape:
            raise ValueError(f"groups must hold one subject for each of {len(labels)} signals.")
        n_times = np.median([signal.n_times for signal in signals.each()])
        self._n_octaves = int(np.clip(np.round(np.log2(n_times / _LOWEST_BAND)), 4, 8))

        features, sizes = self._features(signals)
        if np.isnan(sizes).all():
            raise ValueError("Every signal in X is flat, so there is nothing to learn from.")
        self._sizes = np.nanmin(sizes), np.nanmax(sizes)
        n_own = signals.n_channels * self._banks()[0].width(None)
        joint_weight = min(1, (signals.n_channels - 1) / 8)
        ensemble = Ensemble(n_own, joint_weight, seed, self.n_jobs)
        weights = compute_class_weight(self.class_weight, classes=classes, y=classes[labels])
        self.ensemble_ = ensemble.fit(features, labels, weights * np.bincount(labels), groups)
        self.classes_ = classes
        return self

    def _banks(self) -> tuple[Bank, JointBank]:
        own = Bank(self._n_octaves + 2, unit_free=False, any_length=True)
        return own, JointBank(self._n_octaves).bound_to(Layout(self._channels()))

    def _features(self, signals: Signals) -> tuple[Floats, Floats]:
        """Give the features, NaN for those of flat channels, and each signal's log size."""
        (own_bank, joint_bank), n_signals = self._banks(), signals.shape[0]
        rules: Any = {key: getattr(self, key) for key in ("n_jobs", "verbose", "cache")}
        own = Job(own_bank, self.nan_policy, quiet=True, **rules).run(signals)
        own = own.reshape(n_signals, signals.n_channels, -1)
        bands = [name.endswith("_diffen") for name in own_bank.names(None)]
        sizes = logsumexp(np.nan_to_num(2 * own[..., bands], nan=-np.inf), axis=2) / 2
        flat = ~(sizes > sizes.max(axis=1, keepdims=True) + np.log(_DEAD))
        own[flat] = np.nan
        features = own.reshape(n_signals, -1)
        if signals.n_channels > 1:
            joint = Job(joint_bank, self.nan_policy, quiet=True, **rules).run(signals)
            joint[joint_bank.reached_by(flat[..., None])] = np.nan
            features = np.hstack([features, joint])
        if n_flat := flat.all(axis=1).sum():
            warn(
                f"{n_flat} of {n_signals} signals are flat or missing in every channel, and count "
                "as average ones. Leave them out.",
                UndefinedEntropyWarning,
            )
        return features, np.ma.median(np.ma.array(sizes, mask=flat), axis=1).filled(np.nan)

    def _scores(self, X: Any) -> Floats:
        features, sizes = self._features(self._later_signals(X))
        beyond = np.fmax(self._sizes[0] - sizes, sizes - self._sizes[1])
        if (beyond > np.log(_FAR)).any():
            advise(
                f"Some signals are over {_FAR} times smaller or larger than any in fit, so their "
                "classes are unreliable. Are they in the same units? Rescale them, or fit again."
            )
        return self.ensemble_.scores(features)

    @warns_once
    @_docs.filled
    def decision_function(self, X: Any) -> Floats:
        """Give the log odds of the classes.

        Parameters
        ----------
        $X

        Returns
        -------
        ndarray of shape (n_signals,) or (n_signals, n_classes)
            Those of the second class against the first; with more, each class's up to a constant.
        """
        scores = self._scores(X)
        return scores[:, 1] - scores[:, 0] if len(self.classes_) == 2 else scores

    @warns_once
    @_docs.filled
    def predict_proba(self, X: Any) -> Floats:
        """Give the probability of each class.

        Parameters
        ----------
        $X

        Returns
        -------
        ndarray of shape (n_signals, n_classes)
            In the order of `classes_`.
        """
        return np.asarray(softmax(self._scores(X), axis=1))

    @warns_once
    @_docs.filled
    def predict(self, X: Any) -> Array:
        """Give the most probable class of each signal.

        Parameters
        ----------
        $X

        Returns
        -------
        ndarray of shape (n_signals,)
            The classes.
        """
        best = self._scores(X).argmax(axis=1)
        return np.asarray(self.classes_[best])

    def importances(self, by: str = "channel") -> dict[str | tuple[str, str], float]:
        """Say what the classifier relies on.

        A feature counts by the squared slope of a regression's output along it, or for the trees
        by the impurity that it removes. Correlated features share their importance.

        Parameters
        ----------
        by : {"channel", "pair", "measure", "feature"}, default="channel"
            What to sum over. A pair's importance goes half to each channel. A measure is a
            feature's name without its channels.

        Returns
        -------
        dict
            Shares of 1, the largest first. A pair's key is a tuple of names. Pairs add up to less
            than 1, as the rest lies within single channels.
        """
        check_is_fitted(self)
        _checks.choice("by", by, ("channel", "pair", "measure", "feature"))
        (own, joint), channels = self._banks(), self._channels()
        columns: Any = [((channel,), name) for channel in channels for name in own.names(None)]
        for pair in joint.pairs.T if len(channels) > 1 else ():
            columns += [(tuple(channels[i] for i in np.unique(pair)), s) for s in joint.settings()]
        totals: Any = Counter()
        for (where, measure), share in zip(columns, self.ensemble_.importances(), strict=True):
            keys: Any = {
                "channel": where,
                "pair": [where] if len(where) == 2 else [],
                "measure": [measure],
                "feature": ["_".join([*where, measure]) if self._channel_names else measure],
            }[by]
            for key in keys:
                totals[key] += float(share) / len(keys)
        return dict(totals.most_common())

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "ensemble_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        # scikit-learn's accuracy check has signals of two samples, whose class lies in their
        # offset. No feature here depends on an offset.
        tags.classifier_tags.poor_score = True
        return tags


def _check_labels(y: Any, n_signals: int) -> tuple[Array, Array]:
    """Give the classes, and the number of each signal's."""
    if y is None:
        raise ValueError("The classifier requires y to be passed, but the target y is None.")
    y = column_or_1d(y, warn=True)
    assert_all_finite(y, input_name="y")
    check_classification_targets(y)
    if len(y) != n_signals:
        raise ValueError(f"y must hold one class for each of {n_signals} signals, got {len(y)}.")
    classes, labels = np.unique(y, return_inverse=True)
    if len(classes) < 2:
        raise ValueError(f"y holds only one class, {classes.tolist()[0]!r}. Pass two or more.")
    return classes, labels
