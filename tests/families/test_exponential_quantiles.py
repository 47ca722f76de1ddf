import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import lifelib
from lifelib import DataError, LifeData, LifelibWarning, exponential
from lifelib.families.exponential import quantiles
from lifelib.simulation import Batch

TIMES = np.array([514.0, 520, 533, 541, 572])
TIMED = LifeData.time_censored(TIMES, 9, 580)
B10 = -np.log(0.9)


@given(st.integers(2, 400), st.integers(0, 500), st.floats(0.001, 0.99))
def test_exact_limits_against_quadrature(r, survivors, p):
    n, times = r + survivors, 1e7 + np.arange(r)
    exposure = (times - 1e7).sum() + survivors * (r - 1)
    fit = exponential.fit(LifeData.failure_censored(times, n))
    interval = fit.quantile_interval(p, method="exact")
    for limit, tail in zip(interval, [0.025, 0.975], strict=True):
        q, hazard = (limit - 1e7) / exposure, -np.log1p(-p)
        g = stats.gamma(r - 1).ppf((np.arange(4000) + 0.5) / 4000)
        below = np.exp(np.minimum(n * (q * g - hazard), 0))
        assert below.mean() == pytest.approx(tail, abs=5e-4)


def test_exact_limits_cover_under_progressive_censoring():
    rng, misses = np.random.default_rng(1), []
    for _ in range(400):
        alive, times = list(500 + rng.exponential(size=10)), []
        for removed in (4, 0, 3):
            times.append(alive.pop(int(np.argmin(alive))))
            del alive[:removed]
        fit = exponential.fit(LifeData.progressive(times, [4, 0, 3]))
        low, high = fit.quantile_interval(0.1, confidence=0.6)
        misses.append([low > 500 + B10, high < 500 + B10])
    assert np.mean(misses, axis=0) == pytest.approx([0.2, 0.2], abs=3.5 * 0.02)


@pytest.mark.parametrize("life", [450, 510, 518, 530, 700])
def test_the_signed_root_against_a_generic_optimiser(life):
    def loss(location):
        law = stats.expon(location, (life - location) / B10)
        return -law.logpdf(TIMES).sum() - 4 * law.logsf(580)

    top = min(life - 1e-6, TIMES[0])
    inside = optimize.minimize_scalar(loss, bounds=(0, top)).fun
    fit = exponential.fit(TIMED)
    _, root = quantiles.restricted(Batch.of(TIMED), life, B10)
    assert root**2 / 2 == pytest.approx(fit.loglik + min(inside, loss(top)), abs=1e-6)
    assert np.sign(root) == np.sign(life - fit.quantile(0.1))


def test_a_limit_that_no_unit_reaches_gives_the_exact_interval():
    timed = exponential.fit(LifeData.time_censored(TIMES, 5, 1e6)).quantile_interval(
        0.1
    )
    exact = exponential.fit(TIMES).quantile_interval(0.1)
    assert (timed.method, exact.method) == ("calibrated", "exact")
    assert tuple(timed) == pytest.approx(
        tuple(exact), abs=0.05 * (exact.high - exact.low)
    )


def test_lower_bounds_hold_far_beyond_a_test_with_two_failures():
    rng, wrong = np.random.default_rng(1), []
    while len(wrong) < 100:
        times = 1 + rng.exponential(size=100)
        if (failures := times[times < 1.02]).size:
            fit = exponential.fit(LifeData.time_censored(failures, 100, 1.02))
            bound = fit.quantile_interval(0.1, side="lower", replications=400)
            wrong.append(bound.low > 1 + B10)
    assert sum(wrong) <= stats.binom(100, 0.05).isf(0.001)


def test_the_interval_follows_the_origin_and_the_unit_of_time():
    def limits(a, b):
        data = LifeData.time_censored(a + b * TIMES, 9, a + b * 580)
        return np.array(tuple(exponential.fit(data).quantile_interval(0.1)))

    assert limits(7, 1e-3) == pytest.approx(7 + 1e-3 * limits(0, 1), rel=1e-9)


def test_many_failures_need_no_simulation():
    times = 1 + np.random.default_rng(1).exponential(size=2000)
    fit = exponential.fit(LifeData(np.minimum(times, 2), times < 2))
    interval = fit.quantile_interval(0.5)
    assert interval.method == "pivot"
    wald = 2 * 1.96 * np.log(2) * fit.scale / np.sqrt(fit.data.r)
    assert interval.high - interval.low == pytest.approx(wald, rel=0.01)


def test_limits_that_do_not_exist():
    with pytest.warns(LifelibWarning, match="no lower limit"):
        assert exponential.fit([3, 9, 20]).quantile_interval(0.1).low == 0
    lone = exponential.fit(LifeData.time_censored([300], 10, 309))
    with pytest.warns(LifelibWarning, match="no upper limit"):
        low, high = lone.quantile_interval(0.999, replications=2000)
    assert 309 < low < high == np.inf


def test_refusals():
    with pytest.raises(DataError, match="auto"):
        exponential.fit(TIMED).quantile_interval(0.1, method="exact")
    with pytest.raises(ValueError, match="p must"):
        exponential.fit(TIMED).quantile_interval(10)


def test_an_analysis_reports_it():
    (group,) = lifelib.analyze(TIMES, "exponential").groups
    assert group.intervals["B10"] == exponential.fit(TIMES).quantile_interval(0.1)


def test_the_mean_keeps_its_error_rate_although_its_limits_can_be_below_the_scales():
    samples = np.random.default_rng(1).exponential(size=(5, 40_000))
    first = samples.min(axis=0)
    exposure = (samples - first).sum(axis=0)
    # Each upper limit is a multiple of the time on test, counted from the first failure.
    fit = exponential.fit([0.01, 0.11, 0.21, 0.31, 0.41])
    mean, scale = fit.mean_interval().high, fit.interval().high
    assert mean < scale
    for limits in first + (mean - 0.01) * exposure, scale * exposure:
        assert np.mean(limits < 1) == pytest.approx(0.025, abs=3 * 0.00078)


def test_an_analysis_explains_a_mean_below_the_scale():
    early, late = ([start + t for t in (1, 11, 21, 31, 41)] for start in (0, 500))
    assert "although the mean is at least" in " ".join(
        lifelib.analyze(early, "exponential").groups[0].notes
    )
    assert not lifelib.analyze(late, "exponential").groups[0].notes


def test_the_default_interval_of_a_very_early_quantile_holds_its_estimate():
    fit = exponential.fit(TIMES)
    exact = fit.quantile_interval(1e-4, method="exact")
    assert exact.high < exact.estimate
    assert list(fit.quantile_interval(1e-4)) == [exact.low, exact.estimate]
