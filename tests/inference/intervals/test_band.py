"""A band against the interval at each of its times."""

import numpy as np
import pytest

import lifelib
from lifelib import LifeData, exponential, weibull
from lifelib.analysis import figures
from lifelib.inference.intervals import choice

TIMED = LifeData.time_censored([31, 64, 80, 102], 20, 120)


def heights(survival):
    return np.log(-np.log(survival))


@pytest.fixture
def intervals(monkeypatch):
    """List each interval that is computed."""
    found, compute = [], choice.interval

    def record(*args):
        found.append(compute(*args))
        return found[-1]

    monkeypatch.setattr(choice, "interval", record)
    return found


def test_a_band_follows_a_steep_second_mode():
    hours, count = [45, 397, 594, 931, 941, 974, 1000], [1] * 6 + [2]
    data = LifeData(hours, [1] * 6 + [0], count, mode=[*"bbbbaa", ""])
    system, times = weibull.fit_modes(data), np.geomspace(22, 2000, 8)
    low, high = system.band(times, method="LI")
    assert (low <= system.survival(times)).all()
    assert (system.survival(times) <= high).all()
    for i in 3, 5, 6:
        interval = list(system.survival_interval(times[i], method="LI"))
        assert heights([low[i], high[i]]) == pytest.approx(heights(interval), abs=0.02)


def test_a_band_simulates_few_times_and_agrees_with_the_interval_at_all(intervals):
    fit, times = weibull.fit(TIMED), np.geomspace(10, 300, 200)
    band = np.transpose(fit.band(times))
    assert len(intervals) < 15
    for time, limits in zip(times[7::24], band[7::24], strict=True):
        interval = heights(list(fit.survival_interval(time, replications=2000)))
        width = interval[0] - interval[1]
        assert heights(limits) == pytest.approx(interval, abs=0.05 * width)


@pytest.mark.parametrize("method", ["auto", "Wald", "LI", "DI"])
def test_a_band_without_simulation_takes_times_in_any_order(method):
    fit = weibull.fit([31, 64, 80, 102, 140])
    times = np.random.default_rng(1).integers(5, 200, 60)
    band = np.transpose(fit.band(times, method=method))
    for time, limits in zip(times[:10], band[:10], strict=True):
        interval = heights(list(fit.survival_interval(time, method=method)))
        width = interval[0] - interval[1]
        assert heights(limits) == pytest.approx(interval, abs=0.01 * width)


def test_a_one_sided_band_without_failures_is_the_exact_bound():
    fit = exponential.fit(LifeData.time_censored([], 10, 300), location=100)
    times = np.linspace(0, 600, 61)
    low, high = fit.band(times, side="lower")
    assert low == pytest.approx(0.05 ** ((times - 100).clip(0) / 2000), abs=1e-4)
    assert (high == 1).all()


@pytest.mark.parametrize("time", [np.nan, np.inf])
def test_a_band_refuses_a_time_that_is_not_finite(time):
    with pytest.raises(ValueError, match="finite"):
        weibull.fit(TIMED).band([50, time])


def test_a_level_without_failures_costs_the_report_few_intervals(intervals):
    hours = [1000, 420, 610, 880, 1000, 90, 150, 260]
    failed, count = [0, 1, 1, 1, 0, 1, 1, 1], [10, 1, 1, 1, 3, 1, 1, 1]
    data = LifeData(hours, failed, count, covariates={"V": [10] + [20] * 4 + [30] * 3})
    found = lifelib.analyze(data, power="V", method="LI", replications=299)
    intervals.clear()
    line = figures.survival_plots(found).axes[0].lines[0]
    assert len(intervals) == 3
    time, bound = line.get_xydata()[70]
    fit = found.groups[0].fit
    interval = fit.survival_interval(time, method="LI", at={"V": 10}, side="lower")
    assert heights(bound) == pytest.approx(heights(interval.low), abs=0.03)
