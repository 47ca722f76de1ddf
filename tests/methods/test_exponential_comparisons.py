import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from lifelib import DataError, LifeData, LifelibWarning, datasets, exponential
from lifelib.sources.thiagarajah_ch4 import SCALE_METHODS

SAMPLES = [[3.0, 9, 4, 30], [12.0, 13, 17], [5.0, 50, 21, 8, 130]]


def statistic(method, *samples):
    return exponential.equal_scales(
        *samples, method=method, calibration="asymptotic"
    ).statistic


def test_statistics_of_a_sample_small_enough_for_algebra():
    # S = 4 and 8 with r = 2 and 3, so the unbiased estimates agree and q = 5/6, 10/9.
    samples = LifeData.failure_censored([1, 3], 3), [2, 4, 8]
    assert statistic("ML", *samples) == pytest.approx(0, abs=1e-12)
    assert statistic("EP", *samples) == pytest.approx(1)
    assert statistic("CM_ml", *samples) == pytest.approx(2 / 36 + 3 / 81)
    assert statistic("LR", *samples) == pytest.approx(
        -4 * np.log(5 / 6) - 6 * np.log(10 / 9)
    )


def test_likelihood_ratio_equals_that_of_a_generic_optimiser():
    def loglik(samples):
        def loss(scale):
            return -sum(stats.expon(min(s), scale).logpdf(s).sum() for s in samples)

        return -optimize.minimize_scalar(loss, bounds=(0.1, 100)).fun

    expected = 2 * (sum(loglik([s]) for s in SAMPLES) - loglik(SAMPLES))
    assert statistic("LR", *SAMPLES) == pytest.approx(expected)


def test_mb_is_bartletts_test_of_equal_variances():
    # S is a sum of squares on 2 (r - 1) degrees of freedom.
    normal = []
    for sample in SAMPLES:
        points = np.arange(2.0 * len(sample) - 1)
        points -= points.mean()
        normal.append(
            points * np.sqrt((sample - np.min(sample)).sum() / (points @ points))
        )
    result = exponential.equal_scales(*SAMPLES, calibration="asymptotic")
    assert (result.statistic, result.pvalue) == pytest.approx(
        tuple(stats.bartlett(*normal))
    )


@pytest.mark.parametrize("method", SCALE_METHODS)
@given(unit=st.floats(1e-9, 1e9), shift=st.floats(0, 1000))
def test_unit_location_and_order_do_not_matter(method, unit, shift):
    moved = [unit * (np.array(s[::-1]) + i * shift) for i, s in enumerate(SAMPLES)]
    assert statistic(method, *moved[::-1]) == pytest.approx(statistic(method, *SAMPLES))


@pytest.mark.parametrize("method", SCALE_METHODS)
@pytest.mark.parametrize(
    "samples", [SAMPLES[:2], SAMPLES[1:], [[1, 9], [2, 3]], SAMPLES]
)
def test_exact_pvalues_equal_simulated_ones(method, samples):
    auto = exponential.equal_scales(*samples, method=method)
    simulated = exponential.equal_scales(
        *samples, method=method, calibration="simulated", seed=2
    )
    assert ("simulation" in auto.reference) == (len(samples) > 2 and method != "EP")
    assert auto.statistic == simulated.statistic
    assert auto.pvalue == pytest.approx(simulated.pvalue, abs=6 * simulated.pvalue_se)


@pytest.mark.slow
@pytest.mark.parametrize("failures", [(2, 2), (2, 2, 2, 2), (2, 3, 9)])
def test_default_pvalues_are_uniform_down_to_two_failures(failures):
    rng, pvalues = np.random.default_rng(3), []
    for seed in range(600):
        lives = [
            np.sort(5 * i + rng.exponential(3, 10))[:r] for i, r in enumerate(failures)
        ]
        samples = [LifeData.failure_censored(times, 10) for times in lives]
        pvalues.append(
            exponential.equal_scales(*samples, replications=399, seed=seed).pvalue
        )
    assert stats.kstest(pvalues, "uniform").pvalue > 0.001
    assert (
        stats.binomtest(int((np.array(pvalues) <= 0.05).sum()), 600, 0.05).pvalue
        > 0.001
    )


def test_counts_equal_repeated_rows():
    counted = LifeData([1, 4, 9], count=[2, 1, 3])
    assert exponential.equal_scales(counted, *SAMPLES) == exponential.equal_scales(
        [1, 1, 4, 9, 9, 9], *SAMPLES
    )


def test_large_groups_take_the_chi_square_law():
    groups = [LifeData([1, 2, 3 + i], count=[10**6] * 3) for i in range(3)]
    assert "chi-square on 2" in exponential.equal_scales(*groups).reference


def test_time_censoring_is_for_the_likelihood_ratios():
    samples = datasets.load("transistors"), datasets.load("bartholomew")
    result = exponential.equal_scales(*samples)
    assert (result.scheme, result.pvalue < 0.001) == ("time", True)
    assert "bootstrap" in result.reference
    with pytest.raises(DataError, match="sample 1 has time censoring; use LR, ML, MB"):
        exponential.equal_scales(*samples, method="cm")


@pytest.mark.parametrize(
    ("failed", "time", "message"),
    [
        ([0, 0], [5, 5], "group B has no failures"),
        ([1, 0], [5, 6], "group B has only 1 failure"),
        ([1, 1], [5, 5], "no unit of group B outlives"),
    ],
)
def test_a_group_without_an_estimate_is_named(failed, time, message):
    data = LifeData([1, 2, *time], [1, 1, *failed], group=list("AABB"))
    with pytest.raises(DataError, match=message):
        exponential.equal_scales(data)


def test_a_small_failing_group_stands_out_beside_a_large_sound_fleet():
    small = LifeData.time_censored([20, 35, 50, 70, 90], 10, 100)
    fleet = LifeData.time_censored([30, 60, 80], 5000, 100)
    with pytest.warns(LifelibWarning, match="large-sample law"):
        assert exponential.equal_scales(small, fleet).pvalue < 1e-6


def test_a_wrong_method_lists_the_right_ones():
    with pytest.raises(ValueError, match="LR, ML, MB, CM, CM_ml, EP, Bayes"):
        exponential.equal_scales(*SAMPLES, method="F")
