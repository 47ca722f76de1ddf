from functools import partial

import numpy as np
import pytest
from scipy import optimize, stats

from lifelib import LifeData, gamma, lognormal
from lifelib.gamma.estimation import GAMMA
from lifelib.simulation import (
    Batch,
    Design,
    Gamma,
    Plan,
    TimeCensored,
    calibrated_coverage,
    simulate,
)
from lifelib.simulation.ascent import maximise
from lifelib.simulation.likelihood import Profile

TIMES = [12, 31, 45, 80, 152]
FIELD = LifeData([45, 80, 112, 150, 190, 230, 230], [1, 1, 0, 1, 1, 1, 0])


def test_ascent_follows_a_curved_valley_and_marks_what_has_no_peak():
    targets = np.array([1.0, -2.0, 3.0, np.nan])

    def valleys(x, y, active):
        return -((x - targets[active]) ** 2) - 100 * (y - [[1], [2]] * x**2) ** 2

    x, y, top = maximise(valleys, np.full(4, -1.2), np.ones((2, 4)), np.ones(1))
    np.testing.assert_allclose(x, targets, atol=1e-3)
    np.testing.assert_allclose(y, [[1], [2]] * targets**2, atol=2e-2)
    np.testing.assert_allclose(top, 0 * targets, atol=1e-6)


def test_ascent_can_hold_the_shared_parameter():
    def f(x, y, _):
        return x * y - np.exp(y)

    shared = np.array([0.01, 1, 500])
    x, y, _ = maximise(f, shared, np.zeros((1, 3)), shared, held=True)
    assert (x == shared).all()
    np.testing.assert_allclose(y[0], np.log(shared), atol=1e-6)


def interval(fit, quantity, **options):
    method = fit.interval if isinstance(quantity, str) else fit.quantile_interval
    return method(quantity, **options)


@pytest.mark.parametrize("data", [LifeData(TIMES), FIELD])
@pytest.mark.parametrize("quantity", ["shape", "scale", 0.1])
def test_likelihood_limits_lie_on_the_chi_square_contour(data, quantity):
    def deviance(log_other, value):
        other = np.exp(log_other)
        shape, scale = (value, other) if quantity == "shape" else (other, value)
        if quantity == 0.1:
            scale = value / stats.gamma.ppf(0.1, shape)
        density = stats.gamma.logpdf(data.time[data.failed], shape, scale=scale)
        survival = stats.gamma.logsf(data.time[~data.failed], shape, scale=scale)
        return 2 * (fit.loglik - density.sum() - survival.sum())

    fit = gamma.fit(data)
    for limit in interval(fit, quantity, confidence=0.9, method="LI"):
        best = optimize.minimize_scalar(deviance, bounds=(-3, 8), args=(limit,))
        assert best.fun == pytest.approx(stats.chi2(1).ppf(0.9), abs=1e-4)


def test_calibrated_shape_limits_match_the_exact_ones():
    # The ratio of the geometric to the arithmetic mean has a law free of the scale.
    def spread(t):
        return np.log(np.mean(t, axis=0)) - np.mean(np.log(t), axis=0)

    rng = np.random.default_rng(1)
    for limit, tail in zip(gamma.fit(TIMES).interval(), [0.025, 0.975], strict=True):
        below = spread(rng.gamma(limit, size=(5, 100_000))) < spread(TIMES)
        assert below.mean() == pytest.approx(tail, abs=0.005)


def test_under_a_time_limit_each_limit_is_just_rejected_by_its_own_simulation():
    data = LifeData.time_censored([12, 31, 45], 10, 60)
    found = gamma.fit(data).quantile_interval(0.1, 0.8, replications=4000)
    assert "at each limit" in found.reference
    batch = Batch.of(data)
    profile = Profile(GAMMA, batch, GAMMA.fit(batch), 0.1)
    for x, tail in zip(np.log(list(found)), [0.1, 0.9], strict=True):
        law = Gamma(profile.at(x).shape[0], np.exp(profile.at(x).log_scale[0]))
        root = partial(GAMMA.signed_root, laws=[law], quantity=0.1)
        (roots,) = simulate(
            root, Design(law, Plan.of(data)), replications=4000
        ).values()
        below = roots[~np.isnan(roots)] < profile.root(x)
        assert below.mean() == pytest.approx(tail, abs=0.025)


def test_calibrating_at_the_limit_holds_both_tails_under_heavy_time_censoring():
    law = Gamma(2)

    def restricted(groups):
        profile = Profile(GAMMA, groups[0], GAMMA.fit(groups[0]), 0.1)
        return [GAMMA.law_at(profile.at(np.log(stats.gamma.ppf(0.1, 2))))]

    design = Design(law, TimeCensored(10, stats.gamma.ppf(0.3, 2)))
    root = partial(GAMMA.signed_root, quantity=0.1)
    tails = calibrated_coverage(root, design, restricted, replications=800)
    assert all(tails["statistic", side].near(0.025) for side in ("lower", "upper"))


@pytest.mark.parametrize("quantity", ["scale", 0.5])
def test_limits_follow_the_unit_of_time(quantity):
    hours, seconds = (
        gamma.fit(LifeData.failure_censored(np.multiply(TIMES, unit), 9))
        for unit in (1, 3600)
    )
    low, high = interval(hours, quantity, replications=500)
    assert list(interval(seconds, quantity, replications=500)) == pytest.approx(
        [3600 * low, 3600 * high], rel=1e-4
    )


def test_a_one_sided_bound_is_one_limit_of_a_wider_interval():
    fit = gamma.fit(TIMES)
    bound = fit.quantile_interval(0.1, 0.95, side="lower", replications=999)
    both = fit.quantile_interval(0.1, 0.9, replications=999)
    assert (bound.low, bound.high) == (pytest.approx(both.low), np.inf)


def test_a_large_sample_is_not_simulated():
    life = np.random.default_rng(1).gamma(2, size=200_000)
    found = gamma.fit(LifeData(np.minimum(life, 1.7), life < 1.7)).interval()
    assert found.method == "LI" and 2 in found and found.high - found.low < 0.05


def test_bad_arguments_are_refused():
    fit = gamma.fit(TIMES)
    for options in [
        {"parameter": "mean"},
        {"confidence": 95},
        {"method": "BI"},
        {"side": "left"},
        {"replications": 10},
    ]:
        with pytest.raises(ValueError):
            fit.interval(**options)
    with pytest.raises(ValueError, match="p must lie between"):
        fit.quantile_interval(10)


def test_lognormal_limits_are_the_exact_normal_ones():
    logs, fit = np.log(TIMES), lognormal.fit(TIMES)
    deviation = np.sqrt(5 * logs.var() / stats.chi2(4).ppf([0.975, 0.025]))
    assert list(fit.interval("shape")) == pytest.approx(deviation, rel=0.03)
    median = stats.t(4, logs.mean(), stats.sem(logs)).interval(0.95)
    assert np.log(list(fit.interval("scale"))) == pytest.approx(median, abs=0.05)
