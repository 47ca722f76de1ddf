import pytest
from scipy import stats

from lifelib import LifeData, weibull
from lifelib.planning import demonstration
from lifelib.simulation import Weibull


@pytest.mark.parametrize("failures", [0, 1, 4])
@pytest.mark.parametrize(("reliability", "confidence"), [(0.9, 0.9), (0.999, 0.95)])
def test_the_units_are_the_fewest_that_will_do(reliability, confidence, failures):
    test = demonstration(reliability, confidence, failures=failures)
    fewer, enough = stats.binom.cdf(
        failures, [test.units - 1, test.units], 1 - reliability
    )
    assert enough <= 1 - confidence < fewer
    assert test.confidence == pytest.approx(1 - enough)
    assert test.chance_of_passing(0.9995) == pytest.approx(
        stats.binom.cdf(failures, test.units, 0.0005)
    )


def test_passing_gives_the_bound_that_was_promised():
    test = demonstration(0.95, 0.9, mission=1000, units=8, shape=2)
    passed = weibull.fit(LifeData.time_censored([], 8, test.time), shape=2)
    assert passed.survival_interval(1000, 0.9, side="lower").low == pytest.approx(0.95)
    longer = demonstration(0.95, 0.9, mission=1000, time=1.001 * test.time, shape=2)
    assert longer.units == 8


def test_the_chance_of_passing_from_a_law_or_a_reliability():
    test = demonstration(0.9, mission=100, time=250, shape=2, failures=1)
    law = stats.weibull_min(2, scale=900)
    expected = stats.binom.cdf(1, test.units, law.cdf(250))
    assert test.chance_of_passing(Weibull(2, 900)) == pytest.approx(expected)
    assert test.chance_of_passing(law.sf(100)) == pytest.approx(expected)
    assert test.reliability_to_pass(expected) == pytest.approx(law.sf(100))
    assert "Weibull shape 2" in repr(test)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"units": 5}, "needs a Weibull shape"),
        ({"time": 2}, "needs a Weibull shape"),
        ({"units": 5, "time": 2, "shape": 1}, "not both"),
        ({"units": 2, "failures": 2, "shape": 1}, "units must be a whole number"),
        ({"time": 1e-9, "shape": 3}, "test for longer"),
        ({"time": 1e-200, "mission": 1e200, "shape": 1}, "test for longer"),
        ({"time": 1e9, "shape": 50}, "test for less time"),
    ],
)
def test_an_impossible_plan_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        demonstration(0.9, **options)
