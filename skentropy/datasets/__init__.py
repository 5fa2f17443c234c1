"""The Bonn EEG recordings, and simulated signals."""

from skentropy.datasets._bonn import fetch_bonn, load_bonn
from skentropy.datasets._eeg import make_eeg
from skentropy.datasets._loss import drop_samples
from skentropy.datasets._segments import make_multicomponent, make_splices
from skentropy.datasets._spikes import make_impulses, make_neuronal
from skentropy.datasets._subjects import make_subjects

__all__ = [
    "drop_samples",
    "fetch_bonn",
    "load_bonn",
    "make_eeg",
    "make_impulses",
    "make_multicomponent",
    "make_neuronal",
    "make_splices",
    "make_subjects",
]
