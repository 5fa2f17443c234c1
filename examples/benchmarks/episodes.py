"""Score the episode detector on atrial fibrillation in new patients, and on joined Bonn records.

The file holds each patient's RR intervals as NAME, in samples of 250 Hz, and the rhythm at each
beat as NAME/fibrillation. The baseline is a logistic model of one feature.
"""

import argparse

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import f1_score
from sklearn.model_selection import KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from skentropy import EntropyEpisodeDetector, datasets, metrics, sample_entropy


def irregularity(X):
    """Give SampEn less the log of the mean interval."""
    entropy = sample_entropy(X, 1, tolerance=0.03, undefined="bound")
    return (entropy - np.log(X.mean(axis=1)))[:, None]


def log_sd(X):
    return np.log(X.std(axis=1, keepdims=True))


def detectors(feature, **lengths):
    baseline = make_pipeline(
        FunctionTransformer(feature), LogisticRegression(class_weight="balanced")
    )
    return [EntropyEpisodeDetector(model, n_jobs=-1, **lengths) for model in (None, baseline)]


def predictions(detector, X):
    """Give the labels with smoothing, and without."""
    return [list(detector.set_params(penalty=penalty).predict(X)) for penalty in (1.5, 0.0)]


def fibrillation(file, seed):
    data = np.load(file)
    X, y = zip(
        *((data[k] / 250, data[f"{k}/fibrillation"]) for k in data if "/" not in k), strict=True
    )
    for detector in detectors(irregularity, window_length=80, step=20):
        true, folds = [], []
        for train, test in KFold(5, shuffle=True, random_state=seed).split(X):
            detector.fit([X[i] for i in train], [y[i] for i in train])
            folds.append(predictions(detector, [X[i] for i in test]))
            true += [y[i] for i in test]
        for parts in zip(*folds, strict=True):
            found = [labels for part in parts for labels in part]
            yield (
                f1_score(np.hstack(true), np.hstack(found)),
                metrics.episode_scores(true, found).f1,
            )


def timelines(seed):
    """Train on 350 records, and test on 40 recordings, each of six pieces of the other 150."""
    (records, classes), rng = datasets.fetch_bonn(return_X_y=True), np.random.default_rng(seed)
    train, test = np.split(rng.permutation(500), [350])
    X, y = [], []
    for _ in range(40):
        picks, lengths = rng.choice(test, 6, replace=False), rng.integers(1736, 4096, 6)
        pieces = [records[pick, :n] for pick, n in zip(picks, lengths, strict=True)]
        X.append(np.hstack([piece - piece.mean() for piece in pieces]))
        y.append(classes[picks].repeat(lengths))
    for detector in detectors(log_sd, window_length=868, step=174):
        for found in predictions(detector.fit(records[train], classes[train]), X):
            yield (
                np.mean(np.hstack(y) == np.hstack(found)),
                metrics.episode_scores(y, found, label=2).f1,
            )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    print("| | Beats: F1 | Fibrillation episodes: F1 | Bonn samples right | Bonn seizures: F1 |")
    print("|---" * 5 + "|")
    names = ["Default", "Default, `penalty=0`", "One feature", "One feature, `penalty=0`"]
    for name, a, b in zip(
        names, fibrillation(args.file, args.seed), timelines(args.seed), strict=True
    ):
        print(f"| {name} |", " | ".join(f"{score:.3f}" for score in (*a, *b)), "|", flush=True)


if __name__ == "__main__":
    main()
