"""What a detector finds at one place depends on the signal near it, and little on other channels.

The spike detector's tests of this are in test_spikes_long.py.
"""

import numpy as np
import pytest
from scipy.signal import lfilter

from skentropy import EntropyEpisodeDetector, EntropySegmenter, metrics

COPIES = [1, 10, 100]


def resonance(rng, n, frequency):
    x = lfilter([1], [1, -1.8 * np.cos(frequency), 0.81], rng.normal(size=n + 100))[100:]
    return x / x.std()


def spliced(rng):
    """Give four pieces of other frequencies and sizes, each with a little drift of its own."""
    pieces = []
    for frequency in rng.permutation([0.3, 0.7, 1.2, 1.9]):
        n = rng.integers(600, 1500)
        drift = np.exp(rng.normal(size=n).cumsum() / 300)
        pieces.append(resonance(rng, n, frequency) * drift * rng.uniform(0.5, 2))
    return np.hstack(pieces)


def agreement(detect, signals, tolerance):
    """Give the F1 of the events in the joined signals against those in each, joins aside."""
    starts = np.cumsum([0] + [x.shape[-1] for x in signals])
    alone = np.hstack([start + detect(x) for start, x in zip(starts, signals, strict=False)])
    whole = detect(np.hstack(signals))
    alone, whole = (e[np.abs(e[:, None] - starts).min(axis=1) > tolerance] for e in (alone, whole))
    assert len(alone) >= len(signals)
    return metrics.event_f1(alone, whole, tolerance)


@pytest.mark.parametrize("n", COPIES)
def test_segmenter_finds_in_the_whole_what_it_finds_in_the_parts(n, rng):
    signals = [spliced(rng) for _ in range(n + 1)]
    assert agreement(EntropySegmenter(window_length=150).detect, signals, 75) > 0.95


@pytest.mark.parametrize("n", COPIES)
@pytest.mark.parametrize("other", ["noise", "tone", "restless"])
def test_segmenter_is_not_swayed_by_a_distant_signal_of_another_kind(n, other, rng):
    x = np.sin(np.arange(12_000) / 2) * np.repeat([1, 1.1, 1, 1.1], 3000)
    x += 0.2 * rng.normal(size=len(x))
    noise = rng.normal(size=4000 * n)
    others = {
        "noise": 30 * noise,
        "tone": np.sin(np.arange(len(noise)) / 3) + noise / 100,
        "restless": noise * np.exp(lfilter([0.05], [1, -0.99], noise[::-1])),
    }
    found = EntropySegmenter(window_length=100).detect(np.r_[x, others[other]])
    assert found[found < 10_000] == pytest.approx([3000, 6000, 9000], abs=60)


@pytest.mark.parametrize("n", COPIES)
def test_a_longer_recording_shows_a_weaker_change(n, rng):
    x = rng.normal(size=3000 * n) * np.repeat([1, 1 + 0.5 / np.sqrt(n)], 1500 * n)
    assert EntropySegmenter(window_length=160).detect(x) == pytest.approx([1500 * n], rel=0.05)


def test_scalp_eeg_has_as_many_boundaries_in_an_hour_as_in_its_minutes(real_data):
    data = np.load(real_data("chbmit_seizures.npz"))
    x = np.hstack([data[f"{i}/{part}"][5] for i in range(40) for part in ("ictal", "later")])
    detect = EntropySegmenter(window_length=512).detect
    in_pieces = sum(len(detect(piece)) for piece in np.array_split(x, 12))
    assert 0.75 < len(detect(x)) / in_pieces < 1.5


def share_found(rng, gain, n_sharing, n_others):
    gains = np.where(np.arange(n_sharing + n_others) < n_sharing, gain, 1)[:, None]
    X = rng.normal(size=(12, len(gains), 3000)) * gains ** (np.arange(3000) >= 1500)
    return np.mean([metrics.event_f1([1500], EntropySegmenter().detect(x), 150) for x in X])


def test_more_channels_never_hide_a_boundary_that_they_share(rng):
    shares = [share_found(rng, 1.1, n, 0) for n in (1, 4, 16, 48)]
    assert shares == sorted(shares)
    assert shares[0] < 0.5
    assert shares[-1] > 0.95


def test_channels_of_noise_hide_few_boundaries(rng):
    assert share_found(rng, 1.4, 1, 23) > share_found(rng, 1.4, 1, 0) - 0.1 > 0.8


def test_a_channel_that_goes_missing_makes_no_boundary(rng):
    X = np.array([resonance(rng, 6000, f) for f in (0.3, 0.7, 1.2, 1.9)])
    X[0, 2000:4000] = np.nan
    assert EntropySegmenter(nan_policy="skip").detect(X).size == 0


def test_a_step_in_slow_noise(rng):
    X = lfilter([1], [1, -0.75], rng.normal(size=(30, 440)) + 2 * (np.arange(440) >= 210))
    assert np.mean([metrics.event_f1([210], EntropySegmenter().detect(x), 15) for x in X]) > 0.9


def with_episode(rng, n_sharing=1, n_others=0, gain=2):
    """Give 4000 samples that are louder in some channels for a while, and their labels."""
    start = rng.integers(800, 1800)
    y = (np.arange(4000) >= start) & (np.arange(4000) < start + 1400)
    x = rng.normal(size=(n_sharing + n_others, 4000))
    x[:n_sharing] *= gain**y
    return x, y


def episode_detector(rng, *layout):
    X, y = zip(*(with_episode(rng, *layout) for _ in range(4)), strict=True)
    return EntropyEpisodeDetector(window_length=200).fit(list(X), list(y))


@pytest.mark.parametrize("n", COPIES)
def test_episode_detector_finds_in_the_whole_what_it_finds_in_the_parts(n, rng):
    detector = episode_detector(rng)
    signals = [with_episode(rng)[0] for _ in range(n + 1)]
    assert agreement(lambda x: detector.event_table(x)["start"], signals, 100) > 0.95


def test_episodes_gain_from_channels_that_share_them_and_lose_little_to_noise(rng):
    def score(*layout):
        X, y = zip(*(with_episode(rng, *layout) for _ in range(4)), strict=True)
        return episode_detector(rng, *layout).score(list(X), list(y))

    assert score(1, 0, 1.15) <= score(8, 0, 1.15)
    assert score(1, 7, 2) > score(1, 0, 2) - 0.03
