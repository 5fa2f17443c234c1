"""Every kernel against its plain reference, on drawn signals and settings."""

from unittest.mock import patch

import numpy as np
import pytest
import reference
from catalog import MEASURES, every_measure, may_be_coarse, may_be_undefined
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import skentropy as se
from skentropy._engine.rows import moments
from skentropy._kernels import short_matches

pytestmark = [may_be_undefined, may_be_coarse]
TIGHT = {"rtol": 0, "atol": 1e-10}


@st.composite
def signals(draw, min_size=1, max_size=90, gaps=False):
    """Draw noise, a walk or a flat line, maybe quantised, maybe with lost samples."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    x = rng.normal(size=draw(st.integers(min_size, max_size)))
    x = draw(st.sampled_from([x, x, x.cumsum(), np.full_like(x, 1.5), 0 * x]))
    if levels := draw(st.sampled_from([0, 1, 5])):
        x = np.round(x * levels)
    if gaps:
        x[rng.random(len(x)) < draw(st.sampled_from([0.05, 0.3, 1]))] = np.nan
    return x


@every_measure
@given(data=st.data(), x=signals())
def test_measure_equals_reference(entry, data, x):
    options = data.draw(st.fixed_dictionaries(entry.settings))
    assert_allclose(entry.function(x, **options), entry.reference(x, **options), **TIGHT)


@pytest.mark.parametrize("name", [name for name in MEASURES if MEASURES[name].skips_gaps])
@given(data=st.data(), x=signals(gaps=True))
def test_skipping_drops_the_vectors_that_touch_a_gap(name, data, x):
    entry = MEASURES[name]
    options = data.draw(st.fixed_dictionaries(entry.settings))
    got = entry.function(x, nan_policy="skip", **options)
    assert_allclose(got, entry.reference(x, **options), **TIGHT)


@every_measure
@settings(max_examples=30)
@given(data=st.data(), length=st.integers(20, 40), step=st.integers(1, 20))
def test_windows_equal_reference(entry, data, length, step):
    gaps = entry.skips_gaps and data.draw(st.booleans())
    x = data.draw(signals(40, 110, gaps))
    options = data.draw(st.fixed_dictionaries(entry.settings))
    transformer = entry.transformer(
        window_length=length,
        overlap=1 - step / length,
        aggregate=None,
        nan_policy="skip" if gaps else "raise",
        **options,
    )
    want = [entry.reference(window, **options) for window in reference.windows(x, length, step)]
    assert_allclose(transformer.fit_transform([x])[0], want, **TIGHT)


@pytest.mark.parametrize("name", MEASURES)
@settings(max_examples=40)
@given(
    data=st.data(),
    scale=st.sampled_from([1, 2, 4, 8]),  # means of integers stay exact, for the reference
    method=st.sampled_from(["coarse", "composite", "subsample"]),
)
def test_scales_equal_reference(name, data, scale, method):
    entry = MEASURES[name]
    gaps = entry.skips_gaps and data.draw(st.booleans())
    x = data.draw(signals(1, 200, gaps))
    options = data.draw(st.fixed_dictionaries(entry.settings))
    policy = "skip" if gaps else "raise"
    got = se.multiscale_entropy(x, name, [scale], method=method, nan_policy=policy, **options)
    if "r" in options:
        options["tolerance"] = reference.radius(x, options["r"], options["tolerance"])
    if "classes" in options:
        options["original"] = x
    want = np.mean([entry.reference(y, **options) for y in reference.shifted(x, scale, method)])
    assert_allclose(got, [want], **TIGHT)


@pytest.mark.parametrize("name", ["sample", "approximate"])
@settings(max_examples=15)
@given(data=st.data(), x=signals(500, 1700), lost=st.booleans())
def test_match_counts_across_blocks_of_columns(name, data, x, lost):
    entry = MEASURES[name]
    options = data.draw(st.fixed_dictionaries(entry.settings))
    if lost:
        x[::17] = np.nan
    got = entry.function(x, nan_policy="skip", **options)
    assert_allclose(got, entry.reference(x, **options), **TIGHT)


@every_measure
def test_work_cut_into_pieces_gives_the_same(entry, rng, monkeypatch):
    x = np.round(20 * rng.normal(size=(2, 1200)))
    x[1, ::50] = np.nan
    policy = "skip" if entry.skips_gaps else "omit"
    whole = entry.function(x, nan_policy=policy)
    monkeypatch.setattr("skentropy._engine.workers.TASK_NANOSECONDS", 4e3)
    assert_allclose(entry.function(x, nan_policy=policy), whole, rtol=1e-13)


@pytest.mark.parametrize(("m", "ties"), [(7, "split"), (8, "split"), (9, "order"), (15, "order")])
def test_large_dimensions(m, ties, rng):
    x = rng.integers(0, 30, size=m + 5).astype(float)
    x[3], x[-1] = x[5], np.nan
    got = se.aape(x, m, ties=ties, nan_policy="skip")
    assert_allclose(got, reference.aape(x, m, ties=ties), **TIGHT)


@given(x=signals(3, 90), m=st.integers(2, 5), tau=st.integers(1, 3), classes=st.integers(2, 30))
def test_other_forms_equal_reference(x, m, tau, classes):
    options = {"m": m, "tau": tau, "classes": classes, "fluctuation": True}
    assert_allclose(
        se.dispersion_entropy(x, **options), reference.dispersion_entropy(x, **options), **TIGHT
    )
    options = {"wavelet": "db2", "level": m, "approximation": False}
    assert_allclose(
        se.wavelet_entropy(x, **options), reference.wavelet_entropy(x, **options), **TIGHT
    )
    assert_allclose(se.hjorth_parameters(x), reference.hjorth_parameters(x), **TIGHT)


@pytest.mark.parametrize("name", ["lempel_ziv", "higuchi", "dfa", "bubble"])
@settings(max_examples=20)
@given(x=signals(57, 1500), period=st.sampled_from([None, 7, 50]))
def test_defaults_on_longer_and_periodic_signals(name, x, period):
    x, entry = np.resize(x[:period], len(x)), MEASURES[name]
    assert_allclose(entry.function(x), entry.reference(x), **TIGHT)


@given(st.lists(st.sampled_from([0.0, -0.0, 5e-324, -1.0]) | st.floats(-1e290, 1e290), min_size=2))
def test_lempel_ziv_splits_samples_of_any_size_at_the_median(x):
    ranks = np.unique(x, return_inverse=True)[1]
    assert se.lempel_ziv_complexity(x) == pytest.approx(reference.lempel_ziv_complexity(ranks))


def test_dfa_keeps_its_digits_where_the_walk_is_nearly_straight():
    x, sizes = np.sin(np.arange(20_000) / 3000), [3, 4, 7, 100]
    want = reference.detrended_fluctuation(x, sizes)
    assert se.detrended_fluctuation(x, sizes) == pytest.approx(want, abs=1e-8)


@given(
    x=signals(2, 700) | signals(2, 700, gaps=True),
    ms=st.sets(st.integers(1, 5), min_size=1),
    taus=st.sets(st.sampled_from([1, 2, 31, 63, 64, 65, 200]), min_size=1),
    r=st.sampled_from([0, 0.2, 1.5]),
)
def test_short_and_long_signals_are_counted_alike(x, ms, taus, r):
    transform = se.SampEnTransformer(sorted(ms), sorted(taus), r, nan_policy="skip").fit_transform
    with patch.object(short_matches, "LONGEST", 0):
        want = transform([x])
    with patch.object(short_matches, "LONGEST", len(x)):
        assert_array_equal(transform([x]), want)


@given(
    x=signals(5, 200),
    size=st.sampled_from([1e-310, 1e-200, 1, 1e269]),
    outlier=st.sampled_from([0, 1e3, 1e5, -1e20]),
    steps=st.sampled_from([0, 0.3, 1, 1 - 1e-7, 1e6]),
)
def test_samples_that_share_a_cell_of_the_grid_are_told_apart(x, size, outlier, steps):
    x = np.append(x, outlier) * size
    transform = se.SampEnTransformer([1, 2], tolerance=steps * size).fit_transform
    with patch.object(short_matches, "LONGEST", 0):
        want = transform([x])
    assert_array_equal(transform([x]), want)


@pytest.mark.parametrize("noise", [1, 1e-2, 1e-3, 3e-4, 1e-4, 1e-8, 0])
@pytest.mark.parametrize(("m", "tau"), [(3, 1), (10, 4), (10, 60)])
def test_svd_entropy_keeps_its_digits_on_a_pure_tone(noise, m, tau, rng):
    x = np.sin(0.3 * np.arange(640)) + noise * rng.normal(size=640)
    assert_allclose(se.svd_entropy(x, m, tau), reference.svd_entropy(x, m, tau), rtol=0, atol=2e-11)


@pytest.mark.parametrize("size", [1e-310, 1e-200, 1, 1e280])
def test_moments_of_any_magnitude(size, rng):
    x = 1e3 + rng.normal(size=(2, 5000))
    x[1, ::7] = np.nan
    want = np.c_[np.nanmean(x, axis=1), np.nanstd(x, axis=1)]
    assert_allclose(moments(x * size) / size, want, rtol=1e-11)


def test_a_remembered_measure_does_not_excuse_a_wrong_type():
    se.sample_entropy([0, 1] * 9, tau=1)
    for tau in (True, 1.0, (True,)):
        with pytest.raises(ValueError, match="tau must be an integer"):
            se.sample_entropy([0, 1] * 9, tau=tau)


@pytest.mark.parametrize("name", ["higuchi", "dfa"])
@pytest.mark.parametrize("n_times", [1025, 2600])
def test_long_rows_in_a_batch_equal_reference(name, n_times, rng):
    X, entry = rng.normal(size=(10, n_times)).cumsum(axis=1), MEASURES[name]
    assert_allclose(entry.function(X)[[0, 9]], [entry.reference(X[i]) for i in (0, 9)], **TIGHT)
