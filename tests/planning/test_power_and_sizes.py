"""The power and the duration of a planned test, and the search for its size."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

from lifelib import LifeData, exponential, gamma, planning, weibull
from lifelib.numerics import first_size
from lifelib.simulation import (
    Burr,
    Design,
    Exponential,
    FailureCensored,
    Gamma,
    Progressive,
    TimeCensored,
    Weibull,
    calibrated_rejection_rate,
)

pytestmark = pytest.mark.slow

PAIR = [Weibull(2, 1000), Weibull(2, 2000)]


def exact_exponential_power(r, ratio):
    law = stats.f(2 * r - 2, 2 * r - 2)
    low, high = law.interval(0.95)
    return law.cdf(low / ratio) + law.sf(high / ratio)


def stopped(rng, law, n, r):
    lives = np.sort(law.scale * rng.weibull(law.shape, n))
    return LifeData.failure_censored(lives[:r], n)


@pytest.mark.parametrize(("r", "ratio"), [(3, 1), (5, 4), (20, 2)])
def test_exponential_power_matches_the_f_law(r, ratio):
    laws = [Exponential(7, location=3), Exponential(7 * ratio)]
    found = planning.power(laws, FailureCensored(25, r))
    assert abs(found.value - exact_exponential_power(r, ratio)) < 4 * found.se
    assert found.no_result == 0


@pytest.mark.parametrize(
    ("laws", "parameter", "test"),
    [
        (PAIR, "scale", weibull.equal_scales),
        ([Weibull(1, 5), Weibull(3, 9)], "shape", weibull.equal_shapes),
    ],
)
def test_power_is_how_often_the_public_test_rejects(laws, parameter, test):
    rng = np.random.default_rng(1)
    pvalues = [
        test(
            *(stopped(rng, law, 10, 7) for law in laws), replications=199, seed=i
        ).pvalue
        for i in range(400)
    ]
    planned = planning.power(laws, FailureCensored(10, 7), parameter).value
    assert np.mean(np.array(pvalues) <= 0.05) == pytest.approx(planned, abs=0.08)


@pytest.mark.parametrize(
    ("laws", "parameter", "test"),
    [
        (PAIR, "scale", weibull.equal_scales),
        (PAIR, "shape", weibull.equal_shapes),
        (
            [Weibull(1), Weibull(2)],
            "scale",
            partial(weibull.equal_scales, common_shape=False),
        ),
        ([Exponential()] * 2, "scale", exponential.equal_scales),
        ([Gamma(2)] * 2, "scale", gamma.equal_scales),
        ([Gamma(2)] * 2, "shape", gamma.equal_shapes),
        ([Gamma(2), Gamma(4, 0.5)], "mean", gamma.equal_means),
    ],
)
def test_power_is_that_of_the_default_method(laws, parameter, test):
    found = planning.power(laws, FailureCensored(8), parameter, replications=100)
    assert found.method == test([1, 2, 4], [2, 3, 7], replications=100).method


@pytest.mark.parametrize(
    ("laws", "plan", "family", "method"),
    [
        (PAIR, TimeCensored(12, 1500), weibull, "LRu"),
        ([Gamma(2, 1), Gamma(2, 2)], FailureCensored(8), gamma, "LR"),
    ],
)
def test_one_critical_value_stands_in_for_the_bootstrap(laws, plan, family, method):
    nested = calibrated_rejection_rate(
        partial(family.scale_statistics, methods=[method]),
        Design(laws, plan),
        family.equal_scale_laws,
        replications=2000,
    )[method, 0.05]
    found = planning.power(laws, plan)
    assert nested.near(found.value / (1 - found.no_result), margin=0.01)


def test_tests_with_too_few_failures_count_as_finding_nothing():
    laws, plan = [Exponential(1), Exponential(20)], TimeCensored(10, 2)
    enough = stats.binom(10, -np.expm1([-2, -0.1])).sf(1).prod()
    found = planning.power(laws, plan)
    assert found.no_result == pytest.approx(1 - enough, abs=0.015)
    assert found.value < 1 - found.no_result
    assert "too few failures" in repr(found)
    assert planning.power(PAIR, TimeCensored(10, 1e-3)).value == 0
    assert planning.precision(PAIR[0], TimeCensored(10, 50), 0.1).ratio == np.inf


def test_duration_matches_the_law_of_an_order_statistic():
    found = planning.duration(Weibull(2, 100), FailureCensored(12, 5))
    exact = stats.weibull_min(2, scale=100).ppf(stats.beta(5, 8).ppf([0.05, 0.95]))
    assert [found.short, found.long] == pytest.approx(exact, rel=0.02)


def test_duration_of_groups_is_that_of_the_slowest():
    found = planning.duration([Exponential(10)] * 4, FailureCensored(1))
    assert found.mean == pytest.approx(
        10 * (special.digamma(5) + np.euler_gamma), rel=0.02
    )
    assert found.failures == 4


def test_time_on_all_units_is_the_exponential_scale_for_each_failure():
    for plan in Progressive([3, 0, 2]), TimeCensored(10, 4):
        found = planning.duration(Exponential(10), plan)
        assert found.unit_time == pytest.approx(10 * found.failures, rel=0.02)
    assert found.long == pytest.approx(4)


@given(st.integers(2, 120), st.integers(2, 100), st.integers(1, 9))
def test_search_finds_the_first_size_from_any_start(answer, start, step):
    expected = answer if answer <= 100 else None
    assert first_size(lambda size: size >= answer, start, step, 100) == expected


@pytest.mark.parametrize("ratio", [1.25, 4])
def test_units_for_power_match_the_f_law(ratio):
    exact = optimize.brentq(lambda r: exact_exponential_power(r, ratio) - 0.8, 2, 1000)
    found = planning.units_for_power([Exponential(1), Exponential(ratio)], fraction=0.3)
    assert found.plan.r == pytest.approx(np.ceil(exact), rel=0.1)
    assert int(0.3 * found.n + 1e-9) == found.plan.r > 0.3 * (found.n - 1)
    assert found.achieved.value >= 0.8


def test_one_unit_fewer_misses_the_target():
    found = planning.units_for_precision(PAIR[0], 3, "scale", limit=900)
    assert found.plan == TimeCensored(found.n, 900)
    fewer = planning.precision(PAIR[0], TimeCensored(found.n - 1, 900), "scale")
    assert found.achieved.ratio <= 3 < fewer.ratio
    assert f"{found.n} units until the time 900" in repr(found)


@pytest.mark.parametrize(
    "size",
    [
        partial(planning.units_for_power, [Weibull(2), Weibull(2, 1.3)]),
        partial(planning.units_for_precision, Weibull(2), 2, 0.1),
    ],
)
def test_a_sizes_stated_error_is_about_its_scatter_over_seeds(size):
    found = [size(replications=1000, seed=seed) for seed in range(12)]
    scatter = np.std([each.n for each in found], ddof=1)
    assert 0.35 < scatter / np.mean([each.se for each in found]) < 1.6
    assert "simulation error" in repr(found[0]).splitlines()[1]


PLAN = FailureCensored(10)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: planning.units_for_power([Weibull(2)] * 2),
            "out of reach.*1,000 units",
        ),
        (lambda: planning.units_for_power(PAIR, limit=0.01), "out of reach.*1,000,000"),
        (lambda: planning.units_for_precision(PAIR[0], 1.01, 0.1), "out of reach"),
        (lambda: planning.units_for_precision(PAIR[0], 1, 0.1), "must exceed 1"),
        (lambda: planning.units_for_power(PAIR, 80), "between 0 and 1"),
        (lambda: planning.units_for_power(PAIR, 0.01), "must exceed the level"),
        (lambda: planning.units_for_power(PAIR, fraction=0), "fraction"),
        (lambda: planning.units_for_power(PAIR, fraction=0.5, limit=9), "not both"),
        (lambda: planning.power(PAIR[0], PLAN), "two or more laws"),
        (lambda: planning.power([Weibull(), Gamma()], PLAN), "all Weibull"),
        (lambda: planning.power([Burr()] * 2, PLAN), "all Weibull"),
        (lambda: planning.power([Gamma(1), Gamma(2)], PLAN), "parameter='mean'"),
        (
            lambda: planning.power([Exponential()] * 2, PLAN, "shape"),
            "choose from scale",
        ),
        (lambda: planning.power(PAIR, 10), "expected a Plan"),
        (lambda: planning.power([1000, 2000], PLAN), "expected a Law"),
        (lambda: planning.power(PAIR, PLAN, replications=10), "raise replications"),
        (lambda: planning.precision(Burr(), PLAN, "shape"), "shape and a scale.*Gamma"),
        (
            lambda: planning.units_for_precision(Exponential(), 2, 0.1),
            "not Exponential",
        ),
        (lambda: planning.precision(Gamma(), [PLAN], "shape"), "one plan"),
        (lambda: planning.precision(Weibull(), PLAN, 10), "between 0 and 1"),
    ],
)
def test_bad_or_unreachable_requests_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
