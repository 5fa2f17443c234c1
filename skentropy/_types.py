"""The names of what the package takes and gives."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from os import PathLike
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.float64]
Table: TypeAlias = dict[str, Array]  # columns of one length, for pandas.DataFrame

# These packages are optional or have no types.
Raw: TypeAlias = Any  # mne.io.BaseRaw
Estimator: TypeAlias = Any  # of scikit-learn

Recording: TypeAlias = "ArrayLike | Raw | PathLike[str]"  # one, with time last
Recordings: TypeAlias = "ArrayLike | Iterable[Recording]"
Band: TypeAlias = tuple[float | None, float | None]  # in Hz

Label: TypeAlias = str | int | float | bool
Labels: TypeAlias = ArrayLike | Sequence[Label | None]  # of one recording, or MNE's Annotations
EventId: TypeAlias = (
    str | Sequence[str] | Mapping[str | tuple[str, str], Label] | Callable[[str], Label | None]
)
