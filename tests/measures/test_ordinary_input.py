"""Ordinary input that invites a wrong number: quantised, two-valued, periodic or short."""

import re
from functools import partial

import numpy as np
import pytest
import reference
from catalog import JOINT, MEASURES, every_measure, may_be_coarse
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

import skentropy as se

UNIT_FREE = {name: MEASURES[name].function for name in MEASURES.keys() - {"slope", "svd", "aape"}}
UNIT_FREE |= {
    f"{k} at scales": partial(se.multiscale_entropy, measure=k, scales=3) for k in UNIT_FREE
}
UNIT_FREE |= {f"joint {name}": entry.function for name, entry in JOINT.items()} | {
    "aape": partial(se.aape, A=0),
    "hjorth": se.hjorth_parameters,
    "shares": se.ordinal_distribution,
    "increment of 3": partial(se.increment_entropy, m=3),
    "phase of 8": partial(se.phase_entropy, sectors=8),
}
COUNTS = np.round(2 * np.random.default_rng(0).normal(size=(3, 2, 400)))
COUNTS[1] = COUNTS[1].cumsum(axis=-1)
COUNTS[2, :, 200:] = -COUNTS[2, :, :200]  # so that samples lie at the mean
VOLTS = (COUNTS + 32768) * 1e-7
BITS = np.random.default_rng(0).random((2, 500)) < 0.8
SINE = np.sin(2 * np.pi * np.arange(1000) / 10)


@may_be_coarse
@pytest.mark.parametrize("name", sorted(UNIT_FREE))
def test_counts_give_the_same_in_any_units(name):
    want = UNIT_FREE[name](COUNTS)
    for gain, offset in [(0.195, 0), (1e-7, 32768), (0.3, 0.37 - 2**23), (1e-13, 1000)]:
        assert_allclose(UNIT_FREE[name]((COUNTS + offset) * gain), want, rtol=0, atol=1e-8)


def test_lempel_ziv_takes_two_values_as_they_are():
    want = [reference.lempel_ziv_complexity(row, symbols=True) for row in BITS]
    for x in (BITS, ~BITS, 5.0 * BITS - 2):
        assert_allclose(se.lempel_ziv_complexity(x), want)


@pytest.mark.parametrize("n_states", [1, 2, 4, 40])
def test_lempel_ziv_of_symbols(n_states, rng):
    X = rng.integers(n_states, size=(20, 60)).repeat(rng.integers(1, 4, 60), axis=1)
    want = [reference.lempel_ziv_complexity(x, symbols=True) for x in X]
    assert_allclose(se.lempel_ziv_complexity(X.astype(str), symbols=True), want)
    assert_allclose(se.LempelZivTransformer(symbols=True).fit_transform(7 - X)[:, 0], want)


def test_symbols_are_neither_averaged_nor_fractions():
    with pytest.raises(ValueError, match="whole numbers"):
        se.lempel_ziv_complexity(SINE, symbols=True)
    with pytest.raises(ValueError, match="subsample"):
        se.multiscale_entropy(BITS, "lempel_ziv", symbols=True)
    with pytest.raises(ValueError, match="subsample"):
        se.MultiscaleTransformer(se.LempelZivTransformer(symbols=True)).fit(BITS)


@pytest.mark.filterwarnings("ignore::skentropy.UndefinedEntropyWarning")
@pytest.mark.parametrize(
    ("transformer", "X"),
    [
        (se.LempelZivTransformer(), BITS),
        (se.MultiscaleTransformer(se.LempelZivTransformer(cache=True), 2), BITS),
        (se.IncrementEnTransformer(3), VOLTS),
        (se.PhaseEnTransformer(8), VOLTS),
        (se.HiguchiTransformer(), [SINE]),
    ],
)
def test_an_old_pickle_keeps_its_rule_until_it_is_fitted_again(transformer, X):
    new = transformer.fit_transform(X)
    del transformer._corrected
    old = transformer.transform(X)
    assert np.isfinite(old).all()
    assert not np.allclose(old, new)
    assert_array_equal(transformer.fit_transform(X), new)


@pytest.mark.parametrize(
    "function",
    [
        se.sample_entropy,
        se.approximate_entropy,
        se.cross_sample_entropy,
        se.multivariate_sample_entropy,
        partial(se.multiscale_entropy, scales=2),
        lambda x, r: se.sample_entropy(x[0], r=r),
        lambda x, r: se.SampEnTransformer(r=r, window_length=200).fit_transform(x),
    ],
)
def test_a_tolerance_below_the_resolution_warns_once(function, rng):
    intervals = 0.008 * np.round(100 + 1.5 * rng.normal(size=(2, 500)))
    with pytest.warns(se.RecordingWarning, match="below the resolution.*one step") as caught:
        function(np.diff(intervals.cumsum(axis=1)), r=0.15)
    assert len(caught) == 1
    function(intervals, r=1.0)


def test_exact_matching_on_purpose_is_silent():
    se.sample_entropy(COUNTS, tolerance=0)
    se.sample_entropy(BITS)
    se.EntropyFeatures().fit_transform(COUNTS)


def test_dfa_sizes(rng):
    dfa = partial(se.detrended_fluctuation, rng.normal(size=500))
    assert dfa(np.geomspace(4, 64, 5)) == dfa([4, 8, 16, 32, 64])
    assert dfa([4.0, 4.7, 9.9, 6, 6]) == dfa([4, 6, 9])
    with pytest.warns(se.RecordingWarning, match=r"not a range.*range\(4, 17\)"):
        assert dfa((4, 16)) == dfa(np.array([4, 16]))
    for sizes in ([4, 4.5], [0.5, 4, 8], [4, 8, np.nan], 16, range(4, 10**9)):
        with pytest.raises(ValueError, match="sizes must"):
            dfa(sizes)


@every_measure
def test_help_lists_the_nan_policies_that_are_taken(entry):
    for item in (entry.function, entry.transformer):
        listed = re.search(r"nan_policy : \{.*\}", item.__doc__)[0]
        assert ("skip" in listed) == entry.skips_gaps


@pytest.mark.parametrize("period", [3, 7, 10])
@pytest.mark.parametrize("offset", [0, 1e6])
def test_higuchi_of_a_periodic_signal_is_undefined(period, offset):
    x = offset + np.sin(2 * np.pi * np.arange(100_000) / period)
    with pytest.warns(se.UndefinedEntropyWarning, match="k_max below the period"):
        assert np.isnan(se.higuchi_fd(x))
    assert np.isfinite(se.higuchi_fd(x, period - 1))


def test_slope_entropy_takes_the_steps_of_a_delay_vector():
    # At tau=2 the steps are +2, +2, -2, -2, and so on; those of a word always differ.
    assert se.slope_entropy(np.resize([0, 0, 2, 2], 44), tau=2) == pytest.approx(np.log(2))


@pytest.mark.parametrize("function", [se.symbolic_mutual_information, se.symbolic_transfer_entropy])
def test_too_few_samples_for_m_warn(function, rng):
    x = rng.normal(size=(2, 500))
    function(x)
    with pytest.warns(se.RecordingWarning, match="too few samples for m=5.*smaller m"):
        function(x, m=5)


def test_surrogates_remove_a_false_direction_and_keep_a_true_one(rng):
    X = rng.normal(size=(200, 2, 500))
    X[:, 1] = lfilter([1], [1, -1.8, 0.9], X[:, 1])
    values = se.symbolic_transfer_entropy(X, n_surrogates=20, random_state=0)
    assert_allclose(values.mean(axis=0), 0, atol=0.004)
    assert abs(np.mean(values[:, 0, 1] > values[:, 1, 0]) - 0.5) < 0.12
    X[:, 1] = np.roll(X[:, 0], 1, axis=-1)
    values = se.symbolic_transfer_entropy(X[:9], n_surrogates=20)
    assert (values[:, 0, 1] > values[:, 1, 0] + 0.5).all()


@pytest.mark.parametrize("seed", [None, 1, np.random.RandomState(0), np.random.default_rng(0)])
def test_surrogates_depend_on_neither_order_nor_workers(seed, rng, monkeypatch):
    X = rng.normal(size=(6, 3, 200))
    transformer = se.TransferEnTransformer(n_surrogates=3, random_state=seed)
    want = transformer.fit_transform(X)
    monkeypatch.setattr("skentropy._engine.workers.TASK_NANOSECONDS", 4e3)
    assert_array_equal(transformer.set_params(n_jobs=2).transform(X[::-1]), want[::-1])
