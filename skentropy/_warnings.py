"""The package's warnings, and how they are given."""

import os
import sys
import warnings
from pathlib import Path

import joblib
import sklearn

_LIBRARIES = tuple(
    str(Path(file).parent) + os.sep for file in (__file__, sklearn.__file__, joblib.__file__)
)


class UndefinedEntropyWarning(UserWarning):
    """Some entropies do not exist, and are given as NaN.

    The message has their number, the cause and the cure.

    Examples
    --------
    >>> import warnings
    >>> from skentropy import UndefinedEntropyWarning, sample_entropy
    >>> with warnings.catch_warnings(action="ignore", category=UndefinedEntropyWarning):
    ...     sample_entropy([0, 0, 5, 0, 0, 9], tolerance=0.5)
    nan
    """


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the line of the user's own code that made the call."""
    frame, depth = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_LIBRARIES):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, category, stacklevel=depth)
