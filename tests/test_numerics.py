import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from lifelib.numerics import bracketed_root, invert, newton


def test_newton_survives_a_function_on_which_plain_newton_cycles():
    roots = np.array([-7.0, 0.3, 12.0])

    def step(x):
        return -np.arctan(50 * (x - roots)) * (1 + (50 * (x - roots)) ** 2) / 50

    assert_allclose(newton(step, np.zeros(3)), roots, atol=1e-8)


def test_newton_reports_an_entry_without_a_root_and_solves_the_rest():
    found = newton(lambda x: np.array([2 - x[0], 1.0, np.nan]), np.zeros(3))
    assert_array_equal(found, [2, np.nan, np.nan])


@given(st.floats(1e-6, 1e6), st.integers(1, 9))
def test_bracketed_root_finds_powers(target, power):
    root = bracketed_root(lambda x: np.exp(power * x) - target, -20.0, 20.0)
    assert_allclose(root, np.log(target) / power, atol=1e-7)


def test_bracketed_root_needs_a_change_of_sign():
    found = bracketed_root(lambda x: x**2 - np.array([2, -1]), [0, 0], [3, 3])
    assert_allclose(found, [np.sqrt(2), np.nan])


def test_invert_takes_the_nearest_root_in_each_direction():
    found = invert(np.sin, np.array([-0.5, 0.5]), 0.0, 0.3)
    assert_allclose(found, [-np.pi / 6, np.pi / 6])


def test_a_bounded_curve_gives_infinite_limits():
    found = invert(np.tanh, np.array([-2, -0.5, 0.5, 2]), 0.0, 1.0)
    assert_allclose(found, [-np.inf, -np.arctanh(0.5), np.arctanh(0.5), np.inf])
