import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

from lifelib import DataError, LifeData, datasets, gamma
from lifelib.simulation import (
    Batch,
    Design,
    FailureCensored,
    Gamma,
    TimeCensored,
    calibrated_rejection_rate,
)

TESTS = [gamma.equal_scales, gamma.equal_shapes, gamma.equal_means]
THREE = [group.time for group in datasets.load("three-samples").split().values()]
CENSORED = [
    LifeData.failure_censored([3, 8, 11, 19, 24], 9),
    LifeData.time_censored([0.4, 2, 14, 31], 7, 40),
    LifeData([9, 15, 17, 22, 30, 41], [1, 0, 1, 1, 0, 1], [1, 2, 1, 2, 1, 1]),
]


def rough(test, *samples, **options):
    return test(*samples, calibration="asymptotic", **options)


def highest(samples, parameters, start):
    """Maximise SciPy's likelihood; `parameters` gives the groups' shapes and scales."""

    def deviance(x):
        total = 0
        shapes, scales = np.broadcast_arrays(*parameters(np.exp(x)))
        for data, k, scale in zip(samples, shapes, scales, strict=True):
            density = stats.gamma.logpdf(data.time, k, scale=scale)
            survival = stats.gamma.logsf(data.time, k, scale=scale)
            total += data.count @ np.where(data.failed, density, survival)
        return -2 * total

    return -optimize.minimize(deviance, np.log(start)).fun


@pytest.mark.parametrize("samples", [[LifeData(t) for t in THREE], CENSORED])
def test_likelihood_ratios_match_a_generic_optimiser(samples):
    size = samples[0].time.mean()
    free = highest(samples, lambda p: (p[:3], p[3:]), [1] * 3 + [size] * 3)
    shape = highest(samples, lambda p: (p[0], p[1:]), [1] + [size] * 3)
    law = highest(samples, lambda p: (p[0], [p[1]] * 3), [1, size])
    mean = highest(samples, lambda p: (p[:3], p[3] / p[:3]), [1] * 3 + [size])
    found = [rough(test, *samples).statistic for test in TESTS]
    assert found == pytest.approx([shape - law, free - shape, free - mean], abs=1e-5)


def test_the_other_statistics_match_the_source_formulas():
    n = np.array([t.size for t in THREE])
    means, logs = np.array([(t.mean(), np.log(t).mean()) for t in THREE]).T
    mean = n @ means / n.sum()
    null = stats.gamma.fit(np.concatenate(THREE), floc=0)[0]
    k = stats.gamma.fit(np.concatenate([t / t.mean() for t in THREE]), floc=0)[0]
    m = 2 * k * n @ np.log(mean / means)
    expected = {
        "M": m,
        "MB": m / (1 + ((1 / n).sum() - 1 / n.sum()) / (12 * k)),
        "CL": null * n @ (means / mean - 1) ** 2,
        "EP": means.max() / means.min(),
    }
    for method, value in expected.items():
        result = rough(gamma.equal_scales, *THREE, method=method.lower())
        assert (result.method, result.statistic) == (method, pytest.approx(value))
    scores = logs - np.log(means / k) - special.digamma(k)
    clk = k / (k * special.polygamma(1, k) - 1) * n @ scores**2
    assert rough(gamma.equal_shapes, *THREE, method="CLk").statistic == pytest.approx(
        clk
    )


def test_extremal_ratio_takes_the_estimated_shape_as_true():
    first, second = THREE[:2]
    k = stats.gamma.fit(np.r_[first / first.mean(), second / second.mean()], floc=0)[0]
    below = stats.f(20 * k, 40 * k).cdf(first.mean() / second.mean())
    for pair in [(first, second), (second, first)]:
        result = rough(gamma.equal_scales, *pair, method="EP")
        assert result.pvalue == pytest.approx(2 * below)

    result = rough(gamma.equal_scales, *THREE, method="EP")
    k = stats.gamma.fit(np.concatenate([t / t.mean() for t in THREE]), floc=0)[0]
    n = np.array([[10], [20], [30]])
    means = np.random.default_rng(1).gamma(n * k, 1 / n, (3, 400_000))
    beyond = means.max(axis=0) / means.min(axis=0) > result.statistic
    assert result.pvalue == pytest.approx(beyond.mean(), abs=4e-4)


def test_equal_means_reduces_to_equal_scales_when_the_fitted_shapes_agree():
    # Two groups of one spread, whose means lie equally far from the pooled mean.
    below = optimize.brentq(lambda x: x - np.log(x) - (2.2 - np.log(2.2)), 0.01, 1)
    sizes = np.round(1e6 * np.array([1.2, 1 - below]) / (2.2 - below))
    base = np.array([0.02, 0.5, 2.48])
    samples = [
        LifeData(mean * base, count=[size] * 3)
        for mean, size in zip([below, 2.2], sizes, strict=True)
    ]
    expected = rough(gamma.equal_scales, *samples).statistic
    assert rough(gamma.equal_means, *samples).statistic == pytest.approx(expected, 1e-5)


@pytest.mark.parametrize("test", TESTS)
def test_a_survivor_that_says_nothing_gives_the_complete_sample_test(test):
    early = LifeData(np.r_[THREE[0], 1e-60], np.arange(11) < 10)
    censored, complete = rough(test, early, *THREE[1:]), rough(test, *THREE)
    assert censored.scheme == "multiple"
    assert censored.statistic == pytest.approx(complete.statistic, abs=1e-6)


@pytest.mark.parametrize("survivor", [False, True])
@pytest.mark.parametrize("order", [1, -1])
def test_equal_means_finds_the_higher_of_two_peaks(survivor, order):
    samples = [np.array([9.8, 10, 10.1, 10.3]), np.array([27, 29, 30, 31, 32, 34.0])]

    def profile(mean, t):
        return -optimize.minimize_scalar(
            lambda v: -stats.gamma.logpdf(t, np.exp(v), scale=mean / np.exp(v)).sum()
        ).fun

    heights = [sum(profile(m, t) for t in samples) for m in np.linspace(10, 30.5, 42)]
    assert np.count_nonzero(np.diff(np.sign(np.diff(heights))) > 0) == 1  # a valley
    free = sum(profile(t.mean(), t) for t in samples)
    if survivor:
        samples[0] = LifeData(np.r_[samples[0], 1e-30], [1, 1, 1, 1, 0])
    found = rough(gamma.equal_means, *samples[::order]).statistic
    assert -0.3 < found - 2 * (free - max(heights)) < 1e-6


@given(st.floats(-200, 200), st.permutations(range(3)), st.sampled_from(TESTS))
def test_unit_of_time_and_order_of_groups_do_not_matter(power, order, test):
    moved = [
        LifeData(d.time * 10**power, d.failed, d.count)
        for d in (CENSORED[i] for i in order)
    ]
    expected = rough(test, *CENSORED).statistic
    assert rough(test, *moved).statistic == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    "statistics",
    [gamma.scale_statistics, gamma.shape_statistics, gamma.mean_statistics],
)
def test_a_padded_batch_agrees_with_its_samples_one_by_one(statistics):
    design = Design([Gamma(2), Gamma(0.7)], TimeCensored(4, 1.2))
    groups = design.draw(np.random.default_rng(1), 30)
    with np.errstate(all="ignore"):
        (values,) = statistics(groups).values()
    none = np.any([batch.r == 0 for batch in groups], axis=0)
    assert none.any() and np.isnan(values[none]).all()
    for i in np.flatnonzero(~none):
        samples = [
            LifeData(b.time[:, i], b.failures[:, i], b.units[:, i]) for b in groups
        ]
        with np.errstate(all="ignore"):
            alone, *_ = statistics([Batch.of(s) for s in samples]).values()
        assert alone[0] == pytest.approx(values[i], abs=1e-6, nan_ok=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("statistics", "null", "laws"),
    [
        (gamma.scale_statistics, gamma.equal_scale_laws, [Gamma(0.7)] * 2),
        (gamma.shape_statistics, gamma.equal_shape_laws, [Gamma(2), Gamma(2, 9)]),
        (gamma.mean_statistics, gamma.equal_mean_laws, [Gamma(1, 4), Gamma(4, 1)]),
    ],
)
@pytest.mark.parametrize(
    ("plan", "replications"),
    [(FailureCensored(5), 5000), (FailureCensored(10, 5), 1000)],
)
def test_the_defaults_hold_their_level(statistics, null, laws, plan, replications):
    rates = calibrated_rejection_rate(
        statistics, Design(laws, plan), null, replications=replications
    )
    default = next(iter(rates.values()))
    assert default.near(0.05) and not default.undefined


@pytest.mark.parametrize("test", TESTS)
def test_calibration_corrects_small_samples_and_leaves_large_ones(test):
    result = test(*CENSORED, replications=2000)
    assert result.reference.startswith("parametric bootstrap")
    assert result.pvalue > rough(test, *CENSORED).pvalue
    large = np.random.default_rng(1).gamma(2, size=(2, 300))
    assert test(*large).reference.startswith("chi-square")


def test_one_group_with_spread_is_enough_for_equal_scales():
    assert rough(gamma.equal_scales, [4], [3, 5]).statistic == pytest.approx(
        0, abs=1e-9
    )
    with pytest.raises(DataError, match="no finite estimate"):
        gamma.equal_scales([4, 4], [5])
    with pytest.raises(DataError, match="sample 1 is at its largest time"):
        gamma.equal_shapes([4], [3, 5])


@pytest.mark.parametrize("test", TESTS)
def test_bad_groups_are_named(test):
    time, failed = [22, 35, 51, 64, 80, 80, 80, 80], [1, 1, 1, 1, 0, 0, 0, 0]
    if test is not gamma.equal_scales:
        with pytest.raises(DataError, match="group B has no failures"):
            test(LifeData(time, failed, group=list("AAAAABBB")))
    with pytest.raises(DataError, match="row 2 is at time 0"):
        test([1, 2], [3, 0])
    with pytest.raises(DataError, match="two or more"):
        test([1, 2])
    with pytest.raises(ValueError, match="choose from LR"):
        test(*THREE, method="Wald")


@pytest.mark.parametrize(
    ("test", "method", "other"),
    [(gamma.equal_scales, method, "LR") for method in ["M", "MB", "CL", "EP"]]
    + [(gamma.equal_shapes, "CLk", "LRk")],
)
def test_complete_sample_tests_refuse_censoring(test, method, other):
    with pytest.raises(
        DataError, match=f"sample 1 has failure censoring; use {other}$"
    ):
        test(*CENSORED, method=method)
