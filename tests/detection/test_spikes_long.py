"""The spikes found at one place depend on the signal near it."""

import numpy as np
import pytest
from scipy.signal import lfilter

from skentropy import EntropySpikeDetector, metrics
from skentropy.detection._spikes.epochs import epochs

USUAL = 60_000  # samples
detect = EntropySpikeDetector(window_length=30).detect


def spike_train(rng, n, height, width=2.5, gap=600):
    times = np.cumsum(60 + rng.exponential(gap, 2 * n // gap + 5)).astype(int)
    times, k, x = times[times < n - 30], np.arange(-20, 30), np.zeros(n)
    wave = 0.35 * np.exp(-(((k - 3 * width) / (2 * width)) ** 2)) - np.exp(-((k / width) ** 2))
    x[times[:, None] + k] = height * rng.uniform(0.85, 1.15, (len(times), 1)) * wave
    return x, times


def noise(rng, n, pole=0.0):
    return lfilter([np.sqrt(1 - pole**2)], [1, -pole], rng.normal(size=n))


def neuron(rng, n, height, width=2.5, gap=600, pole=0.0):
    x, times = spike_train(rng, n, height, width, gap)
    return x + noise(rng, n, pole), times


def any_piece(rng, n):
    """A neuron, a colour and a level of its own, and a length that fits no grid."""
    height, width = rng.choice([-10, -6, 6, 10]), rng.choice([1.5, 2.5, 4])
    x, times = neuron(rng, int(n * rng.uniform(0.7, 1.3)), height, width, pole=rng.choice([0, 0.7]))
    return x * rng.uniform(1, 2), times


def joined(pieces):
    starts = np.cumsum([0] + [len(x) for x, _ in pieces[:-1]])
    times = [each + start for (_, each), start in zip(pieces, starts, strict=True)]
    return np.concatenate([x for x, _ in pieces]), np.concatenate(times)


def f1(true, found):
    return metrics.event_f1(true, found, 10)


@pytest.mark.parametrize("method", ["matched", "ordinal"])
@pytest.mark.parametrize(("n_pieces", "length"), [(2, USUAL // 2), (10, USUAL), (100, USUAL)])
def test_joined_signals_give_the_events_that_they_give_alone(n_pieces, length, method, rng):
    detect = EntropySpikeDetector(method=method).detect
    pieces = [any_piece(rng, length) for _ in range(n_pieces)]
    x, true = joined(pieces)
    whole, alone = detect(x), joined([(x, detect(x)) for x, _ in pieces])[1]
    assert f1(alone, whole) > 0.97
    assert f1(true, whole) > f1(true, alone) - 0.02


@pytest.mark.parametrize("times_usual", [1, 10, 100])
@pytest.mark.parametrize("height", [0, 12])
def test_a_weak_neuron_keeps_its_spikes_beside_silence_or_a_strong_one(height, times_usual, rng):
    weak = neuron(rng, USUAL, 3.5)
    before, after = (neuron(rng, int(times_usual * USUAL * part), height) for part in (0.37, 0.63))
    found = detect(joined([before, weak, after])[0]) - len(before[0])
    inside = (found >= 0) & (found < USUAL)
    assert f1(weak[1], found[inside]) > f1(weak[1], detect(weak[0])) - 0.03
    if not height:
        assert (~inside).sum() <= 3 + times_usual / 5


def test_a_rare_neuron_keeps_its_template(rng):
    x, true = neuron(rng, 100 * USUAL, 4, gap=100_000)
    assert f1(true, detect(x)) > 0.9


def test_a_template_outlasts_pauses_and_changes_of_colour(rng):
    pieces = [neuron(rng, 70_001, 5, gap=25_000, pole=0.5 * (i % 2)) for i in range(20)]
    x, true = joined(pieces)
    assert f1(true, detect(x)) > 0.9


@pytest.mark.parametrize("method", ["matched", "ordinal"])
def test_changes_of_colour_and_level_make_no_spikes(method, rng):
    poles, gains = [0, 0.95, -0.5, 0.8] * 5, rng.choice([1, 3], 20)
    x = np.concatenate(
        [g * noise(rng, rng.integers(20_000, 80_000), p) for p, g in zip(poles, gains, strict=True)]
    )
    assert len(EntropySpikeDetector(method=method).detect(x)) <= 10


@pytest.mark.parametrize("height", [2.5, 3, 4])
def test_more_channels_that_share_a_spike_do_not_hide_it(height, rng):
    spikes, true = spike_train(rng, 2 * USUAL, height)
    X = spikes + rng.normal(size=(16, len(spikes)))
    one = np.mean([f1(true, detect(x)) for x in X[:4]])
    for n_channels in (2, 4, 16):
        assert f1(true, detect(X[:n_channels])) > one - 0.02


@pytest.mark.parametrize("height", [3, 6])
def test_channels_of_noise_cost_little(height, rng):
    x, true = neuron(rng, 2 * USUAL, height)
    X = np.vstack([x, rng.normal(size=(15, len(x)))])
    assert f1(true, detect(X)) > f1(true, detect(x)) - 0.02


def test_a_neuron_on_one_channel_is_kept_beside_one_on_all(rng):
    (shared, everywhere), (own, here) = (spike_train(rng, 2 * USUAL, h) for h in (8, -6))
    X = shared + rng.normal(size=(8, len(shared)))
    X[0] += own
    assert f1(np.union1d(everywhere, here), detect(X)) > 0.96


def test_epochs_end_where_a_rate_changes(rng):
    counts = rng.poisson(np.repeat([[1, 5], [5, 1], [1, 1]], [333, 1001, 2500], axis=0))
    np.testing.assert_allclose(
        epochs(counts, np.ones(counts.shape), 64), [0, 333, 1334, 3834], atol=3
    )
    assert len(epochs(rng.poisson(2, (50_000, 4)), np.ones((50_000, 1)), 1)) == 2


beats = EntropySpikeDetector(window_length=60, refractory=72).detect


@pytest.mark.parametrize("delay", [85, 110, 140])
@pytest.mark.parametrize("height", [-0.4, 0.3, 0.7])
def test_t_waves_are_not_beats(height, delay, rng):
    true, k = np.cumsum(rng.integers(260, 340, 100)), np.arange(-30, 200)
    x = 0.02 * rng.normal(size=true[-1] + 300)
    x[true[:, None] + k] += np.exp(-((k / 5) ** 2)) + height * np.exp(-(((k - delay) / 18) ** 2))
    assert f1(true, beats(x)) > 0.99


def test_a_small_spike_that_always_follows_a_large_one_is_kept(rng):
    true, k = np.arange(300, 50_000, 500), np.arange(-20, 80)
    x = rng.normal(size=50_000)
    x[true[:, None] + k] -= 40 * np.exp(-(k**2)) + 10 * np.exp(-(((k - 60) / 3) ** 2))
    assert f1(np.union1d(true, true + 60), detect(x)) > 0.99


def test_heartbeats(real_data):
    data = np.load(real_data("mitdb_half.npz"))
    names = [name for name in data.files if "/" not in name]
    scores = [metrics.event_f1(data[f"{name}/beats"], beats(data[name]), 54) for name in names]
    assert np.mean(scores) > 0.97
