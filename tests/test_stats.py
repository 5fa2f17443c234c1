import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.signal import lfilter

import skentropy as se
from skentropy._surrogates import make_surrogates
from skentropy.stats import compare_groups, surrogate_test


def henon(n):
    x = [0.1, 0.1]
    for _ in range(n):
        x.append(1 - 1.4 * x[-1] ** 2 + 0.3 * x[-2])
    return np.array(x)


@pytest.mark.parametrize("measure", ["sample", "permutation"])
def test_false_alarms_come_at_the_nominal_rate(measure, rng):
    """Linear noise through a rising function. Three binomial SDs of the rate are 0.045."""
    X = np.sinh(lfilter([1], [1, -0.6], rng.normal(size=(400, 300)))[:, 44:] / 2)
    pvalues = surrogate_test(X, measure, n_surrogates=19, random_state=0).pvalue
    assert np.mean(pvalues <= 0.1) == pytest.approx(0.1, abs=0.045)


@pytest.mark.parametrize("measure", ["sample", se.permutation_entropy, lambda x: se.aape(x, 4)])
def test_the_henon_map_is_told_from_its_surrogates(measure):
    options = {"n_surrogates": 39, "random_state": 0}
    sides = ("less", "two-sided", "greater")
    got = [surrogate_test(henon(500), measure, alternative=a, **options).pvalue for a in sides]
    assert got == [0.025, 0.05, 1]


def test_shapes_seeds_and_threads(rng):
    X, options = rng.normal(size=(2, 3, 5000)), {"n_surrogates": 19, "surrogate": "shuffle"}
    result = surrogate_test(X, "hjorth", random_state=1, **options)
    statistic, pvalue = result
    assert_array_equal(statistic, se.hjorth_parameters(X))
    assert (pvalue.shape, result.null_distribution.shape) == ((2, 3, 2), (2, 3, 2, 19))
    assert len(np.unique(result.null_distribution)) == result.null_distribution.size
    again = surrogate_test(X.swapaxes(1, 2), "hjorth", axis=1, random_state=1, n_jobs=2, **options)
    assert_array_equal(again.null_distribution, result.null_distribution)
    assert surrogate_test(X, se.symbolic_transfer_entropy, m=2, **options).pvalue.shape == (2, 3, 3)


def test_surrogates_keep_values_spectra_and_coupling(rng):
    x = lfilter([1], [1, -0.8], rng.normal(size=(2, 2000)))
    x[1] += np.roll(x[0], 3)

    def covariances(y):
        return [np.cov(y, np.roll(y, lag, axis=1)) for lag in range(5)]

    for surrogate in make_surrogates(x, "iaaft", 3, rng):
        assert_array_equal(np.sort(surrogate), np.sort(x))
        assert_allclose(covariances(surrogate), covariances(x), atol=0.05)
        assert abs(np.corrcoef(surrogate[0], x[0])[0, 1]) < 0.2


def test_flat_short_and_gapped_signals():
    assert surrogate_test(np.ones(50), n_surrogates=9).pvalue == 1
    with pytest.warns(se.UndefinedEntropyWarning, match="too short"):
        assert np.isnan(surrogate_test([1, 2, 3], n_surrogates=9).pvalue)
    with pytest.warns(se.UndefinedEntropyWarning, match="count as extreme"):
        assert surrogate_test(henon(25), r=0.15, alternative="less", random_state=0).pvalue > 0.1
    with pytest.raises(ValueError, match="need unbroken samples"):
        surrogate_test([1, np.nan, 3] * 30)


def test_groups_agree_with_scipy(rng):
    subjects, x = np.arange(9).repeat(3), rng.normal(size=(27, 4))
    x[:3, 1] = x[4, 2] = np.nan
    x[:, 3] += 2 * (subjects > 3)
    means = np.ma.masked_invalid(x).reshape(9, 3, 4).mean(axis=1).filled(np.nan)
    want = stats.ttest_ind(means[4:], means[:4], equal_var=False, nan_policy="omit")
    got = compare_groups(x, subjects > 3, subjects, correction="fdr")
    assert_allclose([got["t"], got["p"]], [want.statistic, want.pvalue])
    assert_allclose(got["p_corrected"], stats.false_discovery_control(want.pvalue))
    assert got["n_a"].tolist() == [4, 3, 4, 4]
    d = stats.ttest_ind(means[4:, 0], means[:4, 0]).statistic * np.sqrt(1 / 4 + 1 / 5)
    assert_allclose(got["effect_size"][0], d * (1 - 3 / 27), rtol=2e-3)

    def largest(a, b):
        return np.abs(
            stats.ttest_ind(means[a], means[b], equal_var=False, nan_policy="omit")[0]
        ).max()

    null = stats.permutation_test(
        (np.arange(4), np.arange(4, 9)), lambda a, b: largest(a.astype(int), b.astype(int))
    ).null_distribution
    exact = (null[:, None] >= np.abs(want.statistic) - 1e-9).mean(axis=0)
    assert_allclose(compare_groups(1e-9 * x, subjects > 3, subjects)["p_corrected"], exact)


def test_paired_groups_agree_with_scipy_and_mne(rng):
    mne = pytest.importorskip("mne")
    a, b = rng.normal(size=(2, 10, 5))
    b += [0, 0.5, 1, -2, 60]
    design = np.r_[a, b], np.repeat(["a", "b"], 10), np.tile(np.arange(10), 2)
    got = compare_groups(*design)
    t, p, _ = mne.stats.permutation_t_test(b - a, "all", verbose=False)
    assert_allclose([got["t"], got["p"]], [t, stats.ttest_rel(b, a).pvalue])
    assert_allclose(got["p_corrected"], p, atol=1.01 / 512)
    assert_allclose(got["effect_size"], t / np.sqrt(10))
    for end, share in (("ci_low", 0.975), ("ci_high", 0.025)):
        assert_allclose(stats.nct.cdf(t, 9, got[end] * np.sqrt(10)), share, atol=1e-3)
    drawn = compare_groups(*design, n_permutations=500, random_state=0)
    assert_allclose(drawn["p_corrected"], p, atol=0.07)


@pytest.mark.parametrize("paired", [False, True])
def test_groups_without_an_effect_differ_at_the_nominal_rate(paired, rng):
    """Three binomial SDs of the rate are 0.052."""
    subjects = np.arange(16).repeat(4)
    labels, found = (np.arange(64) if paired else subjects) % 2, []
    for _ in range(300):
        x = rng.normal(size=(16, 6))[subjects] + 0.3 * rng.normal(size=(64, 6))
        result = compare_groups(x, labels, subjects, n_permutations=99, random_state=rng)
        found.append(result["p_corrected"].min() <= 0.1)
    assert np.mean(found) == pytest.approx(0.1, abs=0.052)


@pytest.mark.parametrize("library", [None, "pandas", "polars"])
def test_groups_in_tidy_and_wide_tables(library, rng):
    frame = pytest.importorskip(library).DataFrame if library else dict
    x, people = rng.normal(size=(6, 3, 2)), np.arange(6)
    recording, time, channel = np.indices(x.shape).reshape(3, -1)
    tidy = {"recording": recording, "channel": np.array(["Fz", "Cz"])[channel], "time": time}
    tidy |= {"feature": np.full(36, "aape"), "value": x.ravel()}
    wide = {"Fz": x[..., 0].mean(axis=1), "Cz": x[..., 1].mean(axis=1)}
    got, want = (compare_groups(frame(table), people % 2, people) for table in (tidy, wide))
    assert got["channel"].tolist() == want["feature"].tolist() == ["Fz", "Cz"]
    assert_allclose([got["t"], got["p_corrected"]], [want["t"], want["p_corrected"]])
    with pytest.raises(ValueError, match="each of 6 recordings"):
        compare_groups(frame(tidy), recording % 2, recording)


def test_groups_with_odd_columns_and_designs(rng):
    people = np.arange(8)
    x = np.c_[rng.normal(size=8), np.full(8, 0.1), np.full(8, np.nan), people % 2]
    with pytest.warns(se.UndefinedEntropyWarning, match="2 of 4.*feature 1; feature 2"):
        got = compare_groups(x, people % 2, people)
    assert_allclose(got["p_corrected"][1:], [np.nan, np.nan, 2 / 70])
    mixed = x[:, 0], people % 2, [0, 0, 1, 1, 2, 3, 4, 5]
    with pytest.raises(ValueError, match="paired=True"):
        compare_groups(*mixed)
    assert [compare_groups(*mixed, paired=p)["n_a"].item() for p in (True, False)] == [2, 2]
    with pytest.raises(ValueError, match="two at a time"):
        compare_groups(x, people % 3, people)
    with pytest.raises(ValueError, match="at least two people"):
        compare_groups(x, people % 2, people % 2)
    with pytest.raises(ValueError, match="missing items"):
        compare_groups(x, people % 2, [None, *people[1:]])
