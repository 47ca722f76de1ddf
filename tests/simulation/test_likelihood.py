from functools import partial

import numpy as np
import pytest
from scipy import optimize, special, stats

from lifelib import DataError, LifeData, gamma, genexp, lognormal, weibull
from lifelib.gamma.estimation import GAMMA
from lifelib.genexp.estimation import GENEXP
from lifelib.simulation import (
    Batch,
    Design,
    FailureCensored,
    Gamma,
    GenExp,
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


def test_ascent_comes_down_a_cliff_but_takes_no_plateau_for_a_peak():
    def f(x, y, _):
        return y - np.exp(np.minimum(y, 700))

    own = np.array([[50.0, 300.0, 800.0]])
    _, _, top = maximise(f, np.zeros(3), own, np.ones(1), held=True)
    np.testing.assert_allclose(top, [-1, -1, np.nan], atol=1e-6)


def test_ascent_crosses_a_very_wide_slope():
    def f(x, y, _):
        return -300 - np.hypot(1, y / 1e4) - (x - 1) ** 2

    x, y, top = maximise(f, np.zeros(1), np.full((1, 1), 5e4), np.ones(1))
    assert [x[0], y[0, 0] / 1e4, top[0]] == pytest.approx([1, 0, -301], abs=1e-4)


def tight_loglik(t, scale, quantile=None):
    """The generalized exponential likelihood where it is Gumbel's, to within e^-30."""
    location = -scale * (special.logsumexp(-t / scale) - np.log(len(t)))
    if quantile:
        location = quantile + scale * np.log(-np.log(0.1))
    return stats.gumbel_r.logpdf(t, location, scale).sum()


@pytest.mark.parametrize("t", [[1000, 1005, 1010, 1020, 1012], range(100, 105)])
def test_limits_for_tight_data_are_those_of_the_gumbel_law(t):
    t, fit = np.array(t), genexp.fit(list(t))
    tops = [tight_loglik(t, scale) for scale in fit.interval("scale", method="LI")]
    for limit in fit.quantile_interval(0.1, method="LI"):
        best = optimize.minimize_scalar(
            lambda scale, q: -tight_loglik(t, scale, q), bounds=(0.3, 50), args=(limit,)
        )
        tops.append(-best.fun)
    assert tops == pytest.approx([fit.loglik - stats.chi2(1).ppf(0.95) / 2] * 4)


def test_calibrated_limits_for_tight_data_are_the_exact_gumbel_ones():
    # Gumbel's law of t is Weibull's of exp(-t), whose calibrated limits are exact.
    t = np.array([1000, 1005, 1010, 1020, 1012])
    low, high = weibull.fit(np.exp(1000 - t)).interval("shape")
    found = genexp.fit(t).interval("scale")
    assert list(found) == pytest.approx([1 / high, 1 / low], rel=0.05)
    assert "no estimate" not in found.reference


@pytest.mark.parametrize("quantity", ["shape", "scale", 0.1])
def test_signed_roots_survive_a_shape_that_overflows(quantity):
    law = GenExp(1e70)
    batch = FailureCensored(6, 3).draw(law, np.random.default_rng(1), 500)
    assert np.isinf(GENEXP.fit(batch).shape).any()
    with np.errstate(all="ignore"):
        assert (np.abs(GENEXP.signed_root([batch], [law], quantity)) < 8).all()


def test_a_limit_that_cannot_be_reached_is_refused_and_spares_the_other_side():
    t = np.array([1000, 1002, 1004, 1006, 1008])
    fit = genexp.fit(t)
    with pytest.raises(DataError, match=r"lower limit .* could not be computed"):
        fit.interval("scale", 0.99, "LI")  # the shape would overflow there
    high = fit.interval("scale", 0.995, "LI", side="upper").high
    drop = fit.loglik - tight_loglik(t, high)
    assert 2 * drop == pytest.approx(stats.chi2(1).ppf(0.99))


def test_a_far_limit_is_calibrated_with_two_failures():
    fit = gamma.fit(LifeData.time_censored([30, 60], 10, 100))
    low, high = fit.quantile_interval(0.001, 0.99, replications=4000)
    assert 0 < low < fit.quantile(0.001) < high < 100


def test_late_failures_after_a_million_withdrawals():
    failures = [14, 44, 59, 63, 70, 87, 3e5, 3e5, 5e5, 5e5]
    fit = gamma.fit(LifeData([*failures, 100], [1] * 10 + [0], [1] * 10 + [10**6]))

    def loss(logs):
        law = stats.gamma(np.exp(logs[0]), scale=np.exp(logs[1]))
        return -law.logpdf(failures).sum() - 1e6 * np.log1p(-law.cdf(100))

    best = optimize.minimize(loss, [0, 14], method="Nelder-Mead")
    assert [fit.shape, fit.scale] == pytest.approx(np.exp(best.x), rel=1e-3)
    assert fit.loglik == pytest.approx(-best.fun)


def test_the_null_law_of_equal_scales_has_no_stray_values_under_heavy_censoring():
    law, rng = Gamma(1.3, 4e5), np.random.default_rng(1)
    plans = TimeCensored(10**6, 100), FailureCensored(8)
    ratio = gamma.scale_statistics([p.draw(law, rng, 4000) for p in plans])["LR"]
    assert ratio.max() < stats.chi2(1).isf(1e-8)
