"""Lempel-Ziv complexity."""

import numpy as np
from numpy.typing import ArrayLike

from skentropy import _checks
from skentropy._engine.measure import Unbroken
from skentropy._engine.registry import registered, single
from skentropy._kernels.lempel_ziv import above_median, count_phrases
from skentropy._types import Floats


class LempelZiv(Unbroken):
    """Lempel-Ziv complexity."""

    labels, min_length = ("lziv",), 2

    def __init__(self, normalize: bool) -> None:
        self.normalize = _checks.flag("normalize", normalize)

    def compute(self, x: Floats) -> Floats:
        n, bits, counts = x.shape[1], np.empty(x.shape, np.uint8), np.empty(len(x), np.int64)
        above_median(x.view(np.int64), bits)
        count_phrases(bits, counts)
        return counts * (np.log2(n) / n if self.normalize else 1.0)


@registered("lempel_ziv", LempelZiv)
def lempel_ziv_complexity(
    x: ArrayLike,
    *,
    normalize: bool = True,
    axis: int = -1,
    nan_policy: str = "raise",
    undefined: str = "warn",
    n_jobs: int | None = None,
) -> float | Floats:
    """Compute Lempel-Ziv complexity, in linear time.

    Samples above the median become ones, and the others zeros. That sequence is parsed into words,
    each the shortest that has not occurred before; an unfinished last word counts. A binary signal
    that is mostly ones has none above its median: pass its complement.

    Parameters
    ----------
    $x
    normalize : bool, default=True
        Whether to give ``c * log2(n_times) / n_times``, about 1 for noise, or the count c.
    $axis
    $rules

    $value

    References
    ----------
    $lempel

    Examples
    --------
    >>> from skentropy import lempel_ziv_complexity
    >>> lempel_ziv_complexity([int(bit) for bit in "01011010001101110010"], normalize=False)
    7.0
    """
    return single(LempelZiv.of(normalize), x, axis, nan_policy, undefined, n_jobs)
