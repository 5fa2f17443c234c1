"""
Classify live
=============

Replay a recording through a 5 s classifier, chunk by chunk, and report the latency.

The EEG is simulated, unless --bonn is given. The classifier never sees the replayed records.
"""

import argparse
import time

import numpy as np
from matplotlib import pyplot as plt
from sklearn.model_selection import train_test_split
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from skentropy import EntropyFeatures, SegmentSelector, datasets
from skentropy.streaming import EntropyStream

WINDOW, STEP, CHUNK = 868, 174, 17  # 5 s, 1 s and 0.1 s

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--bonn", action="store_true")
if parser.parse_args().bonn:
    X, y = datasets.fetch_bonn(return_X_y=True)
else:
    X, y = datasets.make_eeg(300, 4097, random_state=0)
X, X_live, y, y_live = train_test_split(X, y, test_size=12, stratify=y, random_state=0)
model = make_pipeline(SegmentSelector(WINDOW), EntropyFeatures(), StandardScaler(), SVC(C=10))
stream = EntropyStream(model.fit(X, y), WINDOW, STEP)

recording, truth = X_live.ravel(), y_live.repeat(X_live.shape[1])
recording[20_000 : 20_000 + CHUNK] = np.nan  # a lost packet
latencies, results = [], []
for start in range(0, len(recording), CHUNK):
    began = time.perf_counter()
    positions, predictions = stream.push(recording[start : start + CHUNK])
    if len(positions):
        latencies.append(1e3 * (time.perf_counter() - began))
        results.append((truth[positions[0] + WINDOW // 2], predictions[0]))

true, predicted = np.transpose(results)
judged = ~np.isnan(predicted)
print(f"{len(results)} windows, of which {np.sum(~judged)} touch the lost packet")
print(f"Accuracy, windows across joins included: {np.mean(true[judged] == predicted[judged]):.3f}")
print(f"Latency: median {np.median(latencies):.1f} ms, worst {max(latencies):.1f} ms")

figure, ax = plt.subplots(figsize=(9, 2.5), layout="constrained")
ax.plot(true, drawstyle="steps-mid", linewidth=5, alpha=0.35, label="true")
ax.plot(predicted, ".", label="predicted")
ax.set(xlabel="Window", yticks=range(3), yticklabels=["normal", "interictal", "ictal"])
figure.legend(loc="outside upper right", ncols=2, frameon=False)
figure.savefig("stream.png", dpi=110)
