"""Compare RecordingClassifier with pyRiemann: one verdict for each recording, of new people.

The folder is as for subjects.py, with sam40.npz too. Both methods get the same folds, pass band and
5 s windows. pyRiemann gets the better of a ridge and an SVM for each task, and its decisions are
averaged over a recording's windows.
"""

import argparse
from pathlib import Path

import numpy as np
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import StratifiedGroupKFold, cross_val_predict
from subjects import band_pass, methods

from skentropy import RecordingClassifier


def cohorts(folder):
    """Give recordings, their classes, their people and the rate."""

    def cohort(data, label, keep=slice(None), n_times=None):
        X = data["signals"][keep, :, :n_times] * data["microvolts"]
        return X, data[label][keep], data["subject"][keep], float(data["sfreq"])

    rest = np.load(folder / "guinea_bissau.npz")
    yield cohort(rest, "epilepsy", rest["eyes_closed"] & rest["closed_first"])
    yield cohort(rest, "eyes_closed", n_times=3200)
    for file in ("eegmat.npz", "sam40.npz"):
        yield cohort(np.load(folder / file), "arithmetic")


def ours(X, y, groups, sfreq, folds):
    model = RecordingClassifier(sfreq=sfreq, cache=True)
    found = cross_val_predict(model, X, y, cv=folds, params={"groups": groups})
    return balanced_accuracy_score(y, found)


def riemann(X, y, groups, sfreq, folds):
    (extract, models), length = (
        next(m[1:] for m in methods() if "Riemann" in m[0]),
        round(5 * sfreq),
    )
    windows = band_pass(X, (0.5, 40), sfreq).reshape(*X.shape[:2], -1, length).swapaxes(1, 2)
    features, scores = np.array([extract(each, sfreq) for each in windows]), []
    for model in models:
        found = np.empty_like(y)
        for train, test in folds:
            model.fit(np.concatenate(features[train]), y[train].repeat(windows.shape[1]))
            found[test] = [model.decision_function(each).mean() > 0 for each in features[test]]
        scores.append(balanced_accuracy_score(y, found))
    return max(scores)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    splitter = StratifiedGroupKFold(5, shuffle=True, random_state=args.seed)
    print("| Method | Epilepsy | Eyes | Arithmetic | Stress | Mean |\n" + "|---" * 6 + "|")
    for name, method in (("pyRiemann", riemann), ("`RecordingClassifier`", ours)):
        scores = [method(*c, list(splitter.split(*c[:3]))) for c in cohorts(args.folder)]
        print(
            f"| {name} |",
            " | ".join(f"{s:.3f}" for s in [*scores, np.mean(scores)]),
            "|",
            flush=True,
        )


if __name__ == "__main__":
    main()
