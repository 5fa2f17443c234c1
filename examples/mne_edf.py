"""
From an EDF to a scalp map and annotations
==========================================

Read an EDF with MNE, extract entropy features, map one of them, and annotate the segments'
boundaries. Without the path of a file, it writes a simulated one.
"""

import argparse
import tempfile

import mne
import numpy as np

from skentropy import EntropyFeatures, EntropySegmenter, datasets
from skentropy.plotting import SegmentationDisplay

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("edf", nargs="?", help="the path of an EDF file")
mne.set_log_level("WARNING")
with tempfile.TemporaryDirectory() as folder:
    if (path := parser.parse_args().edf) is None:
        names = ["Fp1", "Fp2", "F7", "Fz", "F8", "C3", "Cz", "C4", "P7", "Pz", "P8", "O1", "O2"]
        people = datasets.make_subjects(3, 1, n_channels=13, n_times=2560, random_state=0)[0]
        raw = mne.io.RawArray(1e-6 * np.hstack(people), mne.create_info(names, 128, "eeg"))
        raw.export(path := f"{folder}/simulated.edf")
    raw = mne.io.read_raw_edf(path, preload=True).pick("eeg", exclude="bads")

epochs = mne.make_fixed_length_epochs(raw, duration=5, preload=True)
bank = EntropyFeatures().set_output(transform="pandas")
table = bank.fit_transform(epochs)
print(f"{table.shape[1]} features for each of {len(table)} epochs:\n{table.iloc[:3, :2]}\n")

# %%
# The mean sample entropy of each channel, if its name tells its place.

feature = bank.channel_features_.index("sampen_m2_tau1_r0.2")
values = bank.by_channel(table)[..., feature].mean(axis=0)
placed = epochs.copy().rename_channels(lambda name: name.strip(". "))
layout = max(name for name in mne.channels.get_builtin_montages() if name.endswith("_1005"))
placed.set_montage(layout, match_case=False, on_missing="ignore")
if np.isfinite([channel["loc"][:3] for channel in placed.info["chs"]]).all():
    limits = (values.min(), values.max())
    image, _ = mne.viz.plot_topomap(values, placed.info, vlim=limits, size=3, show=False)
    image.figure.colorbar(image, label="Sample entropy")
    image.figure.savefig("scalp.png", dpi=110)

# %%
# The segments, added to the annotations that the recording has.

segmenter = EntropySegmenter(window_length=round(3 * raw.info["sfreq"]))
SegmentationDisplay.from_estimator(segmenter, raw)
own = raw.annotations
raw.set_annotations(segmenter.annotations(raw))
raw.annotations.append(own.onset, own.duration, own.description, own.ch_names)
for note in raw.annotations:
    print(f"{note['description']} at {note['onset']:.2f} s")
