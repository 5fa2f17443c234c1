"""
Search the parameters of a measure
==================================

Classify 5 s of EEG as normal, interictal or ictal, with a nested grid search.

The inner folds choose m, tau, A and the window length. The outer folds, which that choice
never sees, give the figures.
"""

import argparse
from importlib.util import find_spec

import numpy as np
from sklearn.metrics import ConfusionMatrixDisplay, confusion_matrix, roc_auc_score
from sklearn.model_selection import GridSearchCV, StratifiedKFold
from sklearn.pipeline import FeatureUnion, Pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.svm import SVC

from skentropy import AAPETransformer, SampEnTransformer, SegmentSelector
from skentropy.datasets import fetch_bonn, load_bonn, make_eeg

CLASSES = ["normal", "interictal", "ictal"]
GRID = {
    "entropy__aape__m": [3, 4],
    "entropy__aape__tau": [(1, 2, 3), (1, 2, 4, 8, 16)],
    "entropy__aape__A": [0.0, 0.5],
    "entropy__aape__window_length": [217, 434],
}


def log_sd(X):
    return np.log(X.std(axis=1, keepdims=True))


def load(bonn, seed):
    if bonn is None:
        print("Data: simulated EEG. Pass --bonn for real recordings.")
        return make_eeg(random_state=seed)
    data = load_bonn(bonn) if bonn else fetch_bonn()
    print(f"Data: the Bonn recordings. {data.citation}\n{data.DESCR}")
    return data.data, data.target


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bonn", nargs="?", const="", metavar="PATH", help="your copy, or fetch")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    try:
        X, y = load(args.bonn, args.seed)
    except (OSError, ValueError) as error:
        parser.exit(1, f"{error}\n")

    features = [  # with cache=True, no fold or candidate computes a signal's features again
        ("aape", AAPETransformer(cache=True)),
        ("sampen", SampEnTransformer(m=(1, 2), tau=(1, 4, 8), undefined="bound", cache=True)),
        ("amplitude", FunctionTransformer(log_sd)),  # both entropies are blind to a gain
    ]
    model = Pipeline(
        [
            ("piece", SegmentSelector(length=868)),
            ("entropy", FeatureUnion(features)),
            ("scale", StandardScaler()),
            ("svm", SVC(C=30)),
        ]
    )
    inner, outer = (StratifiedKFold(n, shuffle=True, random_state=args.seed) for n in (3, 5))
    search = GridSearchCV(model, GRID, cv=inner)

    print("\nBest parameters in each outer fold:")
    predicted, scores = np.empty_like(y), np.empty((len(y), len(CLASSES)))
    for train, test in outer.split(X, y):
        search.fit(X[train], y[train])
        predicted[test], scores[test] = search.predict(X[test]), search.decision_function(X[test])
        best = (f"{key.split('__')[-1]}={value}" for key, value in search.best_params_.items())
        print("  " + ", ".join(best), flush=True)

    print(f"\nHeld-out accuracy: {np.mean(predicted == y):.3f}\n")
    print("Confusion matrix (true class by row), and the AUC of each class against the rest:")
    print(" " * 12 + "".join(f"{name:>12}" for name in [*CLASSES, "AUC"]))
    for label, row in enumerate(confusion_matrix(y, predicted)):
        auc = roc_auc_score(y == label, scores[:, label])
        print(f"{CLASSES[label]:>12}" + "".join(f"{n:12}" for n in row) + f"{auc:12.3f}")
    if find_spec("matplotlib"):
        display = ConfusionMatrixDisplay.from_predictions(y, predicted, display_labels=CLASSES)
        display.figure_.savefig("confusion.png", dpi=110)


if __name__ == "__main__":
    main()
