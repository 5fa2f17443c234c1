"""The permutation distribution of the largest t statistic."""

from collections.abc import Iterator
from itertools import combinations, islice
from math import comb

import numpy as np

from skentropy._types import Array, Floats

_AT_ONCE = 2**18  # numbers in each array of one batch
_TIE = 1e-10  # statistics that are closer differ by rounding alone


def max_t(x: Floats, second: Array | None, n_permutations: int, rng: np.random.Generator) -> Floats:
    """Give each column's share of relabellings in which any column is as extreme as it is.

    x is (n_people, n_columns), with NaN where a value is missing. `second` marks the people of the
    second group. It is None if x holds paired differences, whose signs are then flipped.
    """
    known = np.isfinite(x).astype(float)
    x = np.nan_to_num(x if second is None else x - np.nanmean(x, axis=0))
    x = x / np.abs(x).max(axis=0)
    own = np.ones(len(x)) if second is None else second.astype(float)
    statistic = _paired if second is None else _welch
    observed = statistic(own[None], x, known)[0]
    total = 2 ** (len(x) - 1) if second is None else comb(len(x), int(own.sum()))
    size = max(1, _AT_ONCE // max(x.shape))
    if total <= n_permutations:
        batches, largest = _every(own, second is None, total, size), []
    else:  # the labels as they are count as one more draw
        batches, largest = _drawn(own, second is None, n_permutations, size, rng), [np.ones(1)]
    largest += [statistic(batch, x, known).max(axis=1) for batch in batches]
    null = np.sort(np.concatenate(largest))
    return np.asarray((len(null) - np.searchsorted(null, observed - _TIE)) / len(null))


def _every(own: Floats, paired: bool, total: int, size: int) -> Iterator[Floats]:
    if paired:  # the last sign stays, since flipping all of them changes nothing
        for first in range(0, total, size):
            numbers = np.arange(first, min(first + size, total))
            yield 1.0 - (numbers[:, None] >> np.arange(len(own)) & 1)
        return
    choices = combinations(range(len(own)), int(own.sum()))
    while chosen := list(islice(choices, size)):
        batch = np.zeros((len(chosen), len(own)))
        np.put_along_axis(batch, np.array(chosen), 1, axis=1)
        yield batch


def _drawn(
    own: Floats, paired: bool, total: int, size: int, rng: np.random.Generator
) -> Iterator[Floats]:
    for first in range(0, total, size):
        draws = rng.random((min(size, total - first), len(own)))
        yield (draws < 0.5).astype(float) if paired else own[draws.argsort(axis=1)]


def _paired(kept: Floats, x: Floats, known: Floats) -> Floats:
    n = known.sum(axis=0)
    mean = (2 * kept - 1) @ x / n
    return _bounded(mean, ((x**2).sum(axis=0) / n - mean**2) / (n - 1))


def _welch(second: Floats, x: Floats, known: Floats) -> Floats:
    means, variances = [], []
    with np.errstate(divide="ignore", invalid="ignore"):
        for members in (1 - second, second):
            n = members @ known
            means.append(members @ x / n)
            spread = members @ x**2 / n - means[-1] ** 2
            variances.append(np.where(n > 1, spread / (n - 1), np.nan))
    return _bounded(means[1] - means[0], variances[0] + variances[1])


def _bounded(difference: Floats, variance: Floats) -> Floats:
    """Give t² / (1 + t²), which rises with |t| and is finite without spread; 0 if there is no t."""
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(difference**2 / (difference**2 + np.maximum(variance, 0)))
