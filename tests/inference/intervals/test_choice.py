"""The table that chooses an interval's method, and the budget of a simulation."""

import re

import numpy as np
import pytest

from lifelib import LifeData, LifelibWarning, exponential, gamma, lognormal, weibull
from lifelib.compendium.chapters import ROOT
from lifelib.inference import budgets
from lifelib.inference.intervals.choice import RULES

FIVE = [412, 608, 735, 950, 1120]
STOPPED = LifeData.failure_censored(FIVE, 10)  # the README's example
TIMED = LifeData.time_censored(FIVE, 10, 1200)
QUIET = LifeData.time_censored([], 10, 300)

DI, CHI_SQUARE, NO_FAILURE = "adjusted signed", "exact chi-square", "exact chance"
LI, CONDITIONAL, SIMULATED = "likelihood ratio", "exact, given", "samples)"


def lives(n):
    return -np.log1p(-np.arange(1, n + 1) / (n + 1))


def test_the_manual_shows_the_table():
    manual = (ROOT / "book" / "maintaining.md").read_text("utf-8")
    table = manual.partition("| `method` | Condition | Route |\n|---|---|---|\n")[2]
    assert table.partition("\n\n")[0].splitlines() == [
        f"| {', '.join(rule.methods)} | {rule.condition} | {rule.route} |"
        for rule in RULES
    ]


@pytest.mark.parametrize(
    ("fit", "by_default", "if_calibrated"),
    [
        (lambda: weibull.fit(lives(101)), DI, CONDITIONAL),
        (lambda: weibull.fit(lives(100)), CONDITIONAL, CONDITIONAL),
        (lambda: weibull.fit(lives(101), shape=1), SIMULATED, SIMULATED),
        (lambda: exponential.fit(STOPPED, location=0), CHI_SQUARE, SIMULATED),
        (lambda: exponential.fit(TIMED, location=0), SIMULATED, SIMULATED),
        (lambda: weibull.fit(QUIET, shape=2), NO_FAILURE, NO_FAILURE),
        (lambda: lognormal.fit(lives(2001)), LI, CONDITIONAL),
        (lambda: lognormal.fit(lives(2000)), CONDITIONAL, CONDITIONAL),
        (lambda: weibull.fit(STOPPED), CONDITIONAL, CONDITIONAL),
        (lambda: weibull.fit(TIMED), SIMULATED, SIMULATED),
        (lambda: gamma.fit(STOPPED), SIMULATED, SIMULATED),
    ],
)
def test_each_kind_of_data_takes_its_route(fit, by_default, if_calibrated):
    for method, route in ("auto", by_default), ("calibrated", if_calibrated):
        found = fit().quantile_interval(
            0.1, 0.9, method, side="lower", replications=100
        )
        assert route in found.reference


@pytest.mark.parametrize("data", [lives(101), STOPPED])
def test_a_weibull_mean_and_a_survivor_are_simulated(data):
    fit, options = weibull.fit(data), {"side": "lower", "replications": 100}
    assert SIMULATED in fit.mean_interval(**options).reference
    assert SIMULATED in fit.quantile_interval(0.1, given=0.5, **options).reference


def test_data_too_large_to_simulate_get_a_warning_whose_advice_works(monkeypatch):
    monkeypatch.setattr(budgets, "WORK", 1000)
    fit = weibull.fit(TIMED)
    with pytest.warns(LifelibWarning, match="method='calibrated'"):
        assert LI in fit.interval().reference
    assert SIMULATED in fit.interval(method="calibrated", replications=200).reference


def test_the_samples_of_an_interval_grow_in_proportion_beyond_the_default():
    def samples(replications):
        found = weibull.fit(TIMED).interval("shape", replications=replications)
        return int(re.sub(r"\D", "", found.reference))

    default = samples(20_000)
    assert samples(20_001) == default
    assert samples(80_000) == pytest.approx(4 * default, rel=0.35)


@pytest.mark.parametrize("work", [500, 50_000], ids=["the fewest", "the limit on work"])
def test_the_samples_of_a_test_grow_in_proportion_beyond_the_default(monkeypatch, work):
    monkeypatch.setattr(budgets, "WORK", work)

    def samples(replications, calibration="auto"):
        options = {"replications": replications, "calibration": calibration}
        return lognormal.equal_scales(FIVE, lives(5), **options).replications

    default = samples(20_000)
    assert budgets.FEWEST_REPLICATIONS <= default < 20_000
    assert samples(20_001) == pytest.approx(default, abs=1)
    assert samples(60_000) == pytest.approx(3 * default, abs=3)
    assert samples(20_001, "simulated") == 20_001
