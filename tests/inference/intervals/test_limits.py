"""Limits in hard cases: few failures, clustered lives, and times far from the data."""

import numpy as np
import pytest
from scipy import optimize, stats

import lifelib
from lifelib import (
    DataError,
    LifeData,
    exponential,
    gamma,
    genexp,
    loglogistic,
    weibull,
)
from lifelib.inference.fits.strata import adjusted
from lifelib.inference.intervals.bootstrap import Weighted, normal_score

HOURS = np.array([929.0, 932, 939, 964, 970, 998, 999, 1030])
FAILED = np.array([1, 1, 0, 1, 0, 1, 0, 1], dtype=bool)
MODES = ["a", "b", "", "a", "", "b", "", "a"]
TIGHT = LifeData(HOURS, FAILED, mode=MODES)
TIGHTER = LifeData(1000 + (HOURS - 1000) / 8, FAILED, mode=MODES)


@np.errstate(all="ignore")
def test_the_simulation_of_modes_discards_the_samples_that_fit_modes_refuses():
    hours = [0.2, 0.5, 0.7, 0.9, 1]
    data = LifeData(
        hours, [1, 1, 1, 1, 0], [1, 1, 1, 1, 26], mode=[*"abab", ""], limit=1
    )
    for without in (), "a":
        life = weibull.fit_modes(data, without)._series(None, 0).life("B10", 0.1)
        sampler, rng = life.sampler(life.estimate), np.random.default_rng(1)
        laws = sampler.held[:, None]
        design = sampler.design(laws)
        drawn = [
            arm.draw(law, rng, 300)
            for law, arm in zip(design.laws, design.plans, strict=True)
        ]
        fewest = np.min([mode.r for mode in drawn], axis=0)
        discarded = np.isnan(sampler.fit(laws, drawn, rng).roots)
        assert (fewest == 1).any()
        assert discarded.tolist() == (fewest < 2).tolist()
    with pytest.raises(DataError, match="one failure"):
        weibull.fit_modes(LifeData(hours, mode=[*"abaaa"]))


@pytest.mark.parametrize("family", [genexp, gamma])
@pytest.mark.parametrize("method", ["LI", "auto"])
def test_clustered_lives_are_surer_to_outlive_an_earlier_time(family, method):
    fit = family.fit(TIGHT)
    found = [
        fit.survival_interval(t, method=method, replications=300)
        for t in (100, 500, 800, 3000)
    ]
    lows = [interval.low for interval in found]
    assert lows == sorted(lows, reverse=True)
    assert lows[1] > 0.9999 and lows[2] > 0.9
    assert all(interval.estimate in interval for interval in found)


def test_a_limit_lies_on_the_contour_although_the_fitted_hazard_underflows():
    fit = genexp.fit(TIGHT)
    failed_by_700 = 1 - fit.survival_interval(700, 0.999, "LI").low

    def loss(scale):
        shape = np.log(failed_by_700) / np.log1p(-np.exp(-700 / scale))
        log_cdf = np.log1p(-np.exp(-HOURS / scale))
        log_pdf = np.log(shape / scale) + (shape - 1) * log_cdf - HOURS / scale
        return -np.where(FAILED, log_pdf, np.log(-np.expm1(shape * log_cdf))).sum()

    best = optimize.minimize_scalar(loss, bounds=(40, 400))
    assert fit.survival(700) == 1
    assert 2 * (fit.loglik + best.fun) == pytest.approx(stats.chi2(1).ppf(0.999), 1e-4)


@pytest.mark.filterwarnings("ignore::lifelib.LifelibWarning")
def test_steep_modes_and_survivors_have_limits_far_from_the_data():
    system = weibull.fit_modes(TIGHTER)
    assert system.survival_interval(1e-3, method="LI", side="lower").low > 0.9999
    far = weibull.fit(TIGHTER).survival_interval(1e6, method="LI", given=50)
    assert far.high < 1e-100


@pytest.mark.parametrize("method", ["LI", "auto"])
def test_every_survivor_fails_in_a_forecast_far_beyond_the_lives(method):
    for horizon in 1e4, 1e12:
        found = weibull.fit(TIGHTER).forecast(horizon, method=method, replications=300)
        assert (found.low, found.estimate, found.high) == (3, 3, 3)


def test_a_tail_that_no_sample_reached_has_a_large_error():
    roots = stats.norm.ppf((np.arange(200) + 0.5) / 200)
    _, error = normal_score(Weighted(roots, roots[None], np.ones(200)), 3.5)
    assert error > 0.2


def test_a_far_forecast_limit_is_as_precise_as_it_says():
    # A fleet so large that the count's normal approximation is good to about one failure.
    edges = np.array([0, 3, 6, 9, 12.0])
    counts = [133, 240, 304, 350, 10973]
    data = LifeData.interval_censored(edges, np.r_[edges[1:], np.inf], counts)
    fit = weibull.fit(data)
    found = [fit.forecast(1, 0.999, seed=seed, replications=1000) for seed in range(6)]
    limits = np.array([list(interval) for interval in found])
    errors = np.array([interval.simulation_error for interval in found])
    assert np.abs(limits - list(fit.forecast(1, 0.999, "LI"))).max() <= 1
    assert ((errors > 0.05) & (errors < 0.5)).all()


def test_survival_is_certain_until_a_unit_can_fail():
    for found in (
        weibull.fit(TIGHT).survival_interval(0),
        weibull.fit(TIGHT).survival_interval(950, given=950),
        weibull.fit_modes(TIGHT).survival_interval(0, side="upper"),
        exponential.fit(TIGHT, location=900).survival_interval(500),
        exponential.fit(TIGHT, location=900).survival_interval(900, method="LI"),
    ):
        assert (found.low, found.estimate, found.high) == (1, 1, 1)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("weibull", {"mission": 0, "method": "LI"}),
        ("weibull", {"mission": 0, "age": 950, "method": "LI"}),
        ("exponential", {"mission": 500, "location": 900}),
        ("exponential", {"mission": 0}),
    ],
)
def test_an_analysis_answers_a_mission_that_no_unit_can_fail(model, options):
    found = lifelib.analyze(HOURS, model, replications=299, **options)
    (group,) = found.groups
    (mission,) = [query for query in group.queries if query.is_share]
    assert list(group.answer(mission)) == [1, 1]
    assert " is 100%." in " ".join(repr(found).split())


def test_with_a_location_only_the_life_beyond_it_is_accelerated():
    hours, volts = [1060, 1300, 1840, 1006, 1030, 1084], {"V": [20] * 3 + [40] * 3}
    data, use, test = LifeData(hours, covariates=volts), {"V": 20}, {"V": 40}
    fit = exponential.fit(data, 1000, {"V": "power"})
    factor = fit.acceleration_interval(method="LI", at=use, over=test)
    assert factor.estimate == pytest.approx(400 / 40)
    assert "life beyond the location 1000 at" in factor.quantity
    assert adjusted(fit, use).time == pytest.approx([1060, 1300, 1840] * 2)
    options = {"location": 1000, "power": "V", "method": "LI", "replications": 299}
    report = repr(lifelib.analyze(data, "exponential", **options))
    assert "ratio of lives beyond the location, 1000" in " ".join(report.split())


def test_data_that_reject_every_finite_mean_have_a_large_lower_limit():
    fit = loglogistic.fit(LifeData.failure_censored([0.2, 3, 11, 40], 20))
    assert fit.interval("shape", 0.9, "LI", side="upper").high < 1
    lower, surer = (fit.mean_interval(c, "LI", side="lower").low for c in (0.9, 0.99))
    assert 100 * surer < lower < np.inf
