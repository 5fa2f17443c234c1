"""The place where pickles of version 0.1.0 look for the warning."""

from skentropy._warnings import UndefinedEntropyWarning

__all__ = ["UndefinedEntropyWarning"]
