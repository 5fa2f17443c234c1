"""Ready classifiers of epochs and of whole recordings."""

from skentropy.classification._classifier import EntropyClassifier
from skentropy.classification._recordings import RecordingClassifier

__all__ = ["EntropyClassifier", "RecordingClassifier"]
