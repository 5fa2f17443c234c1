"""Read an EDF with MNE, extract entropy features, and annotate its segment boundaries."""

import argparse

import mne

from skentropy import EntropyFeatures, EntropySegmenter

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("edf", help="the path of an EDF file")
mne.set_log_level("WARNING")
raw = mne.io.read_raw_edf(parser.parse_args().edf).pick("eeg", exclude="bads")
sfreq = raw.info["sfreq"]

epochs = mne.make_fixed_length_epochs(raw, duration=5, preload=True)
table = EntropyFeatures().set_output(transform="pandas").fit_transform(epochs)
print(f"{table.shape[1]} features for each of {len(table)} epochs:\n{table.iloc[:3, :2]}\n")

for note in EntropySegmenter(window_length=round(sfreq)).annotations(raw):
    print(f"{note['description']} at {note['onset']:.2f} s")
