import numpy as np
import pytest
from scipy import stats

from lifelib import (
    DataError,
    LifeData,
    burr,
    exponential,
    families,
    lognormal,
    public,
    weibull,
)


@pytest.mark.parametrize("seed", range(4))
def test_for_a_complete_sample_the_statistic_is_anderson_and_darlings(seed):
    time = np.sort(np.random.default_rng(seed).weibull(1.0, 30))
    fit = lognormal.fit(time)
    u = stats.lognorm.cdf(time, fit.shape, scale=fit.scale)
    squared = -30 - np.mean(np.arange(1, 60, 2) * np.log(u * (1 - u[::-1])))
    found = fit.goodness_of_fit(replications=200)
    assert found.statistic == pytest.approx(squared, rel=1e-9)
    assert found.reference.startswith("exact")


def observed(life, kind, rng):
    entry = None
    if kind == "late":
        entry = rng.uniform(0, 1, life.size) * (np.arange(life.size) % 2)
        life, entry = life[life > entry], entry[life > entry]
    time = low = np.minimum(life, 1.2)
    if kind == "inspected":
        time = np.ceil(time / 0.15) * 0.15
        low = np.maximum(time - 0.15, 0)
    return LifeData(time, life < 1.2, low=low, entry=entry)


@pytest.mark.parametrize("kind", ["right", "inspected", "late"])
def test_with_censoring_the_statistic_is_the_integral_of_its_definition(kind):
    rng = np.random.default_rng(1)
    data = observed(rng.weibull(2, 15), kind, rng)
    fit = weibull.fit(data)
    law = stats.weibull_min(fit.shape, scale=fit.scale)
    low, high, entry = (law.cdf(ages) for ages in (data.low, data.high, data.entry))
    u = (np.arange(200_000)[:, None] + 0.5) / 200_000
    failed = np.clip((u - low) / np.maximum(high - low, 1e-12), 0, 1)
    excess = (failed - np.maximum(u - entry, 0) / (1 - entry)).sum(1, keepdims=True)
    integral = np.mean(excess**2 / (u * (1 - u))) / data.r
    found = fit.goodness_of_fit(replications=99)
    assert found.statistic == pytest.approx(integral, rel=1e-3)


@pytest.mark.parametrize("name", families.NAMES)
@pytest.mark.parametrize("kind", ["right", "inspected", "late"])
def test_early_failures_of_another_mode_are_found(name, kind):
    rng = np.random.default_rng(1)
    life = np.r_[0.05 * rng.weibull(0.8, 20), rng.weibull(6, 60)]
    fit = public.module(name).fit(observed(life, kind, rng))
    assert fit.goodness_of_fit(replications=300).pvalue < 0.01


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["right", "inspected", "late"])
def test_p_values_are_uniform_under_the_model(kind):
    rng = np.random.default_rng(1)
    pvalues = [
        weibull.fit(observed(rng.weibull(2, 30), kind, rng))
        .goodness_of_fit(replications=99, seed=seed)
        .pvalue
        for seed in range(150)
    ]
    assert stats.kstest(pvalues, "uniform").pvalue > 0.005


def test_a_few_failures_in_ten_million_keep_their_statistic():
    def statistic(survivors):
        low, high = [0, 10, 20, 30, 40], [10, 20, 30, 40, np.inf]
        data = LifeData.interval_censored(low, high, [4, 1, 1, 5, survivors])
        return weibull.fit(data).goodness_of_fit(replications=99).statistic

    assert statistic(10**7) == pytest.approx(statistic(10**4), rel=0.01)


def test_a_regression_is_checked_by_its_residuals():
    rng, x = np.random.default_rng(1), np.arange(60) % 3
    life = np.exp(3 * x) * rng.weibull(5, 60)
    run = {"replications": 300}
    assert weibull.fit(life).goodness_of_fit(**run).pvalue < 0.01
    data = LifeData(life, covariates={"x": x})
    assert weibull.fit(data).goodness_of_fit(**run).pvalue > 0.01
    assert exponential.fit(data, location=0).goodness_of_fit(**run).pvalue < 0.01


def test_a_large_sample_is_checked_in_part_and_a_tiny_one_not_at_all():
    life = np.random.default_rng(1).weibull(2, 50_000)
    found = lognormal.fit(life).goodness_of_fit(replications=199)
    assert found.pvalue == 1 / 200 and "drawn at random" in found.hypothesis
    with pytest.raises(DataError, match="needs at least 3"):
        weibull.fit([3, 5]).goodness_of_fit()


@pytest.mark.parametrize(
    ("fit", "draw"),
    [
        (exponential.fit, lambda rng: 0.3 + rng.exponential(0.7, 25)),
        (burr.fit, lambda rng: stats.burr12.rvs(2, 1.5, size=25, random_state=rng)),
    ],
)
def test_the_other_models_p_values_are_uniform_and_a_mixture_is_found(fit, draw):
    rng = np.random.default_rng(1)
    pvalues = [
        fit(observed(draw(rng), "right", rng))
        .goodness_of_fit(replications=99, seed=seed)
        .pvalue
        for seed in range(100)
    ]
    assert stats.kstest(pvalues, "uniform").pvalue > 0.005
    life = np.r_[0.05 * rng.weibull(0.8, 20), rng.weibull(6, 60)]
    assert fit(life).goodness_of_fit(replications=300).pvalue < 0.01
