"""Multiscale entropy, of any measure."""

from collections.abc import Callable, Sequence
from typing import Any

from numpy.typing import ArrayLike

from skentropy import _docs
from skentropy._engine import registry
from skentropy._engine.scales import Multiscale
from skentropy._types import Floats
from skentropy.measures._lempel_ziv import refuse_averaged_symbols


@_docs.filled
def multiscale_entropy(
    x: ArrayLike,
    measure: str | Callable[..., Any] = "sample",
    scales: int | Sequence[int] = 10,
    *,
    method: str = "composite",
    axis: int = -1,
    nan_policy: str = "raise",
    undefined: str = "warn",
    n_jobs: int | None = None,
    **parameters: Any,
) -> Floats:
    """Compute an entropy measure at several time scales.

    With ``method="coarse"``, sample entropy gives MSE and permutation entropy gives MPE.
    Permutation entropy gives IMPE with ``"composite"`` and MMPE with ``"subsample"``, which is
    also the time-shift multiscale entropy of Pham (2017, Entropy 19:257). A tolerance comes from
    the original signal, and is the same at all scales.

    Parameters
    ----------
    $x
    measure : str or callable, default="sample"
        $measure
    $scales
    $axis
    $rules
    **parameters
        The measure's own parameters, such as `m`, `tau`, `r` or `A`.

    Returns
    -------
    ndarray of shape (..., n_scales)
        The entropy at each scale. The other axes are those that the measure's function gives.

    References
    ----------
    $costa

    $azami_impe

    Examples
    --------
    >>> import numpy as np
    >>> from skentropy import multiscale_entropy
    >>> noise = np.random.default_rng(0).normal(size=20_000)
    >>> multiscale_entropy(noise, "sample", scales=[1, 4, 16], r=0.15).round(1)
    array([2.5, 1.8, 1.1])
    """
    multiscale = Multiscale(
        registry.one_setting(registry.find(measure, parameters)), scales, method
    )
    refuse_averaged_symbols(multiscale, method)
    values = registry.columns(multiscale, x, axis, nan_policy, undefined, n_jobs)
    n_scales = len(multiscale.scales)
    return (
        values if values.shape[-1] == n_scales else values.reshape(*values.shape[:-1], -1, n_scales)
    )
