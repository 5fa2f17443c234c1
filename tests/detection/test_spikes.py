import tracemalloc

import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import butter, find_peaks, lfilter, sosfilt

from skentropy import EntropySpikeDetector, metrics
from skentropy._kernels.spikes import correlate, weigh_patterns
from skentropy.datasets import make_impulses, make_neuronal
from skentropy.detection._spikes.ordinal_pass import _coefficients
from skentropy.detection._spikes.trace import _correlate_by_fft

METHODS = ["matched", "ordinal", "window"]


def f1(x, true, **options):
    found = EntropySpikeDetector(window_length=48, **options).detect(x)
    return metrics.event_f1(true, found, 10)


@pytest.fixture(scope="module")
def neurons():
    X, y = make_neuronal(1, 300_000, snr=18, random_state=0)
    X.flags.writeable = False
    return X[0], y[0]


@given(seed=st.integers(0, 99), m=st.integers(2, 5), tau=st.integers(1, 3), A=st.floats(0, 1))
def test_weights_equal_reference_and_are_linear_within_a_pattern(seed, m, tau, A):
    x = np.random.default_rng(seed).normal(size=30).astype(np.float32)
    v, coefficients = reference.vectors(x, m, tau), _coefficients(m, A)
    gains, out = np.arange(1, len(coefficients) + 1, dtype=np.float32), np.zeros(len(v), np.float32)
    weigh_patterns(x, (0,) * m, tau, A, gains, out)
    weights = np.array([reference.amplitude_weight(row, A) for row in v])
    patterns = np.rint(out / weights).astype(int) - 1
    assert_allclose(out, weights * gains[patterns], rtol=1e-5)
    assert_allclose((coefficients[patterns] * v).sum(axis=1), weights)


@pytest.mark.parametrize("correlate", [correlate, _correlate_by_fft])
@given(n=st.integers(1, 5000) | st.just(300_000), n_taps=st.integers(1, 40))
def test_correlate_equals_numpy(correlate, n, n_taps):
    x = np.random.default_rng(n).normal(size=n + n_taps - 1).astype(np.float32)
    out = np.empty(n, np.float32)
    correlate(x, x[:n_taps].copy(), out)
    assert_allclose(out, np.correlate(x, x[:n_taps]), atol=1e-4)


def test_window_method_is_the_published_one():
    (x,), (true,) = make_impulses(1, 4000, n_spikes=6, snr=40, random_state=0)
    detector = EntropySpikeDetector(method="window", window_length=40, threshold=4)
    H = np.array([reference.aape(window, 4, 1, 0.02) for window in reference.windows(x, 40, 20)])
    depth = (np.median(H) - H) / (1.4826 * np.median(np.abs(H - np.median(H))))
    assert_allclose(detector.fit_transform([x])[0], H)
    assert_allclose(detector.decision_function([x]).max(), depth.max(), rtol=1e-6)
    assert_array_equal(detector.detect(x), true)


def test_second_pass_beats_the_first_and_a_threshold():
    (x,), (true,) = make_neuronal(1, 300_000, snr=13, random_state=1)
    peaks = (find_peaks(np.abs(x), k * 10 ** (-13 / 20), distance=30)[0] for k in (4, 4.5, 5))
    voltage = max(metrics.event_f1(true, found, 10) for found in peaks)
    assert f1(x, true) > max(voltage, f1(x, true, method="ordinal") + 0.1)


@pytest.mark.parametrize("window", range(30, 61, 6))
def test_quiroga(window, real_data):
    data = np.load(real_data("quiroga_easy1.npz"))
    found = EntropySpikeDetector(window_length=window).detect(data["signal"])
    assert metrics.event_f1(data["spikes"], found, 24) > 0.97


t = np.arange(300_000)
NUISANCES = {
    "inverted": lambda x: -x,
    "ADC": lambda x: np.round(2057 + 200 * x).astype(np.int16),
    "coarse ADC": lambda x: np.round(10 * x),
    "drift": lambda x: x + 30 * np.sin(t / 9000) + t / 1e4,
    "hum": lambda x: x + 2 * np.sin(2 * np.pi * t / 480) + 0.2 * np.sin(2 * np.pi * t / 160),
    "changing level": lambda x: x * np.where(t // 70_000 % 2, 5, 1),
    "clipped": lambda x: x.clip(-0.75, 0.75),
    "one artefact": lambda x: x + 1e7 * (t == 1000),
}


@pytest.mark.parametrize("kind", NUISANCES)
def test_nuisances_cost_little(kind, neurons):
    x, true = neurons
    assert f1(NUISANCES[kind](x), true) > 0.94


@pytest.mark.parametrize("gain", [1e-6, 1e-150, 1e150])
def test_units_do_not_matter(gain, neurons):
    x, detector = neurons[0][:60_000], EntropySpikeDetector(window_length=48)
    assert_array_equal(detector.detect(gain * (x + 9)), detector.detect(x))


@pytest.mark.parametrize("poles", [[1], [1, -1.3, 0.6], [1, -0.99], [1, -1]])
def test_noise_teaches_no_shape(poles, rng):
    assert len(EntropySpikeDetector().detect(lfilter([1], poles, rng.normal(size=10**6)))) <= 6


def test_dropouts_and_gaps_make_no_spikes(rng):
    x = rng.normal(size=40_000)
    x[5000:12_000], x[20_000:20_500], x[25_000:33_000], x[38_000] = 0, np.nan, np.nan, 12
    assert_array_equal(EntropySpikeDetector(nan_policy="skip").detect(x), [38_000])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("offset", [0, 2048])
def test_data_without_noise(method, offset):
    detect = EntropySpikeDetector(method=method).detect
    x = np.full(200, offset)
    assert detect(x).size == 0
    x[100] += 50
    assert_array_equal(detect(x), [100])
    x[100:108] = x[100]
    (clipped,) = detect(x)
    assert 100 <= clipped < 108


@pytest.mark.parametrize("noise", [0, 1])
@pytest.mark.parametrize("width", [2, 10, 19, 25, 30, 45])
def test_a_wide_clipped_top_is_one_spike(width, noise, rng):
    x = noise * rng.normal(size=3000)
    x[900 : 900 + width] = 50
    (found,) = EntropySpikeDetector().detect(x)
    assert 900 <= found < 900 + width


def test_rare_quantisation_steps_are_no_spikes(rng):
    x = np.round(0.25 * rng.normal(size=20_000))
    x[[5000, 9000]] = 50, -20
    assert_array_equal(EntropySpikeDetector().detect(x), [5000, 9000])


@pytest.mark.parametrize("snr", [25, 60, 300])
def test_each_spike_is_found_once_at_its_peak(snr):
    (x,), (true,) = make_neuronal(1, 50_000, n_neurons=1, snr=snr, random_state=2)
    assert_allclose(EntropySpikeDetector(window_length=48).detect(x), true, atol=2)


@pytest.mark.parametrize("n_times", [1, 2, 5, 29, 31, 61])
@pytest.mark.parametrize("method", METHODS)
def test_short_signals(n_times, method, rng):
    assert EntropySpikeDetector(method=method).detect(rng.normal(size=n_times)).size == 0


def test_channels_are_merged(rng):
    x = rng.normal(size=(3, 3000))
    x[[0, 1, 2, 2], [500, 502, 499, 2000]] = 12, -30, 15, 12
    assert_array_equal(EntropySpikeDetector(n_jobs=2).detect(x), [502, 2000])


@pytest.mark.parametrize(("refractory", "want"), [(None, [510]), (10, [500, 510]), (11, [510])])
def test_refractory(refractory, want, rng):
    x = rng.normal(size=2000)
    x[[500, 510]] = 20, 21
    assert_array_equal(EntropySpikeDetector(refractory=refractory).detect(x), want)


@pytest.mark.parametrize("method", METHODS)
def test_calls_agree(method, neurons):
    x, detector = neurons[0][:30_000], EntropySpikeDetector(method=method, threshold=2.5)
    found, mask = detector.detect(x), detector.fit_predict([x])
    assert len(found)
    assert_array_equal(np.flatnonzero(mask), found)
    assert (detector.decision_function([x])[mask] > 2.5).all()
    assert detector.score([x], mask) == detector.score([x], mask.astype(int)) == 1


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "change", [{"m": 3}, {"tau": 3}, {"A": 1.0}, {"window_length": 60}, {"threshold": 8.0}]
)
def test_each_parameter_changes_the_result(method, change):
    X, _ = make_neuronal(3, 50_000, snr=14, random_state=0)
    found = [EntropySpikeDetector(method=method, **each).fit_predict(X) for each in ({}, change)]
    assert not np.array_equal(*found)


def test_memory_on_a_memmap(neurons, tmp_path):
    np.save(tmp_path / "x.npy", np.tile((1000 * neurons[0]).astype(np.int16), 10))
    x, detector = np.load(tmp_path / "x.npy", mmap_mode="r"), EntropySpikeDetector(window_length=48)
    once = detector.detect(x[:300_000])
    tracemalloc.start()
    found = detector.detect(x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(found) == pytest.approx(10 * len(once), rel=0.02)
    assert peak < 30 * len(x)


def band_noise(rng, n=120_000):
    x = sosfilt(butter(2, [0.025, 0.5], "band", output="sos"), rng.normal(size=n))
    return x / x.std()


def add_waves(x, times, sizes, lobes):
    k = np.arange(-30, 50)
    wave = sum(height * np.exp(-(((k - at) / width) ** 2)) for height, at, width in lobes)
    x[times[:, None] + k] += np.multiply.outer(sizes * np.ones(len(times)), wave)
    return x


BIPHASIC, TRIPHASIC = [(-1, 0, 3), (0.35, 10, 6)], [(0.85, -13, 5), (-1, 0, 7), (0.3, 22, 12)]
PULSE = [(1, 0, 2), (-1, 5, 2), (-0.1, 12, 8)]
detect = EntropySpikeDetector(window_length=48).detect


@pytest.mark.parametrize("hum", [0, 10])
@pytest.mark.parametrize("period", [240, 800])
def test_pulses_hide_no_spikes_and_can_be_rejected(period, hum, rng):
    pulses = np.arange(500, 119_000, period)
    spikes = pulses[::2] + rng.integers(100, 150, len(pulses[::2]))
    x = add_waves(add_waves(band_noise(rng), pulses, 200, PULSE), spikes, 8, BIPHASIC)
    x += hum * np.sin(2 * np.pi * np.arange(len(x)) / 480)
    assert metrics.event_f1(np.r_[pulses, spikes], detect(x), 8) > 0.97
    found = EntropySpikeDetector(window_length=48, max_amplitude=50).detect(x)
    assert metrics.event_f1(spikes, found, 4) > 0.93


@pytest.mark.parametrize("offset", [0, 2057])
@pytest.mark.parametrize(("period", "blank"), [(184, 48), (100, 50), (2000, 1200)])
def test_blanks_make_no_spikes(period, blank, offset, rng):
    x = add_waves(band_noise(rng), np.array([46 * period - 25]), 12, BIPHASIC) + offset
    found = detect(x * (np.arange(len(x)) % period >= blank))
    assert np.abs(found - (46 * period - 25)).min() <= 1
    assert len(found) <= 4


@pytest.mark.parametrize(("polarity", "lobe"), [("both", 0), ("negative", 0), ("positive", -13)])
def test_a_triphasic_spike_keeps_to_one_lobe(polarity, lobe, rng):
    times = np.arange(300, 99_000, 400)
    x = add_waves(rng.normal(size=100_000), times, rng.uniform(4, 8, len(times)), TRIPHASIC)
    found = EntropySpikeDetector(window_length=48, polarity=polarity).detect(x)
    assert metrics.event_f1(times + lobe, found, 5) > 0.97


@pytest.mark.parametrize("method", METHODS)
def test_polarity_leaves_out_the_other_sign(method, rng):
    x = rng.normal(size=3000)
    x[[700, 2000]] = 60, -60
    for polarity, want in [("positive", 700), ("negative", 2000)]:
        found = EntropySpikeDetector(method=method, polarity=polarity).detect(x)
        assert set(found) & {700, 2000} == {want}


@pytest.mark.parametrize("largest", [10, 20, 60])
def test_the_second_pass_keeps_what_the_first_found(largest, rng):
    times = np.arange(300, 119_000, 300)
    x = add_waves(band_noise(rng), times, rng.uniform(3, largest, len(times)), BIPHASIC)
    first, both = (
        set(metrics.match_events(times, found, 5)[:, 0])
        for found in (EntropySpikeDetector(window_length=48, method="ordinal").detect(x), detect(x))
    )
    assert len(first - both) <= 1


@pytest.mark.parametrize("window", [20, 30, 50])
def test_needle_emg(window, real_data):
    data = np.load(real_data("needle_emg.npz"))
    found = EntropySpikeDetector(window_length=window).detect(data["signal"])
    assert metrics.event_f1(data["spikes"], found, 15) > 0.8
