"""Calibration by reweighting, and the conditional law, against routes of their own."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from lifelib import (
    LifeData,
    analyze,
    discriminate,
    exponential,
    gamma,
    loglogistic,
    lognormal,
    weibull,
)
from lifelib.inference.intervals.bootstrap import Block, Sampler, critical_root
from lifelib.inference.intervals.request import Request
from lifelib.inference.plan.stopping import LifeTest
from lifelib.results import supported
from lifelib.simulation import Design, Estimate, FailureCensored, Weibull

pytestmark = pytest.mark.filterwarnings("ignore::lifelib.LifelibWarning")

FIVE = [412, 608, 735, 950, 1120]
TIMED = LifeData.time_censored(FIVE, 10, 1200)


def shifted_normal(shift):
    """Return samplers for a normal mean, whose root is off centre by `shift`."""

    def sampler_at(step):
        held = step * 0.5

        def fit(laws, batches, rng):
            size = batches[0].replications
            x = np.resize(laws[0], size) + rng.normal(size=size)
            return Block(held - x + shift, x[None], lambda m: -((x - m) ** 2) / 2)

        unused = Design(Weibull(), FailureCensored(1))  # `fit` draws its own
        return Sampler(np.array([held]), np.zeros(1), lambda _: unused, fit)

    return sampler_at


@pytest.mark.parametrize(("shift", "tail"), [(0, 0.025), (0.7, 0.05), (-0.6, 0.001)])
def test_a_known_critical_root_is_found_within_its_stated_error(shift, tail):
    requests = [Request(1 - tail, "upper", seed=seed) for seed in range(60)]
    found = np.array(
        [critical_root(shifted_normal(shift), 1, r, lambda _: 0.02) for r in requests]
    )
    roots, errors = found[:, 0], found[:, 1]
    assert errors.max() <= 0.02
    assert roots.mean() == pytest.approx(stats.norm.isf(tail) + shift, abs=0.02)
    assert roots.std() == pytest.approx(errors.mean(), rel=0.3)


@pytest.mark.parametrize("n", [2, 3, 10, 200])
def test_a_complete_lognormal_sample_has_the_noncentral_t_limits(n):
    logs, tails = np.random.default_rng(n).normal(size=n), np.array([0.025, 0.975])
    fit, deviation = lognormal.fit(np.exp(logs)), logs.std(ddof=1)
    factors = stats.nct(n - 1, stats.norm.ppf(0.1) * np.sqrt(n)).ppf(tails) / np.sqrt(n)
    found = fit.quantile_interval(0.1)
    assert np.log(list(found)) == pytest.approx(logs.mean() + deviation * factors, 1e-4)
    shapes = deviation * np.sqrt((n - 1) / stats.chi2(n - 1).isf(tails))
    assert list(fit.interval("shape")) == pytest.approx(shapes, 1e-4)
    assert found.simulation_error == (0, 0)


@pytest.mark.slow
def test_conditional_limits_of_a_censored_log_logistic_sample_by_a_plain_sum():
    logs = np.log(FIVE)
    b, mu = np.linspace(-4, 3, 500)[:, None], np.linspace(-5, 25, 6000)
    law = stats.logistic(mu, np.exp(-b))
    mass = np.exp(sum(law.logpdf(y) for y in logs) + 5 * law.logsf(logs[-1]))
    found = loglogistic.fit(LifeData.failure_censored(FIVE, 10)).quantile_interval(0.1)
    for limit, share in zip(found, [0.025, 0.975], strict=True):
        below = mass[law.ppf(0.1) < np.log(limit)].sum() / mass.sum()
        assert below == pytest.approx(share, abs=5e-4)


def test_a_limit_that_no_unit_reaches_gives_the_conditional_limits():
    simulated = weibull.fit(LifeData.time_censored(FIVE, 5, 1e9)).quantile_interval(0.5)
    exact = weibull.fit(FIVE).quantile_interval(0.5)
    assert "bootstrap" in simulated.reference
    for ours, theirs, error in zip(
        simulated, exact, simulated.simulation_error, strict=True
    ):
        assert 0 < error < 0.02 * ours
        assert ours == pytest.approx(theirs, abs=4 * error)


def test_limits_move_with_the_seed_as_little_as_they_say():
    fit = weibull.fit(TIMED)
    found = [fit.interval("shape", seed=seed) for seed in range(16)]
    limits, errors = (
        np.array([[*i] for i in found]),
        [i.simulation_error for i in found],
    )
    assert limits.std(axis=0, ddof=1) == pytest.approx(np.mean(errors, axis=0), rel=0.5)
    width = np.log(limits[0, 1] / limits[0, 0])
    assert (errors / limits < 0.005 * width).all()


@pytest.mark.thorough
def test_an_analysis_has_the_limits_of_the_python_call():
    found = analyze(TIMED).groups[0].intervals["B10"]
    assert found == weibull.fit(TIMED).quantile_interval(0.1)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (240.93, 0, "240.9"),
        (240.93, 0.004, "240.9"),
        (240.93, 0.9, "241"),
        (240.93, 4, "240"),
        (4167.3, 110, "4200"),
        (4167.3, 210, "4000"),
        (123456.7, 30, "123,500"),
        (0.7996, 0.003, "0.80"),
        (-1.234, 0.03, "-1.2"),
        (3.0, 0.05, "3"),
    ],
)
def test_no_digit_is_finer_than_half_the_simulation_error(value, error, text):
    assert supported(value, error) == text


def test_an_interval_prints_its_error():
    assert re.search(
        r"1\d\d to 8\d\d \(simulation error",
        repr(weibull.fit(TIMED).quantile_interval(0.1)),
    )


@pytest.mark.slow
@pytest.mark.parametrize("failure", [20, 300, 900])
@pytest.mark.parametrize("confidence", [0.9, 0.95])
def test_one_failure_bounds_reliability_at_the_end_as_its_count_does(
    failure, confidence
):
    def tail(reliability):  # of one failure, given that there is any
        count = stats.binom(20, 1 - reliability)
        return count.pmf(1) / count.sf(0) - (1 - confidence)

    fit = weibull.fit(LifeData.time_censored([failure], 20, 1000))
    found = fit.survival_interval(1000, confidence, side="lower")
    assert found.low == pytest.approx(optimize.brentq(tail, 0.5, 0.99), abs=0.006)


@pytest.mark.thorough
def test_a_sparse_level_of_stress_holds_its_level():
    rng, x, wrong = np.random.default_rng(11), np.repeat([0.0, 1.0], [40, 60]), []
    for seed in range(300):
        life = rng.weibull(2, 100) * np.exp(-2 * x)
        if (life[:40] < 0.25).any():
            data = LifeData(np.minimum(life, 0.25), life < 0.25, covariates={"x": x})
            options = {"side": "lower", "replications": 300, "seed": seed}
            found = weibull.fit(data).quantile_interval(0.1, at={"x": -0.5}, **options)
            wrong.append(found.low > np.sqrt(-np.log(0.9)) * np.e)
    assert Estimate.of_proportion(np.mean(wrong), len(wrong)).near(0.05)


def test_thousands_of_failures_at_one_level_do_not_stand_in_for_two_at_another():
    cool, hot = [0.1, 0.2, 0.25], [0.05, 0.1, 0.15, 0.25]
    found_at = [*cool, *hot]
    low = [0.05, 0.15, 0.25, 0, 0.05, 0.1, 0.15]
    count, x = [1, 1, 38, 600, 1300, 1400, 1200], [0] * 3 + [1] * 4
    failed = [True, True, False] + [True] * 4
    fit = weibull.fit(LifeData(found_at, failed, count, covariates={"x": x}, low=low))
    run = {"side": "lower", "replications": 200}
    assert fit.quantile_interval(0.1, at={"x": 0}, **run).method == "calibrated"
    assert fit.quantile_interval(0.1, at={"x": 1}, **run).method == "LI"


@pytest.mark.slow
def test_a_ratio_with_own_shapes_is_calibrated_at_each_limit():
    # Lognormal medians: the Behrens-Fisher problem, simulated here by plain formulas.
    # The two close lives look precise at the estimate, but not at either limit.
    first, second = np.array([-0.3, 0.3]), np.linspace(-1, 1, 8)
    found = lognormal.life_ratio(np.exp(first), np.exp(second), 0.5, False, 0.8)

    def held(x, y, v):
        means = np.linspace(x.mean(0) - v, y.mean(0), 201)
        variances = [s.var(0) + (s.mean(0) - means) ** 2 for s in (x - v, y)]
        losses = 2 * np.log(variances[0] / x.var(0)) + 8 * np.log(
            variances[1] / y.var(0)
        )
        root = np.sign(v - x.mean(0) + y.mean(0)) * np.sqrt(losses.min(0).clip(0))
        return root, np.sqrt(
            [variance[losses.argmin(0)] for variance in variances] if x.ndim == 1 else 0
        )

    rng = np.random.default_rng(1)
    for v, share in zip(np.log(list(found)), [0.1, 0.9], strict=True):
        observed, deviations = held(first, second, v)
        x = rng.normal(v, deviations[0], (2, 20_000))
        y = rng.normal(0, deviations[1], (8, 20_000))
        assert np.mean(held(x, y, v)[0] < observed) == pytest.approx(share, abs=0.008)


@pytest.mark.parametrize(
    ("fit", "exact"),
    [
        (lambda: weibull.fit(TIMED), False),
        (lambda: weibull.fit(TIMED, shape=2), True),
        (lambda: exponential.fit(LifeData([3, 5, 6, 9], [1, 0, 1, 0]), 0), False),
        (lambda: gamma.fit(FIVE), False),
        (lambda: weibull.fit(LifeData(FIVE, covariates={"x": [0, 1, 0, 1, 0]})), True),
    ],
)
def test_only_a_pivot_or_a_lone_parameter_is_called_exact(fit, exact):
    found = fit().interval("scale", replications=100)
    assert found.reference.startswith("exact" if exact else "parametric bootstrap")


@pytest.mark.parametrize(
    ("ages", "limit"),
    [([11, 12, 13], 14), ([10, 10, 10], 10)],
    ids=["each for ten more", "all to the age ten"],
)
def test_a_late_entrant_that_failed_is_watched_as_the_survivors_were(ages, limit):
    data = LifeData([*ages, 6], [0, 0, 0, 1], entry=[1, 2, 3, 4])
    assert LifeTest(data).late_limits().tolist() == [*ages, limit]


def test_heavy_censoring_does_not_blur_the_choice_between_families():
    data = LifeData.failure_censored([12, 31, 45, 80, 152], 10_000)
    found = discriminate(data, ("weibull", "loglogistic"), replications=2000)
    # With so few failing, the lead is of first order in the odds of failure.
    hazards = np.random.default_rng(1).exponential(size=(5, 20_000)).cumsum(axis=0)

    def lead(times):
        shape = 5 / -np.log(times / times[-1]).sum(axis=0)
        return ((times / times[-1]) ** shape).sum(axis=0)

    share = np.mean(lead(hazards) <= lead(np.array([12.0, 31, 45, 80, 152])))
    assert found.pvalue["weibull"] == pytest.approx(share, abs=0.03)


def test_thinning_keeps_rare_failures_and_a_rare_level():
    rng = np.random.default_rng(1)
    entry = rng.uniform(0, 1, 4000)
    life = np.sqrt(entry**2 + rng.exponential(2000, entry.size))
    few = LifeData(np.minimum(life, entry + 1), life < entry + 1, entry=entry)
    assert 3 <= few.r < 10
    assert (
        "at random" not in weibull.fit(few).goodness_of_fit(replications=20).hypothesis
    )
    lots = {"lot": ["usual"] * 30_000 + ["rare"] * 2}
    many = weibull.fit(LifeData(rng.weibull(2, 30_002), covariates=lots))
    for seed in range(3):
        assert (
            "at random" in many.goodness_of_fit(replications=20, seed=seed).hypothesis
        )


@st.composite
def time_limited_fits(draw):
    family = draw(st.sampled_from([weibull, lognormal, loglogistic]))
    times = draw(st.lists(st.integers(1, 95), min_size=1, max_size=8, unique=True))
    return family.fit(
        LifeData.time_censored(times, len(times) + draw(st.integers(1, 30)), 100)
    )


FEW = {"side": "lower", "replications": 1000}


@settings(max_examples=8)
@given(time_limited_fits(), st.sampled_from([30, 100, 150]))
def test_more_confidence_gives_a_lower_bound(fit, time):
    bounds = [fit.survival_interval(time, c, **FEW).low for c in (0.8, 0.9, 0.95, 0.99)]
    assert bounds == sorted(bounds, reverse=True)


@settings(max_examples=8)
@given(time_limited_fits())
def test_the_bound_for_b1_is_below_that_for_b10_and_survival_agrees(fit):
    b1, b10 = (fit.quantile_interval(p, **FEW).low for p in (0.01, 0.1))
    assert b1 <= b10
    if b10 > 0:
        survival = fit.survival_interval(b10, **FEW)
        # The quantile's own simulation error is about as large again.
        assert survival.low == pytest.approx(0.9, abs=6 * survival.simulation_error[0])


def test_failures_found_at_the_last_inspection_did_not_stop_the_test():
    def limits(**stated):
        data = LifeData(
            [2, 4, 6, 6] * 2,
            [1, 1, 1, 0] * 2,
            [2, 3, 2, 5, 4, 4, 2, 2],
            covariates={"x": [0] * 4 + [1] * 4},
            low=[0, 2, 4, 6] * 2,
            **stated,
        )
        return weibull.fit(data).quantile_interval(0.1, at={"x": 0}, replications=500)

    assert limits(limit=6) == limits()
