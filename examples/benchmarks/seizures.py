"""Validate EntropySeizureDetector by patient on excerpts of CHB-MIT, and draw its trade-off.

The folder holds chbmit_seizures.npz, with `I/ictal` and `I/later` at 128 Hz for each seizure I and
its `patient`; and eegmat.npz, whose 36 healthy people are added to training. Each recording is up
to four stretches of a patient's background, a seizure and its aftermath.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib import pyplot as plt
from scipy.signal import resample_poly
from sklearn.metrics import balanced_accuracy_score, roc_auc_score

import skentropy as se


def faded(piece):
    """Fade a piece in and out, so that no join is a step."""
    ramp = np.sin(np.linspace(0, np.pi / 2, 16))
    return (piece - piece.mean(axis=1, keepdims=True)) * np.r_[
        ramp, np.ones(piece.shape[1] - 32), ramp[::-1]
    ]


def recordings(data):
    for patient in np.unique(data["patient"]):
        own = np.flatnonzero(data["patient"] == patient)
        for k, i in enumerate(own[:5]):
            before = [data[f"{j}/later"] for j in np.roll(own, -k)[1:5]]
            pieces = [*before, data[f"{i}/ictal"], data[f"{i}/later"]]
            ictal = np.arange(len(pieces)) == len(before)
            yield (
                np.hstack([*map(faded, pieces)]),
                ictal.repeat([p.shape[1] for p in pieces]),
                patient,
            )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    items, calm = (
        list(recordings(np.load(folder / "chbmit_seizures.npz"))),
        np.load(folder / "eegmat.npz"),
    )
    resampled = resample_poly(calm["signals"].astype(float), 128, 125, axis=-1)
    healthy = [
        (x, False, 100 + person) for x, person in zip(resampled, calm["subject"], strict=True)
    ]
    patients = sorted({patient for *_, patient in items})
    print("| Features | AUC | Balanced accuracy | F1 of seizures |\n" + "|---" * 4 + "|")
    ax = plt.subplots(figsize=(5.5, 3.6), layout="constrained")[1]
    for name, features in (("Default", None), ("Hjorth's parameters", se.HjorthTransformer())):
        true, found, odds, counts = [], [], [], 0
        for fold in range(7):
            new = patients[fold::7]
            X, y, groups = zip(
                *(item for item in items + healthy if item[2] not in new), strict=True
            )
            detector = se.EntropySeizureDetector(features, sfreq=128, cache=True).fit(X, y, groups)
            X, y, _ = zip(*(item for item in items if item[2] in new), strict=True)
            true += y
            found += map(np.asarray, detector.predict(X))
            odds += (np.nan_to_num(p[:, 1]) for p in detector.predict_proba(X))
            curve = detector.sensitivity_curve(X, y, rules="overlap")
            counts += np.array([curve[key] for key in ("n_hits", "n_true", "n_false", "hours")])
        a, b, c = (np.hstack(each)[::16] for each in (true, found, odds))
        scores = (
            roc_auc_score(a, c),
            balanced_accuracy_score(a, b),
            se.metrics.episode_scores(true, found).f1,
        )
        print(f"| {name} |", " | ".join(f"{score:.2f}" for score in scores), "|", flush=True)
        ax.plot(counts[2] / counts[3], counts[0] / counts[1], ".-", label=name)
        for threshold, *point in zip(
            curve["threshold"], counts[2] / counts[3], counts[0] / counts[1], strict=True
        ):
            ax.annotate(f" {threshold:g}" * (features is None), point, va="top", fontsize="small")
    ax.set(xlabel="False alarms per hour of excerpts", ylabel="Sensitivity")
    ax.legend(frameon=False, loc="lower right")
    ax.figure.savefig("seizures.png", dpi=110)


if __name__ == "__main__":
    main()
