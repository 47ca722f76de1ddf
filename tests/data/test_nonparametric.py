"""Distribution-free curves, against routes that share no code with them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import isotonic_regression, minimize

from lifelib import LifeData
from lifelib.data.nonparametric import estimate, plotting_positions, positions


def at(curve, times):
    return np.append(1.0, curve[1])[np.searchsorted(curve[0], times, side="right")]


def test_late_entry_by_hand():
    data = LifeData([3, 5, 6, 8, 9], [1, 1, 0, 1, 0], entry=[0, 0, 3, 4, 7])
    times, survival = estimate(data)  # 2, 3 and 2 units are at risk
    assert times.tolist() == [3, 5, 8]
    assert survival == pytest.approx([1 / 2, 1 / 3, 1 / 6])
    order = 6 * (1 - np.cumprod([2 / 3, 3 / 4, 2 / 3]))
    assert positions(data)[1] == pytest.approx((order - 0.3) / 5.4)


def test_right_censored_positions_are_the_median_ranks():
    data = LifeData([3, 5, 6, 8], [1, 1, 0, 1], [1, 2, 4, 1])
    expected = plotting_positions(data.time, data.failed, data.count)
    np.testing.assert_array_equal(positions(data), expected)


def test_one_look_at_each_unit_gives_the_isotonic_regression():
    rng = np.random.default_rng(1)
    look = np.sort(rng.uniform(0, 2, 20_000))
    found = rng.weibull(2, look.size) < look
    data = LifeData.interval_censored(look * ~found, np.where(found, look, np.inf))
    expected = 1 - isotonic_regression(found.astype(float)).x
    assert at(estimate(data), look) == pytest.approx(expected, abs=1e-6)


def test_narrow_intervals_give_kaplan_meier():
    rng = np.random.default_rng(2)
    entry = rng.integers(0, 20, 300) * rng.integers(0, 2, 300)
    time, failed = entry + rng.integers(1, 30, 300), rng.random(300) < 0.7
    narrow = LifeData(time, failed, entry=entry, low=time - 0.5 * failed)
    expected = estimate(LifeData(time, failed, entry=entry))
    np.testing.assert_allclose(estimate(narrow), expected, atol=1e-7)


def test_a_fraction_of_one_stays_on_the_paper():
    times, fractions = positions(LifeData.interval_censored([0, 5], [5, 9], [4, 6]))
    assert times.tolist() == [5, 9]
    assert fractions == pytest.approx([0.4, 9.7 / 10.4])


ROWS = st.tuples(
    st.integers(0, 3),
    st.integers(0, 3),
    st.sampled_from([0, 1, 2, 4, np.inf]),
    st.integers(1, 5),
)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(ROWS, min_size=1, max_size=10))
def test_no_distribution_is_more_likely(rows):
    # Survivors from birth keep the curve above 0, and so the likelihood defined.
    entry, wait, width, count = np.array([*rows, (0, 0, 3, 1), (0, 11, np.inf, 1)]).T
    low = entry + np.where((width == 0) | (width == np.inf), wait + 1, wait)
    high = low + width
    data = LifeData.interval_censored(low, high, count, entry=entry)
    grid = np.arange(0.5, 13, 0.5)
    above = grid > low[:, None]
    inside = (above & (grid <= high[:, None])) | (grid == high[:, None])

    def loglik(mass):
        return count @ np.log(inside @ mass / ((grid > entry[:, None]) @ mass))

    best = minimize(
        lambda x: -loglik(np.exp(x)), 0 * grid, bounds=[(-25, 9)] * grid.size
    )
    ours = -np.diff([1, *at(estimate(data), grid[:-1]), 0])
    assert loglik(ours) >= -best.fun - 1e-7
