"""The precision of a planned test, against the intervals that users get."""

import numpy as np
import pytest
from scipy import stats

from lifelib import LifeData, families, planning, public, weibull
from lifelib.loglogistic import Loglogistic
from lifelib.simulation import (
    FailureCensored,
    Gamma,
    GenExp,
    Lognormal,
    TimeCensored,
    Weibull,
)

#: By family, a distribution of lifelib's and the same one of SciPy's.
LAWS = {
    "weibull": (Weibull(2, 50), stats.weibull_min(2, scale=50)),
    "lognormal": (Lognormal(0.6, 50), stats.lognorm(0.6, scale=50)),
    "loglogistic": (Loglogistic(3, 50), stats.fisk(3, scale=50)),
    "gamma": (Gamma(3, 50), stats.gamma(3, scale=50)),
    "genexp": (GenExp(3, 50), stats.exponweib(3, 1, scale=50)),
}


def test_every_family_is_tested():
    assert set(LAWS) == set(families.NAMES)


@pytest.mark.slow
@pytest.mark.parametrize("quantity", ["shape", "scale", 0.1])
@pytest.mark.parametrize("name", LAWS)
def test_precision_is_that_of_the_public_interval(name, quantity):
    (law, scipys), rng, tests = LAWS[name], np.random.default_rng(1), 30
    log_ratios = []
    for seed in range(tests):
        lives = np.sort(scipys.rvs(20, random_state=rng))
        fit = public.module(name).fit(LifeData.failure_censored(lives[:14], 20))
        interval = fit.interval if isinstance(quantity, str) else fit.quantile_interval
        low, high = interval(quantity, replications=500, seed=seed)
        log_ratios.append(np.log(high / low))
    plan = FailureCensored(20, 14)
    found = planning.precision(law, plan, quantity, replications=4000)
    # The standard error of a median is about 1.25 times that of a mean.
    error = np.hypot(1.25 * stats.sem(log_ratios), found.se / found.ratio)
    assert np.log(found.ratio) == pytest.approx(np.median(log_ratios), abs=3.5 * error)


def exact_lognormal_ratios(n, sigma, assurance):
    """Return the ratios of the chi-square limits of sigma and Student's of the median."""
    low, high = stats.chi2(n - 1).interval(0.95)
    deviation = sigma * np.sqrt(stats.chi2(n - 1).ppf(assurance) / (n - 1))
    half_width = stats.t(n - 1).ppf(0.975) * deviation / np.sqrt(n)
    return {"shape": np.sqrt(high / low), "scale": np.exp(2 * half_width)}


@pytest.mark.parametrize("assurance", [0.5, 0.9])
@pytest.mark.parametrize("quantity", ["shape", "scale"])
def test_complete_lognormal_samples_have_the_textbook_precision(quantity, assurance):
    law, plan = Lognormal(0.6, 50), FailureCensored(8)
    found = planning.precision(law, plan, quantity, assurance=assurance)
    exact = exact_lognormal_ratios(8, 0.6, assurance)[quantity]
    assert found.ratio == pytest.approx(exact, abs=4 * found.se)
    assert found.quantity == f"the lognormal {quantity}"


def test_the_units_for_a_lognormal_median_are_the_textbooks():
    needed = next(
        n for n in range(3, 99) if exact_lognormal_ratios(n, 0.6, 0.5)["scale"] <= 1.7
    )
    found = planning.units_for_precision(Lognormal(0.6, 50), 1.7, "scale")
    assert found.n == pytest.approx(needed, abs=1)


@pytest.mark.slow
@pytest.mark.parametrize("name", LAWS)
def test_every_family_has_a_smallest_test_under_a_time_limit(name):
    law, run = LAWS[name][0], {"replications": 1000}
    limit = law.quantile(0.7)
    found = planning.units_for_precision(law, 2.5, 0.1, limit=limit, **run)
    fewer = planning.precision(law, TimeCensored(found.n - 1, limit), 0.1, **run)
    assert found.achieved.ratio <= 2.5 < fewer.ratio


def stopped(rng, law, n, r):
    lives = np.sort(law.scale * rng.weibull(law.shape, n))
    return LifeData.failure_censored(lives[:r], n)


@pytest.mark.slow
def test_the_assurance_is_how_often_the_public_interval_is_as_tight():
    rng, law = np.random.default_rng(1), Weibull(2, 50)
    intervals = [
        weibull.fit(stopped(rng, law, 15, 8)).quantile_interval(
            0.1, replications=1000, seed=i
        )
        for i in range(120)
    ]
    ratios = np.array([interval.high / interval.low for interval in intervals])
    for assurance in 0.5, 0.9:
        found = planning.precision(
            law, FailureCensored(15, 8), 0.1, assurance=assurance
        )
        assert (
            stats.binomtest((ratios <= found.ratio).sum(), 120, assurance).pvalue > 1e-3
        )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("quantity", "variance"), [("shape", 0.608), ("scale", 1.109 / 9)]
)
def test_precision_tends_to_the_large_sample_formula(quantity, variance):
    found = planning.precision(
        Weibull(3), FailureCensored(200), quantity, replications=8000
    )
    assert np.log(found.ratio) == pytest.approx(
        2 * 1.96 * np.sqrt(variance / 200), rel=0.04
    )
