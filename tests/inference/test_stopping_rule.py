"""The error rates hold however the end of a test was logged."""

import numpy as np
import pytest
from scipy import stats

from lifelib import DataError, LifeData, burr, exponential, gamma, weibull
from lifelib.simulation import Estimate, FailureCensored, Plan, Progressive

FAILURES = [412, 608, 735, 950, 1120]
QUICK = {"replications": 500}


def logged(end, early=(), failures=FAILURES, units=10, **options):
    """Return a test whose last survivors were logged at `end`."""
    survivors = [*early, *[end] * (units - len(failures) - len(early))]
    failed = [True] * len(failures) + [False] * len(survivors)
    return LifeData([*failures, *survivors], failed, **options)


def b10(data, **options):
    return weibull.fit(data).quantile_interval(0.1, **options)


def test_survivors_logged_an_hour_late_do_not_move_the_lower_limit():
    exact, late = b10(logged(1120)), b10(logged(1121))
    assert late.low == pytest.approx(exact.low, rel=0.01)
    assert 'scheme="failure" or scheme="time"' in repr(late)
    assert not exact.note


def test_either_plan_can_be_stated_and_the_default_covers_both():
    failure, time = (b10(logged(1121, scheme=name)) for name in ("failure", "time"))
    assert (failure.scheme, failure.note, time.note) == ("failure", "", "")
    assert time.low > 1.6 * failure.low
    both = b10(logged(1121))
    assert (both.low, both.high) == (failure.low, max(failure.high, time.high))


@pytest.mark.parametrize(
    ("data", "scheme", "is_doubtful"),
    [
        (logged(1120), "failure", False),
        (logged(1120 * 1.1), "time", True),
        (logged(1120 * 1.101), "time", False),
        (logged(1200), "time", True),  # a shift may end at any hundred
        (logged(1000, failures=[412, 608, 990]), "time", False),
        (logged(1176, failures=[412, 608, 1170]), "time", False),  # seven weeks
        (logged(1121, limit=1121), "time", False),
        (logged(2000).until(1121), "time", False),
        (logged(1120, early=[200]), "failure", False),
        (logged(1120, early=[200], scheme="time"), "multiple", False),
        (logged(1120, early=[200], scheme="multiple"), "multiple", False),
        (logged(1121, early=[200]), "multiple", True),
        (logged(1121, early=[200], scheme="failure"), "failure", False),
        (
            logged(1121, early=[100, 200, 300, 500]),
            "multiple",
            False,
        ),  # as in the field
        (logged(1121, early=range(50, 400, 50), units=14), "multiple", True),
        (
            logged(1121, early=[*range(50, 400, 50), 1150], units=14),
            "multiple",
            False,
        ),  # the last two left one by one
        (logged(59.1, failures=range(1, 60), units=90), "time", True),
        (logged(60.1, failures=range(1, 61), units=90), "time", False),
    ],
)
def test_what_a_log_shows_of_the_stop(data, scheme, is_doubtful):
    assert (data.scheme, data.stop_is_doubtful) == (scheme, is_doubtful)


def test_one_failure_just_before_the_end_bounds_nothing_unless_the_plan_is_stated():
    def shape(**plan):
        fit = weibull.fit(logged(610, failures=[590], **plan))
        return fit.interval("shape", **QUICK)

    with pytest.warns(UserWarning, match="has no (lower|upper) limit"):
        unstated = shape()
    assert (unstated.low, unstated.high) == (0, np.inf)
    assert unstated.note
    assert shape(scheme="time").low > 0


def test_a_withdrawal_is_simulated_at_the_failure_before_it():
    assert Plan.of(logged(1500, scheme="failure")) == FailureCensored(10, 5)
    assert Plan.of(logged(1120, early=[200, 700])) == Progressive([1, 1, 0, 0, 3])


def test_a_plan_that_the_data_contradict_is_refused():
    with pytest.raises(DataError, match="no unit is censored"):
        logged(1121, scheme="complete")
    with pytest.raises(DataError, match="stops at the last failure"):
        logged(1121, failures=[], scheme="failure")


def test_a_statistic_for_plain_failure_censoring_refuses_withdrawals():
    with pytest.raises(DataError, match="withdrawn before the last failure; use LRu"):
        weibull.equal_scales(logged(1120, early=[200]), logged(1120), method="CLu")


def test_the_exponential_mean_is_exact_despite_withdrawals():
    data = logged(1120, early=[200, 700])
    limits = 2 * data.time.sum() / stats.chi2(10).isf([0.025, 0.975])
    assert list(exponential.fit(data, 0).mean_interval()) == pytest.approx(limits)


def with_modes(end, **options):
    modes = ["seal", "shaft", "seal", "shaft", "seal", *[None] * 5]
    return logged(end, mode=modes, **options)


def at_two_stresses(end, **options):
    return logged(end, covariates={"kV": [2, 2, 1, 2, 1, 1, 1, 1, 1, 2]}, **options)


def other_group(end, **options):
    return logged(0.4 * end, failures=[100, 212, 308, 448], **options)


INTERVALS = {
    "gamma": lambda **p: gamma.fit(logged(**p)).interval("shape", **QUICK),
    "mean": lambda **p: weibull.fit(logged(**p)).mean_interval(**QUICK),
    "survivor": lambda **p: b10(logged(**p), given=500, **QUICK),
    "forecast": lambda **p: weibull.fit(logged(**p)).forecast(300, **QUICK),
    "MTBF": lambda **p: exponential.fit(logged(**p), 100).mean_interval(**QUICK),
    "exponential scale": lambda **p: exponential.fit(logged(**p)).interval(**QUICK),
    "exponential mean": lambda **p: exponential.fit(logged(**p)).mean_interval(**QUICK),
    "regression": lambda **p: b10(at_two_stresses(**p), at={"kV": 1}, **QUICK),
    "modes": lambda **p: weibull.fit_modes(with_modes(**p)).mean_interval(**QUICK),
    "ratio": lambda **p: weibull.life_ratio(logged(**p), other_group(**p), **QUICK),
}


@pytest.mark.parametrize("interval", INTERVALS.values(), ids=INTERVALS)
def test_every_kind_of_interval_has_the_outer_limits_of_the_two_plans(interval):
    both = interval(end=1121)
    stated = [interval(end=1121, scheme=name) for name in ("failure", "time")]
    assert both.note
    assert not any(found.note for found in stated)
    assert both.low == pytest.approx(min(found.low for found in stated))
    assert both.high == pytest.approx(max(found.high for found in stated))


@pytest.mark.parametrize(
    "test", [weibull.equal_shapes, gamma.equal_scales, exponential.equal_scales]
)
def test_a_test_has_the_larger_pvalue_of_the_two_plans(test):
    def result(**plan):
        groups = logged(1121, **plan), other_group(1121, **plan)
        return test(*groups, calibration="simulated", **QUICK)

    both, stated = result(), [result(scheme=name) for name in ("failure", "time")]
    assert both.note
    assert stated[0].pvalue != stated[1].pvalue
    assert both.pvalue == max(found.pvalue for found in stated)


def test_groups_that_ended_at_one_moment_are_compared_under_that_limit():
    groups = logged(1121), logged(1121, failures=[300, 1100])
    assert all(group.stop_is_doubtful for group in groups)
    assert not weibull.equal_scales(*groups, **QUICK).note


def test_levels_that_a_stated_failure_ended_are_simulated_together():
    def lower_limit(end, **plan):
        return b10(at_two_stresses(end, **plan), at={"kV": 1}, side="lower").low

    together = lower_limit(1120)
    assert lower_limit(1121, scheme="failure") == pytest.approx(together, rel=0.1)
    assert lower_limit(1121, scheme="time") > 1.2 * together


@pytest.mark.parametrize("early", [(), (0.2,)])
def test_the_burr_test_takes_a_stated_stop(early):
    data = logged(1.121, early, np.divide(FAILURES, 1000), scheme="failure")
    exact = logged(1.120, (), np.divide(FAILURES, 1000))
    found, expected = (burr.shape_test(x, 2).pvalue for x in (data, exact))
    assert found == pytest.approx(expected, abs=0.1)


def stopped_late(rng, failures, lag, early):
    """Run ten Weibull units of shape 2 until just after a failure; one may leave early."""
    life, limit = rng.weibull(2, 10), np.r_[0.23 if early else np.inf, [np.inf] * 9]
    end = np.sort(life[life <= limit])[failures - 1] * (1 + lag)
    limit = np.minimum(limit, end)
    return np.minimum(life, limit), life <= limit


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("failures", "lag", "early"), [(5, 0.001, False), (3, 0.02, False), (4, 0, True)]
)
def test_the_lower_limit_of_the_shape_holds_where_a_time_limit_would_not(
    failures, lag, early
):
    rng, too_high = np.random.default_rng(1), []
    for seed in range(500):
        rows = stopped_late(rng, failures, lag, early)
        options = {"side": "lower", "replications": 300, "seed": seed}
        fits = (weibull.fit(LifeData(*rows, scheme=name)) for name in (None, "time"))
        too_high.append([fit.interval("shape", **options).low > 2 for fit in fits])
    default, as_time_limited = np.mean(too_high, axis=0)
    assert default < 0.075 < as_time_limited
    assert Estimate.of_proportion(default, 500).near(0.05)
