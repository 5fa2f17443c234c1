"""The rules that all measures share: axes, gaps, undefined values and threads."""

from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from catalog import every_measure
from numpy.testing import assert_allclose, assert_array_equal

import skentropy as se
from skentropy.measures import _patterns


@every_measure
def test_any_axis_of_any_array(entry, rng):
    x = rng.normal(size=(2, 300, 3)).cumsum(axis=1)
    assert_array_equal(entry.function(x, axis=1), np.apply_along_axis(entry.function, 1, x))


@every_measure
def test_threads_do_not_change_the_result(entry, rng, monkeypatch):
    monkeypatch.setattr("skentropy._engine.workers.TASK_NANOSECONDS", 3e4)
    for x in (rng.normal(size=(30, 400)), rng.normal(size=3000)):
        assert_array_equal(entry.function(x, n_jobs=2), entry.function(x))


@every_measure
def test_nan_policies(entry, rng):
    x = rng.normal(size=(3, 400))
    clean = entry.function(x)
    x[1, 17] = np.nan
    with pytest.raises(ValueError, match=r"NaN in signal 1, sample 17.*nan_policy"):
        entry.function(x)
    assert_array_equal(entry.function(x, nan_policy="propagate"), [clean[0], np.nan, clean[2]])
    joined = entry.function(np.delete(x[1], 17))
    assert_allclose(entry.function(x, nan_policy="omit"), [clean[0], joined, clean[2]])


@every_measure
@pytest.mark.parametrize("policy", ["raise", "propagate", "omit"])
def test_infinity_is_always_an_error(entry, policy):
    with pytest.raises(ValueError, match="infinity in the signal, sample 2"):
        entry.function([0, 1, -np.inf, 2, 3, 4], nan_policy=policy)


@every_measure
def test_column_vector_warns_once_with_the_cure(entry, rng):
    with pytest.warns(se.UndefinedEntropyWarning, match="50 of 50.*at least.*transposed") as caught:
        assert np.isnan(entry.function(rng.normal(size=(50, 1)))).all()
    assert [warning.filename for warning in caught] == [__file__]


@every_measure
def test_nothing_left_is_undefined(entry):
    with pytest.warns(se.UndefinedEntropyWarning, match="0 samples is too short"):
        assert np.isnan(entry.function([np.nan] * 50, nan_policy="omit"))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda **k: se.sample_entropy([0, 0, 5, 0, 0, 9], tolerance=0.5, **k),
            "undefined='bound'",
        ),
        (lambda **k: se.sample_entropy([0, 10, 20, 30, 40, 50], tolerance=1, **k), "larger r"),
        (lambda **k: se.aape(np.zeros(20), **k), "No vector has any weight"),
        (lambda **k: se.multiscale_entropy(np.ones(12), scales=[6], **k), "at least 29"),
        (lambda **k: se.permutation_entropy([1, 2, np.nan] * 9, nan_policy="skip", **k), "Gaps"),
    ],
)
def test_undefined_is_nan_with_a_warning_or_an_error(call, message):
    with pytest.warns(se.UndefinedEntropyWarning, match=message):
        assert np.isnan(call())
    with pytest.raises(ValueError, match=message):
        call(undefined="raise")


@pytest.mark.parametrize("method", ["coarse", "composite", "refined", "subsample"])
def test_the_length_in_the_message_is_enough(method):
    with pytest.warns(se.UndefinedEntropyWarning, match="at least") as caught:
        se.multiscale_entropy(np.ones(12), scales=6, method=method)
    needed = int(str(caught[0].message).split("at least ")[1].split(".")[0])
    assert (se.multiscale_entropy(np.ones(needed), scales=6, method=method) == 0).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: se.aape(x, A=2), r"A must be a finite number in \[0, 1\], got 2"),
        (lambda x: se.aape(x, m=2.5), "m must be an integer from 2 to 10, got 2.5"),
        (lambda x: se.aape(x, m=(2, 3)), "transformers take sequences"),
        (lambda x: se.aape(x, tau=0), "tau must be"),
        (lambda x: se.aape(x, ties="random"), "ties must be one of"),
        (lambda x: se.aape(x, normalize="no"), "normalize must be True or False"),
        (lambda x: se.aape(x, axis=1), "axis must be"),
        (lambda x: se.aape(x, n_jobs=0), "n_jobs must not be 0"),
        (lambda x: se.aape(x, nan_policy="drop"), "nan_policy must be one of"),
        (lambda x: se.permutation_entropy(x, m=25), "m must be an integer from 2 to 15"),
        (lambda x: se.sample_entropy(x, r=-1), "r must be"),
        (lambda x: se.sample_entropy(x, tolerance=np.nan), "tolerance must be"),
        (lambda x: se.distribution_entropy(x, bins=10**9), "bins must be an integer from 2 to"),
        (lambda x: se.multiscale_entropy(x, scales=10**9), "scales must be an integer from 1 to"),
        (lambda x: se.multiscale_entropy(x, scales=[2, 2]), "distinct"),
        (lambda x: se.multiscale_entropy(x, "sampen"), "measure must be one of"),
        (lambda x: se.multiscale_entropy(x, A=0.5), "no parameter 'A'. It takes m, tau"),
        (lambda x: se.multiscale_entropy(x, np.std, method="refined"), "Use 'composite'"),
        (lambda x: se.spectral_entropy(x, nan_policy="skip"), "no meaning.*Use 'omit'"),
        (lambda x: se.multiscale_entropy(x, "wavelet", nan_policy="skip"), "no meaning"),
        (lambda x: se.aape(x, entropy="gini"), "entropy must be one of"),
        (lambda x: se.slope_entropy(x, delta=2), "gamma must be.*not be below delta"),
        (lambda x: se.detrended_fluctuation(x, 10), "two or more box sizes"),
        (lambda x: se.dispersion_entropy(x, 1, fluctuation=True), "m must be an integer from 2"),
        (lambda x: se.fuzzy_entropy(x, r=0), r"r must be a finite number in \(0"),
        (lambda x: se.dispersion_entropy(x, m=30), "m must be an integer from 1 to 23"),
        (lambda x: se.ordinal_distribution(x, m=12), "a column for each of the m! patterns"),
        (lambda x: se.multiscale_entropy(x, np.sort), "must return one number"),
    ],
)
def test_bad_parameter(call, message):
    with pytest.raises(ValueError, match=message):
        call(np.arange(100.0))


@pytest.mark.parametrize(
    ("transformer", "message"),
    [
        (se.DistEnTransformer(range(1, 101), range(1, 1001)), "100,000 combinations.*10,000"),
        (se.MultiscaleTransformer(se.AAPETransformer(tau=range(1, 99)), 999), "combinations"),
        (
            se.OrdinalDistributionTransformer(7, range(1, 100), window_length=600, aggregate=None),
            "columns for each channel; the limit is 10,000,000",
        ),
        (
            se.OrdinalDistributionTransformer(7, range(1, 100), window_length=600),
            "before they are aggregated",
        ),
    ],
)
def test_too_many_columns_are_refused(transformer, message):
    with pytest.raises(ValueError, match=message):
        transformer.fit_transform(np.ones((1, 100_000)))


class Narrow(np.ndarray):
    """An array that sums booleans in 32 bits, as numpy 1 does on Windows."""

    def sum(self, axis=None, dtype=None):
        return np.asarray(self).sum(axis, dtype or np.int32)


@pytest.mark.parametrize(("m", "ties"), [(9, "split"), (10, "split"), (15, "modified")])
def test_patterns_do_not_depend_on_the_default_integer(m, ties, rng, monkeypatch):
    symbols = np.unique(rng.integers(_patterns.n_symbols(m, ties), size=5000))
    want = _patterns.alphabet(symbols, m, ties).table
    narrow = SimpleNamespace(**vars(np) | {"arange": partial(np.arange, dtype=np.int32)})
    monkeypatch.setattr(_patterns, "np", narrow)
    assert_array_equal(_patterns.alphabet(symbols.view(Narrow), m, ties).table, want)


@pytest.mark.parametrize("r", [10, 2e-6])
@pytest.mark.filterwarnings("ignore::skentropy.UndefinedEntropyWarning")
def test_r_in_the_signals_units_is_pointed_to_tolerance(r, rng):
    X = rng.normal(size=(2, 300))
    for call in (
        lambda: se.approximate_entropy(X, r=r),
        lambda: se.multiscale_entropy(X, "fuzzy", 2, r=r),
        lambda: se.SampEnTransformer(r=r, window_length=100).fit_transform(X),
    ):
        with pytest.warns(se.RecordingWarning, match=f"pass tolerance={r}"):
            call()


@pytest.mark.parametrize("function", [se.sample_entropy, se.approximate_entropy])
@pytest.mark.parametrize("gain", [1e-3, 1 / 3, 1 / 250])
def test_a_distance_within_rounding_of_the_tolerance_matches(function, gain, rng):
    ms = 4 * np.round(200 + 3 * rng.normal(size=400))
    assert function(gain * ms, tolerance=gain * 8) == function(ms, tolerance=8)
    assert function(ms, tolerance=8 - 1e-9) == function(ms, tolerance=4)


@every_measure
def test_one_signal_gets_its_value_in_a_batch(entry, rng):
    x = rng.normal(size=300)
    assert_array_equal(entry.function(x), entry.function(x[None])[0])
