"""What holds for every interval, on generated data whose shapes may be very large.

pytest turns any NumPy warning into an error, so these tests also show that none escapes.
"""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import Phase, given, reject, settings
from hypothesis import strategies as st

from lifelib import DataError, LifeData, burr, exponential, families, public

pytestmark = pytest.mark.filterwarnings("ignore::lifelib.LifelibWarning")
each_family = pytest.mark.parametrize("name", [*families.NAMES, "exponential"])
SIMULATED = {"method": "auto", "replications": 300}


def examples(count):
    # To shrink a failure would take hundreds of intervals.
    return settings(max_examples=count, phases=[Phase.generate])


@st.composite
def life_tests(draw):
    """Draw a test of Weibull lives with two failure modes, stopped in one of two ways."""
    shape = draw(st.sampled_from([60, 300, 15, 2, 0.5]))
    n, r = draw(st.sampled_from([(8, 5), (20, 4), (30, 25)]))
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    lives = 1000 * np.sort(rng.weibull(shape, n))
    modes = [*np.resize(["a", "b"], r), ""]
    columns = [1] * r + [0], [1] * r + [n - r]
    if draw(st.booleans()):
        end = (lives[r - 1] + lives[r]) / 2
        return LifeData([*lives[:r], end], *columns, mode=modes, limit=end)
    return LifeData([*lives[:r], lives[r - 1]], *columns, mode=modes)


def ascending(values, count):
    return st.lists(
        st.sampled_from(values), min_size=count, max_size=count, unique=True
    ).map(sorted)


#: Times as multiples of the longest in the data.
MULTIPLES = [0.5, 0.8, 0.97, 1.03, 1.5, 10, 1e-3, 1e6]
FRACTIONS = [0.1, 1e-6, 0.01, 0.5, 0.9, 0.999999]
CONFIDENCES = [0.8, 0.9, 0.95, 0.99]


def fitted(name, data, modes=False):
    if name == "exponential":
        return exponential.fit(data, location=0)
    module = public.module(name)
    try:
        return module.fit_modes(data) if modes else module.fit(data)
    except DataError as error:
        assert "beyond the range of floating-point numbers" in str(error)
        reject()


def slack(one, other, end):
    """Return by how much rounding and simulation may put two limits out of order."""
    error = np.hypot(one.simulation_error[end], other.simulation_error[end])
    return 4 * error + 1e-5 * min(list(one)[end], list(other)[end]) + 1e-300


def assert_rising(intervals):
    for interval in intervals:
        assert interval.estimate in interval
    for one, later in pairwise(intervals):
        assert one.low <= later.low + slack(one, later, 0)
        assert one.high <= later.high + slack(one, later, 1)


def assert_nested(intervals):
    for interval in intervals:
        assert interval.estimate in interval
    for inner, outer in pairwise(intervals):
        assert outer.low <= inner.low + slack(inner, outer, 0)
        assert inner.high <= outer.high + slack(inner, outer, 1)


@each_family
@examples(4)
@given(life_tests(), ascending(MULTIPLES, 3), ascending(FRACTIONS, 3))
def test_likelihood_ratio_limits_are_monotone(name, data, multiples, fractions):
    fit, times = fitted(name, data), data.time.max() * np.array(multiples)
    assert_rising([fit.survival_interval(t, method="LI") for t in times[::-1]])
    assert_rising([fit.quantile_interval(p, method="LI") for p in fractions])
    assert_nested([fit.mean_interval(level, "LI") for level in (0.8, 0.99)])
    low, high = fit.band(times, method="LI")
    assert ((low <= fit.survival(times)) & (fit.survival(times) <= high)).all()


@pytest.mark.slow
@each_family
@examples(2)
@given(life_tests(), ascending(MULTIPLES, 2), ascending(FRACTIONS, 2))
def test_default_limits_are_monotone(name, data, multiples, fractions):
    fit, times = fitted(name, data), data.time.max() * np.array(multiples)
    assert_rising([fit.survival_interval(t, **SIMULATED) for t in times[::-1]])
    assert_rising([fit.quantile_interval(p, **SIMULATED) for p in fractions])


@each_family
@examples(2)
@given(life_tests(), ascending(CONFIDENCES, 2))
def test_default_limits_widen_with_the_confidence(name, data, levels):
    fit = fitted(name, data)
    assert_nested([fit.interval("scale", level, **SIMULATED) for level in levels])


@pytest.mark.slow
@each_family
@examples(2)
@given(life_tests(), ascending(MULTIPLES, 2))
def test_limits_for_survivors_and_modes_are_monotone(name, data, multiples):
    fit, system = fitted(name, data), fitted(name, data, modes=True)
    age, times = data.time.min(), data.time.max() * np.array(multiples)
    assert_rising(
        [fit.survival_interval(age + t, method="LI", given=age) for t in times[::-1]]
    )
    assert_rising([system.survival_interval(t, method="LI") for t in times[::-1]])
    sooner, later = (fit.forecast(t, method="LI") for t in times)
    assert sooner.low <= later.low and sooner.high <= later.high
    # The limits are whole numbers, and the expected count is not.
    assert round(sooner.estimate) in sooner and round(later.estimate) in later


@examples(10)
@given(life_tests(), ascending(FRACTIONS, 3), ascending(CONFIDENCES, 2))
def test_the_two_parameter_exponential(data, fractions, levels):
    fit = exponential.fit(data)
    assert_rising([fit.quantile_interval(p, **SIMULATED) for p in fractions])
    assert_nested([fit.mean_interval(level, **SIMULATED) for level in levels])
    assert_nested([fit.interval("scale", level, **SIMULATED) for level in levels])


@examples(10)
@given(life_tests(), ascending(CONFIDENCES, 2))
def test_the_burr_shape(data, levels):
    lives = data.time[data.failed] / 1000
    fit = burr.fit(LifeData.failure_censored(lives, data.n))
    assert_nested([fit.interval("c", level) for level in levels])
