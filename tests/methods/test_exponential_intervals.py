import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lifelib import DataError, LifeData, LifelibWarning, datasets, exponential

TIMES = np.array([14.0, 20, 33, 41, 72])
STOPPED = LifeData.failure_censored(TIMES, 9)
TIMED = LifeData.time_censored(TIMES, 9, 80)
Z = stats.norm.isf(0.025)


def loglik(data, scale):
    law = stats.expon(TIMES[0], scale)
    terms = np.where(data.failed, law.logpdf(data.time), law.logsf(data.time))
    return terms @ data.count


@pytest.mark.parametrize("data", [STOPPED, TIMED])
def test_fit_and_li_follow_scipys_likelihood(data):
    fit = exponential.fit(data)
    assert fit.loglik == pytest.approx(loglik(data, fit.scale))
    assert fit.survival(fit.quantile(0.1)) == pytest.approx(0.9)
    for limit in fit.interval(method="LI"):
        assert 2 * (fit.loglik - loglik(data, limit)) == pytest.approx(Z**2)


def test_closed_forms_under_failure_censoring():
    exposure = (TIMES - 14).sum() + 4 * (72 - 14)
    fit = exponential.fit(STOPPED)
    exact = 2 * exposure / stats.chi2(8).ppf([0.975, 0.025])
    assert fit.interval().method == "exact"
    assert tuple(fit.interval()) == pytest.approx(exact)
    assert tuple(fit.interval(method="DI")) == pytest.approx(exact, rel=0.005)
    score = exposure / (4 + (Z**2 - 1) / 3 + 2 * Z * np.array([1, -1]))
    assert tuple(fit.interval(method="BI")) == pytest.approx(score)


def test_default_limits_under_time_censoring_leave_the_right_tails():
    # Run the test unit by unit at each limit, and order the samples by their estimate.
    rng = np.random.default_rng(0)
    observed = ((TIMES - 14).sum() + 4 * 66) / 4
    beyond = []
    for scale in exponential.fit(TIMED).interval():
        lives = rng.exponential(scale, (100_000, 8))
        on_test, failures = np.minimum(lives, 66).sum(axis=1), (lives < 66).sum(axis=1)
        beyond.append(np.mean(on_test > observed * failures))
    assert beyond == pytest.approx([0.025, 0.975], abs=0.007)


@pytest.mark.parametrize("method", ["auto", "LI", "CI", "BI", "DI", "SI"])
@given(unit=st.sampled_from([1e-9, 1 / 60, 1e12]))
def test_limits_follow_the_unit_of_time(method, unit):
    def limits(data):
        return np.array(
            [*exponential.fit(data).interval(method=method, replications=999)]
        )

    rescaled = LifeData.time_censored(unit * TIMES, 9, unit * 80)
    assert limits(rescaled) == pytest.approx(unit * limits(TIMED), rel=1e-6)


def test_two_failures_give_nested_intervals_at_any_confidence():
    fit = exponential.fit(LifeData.time_censored([30, 60], 10, 100))
    narrow, wide = fit.interval(confidence=0.9), fit.interval(confidence=0.99)
    assert 0 < wide.low < narrow.low < narrow.high < wide.high < np.inf
    assert fit.interval(confidence=0.995, side="lower").low == pytest.approx(wide.low)


def test_a_one_sided_bound_spends_the_whole_error_on_one_side():
    fit = exponential.fit(STOPPED)
    bound = fit.interval(confidence=0.95, side="lower")
    assert (bound.low, bound.high) == (
        pytest.approx(fit.interval(confidence=0.9).low),
        np.inf,
    )


@pytest.mark.parametrize(
    ("data", "method", "confidence"),
    [
        ([3, 8], "BI", 0.95),
        (LifeData.time_censored([3, 4], 3, 4.1), "SI", 0.999),
        (LifeData.time_censored([3], 10, 9), "auto", 0.95),
    ],
)
def test_a_missing_limit_is_infinite_with_a_warning(data, method, confidence):
    with pytest.warns(LifelibWarning, match="no upper limit"):
        interval = exponential.fit(data).interval(confidence=confidence, method=method)
    assert 0 < interval.low < interval.high == np.inf


def test_bi_warns_where_more_confidence_gives_a_shorter_interval():
    fit = exponential.fit([3, 8, 20])
    with pytest.warns(LifelibWarning, match="too few"):
        assert (
            fit.interval(confidence=0.999, method="BI").high
            < fit.interval(method="BI").high
        )


def test_methods_refuse_what_they_were_not_derived_for():
    field = exponential.fit(LifeData([1, 2, 3, 5, 8], [1, 0, 1, 1, 0]))
    assert field.scale in field.interval()
    with pytest.raises(DataError, match="multiple censoring; use auto, LI, CI, DI"):
        field.interval(method="BI")
    with pytest.raises(DataError, match="time censoring"):
        exponential.fit(TIMED).interval(method="exact")
    with pytest.raises(DataError, match="only 1 failure"):
        exponential.fit(LifeData.time_censored([3], 10, 9)).interval(method="CI")
    with pytest.raises(ValueError, match="confidence must lie between 0 and 1, not 95"):
        exponential.fit(datasets.load("transistors")).interval(confidence=95)
