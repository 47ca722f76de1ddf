"""Intervals in the two families without a pivot, on tight or heavily censored data."""

from functools import partial

import numpy as np
import pytest
from scipy import optimize, special, stats

from lifelib import LifeData, gamma, genexp, weibull
from lifelib.families.gamma.family import FAMILY as GAMMA
from lifelib.families.genexp.family import FAMILY as GENEXP
from lifelib.likelihood.model import Model, Parameters, Quantity
from lifelib.likelihood.observations import Observations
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
from lifelib.sources.thiagarajah_ch7_8.large_sample import Trial

TIMES = [12, 31, 45, 80, 152]
FIELD = LifeData([45, 80, 112, 150, 190, 230, 230], [1, 1, 0, 1, 1, 1, 0])


def held(family, batch, p, log_life):
    """The signed root of a quantile's trial value, and the best law that has it."""
    (model,) = family.models([batch])
    quantity = Quantity(np.ones(1), family.offset(p if p == "scale" else -np.log1p(-p)))
    with np.errstate(all="ignore"):
        trial = Trial(model, quantity, log_life)
        return trial.root, family.law_at(family.in_own_terms(trial.point))


def b10_root(groups, laws):
    return held(GAMMA, groups[0], 0.1, laws[0].log_time(-np.log(0.9)))[0]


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
    assert "bootstrap" in found.reference
    batch = Batch.of(data)
    for x, tail in zip(np.log(list(found)), [0.1, 0.9], strict=True):
        observed, law = held(GAMMA, batch, 0.1, x)
        law = Gamma(law.shape[0], law.scale[0])
        root = partial(b10_root, laws=[law])
        (roots,) = simulate(
            root, Design(law, Plan.of(data)), replications=4000
        ).values()
        below = roots[~np.isnan(roots)] < observed
        assert below.mean() == pytest.approx(tail, abs=0.025)


def test_calibrating_at_the_limit_holds_both_tails_under_heavy_time_censoring():
    law = Gamma(2)

    def restricted(groups):
        return [held(GAMMA, groups[0], 0.1, np.log(stats.gamma.ppf(0.1, 2)))[1]]

    design = Design(law, TimeCensored(10, stats.gamma.ppf(0.3, 2)))
    tails = calibrated_coverage(b10_root, design, restricted, replications=800)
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


@pytest.mark.parametrize("quantity", ["scale", 0.1])
def test_signed_roots_survive_a_shape_that_overflows(quantity):
    law = GenExp(1e70)
    batch = FailureCensored(6, 3).draw(law, np.random.default_rng(1), 500)
    assert np.isinf(GENEXP.fit(batch).shape).any()
    truth = 0.0 if quantity == "scale" else np.log(law.quantile(quantity))
    assert (np.abs(held(GENEXP, batch, quantity, truth)[0]) < 8).all()


def test_limits_are_found_even_where_the_shape_would_overflow():
    t = np.array([1000, 1002, 1004, 1006, 1008])
    fit = genexp.fit(t)
    for limit in fit.interval("scale", 0.99, "LI"):
        drop = fit.loglik - tight_loglik(t, limit)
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


@pytest.mark.slow
def test_late_entry_reruns_reach_the_supremum_at_a_gamma_shape_of_zero():
    rng, entry = np.random.default_rng(1), np.linspace(0.05, 1, 20)
    law, truth = stats.gamma(0.03), Parameters(GAMMA.slope(0.03), np.log([0.03]))

    def highest(life):
        def loss(log_scale, shape):
            x, x_entry = life / np.exp(log_scale), entry / np.exp(log_scale)
            tail = special.gammaincc(shape, x_entry) * special.gamma(shape)
            return -np.sum(shape * np.log(x) - x - np.log(tail))

        shapes = np.geomspace(1e-8, 5, 200)
        search = partial(optimize.minimize_scalar, loss, bounds=(-4, 4))
        heights = [-search(args=(shape,)).fun for shape in shapes]
        return max(heights), shapes[np.argmax(heights)]

    best_shapes = []
    for _ in range(12):
        life = law.isf(law.sf(entry) * rng.random(20))
        seen = Observations.of_data(LifeData(life, entry=entry), np.zeros(20, int), 1)
        height, shape = highest(life)
        best_shapes.append(shape)
        for rough, error in (True, 0.05), (False, 0.005):
            found = Model(GAMMA, seen, initial=truth, rough=rough).best.loglik[0]
            assert found == pytest.approx(height, abs=error)
    assert min(best_shapes) < 1e-6 < 0.1 < max(best_shapes)
