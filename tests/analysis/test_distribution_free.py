import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from lifelib import LifeData
from lifelib.analysis.distribution_free import interval as answer
from lifelib.analysis.distribution_free import survival_bound
from lifelib.analysis.keys import Kind, Query
from lifelib.inference.intervals.request import Request

REQUEST = Request(0.95)


def interval(data, kind, value, request=REQUEST, age=0.0):
    return answer(data, Query(Kind(kind), value, given=age), request)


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


def test_beyond_the_data_there_is_only_an_upper_limit():
    data = LifeData.time_censored(np.arange(1.0, 14), 100, 1000)
    found = interval(data, "survival", 87600)
    assert np.isnan(found.estimate) and found.low == 0
    assert found.high == pytest.approx(stats.binomtest(87, 100).proportion_ci().high)
    assert np.isnan(interval(data, "quantile", 0.5).estimate)
    assert interval(LifeData([1, 2]), "survival", 3).estimate == 0


def test_nothing_is_vouched_for_across_ages_at_which_no_unit_was_watched():
    time, entry = np.r_[[100] * 3, 5500, [6000] * 59], np.r_[[0] * 3, [5000] * 60]
    data = LifeData(time, time == 5500, entry=entry)
    found = interval(data, "survival", 5400)
    assert found.low == 0 and np.isnan(found.estimate)
    assert interval(data, "quantile", 0.1).low <= 100
    assert interval(data, "survival", 50).low == pytest.approx(0.025 ** (1 / 3))
    from_entry = interval(data, "survival", 5400, age=5000)
    assert from_entry.low == pytest.approx(0.025 ** (1 / 60))


def test_a_few_units_watched_from_new_limit_what_many_old_ones_show():
    time, entry = np.r_[[6000] * 3, [6000] * 60], np.r_[[0] * 3, [5000] * 60]
    data = LifeData(time, time < 0, entry=entry)
    assert interval(data, "survival", 5400).low == pytest.approx(0.025 ** (1 / 3))


def test_withdrawals_at_inspections_count_as_in_a_life_table():
    looks = LifeData.interval_censored(
        [0, 7, 7, 14], [7, np.inf, 14, np.inf], [2, 30, 5, 13]
    )
    exact = LifeData([6, 7, 13, 14], [1, 0, 1, 0], [2, 30, 5, 13])
    assert tuple(interval(looks, "survival", 14)) == pytest.approx(
        tuple(interval(exact, "survival", 14))
    )
    assert np.isnan(interval(looks, "survival", 10).estimate)


def test_the_bounds_hold_for_units_inspected_once_at_scattered_ages():
    rng, misses = np.random.default_rng(2), []
    for _ in range(200):
        age = rng.uniform(0.1, 2, 200)
        failed = rng.exponential(1, 200) < age
        data = LifeData(age, failed, low=np.where(failed, 0, age))
        low, high = [
            float(survival_bound(data, np.array(1.0), 0.1, lower))
            for lower in (True, False)
        ]
        misses.append([low > np.exp(-1), high < np.exp(-1), high - low])
    too_high, too_low, width = np.mean(misses, axis=0)
    assert max(too_high, too_low) < 0.1 and width < 0.45


ROWS = st.tuples(
    st.integers(1, 9), st.booleans(), st.integers(0, 8), st.integers(1, 30)
)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(ROWS, min_size=1, max_size=6), st.sampled_from(["low", "entry"]))
def test_the_bounds_are_in_order_and_ignore_the_unit_of_time(rows, column):
    time, failed, before, count = map(np.array, zip(*rows, strict=True))
    earlier = np.minimum(before, time - 1.0)
    earlier = earlier if column == "entry" else np.where(failed, earlier, time)
    for t in 0.5, 3, 9, 12:
        found, scaled = (
            interval(
                LifeData(k * time, failed, count, **{column: k * earlier}),
                "survival",
                k * t,
            )
            for k in (1, 64)
        )
        assert 0 <= found.low <= found.high <= 1
        assert tuple(found) == pytest.approx(tuple(scaled))
