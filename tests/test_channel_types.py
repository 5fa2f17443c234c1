"""Channels of several types and rates: each counts, or the user is told."""

import pickle
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import skentropy as se

mne = pytest.importorskip("mne")
mne.set_log_level("ERROR")

NAMES = ["Cz", "Pz", "chin", "eye", "trigger"]
SLEEP = ["eeg", "eeg", "emg", "eog", "stim"]
MEG, UNITS = ["eeg", "eeg", "mag", "mag"], np.array([1e-5, 1e-5, 1e-17, 1e-17])[:, None]


def as_epochs(X, types):
    return mne.EpochsArray(X, mne.create_info(NAMES[: len(types)], 100.0, types))


def as_raw(x, types):
    return mne.io.RawArray(x, mne.create_info(NAMES[: len(types)], 100.0, types))


def coupled(rng, y, n_times=300):
    """Signals whose classes differ in the last two channels alone."""
    X = rng.normal(size=(len(y), 4, n_times))
    X[y == 1, 3] = 0.8 * X[y == 1, 2] + 0.6 * X[y == 1, 3]
    return X


def test_a_type_s_unit_only_adds_its_logarithm(rng):
    X, bank = rng.normal(size=(3, 4, 300)), se.JointEntropyFeatures()
    like, unlike = (bank.by_channel(bank.fit_transform(as_epochs(x, MEG))) for x in (X, X * UNITS))
    like[..., :5] += (np.log(UNITS) * np.eye(4))[..., None]
    assert_allclose(unlike, like, atol=1e-9)
    X[0, 2:] = 0
    assert np.isfinite(bank.transform(X)).all()


def test_one_type_and_older_pickles_keep_their_values(rng):
    X = rng.normal(size=(3, 4, 300)) * UNITS
    want = se.JointEntropyFeatures().fit_transform(X)
    one = [
        se.JointEntropyFeatures().fit_transform(x) for x in (X[:, :2], as_epochs(X[:, :2], MEG[:2]))
    ]
    assert_array_equal(*one)
    old = se.JointEntropyFeatures().fit(as_epochs(X, MEG))
    del old._types, old.picks
    assert_array_equal(pickle.loads(pickle.dumps(old)).transform(as_epochs(X, MEG)), want)


def test_the_classifier_uses_and_watches_each_type(rng):
    y = np.arange(60) % 2
    X = coupled(rng, y) * UNITS
    model = se.EntropyClassifier().fit(as_epochs(X[:40], MEG), y[:40])
    assert model.score(as_epochs(X[40:], MEG), y[40:]) >= 0.95
    with pytest.warns(se.RecordingWarning, match="same units"):
        model.predict(as_epochs(X[40:] * [[1], [1], [50], [50]], MEG))


def test_the_windows_of_episodes_carry_types_and_picks(rng):
    y = np.arange(4) % 2
    X = coupled(rng, y, 3000) * UNITS
    raws = [as_raw(x, ["eeg", "eeg", "emg", "emg"]) for x in X]
    detector = se.EntropyEpisodeDetector(window_length=300, picks=["eeg", "emg"])
    assert_array_equal(np.mean(detector.fit(raws[:2], y[:2]).predict(raws[2:]), axis=1), y[2:])


@pytest.mark.parametrize(
    "call",
    [
        lambda raw, **picks: se.KatzTransformer(**picks).fit_transform([raw]),
        lambda raw, **picks: se.EntropySegmenter(**picks).detect(raw),
        lambda raw, **picks: se.EntropyClassifier(**picks).fit([raw, raw], [0, 1]),
    ],
)
def test_what_is_left_out_is_named(call, rng):
    raw = as_raw(rng.normal(size=(5, 600)), SLEEP)
    with pytest.warns(se.RecordingWarning, match=r"\['chin', 'eye'\].*'eeg', 'emg', 'eog'\]"):
        call(raw)
    with warnings.catch_warnings(action="error"):
        call(raw, picks="data")
        call(raw.drop_channels(["chin", "eye"]))


@pytest.mark.parametrize(
    ("picks", "want"),
    [(["emg", "eeg"], [0, 2]), (["eye", "Pz"], [3, 1]), ([-3, 0], [2, 0]), (slice(2, 4), [2, 3])],
)
def test_picks_choose_as_mne_does(picks, want, rng):
    X = rng.normal(size=(2, 5, 900))
    X[:, :, 500:] *= 3
    X[:, range(5), [100, 200, 300, 400, 450]] = 60
    epochs, raw = as_epochs(X, SLEEP), as_raw(X[0], SLEEP)
    epochs.info["bads"] = raw.info["bads"] = ["Pz"]
    assert raw.copy().pick(picks, exclude="bads").ch_names == [NAMES[i] for i in want]
    for make in (
        se.SymbolicMITransformer,
        se.AAPETransformer,
        se.EntropySegmenter,
        lambda **picks: se.MultiscaleTransformer(se.KatzTransformer(**picks), 2),
    ):
        right = make().fit_transform(X[:, want])
        assert_array_equal(make(picks=picks).fit_transform(epochs), right)
        assert_array_equal(make(picks=want).fit_transform(X), right)
    for Detector in se.EntropySegmenter, se.EntropySpikeDetector:
        right = Detector().detect(X[0, sorted(want)])
        assert_array_equal(Detector(picks=picks).detect(raw), right)
        assert_array_equal(Detector(picks=want).detect(X[0]), right)


@pytest.mark.parametrize("picks", ["C3", "mag", [], [5], [0.5], [True] * 5])
def test_wrong_picks_are_refused(picks, rng):
    with pytest.raises(ValueError, match="picks"):
        se.KatzTransformer(picks=picks).fit(as_epochs(rng.normal(size=(2, 5, 99)), SLEEP))


def test_an_edf_of_mixed_rates_must_be_preloaded(rng, tmp_path):
    edfio = pytest.importorskip("edfio")
    rates, path = {"Cz": 100, "Pz": 100, "chin": 25}, tmp_path / "mixed.edf"
    signals = [edfio.EdfSignal(rng.normal(size=20 * r), r, label=c) for c, r in rates.items()]
    edfio.Edf(signals).write(path)
    raw, loaded = (mne.io.read_raw_edf(path, preload=preload) for preload in (False, True))
    for lazy in raw, raw.copy().pick(["chin", "Cz"]), mne.make_fixed_length_epochs(raw, 5):
        with pytest.raises(ValueError, match=r"\['chin'\] at another rate.*preload=True"):
            se.aape(lazy)
    assert_array_equal(se.aape(raw.drop_channels("chin")), se.aape(loaded)[:2])
