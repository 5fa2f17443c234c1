"""Running totals of features, and their calibration against the signal's own fluctuation."""

from typing import Any, NamedTuple, Self

import numpy as np

from skentropy._types import Array, Floats

_SHRINKAGE = 0.5  # of the covariance, towards its diagonal
_CLIP = 6.0  # mean absolute contrasts: five SDs, beyond which lies an artefact
_LEAST_SD = 0.01  # of a feature's mean over a window: noise-free signals have no scale
_NORMAL = 20  # vectors, for a mean that is about normal
_ENOUGH = 20_000  # contrasts for a covariance


def cumulate(values: Floats) -> Floats:
    """Give the sums of all prefixes along the first axis, the empty one too."""
    totals = np.zeros((len(values) + 1, *values.shape[1:]))
    np.cumsum(values, axis=0, out=totals[1:])
    return totals


class Totals(NamedTuple):
    """Cumulative sums over cells, from which any segment's mean follows."""

    sums: Floats  # (n_cells + 1, n_channels, n_features)
    sizes: Floats  # (n_cells + 1, n_channels): the numbers of vectors

    def mean(self, start: Any, stop: Any) -> Floats:
        """Give the mean features of segments, zero for a channel that is missing there."""
        size = self.sizes[stop] - self.sizes[start]
        return (self.sums[stop] - self.sums[start]) / np.where(size > 0, size, np.inf)[..., None]

    def contrast(self, start: Any, cut: Any, stop: Any) -> Floats:
        """Give the change in the mean at a cut, scaled to the variance of one sample."""
        left, right = self.sizes[cut] - self.sizes[start], self.sizes[stop] - self.sizes[cut]
        scale = np.sqrt(left * right / np.maximum(left + right, 1))
        return (self.mean(cut, stop) - self.mean(start, cut)) * scale[..., None]

    def gain(self, start: Any, cut: Any, stop: Any) -> Floats:
        """Give the fall in the squared error that a cut brings."""
        return np.square(self.contrast(start, cut, stop)).sum(axis=(-2, -1))

    def residual(self, cuts: Array) -> Self:
        """Take each segment's mean away. `cuts` includes both ends."""
        sums = np.zeros_like(self.sums)
        for start, stop, mean in zip(cuts, cuts[1:], self.mean(cuts[:-1], cuts[1:]), strict=False):
            sizes = self.sizes[start:stop] - self.sizes[start]
            sums[start:stop] = self.sums[start:stop] - self.sums[start] - sizes[..., None] * mean
        return self._replace(sums=sums)

    def mixed(self, matrices: Floats) -> Self:
        """Multiply each channel's features by a matrix of its own."""
        return self._replace(sums=mix(self.sums, matrices))


def mix(features: Floats, matrices: Floats) -> Floats:
    """Multiply features (n, n_channels, d) by matrices (n_channels, d, d)."""
    out = np.empty_like(features)
    np.matmul(features.swapaxes(0, 1), matrices, out=out.swapaxes(0, 1))
    return out


def calibrate(totals: Totals, span: int, inflation: float, window: int, n_times: int) -> Floats:
    """Give the matrices that whiten each channel, scaled so that chance stays below a gain of 1.

    The fluctuation is that of the contrasts between adjacent runs of `span` cells, times
    `inflation`.
    """
    n_cells = len(totals.sums) - 1
    cuts = np.arange(span, n_cells - span + 1, 1 + n_cells // _ENOUGH)
    contrasts = inflation * totals.contrast(cuts - span, cuts, cuts + span)
    _, n_channels, d = contrasts.shape
    matrices, most = np.zeros((n_channels, d, d)), 1
    for channel, rows in enumerate(contrasts.swapaxes(0, 1)):
        alive = np.abs(rows).max(axis=1) > 1e-6  # flat or missing stretches tell nothing of noise
        if alive.any():
            most = max(most, alive.sum())
            limit = _CLIP * np.abs(rows[alive]).mean(axis=0)
            np.clip(rows, -limit, limit, out=rows)
            rows /= np.sqrt(alive.sum())
            matrices[channel] = _whitener(rows.T @ rows, _LEAST_SD**2 * window)
    # A covariance fits its own contrasts better than others, and few vectors give long tails.
    sizes = (totals.sizes[cuts + span] - totals.sizes[cuts]).max(axis=1)
    caution = (1 + 4 * span / most) * np.sqrt(max(1.0, _NORMAL / _median_positive(sizes)))
    bound = _chance(mix(contrasts, matrices), 2 * most / span, n_times)
    return matrices / np.sqrt(bound * caution)


def _median_positive(sizes: Floats) -> float:
    return float(np.median(sizes[sizes > 0])) if sizes.any() else 1.0


def _chance(white: Floats, n_independent: float, n_times: int) -> float:
    """Bound the gain that chance gives, from rows whose Gram matrix is its covariance.

    The gain is about a scaled chi-square. Its effective dimension d takes in the correlation
    within and between channels, and it rarely exceeds d + 2 sqrt(d ln n) + ln n.
    """
    means = np.square(white).sum(axis=(0, 2))
    mean, white = means.sum(), white.reshape(len(white), -1)
    if mean < 1:  # hardly any fluctuation: the least SD sets the scale
        mean = d = float(white.shape[1])
    else:
        some = white[:: 1 + len(white) // 2000] if white.shape[1] > 2000 else white
        gram = some @ some.T if len(some) < some.shape[1] else some.T @ some
        overlap = np.square(gram).sum() / np.trace(gram) ** 2 if gram.any() else 1.0
        # Independent channels correlate by chance, which would hide what they add.
        by_chance = (1 - np.square(means / mean).sum()) / min(n_independent, len(some))
        d = 1 / max(overlap - by_chance, overlap / 4)
    return float(mean / d * (d + 2 * np.sqrt(d * np.log(n_times)) + np.log(n_times)))


def _whitener(covariance: Floats, least_variance: float) -> Floats:
    sd = np.sqrt(np.diag(covariance) + least_variance)
    shrunk = (1 - _SHRINKAGE) * covariance / np.outer(sd, sd)
    np.fill_diagonal(shrunk, 1.0)
    return np.linalg.inv(np.linalg.cholesky(shrunk)).T / sd[:, None]
