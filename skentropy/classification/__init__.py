"""A ready classifier of signals."""

from skentropy.classification._classifier import EntropyClassifier

__all__ = ["EntropyClassifier"]
