"""Compare EntropyClassifier with pyRiemann, MiniRocket and band power, on people it has not seen.

The folder holds guinea_bissau.npz and eegmat.npz, each with `signals` (n_recordings, n_channels,
n_times), their factor `microvolts`, `sfreq`, `subject` and the labels that `tasks` reads. Peers
that are not installed are left out. Times are for features and all five folds, on one thread.
"""

import argparse
import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from scipy import signal
from sklearn.linear_model import RidgeClassifierCV
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import StratifiedGroupKFold, cross_val_predict
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.svm import SVC
from threadpoolctl import threadpool_limits

from skentropy import EntropyClassifier, EntropyFeatures

BANDS = [(1, 4), (4, 8), (8, 13), (13, 30), (30, 40)]


def band_pass(X, band, sfreq):
    return signal.sosfiltfilt(signal.butter(4, band, "bandpass", fs=sfreq, output="sos"), X)


def epochs(data, label, keep=slice(None), n_times=None):
    """Give 5 s epochs from 0.5 to 40 Hz, with their classes, their subjects and the rate."""
    sfreq = float(data["sfreq"])
    X = band_pass(data["signals"][keep, :, :n_times] * data["microvolts"], (0.5, 40), sfreq)
    X = X.reshape(*X.shape[:2], -1, round(5 * sfreq)).swapaxes(1, 2)
    y, groups = (data[key][keep].astype(int).repeat(X.shape[1]) for key in (label, "subject"))
    return X.reshape(-1, *X.shape[2:]), y, groups, sfreq


def tasks(folder):
    rest, sums = np.load(folder / "guinea_bissau.npz"), np.load(folder / "eegmat.npz")
    # Only controls had their eyes open first, so the order alone would tell the class.
    yield epochs(rest, "epilepsy", rest["eyes_closed"] & rest["closed_first"])
    yield epochs(rest, "eyes_closed", n_times=3200)
    yield epochs(sums, "arithmetic")


def heads(*front):
    ridge = RidgeClassifierCV(np.logspace(-1, 5, 13), class_weight="balanced")
    return [
        make_pipeline(*front, StandardScaler(), last)
        for last in (ridge, SVC(class_weight="balanced"))
    ]


def band_power(X, sfreq):
    return np.hstack([np.log(band_pass(X, band, sfreq).var(axis=-1)) for band in BANDS])


def covariances(X, sfreq):
    from pyriemann.estimation import Covariances

    return np.stack([Covariances("oas").transform(band_pass(X, b, sfreq)) for b in BANDS], axis=1)


def methods():
    """Give names, features that depend on each signal alone, and the models to choose among."""
    yield "`EntropyClassifier`", lambda X, _: X, [EntropyClassifier()]
    yield "`EntropyFeatures`", lambda X, _: EntropyFeatures().fit_transform(X), heads()
    yield "Band power", band_power, heads()
    if find_spec("pyriemann"):
        from pyriemann.tangentspace import TangentSpace

        picks = (FunctionTransformer(np.take, kw_args={"indices": k, "axis": 1}) for k in range(5))
        tangents = make_union(*(make_pipeline(pick, TangentSpace()) for pick in picks))
        yield "pyRiemann, tangent space in five bands", covariances, heads(tangents)
    if find_spec("aeon"):
        from aeon.transformations.collection.convolution_based import MiniRocket

        yield "MiniRocket", lambda X, _: X, heads(MiniRocket(random_state=0))[:1]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, default=3, help="how many draws of the folds")
    args = parser.parse_args()
    threadpool_limits(1)
    print(
        "| Balanced accuracy | Epilepsy | Eyes | Arithmetic | Mean | Seconds |\n" + "|---" * 6 + "|"
    )
    for name, extract, models in methods():
        best, seconds = [], []
        for X, y, groups, sfreq in tasks(args.folder):
            began = time.perf_counter()
            features, middle = extract(X, sfreq), time.perf_counter()
            scores = np.empty((len(models), args.seeds))
            for i, seed in np.ndindex(scores.shape):
                folds = StratifiedGroupKFold(5, shuffle=True, random_state=seed)
                found = cross_val_predict(models[i], features, y, groups=groups, cv=folds)
                scores[i, seed] = balanced_accuracy_score(y, found)
            best.append(scores.mean(axis=1).max())
            seconds.append(middle - began + (time.perf_counter() - middle) / scores.size)
        cells = " | ".join(f"{score:.3f}" for score in [*best, np.mean(best)])
        print(f"| {name} | {cells} | {np.mean(seconds):.0f} |", flush=True)


if __name__ == "__main__":
    main()
