"""
From a folder of recordings to a verdict, a test and a map
==========================================================

One file and one label for each person. Without arguments it writes simulated EDF files. For your
own, pass a folder that has a subfolder for each group, such as ``controls`` and ``patients``.
"""

import argparse
import tempfile
from pathlib import Path

import mne
import pandas as pd
from sklearn.model_selection import StratifiedKFold, cross_val_score

import skentropy as se

SUFFIXES = {".edf", ".bdf", ".fif", ".vhdr", ".set"}


def simulate(folder):
    """Write 20 people. The patients' occipital channels are smoother."""
    names = ["Fp1", "Fp2", "T7", "C3", "C4", "T8", "O1", "O2"]
    X, y, _ = se.datasets.make_subjects(20, 1, n_times=3840, effect=0, random_state=0)
    X[y == 1, 6:, 2:] += X[y == 1, 6:, 1:-1] + X[y == 1, 6:, :-2]
    for i, (x, label) in enumerate(zip(X, y, strict=True)):
        path = folder / ["controls", "patients"][label] / f"person{i:02}.edf"
        path.parent.mkdir(exist_ok=True)
        mne.io.RawArray(1e-6 * x, mne.create_info(names, 128, "eeg")).export(path)
    return folder


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", nargs="?", type=Path)
mne.set_log_level("error")
scratch = tempfile.TemporaryDirectory()
folder = parser.parse_args().folder or simulate(Path(scratch.name))
files = sorted(path for path in folder.glob("*/*") if path.suffix.lower() in SUFFIXES)
labels = [path.parent.name for path in files]
if len(set(labels)) < 2:
    parser.error(f"{folder} must have a subfolder of recordings for each of two groups.")

# %%
# A row is a whole recording, so no person is on both sides of a split.
folds = StratifiedKFold(4, shuffle=True, random_state=0)
model = se.RecordingClassifier(cache=True)
scores = cross_val_score(model, files, labels, cv=folds, scoring="balanced_accuracy")
print(f"Balanced accuracy on new people: {scores.mean():.2f}")

# %%
# The test counts people, not windows, and is corrected over the channels.
table = se.feature_table(files, se.SampEnTransformer(), band=(0.5, 40), reject=6)
result = se.stats.compare_groups(table, labels, files, random_state=0)
print(pd.DataFrame(result).round(3).to_string())
print("Significant:", *result["channel"][result["p_corrected"] < 0.05])
se.plotting.ScalpMapDisplay.from_table(result).figure_.savefig("groups.png")
scratch.cleanup()
