"""Scores for episodes: stretches of one label, of which any overlap is a hit."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from sklearn.metrics import f1_score
from sklearn.utils import Bunch

from skentropy import _checks, _docs, _input
from skentropy._input.labels import Timeline, is_background, timeline, timelines
from skentropy._types import Array, Floats

_RULES = ("overlap", "szcore")
_HIGHER_IS_BETTER = ("sensitivity", "precision", "f1")
_LOWER_IS_BETTER = ("false_alarms_per_hour", "delay")

# SzCORE's rules, in seconds, and the rate of the clock on which it compares times.
_MERGE, _SPLIT, _BEFORE, _AFTER, _CLOCK = 90, 300, 30, 60, 10


@_docs.filled
def episode_scores(
    true: Any, found: Any, *, label: Any = None, sfreq: float | None = None, rules: str = "overlap"
) -> Bunch:
    """Score the episodes that were found, pooled over recordings.

    A true episode is a hit if a found one of its class overlaps it. A found episode that overlaps
    no true one is a false alarm. One endless detection would score well, so look at a score of the
    samples too.

    Parameters
    ----------
    true, found : array-like of shape (n_times,), or a list of them
        The label of each sample, in one recording or in each.
    $episode_rules

    Returns
    -------
    Bunch
        With ``sensitivity``, ``precision`` and ``f1``, which are 1 if there is nothing to find and
        nothing is found; ``false_alarms_per_hour``, NaN without `sfreq`; ``delay``, the mean time
        from a hit's onset to its first detection, in seconds or else in samples, NaN without hits;
        and the counts ``n_true``, ``n_hits`` and ``n_false``.

    References
    ----------
    $dan

    Examples
    --------
    >>> from skentropy.metrics import episode_scores
    >>> scores = episode_scores([0, 1, 1, 1, 0, 0, 0, 0], [0, 0, 0, 1, 1, 0, 1, 0], sfreq=2)
    >>> scores.sensitivity, scores.precision, scores.false_alarms_per_hour, scores.delay
    (1.0, 0.5, 900.0, 1.0)
    """
    if not _checks.is_sequence(found) or not len(found):
        raise ValueError("found must hold the label of each sample, as predict gives it.")
    if not _checks.is_sequence(next(iter(found))):
        true, found = [true], [found]
    lines = [timeline(labels, None, len(labels), None, "found") for labels in found]
    truths = timelines(true, None, [line.edges[-1] for line in lines], None)
    return _pooled(truths, lines, sfreq, label, None, rules)


def _pooled(
    truths: list[Timeline],
    lines: list[Timeline],
    sfreq: Any,
    label: Any,
    background: Any,
    rules: str,
) -> Bunch:
    by_szcore = _checks.choice("rules", rules, _RULES) == "szcore"
    if sfreq is not None or by_szcore:
        _checks.real("sfreq", sfreq, 0, ends="(]", hint="SzCORE's rules are in seconds.")
    n_true = n_false = 0
    delays, hours = [], 0.0
    for true, found in zip(truths, lines, strict=True):
        if (true.labels.dtype.kind in "US") != (found.labels.dtype.kind in "US"):
            raise ValueError("Of the true and the found labels, one is text and one is numbers.")
        hours += true.edges[-1] / (sfreq or np.nan) / 3600
        present = np.union1d(true.labels, found.labels)
        for k in (
            [label]
            if label is not None
            else [k for k in present if not is_background(k, background)]
        ):
            spans, rate = (true.spans(k), found.spans(k)), sfreq or 1
            onsets, wanted, given = spans[0][:, 0], *spans
            if by_szcore:
                (onsets, wanted, given), rate = _szcore(*spans, true.edges[-1], rate), _CLOCK
            hit, first = _overlapped(wanted, given)
            n_true += len(wanted)
            n_false += int(np.count_nonzero(~_overlapped(given, wanted[hit])[0]))
            delays += list((np.maximum(first, wanted[:, 0]) - onsets)[hit] / rate)
    n_hits = len(delays)
    return Bunch(
        sensitivity=n_hits / n_true if n_true else 1.0,
        precision=n_hits / (n_hits + n_false) if n_hits + n_false else float(not n_true),
        f1=2 * n_hits / (n_true + n_hits + n_false) if n_true + n_false else 1.0,
        false_alarms_per_hour=float(n_false / hours),
        delay=float(np.mean(delays)) if delays else np.nan,
        n_true=n_true,
        n_hits=n_hits,
        n_false=n_false,
    )


def _overlapped(spans: Array, others: Array) -> tuple[Array, Array]:
    """Mark the spans that any of the sorted `others` overlaps, and give the first one's start."""
    others = others[others[:, 0] < others[:, 1]]
    first = np.append(others[:, 0], np.inf)[others[:, 1].searchsorted(spans[:, 0], "right")]
    return np.maximum(first, spans[:, 0]) < spans[:, 1], first


def _szcore(true: Array, found: Array, n_times: int, sfreq: float) -> tuple[Floats, ...]:
    """Give the true onsets, the true spans with their tolerance, and the found ones, in ticks."""
    wanted, given = (_merge_and_split(spans / sfreq) for spans in (true, found))
    widened = (wanted + np.array([-_BEFORE, _AFTER])).clip(
        0, round(n_times / sfreq * _CLOCK) / _CLOCK
    )
    return wanted[:, 0] * _CLOCK, np.round(widened * _CLOCK), np.round(given * _CLOCK)


def _merge_and_split(spans: Floats) -> Floats:
    apart = np.flatnonzero(spans[1:, 0] - spans[:-1, 1] >= _MERGE)
    starts, stops = np.r_[spans[:1, 0], spans[apart + 1, 0]], np.r_[spans[apart, 1], spans[-1:, 1]]
    pieces = []
    for start, stop in zip(starts, stops, strict=True):
        while stop - start > _SPLIT:
            pieces.append((start, start + _SPLIT))
            start += _SPLIT
        pieces.append((start, stop))
    return np.reshape(pieces, (-1, 2))


@_docs.filled
def make_episode_scorer(
    metric: str = "f1", *, label: Any = None, sfreq: float | None = None, rules: str = "overlap"
) -> Callable[..., float]:
    """Make a scorer of an episode detector, or of a Pipeline that ends in one, for ``scoring=``.

    The scorer's `y` is as in the detector's ``fit``. Recordings from MNE bring their own `sfreq`.

    Parameters
    ----------
    metric : {"f1", "sensitivity", "precision", "false_alarms_per_hour", "delay"}, default="f1"
        One of :func:`episode_scores`. The last two are negated, so that higher is better.
    $episode_rules

    Returns
    -------
    callable
        ``scorer(estimator, X, y)``.

    References
    ----------
    $dan

    Examples
    --------
    >>> import numpy as np
    >>> from skentropy import EntropyEpisodeDetector
    >>> from skentropy.metrics import make_episode_scorer
    >>> y = np.tile(np.repeat([0, 1, 0], 2000), (2, 1))
    >>> X = np.random.default_rng(0).normal(size=y.shape) * (1 + 2 * y)
    >>> detector = EntropyEpisodeDetector(window_length=200).fit(X[:1], y[:1])
    >>> make_episode_scorer("sensitivity")(detector, X[1:], y[1:])
    1.0
    """
    _checks.choice("metric", metric, _HIGHER_IS_BETTER + _LOWER_IS_BETTER)
    _checks.choice("rules", rules, _RULES)
    return partial(_score, metric=metric, label=label, sfreq=sfreq, rules=rules)


def _score(
    estimator: Any, X: Any, y: Any = None, *, metric: str, label: Any, sfreq: Any, rules: str
) -> float:
    detector = getattr(estimator, "best_estimator_", estimator)
    background = getattr(
        detector[-1] if hasattr(detector, "steps") else detector, "background", None
    )
    lines = [Timeline.of(labels) for labels in estimator.predict(X)]
    truths = timelines(y, X, [line.edges[-1] for line in lines], background)
    sfreq = _input.batch(X).sfreq if sfreq is None else sfreq
    if sfreq is None and metric == "false_alarms_per_hour":
        raise ValueError("False alarms per hour need the sampling rate. Pass sfreq.")
    score = _pooled(truths, lines, sfreq, label, background, rules)[metric]
    return float(score if metric in _HIGHER_IS_BETTER else -score)


def sample_f1(truths: list[Timeline], lines: list[Timeline], weights: Any = None) -> float:
    """Give the F1 of the samples, averaged over the classes, without listing the samples."""
    pieces = []
    weights = np.ones(len(lines)) if weights is None else weights
    for true, found, weight in zip(truths, lines, weights, strict=True):
        edges = np.union1d(true.edges, found.edges)
        pieces.append((true.at(edges[:-1]), found.at(edges[:-1]), weight * np.diff(edges)))
    wanted, given, sizes = map(np.concatenate, zip(*pieces, strict=True))
    return float(f1_score(wanted, given, sample_weight=sizes, average="macro"))
