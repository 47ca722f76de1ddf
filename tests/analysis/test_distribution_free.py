import numpy as np
import pytest
from scipy import stats

from lifelib import LifeData
from lifelib.analysis.distribution_free import interval
from lifelib.inference.intervals import Request

REQUEST = Request(0.95)


@pytest.mark.parametrize("t", [0.5, 1, 3.5, 12, 19.5, 20, 25])
def test_without_censoring_the_bounds_are_clopper_and_pearsons(t):
    lives = np.arange(1.0, 21)
    expected = stats.binomtest(int((lives > t).sum()), 20).proportion_ci()
    found = interval(LifeData(lives), "survival", t, REQUEST)
    assert found.low == pytest.approx(expected.low, abs=1e-9)
    assert found.high == pytest.approx(expected.high)


@pytest.mark.parametrize("p", [0.1, 0.5])
def test_without_censoring_a_life_lies_between_order_statistics(p):
    found = interval(LifeData(np.arange(1.0, 61)), "quantile", p, REQUEST)
    low, high = stats.binom.ppf([0.025, 0.975], 60, p)
    assert tuple(found) == (low, high + 1)


def test_at_an_inspection_the_bounds_are_binomial():
    data = LifeData.interval_censored([0, 7, 14], [7, 14, np.inf], [2, 5, 13])
    expected = stats.binomtest(13, 20).proportion_ci()
    assert tuple(interval(data, "survival", 14, REQUEST)) == pytest.approx(expected)
    between = interval(data, "survival", 10, REQUEST)
    assert between.high == pytest.approx(stats.binomtest(18, 20).proportion_ci().high)


@pytest.mark.parametrize("late", [False, True])
def test_under_censoring_each_bound_holds(late):
    rng, misses = np.random.default_rng(1), []
    for _ in range(400):
        life, entry = (
            rng.exponential(1, 40),
            late * rng.random(40) * (np.arange(40) % 2),
        )
        life, entry = life[life > entry], entry[life > entry]
        limit = entry + rng.uniform(0, 2, life.size)
        data = LifeData(np.minimum(life, limit), life < limit, entry=entry)
        low, high = interval(data, "quantile", 0.5, Request(0.8))
        misses.append([low > np.log(2), high < np.log(2)])
    rates = np.mean(misses, axis=0)
    assert (rates < 0.1 + 2 * 0.015).all() and (rates > 0.02).all()
