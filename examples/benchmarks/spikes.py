"""Compare the spike detector's methods with a voltage threshold and the energy operator.

Each rival is given the best of its usual settings for each case. The folder may hold
quiroga_easy1.npz and needle_emg.npz (signal, spikes), locust.npz (signals) and mitdb_half.npz
(NAME, NAME/beats); without it, only simulations run.
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
from scipy.signal import find_peaks, lfilter, windows

from skentropy import EntropySpikeDetector, datasets, metrics


def robust_sd(x):
    return 1.4826 * np.median(np.abs(x - np.median(x)))


def ours(x, window, **options):
    return EntropySpikeDetector(window_length=window, **options).detect(x)


def voltage(x, window, k):
    return find_peaks(np.abs(x - np.median(x)), k * robust_sd(x), distance=0.6 * window)[0]


def energy(x, window, k):
    """Threshold the smoothed nonlinear energy operator at k times its mean."""
    x = x - np.median(x)
    psi = np.convolve(x[1:-1] ** 2 - x[2:] * x[:-2], windows.bartlett(window // 4 | 1), "same")
    return 1 + find_peaks(psi, k * psi.mean(), distance=0.6 * window)[0]


METHODS = {
    "matched": [ours],
    "ordinal": [partial(ours, method="ordinal")],
    "window, best of 3": [partial(ours, method="window", threshold=k) for k in (2, 3, 4)],
    "voltage, best of 3": [partial(voltage, k=k) for k in (4, 4.5, 5)],
    "energy, best of 3": [partial(energy, k=k) for k in (4, 6, 8)],
}


def hybrids(tetrode, height, n_signals, rng):
    """Add the mean large spikes of two channels, of either sign, to the quiet fourth channel."""
    tetrode = tetrode - np.median(tetrode, axis=1, keepdims=True)
    offsets, shapes, quiet = np.arange(-15, 30), [], tetrode[3]
    for x in tetrode[:2]:
        peaks = find_peaks(-x, 7 * robust_sd(x), distance=len(offsets))[0][1:-1]
        shape = x[peaks[:, None] + offsets].mean(axis=0)
        shapes.append(shape / -shape.min() * height * robust_sd(quiet))
    for i in range(n_signals):
        times = (60 + rng.exponential(900, 400)).cumsum().astype(int)
        times, x = times[times < len(quiet) - 30], quiet.copy()
        sizes = (-1) ** i * rng.uniform(0.8, 1.2, (len(times), 1))
        x[times[:, None] + offsets] += sizes * rng.choice(shapes, len(times))
        yield x, times


def heartbeats(folder):
    ecg = np.load(folder / "mitdb_half.npz")
    return [(ecg[name] / 200, ecg[f"{name}/beats"]) for name in ecg.files if "/" not in name]


def changing(n_pieces, rng):
    """Give pieces of 2 to 6 s at 24 kHz, each with its own neuron, noise colour and level."""
    offsets = np.arange(-20, 30)
    for _ in range(n_pieces):
        n_times, pole, width = rng.integers(48_000, 144_000), *rng.uniform([-0.3, 1.5], [0.8, 4])
        x = lfilter([np.sqrt(1 - pole**2)], [1, -pole], rng.normal(size=n_times))
        times = (60 + rng.exponential(rng.uniform(400, 1500), 1000)).cumsum().astype(int)
        times, k = times[times < n_times - 30], offsets / width
        shape = np.exp(-(k**2)) - 0.35 * np.exp(-(((k - 3) / 2) ** 2))
        x[times[:, None] + offsets] += rng.choice([-1, 1]) * rng.uniform(4, 10) * shape
        yield x * rng.uniform(1, 2), times


def joined(pairs):
    starts = np.cumsum([0] + [len(x) for x, _ in pairs[:-1]])
    times = [t + start for (_, t), start in zip(pairs, starts, strict=True)]
    return np.concatenate([x for x, _ in pairs]), np.concatenate(times)


def cases(folder, seed):
    """Give each case's name, pairs of signal and true times, and window."""
    if folder:
        quiroga = np.load(folder / "quiroga_easy1.npz")
        yield "Quiroga excerpt", [(quiroga["signal"], quiroga["spikes"])], 48
        emg = np.load(folder / "needle_emg.npz")
        for window in (20, 30, 50):
            yield f"needle EMG, window {window}", [(emg["signal"], emg["spikes"])], window
        tetrode, rng = np.load(folder / "locust.npz")["signals"], np.random.default_rng(seed)
        for height in (3, 4, 6, 10):
            yield f"locust hybrid, {height} SD", list(hybrids(tetrode, height, 20, rng)), 30
        yield "heartbeats", heartbeats(folder), 60
    pieces = list(changing(100, np.random.default_rng(seed)))
    yield "changing recording, its 100 pieces", pieces, 30
    yield "changing recording, whole", [joined(pieces)], 30
    for snr in (10, 14, 20):
        X, y = datasets.make_neuronal(20, 120_000, snr=snr, random_state=seed)
        yield f"simulated neurons, {snr} dB", list(zip(X, y, strict=True)), 48
    X, y = datasets.make_impulses(100, n_spikes=1, random_state=seed)
    yield "one impulse of 10 SD", list(zip(X, y, strict=True)), 30


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    print("| F1 |", " | ".join(METHODS), "|\n" + "|---" * (len(METHODS) + 1) + "|")
    for name, pairs, window in cases(args.folder, args.seed):
        best = [
            max(
                np.mean([metrics.event_f1(t, f(x, window), window // 2) for x, t in pairs])
                for f in fs
            )
            for fs in METHODS.values()
        ]
        print(f"| {name} |", " | ".join(f"{value:.2f}" for value in best), "|", flush=True)
    if args.folder:
        pairs = heartbeats(args.folder)
        scores = [metrics.event_f1(t, ours(x, 60, refractory=72), 54) for x, t in pairs]
        print(f"heartbeats, refractory of 200 ms, matched within 150 ms: {np.mean(scores):.2f}")
    white = np.random.default_rng(args.seed).normal(size=10**7)
    for name, x in (("white", white), ("resonant", lfilter([1], [1, -1.3, 0.6], white))):
        counts = len(ours(x, 30)), *(len(voltage(x, 30, k)) for k in (4, 5))
        line = "{} noise, events per million samples: matched {}, 4 SD {}, 5 SD {}"
        print(line.format(name, *np.divide(counts, 10)))


if __name__ == "__main__":
    main()
