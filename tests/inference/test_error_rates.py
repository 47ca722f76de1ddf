"""Error rates of the very calls that users make, and the arithmetic behind them."""

from functools import partial

import numpy as np
import pytest

from lifelib import (
    DataError,
    LifeData,
    discriminate,
    exponential,
    gamma,
    loglogistic,
    lognormal,
    weibull,
)
from lifelib.simulation import Estimate

pytestmark = pytest.mark.filterwarnings("ignore::lifelib.LifelibWarning")

# Wide tails show a gross fault in few data sets; `make audit` looks closer. The samples
# are so small that limits which were not calibrated would fail each test.
RUN = {"confidence": 0.7, "replications": 200}


def stopped(life, limit, **options):
    return LifeData(np.minimum(life, limit), life <= limit, **options)


def timed_b10(rng):
    fit = weibull.fit(stopped(rng.weibull(2, 3), 1.6))
    return partial(fit.quantile_interval, 0.1), (-np.log(0.9)) ** 0.5


def lognormal_mean(rng):
    return lognormal.fit(rng.lognormal(0, 2, 3)).mean_interval, np.exp(2)


def gamma_shape(rng):
    return gamma.fit(rng.gamma(2, size=3)).interval, 2


def loglogistic_ratio(rng):
    lives = np.exp(rng.logistic(size=3))
    return partial(loglogistic.life_ratio, 3 * lives[:1], lives[1:]), 3


def inspected_shape(rng):
    found = np.ceil(20 * rng.weibull(2, 4)) / 20
    return weibull.fit(LifeData(found, low=found - 0.05)).interval, 2


def late_shape(rng):
    entry = rng.uniform(0, 0.1, 4)
    life = np.sqrt(entry**2 + rng.exponential(size=4))
    return weibull.fit(stopped(life, entry + 1.6, entry=entry)).interval, 2


def exponential_scale(rng):
    return exponential.fit(stopped(5 + rng.exponential(size=4), 8)).interval, 1


@pytest.mark.slow
@pytest.mark.parametrize(
    "study",
    [
        timed_b10,
        pytest.param(lognormal_mean, marks=pytest.mark.thorough),
        pytest.param(gamma_shape, marks=pytest.mark.thorough),
        pytest.param(loglogistic_ratio, marks=pytest.mark.thorough),
        pytest.param(inspected_shape, marks=pytest.mark.thorough),
        pytest.param(late_shape, marks=pytest.mark.thorough),
        exponential_scale,
    ],
)
def test_both_tails_of_a_public_interval(study):
    rng, misses = np.random.default_rng(1), {"auto": [], "LI": []}
    for seed in range(200):
        try:
            call, truth = study(rng)
            found = {method: call(method=method, seed=seed, **RUN) for method in misses}
        except DataError:
            continue
        for method, interval in found.items():
            misses[method].append([truth < interval.low, truth > interval.high])

    def holds(wrong):
        rates = np.mean(wrong, axis=0)
        return all(
            Estimate.of_proportion(rate, len(wrong)).near(0.15) for rate in rates
        )

    assert len(misses["auto"]) > 190
    assert holds(misses["auto"])
    assert not holds(misses["LI"])


@pytest.mark.slow
@pytest.mark.parametrize("family", [weibull, lognormal])
def test_the_level_of_a_public_test_with_a_group_that_seldom_fails(family):
    rng, pvalues = np.random.default_rng(1), []
    law = family.fit([1, 2]).family.law(1.0, 1.0)
    for seed in range(300):
        small, large = (law.quantile(rng.random(n)) for n in (3, 15))
        groups = stopped(small, 0.5), LifeData(large)
        pvalues.append(family.equal_scales(*groups, replications=99, seed=seed).pvalue)
    # Three units give nearly four values, so only the small p-values can be uniform.
    assert Estimate.of_proportion(np.mean(np.less_equal(pvalues, 0.1)), 300).near(0.1)


def test_a_simulated_p_value_counts_the_observed_sample():
    apart = [1, 2, 3, 4, 5], [1001, 1002, 1003, 1004, 1005]
    for family in (weibull, lognormal):
        assert family.equal_scales(*apart, replications=99).pvalue == 1 / 100
    life = np.random.default_rng(1).lognormal(size=400)
    choice = discriminate(life, ("weibull", "lognormal"), replications=99)
    assert choice.pvalue["weibull"] == 1 / 100


def test_the_limits_of_a_time_limited_mtbf_are_just_rejected():
    data = LifeData.time_censored([120, 340], n=6, limit=500)
    found = exponential.fit(data, location=0).interval(confidence=0.8)
    assert found.reference.startswith("exact")
    rng = np.random.default_rng(1)

    def root(r, exposure, mean):
        drop = exposure / mean - r
        drop = drop + np.where(r > 0, r * np.log(np.maximum(r, 1) * mean / exposure), 0)
        return np.sign(mean * r - exposure) * np.sqrt(2 * drop)

    for limit, share in zip(found, [0.1, 0.9], strict=True):
        life = rng.exponential(limit, (6, 100_000))
        roots = root((life < 500).sum(axis=0), np.minimum(life, 500).sum(axis=0), limit)
        assert np.mean(roots < root(2, 2460, limit)) == pytest.approx(share, abs=0.01)
