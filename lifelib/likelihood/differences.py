"""Derivatives in b = log(slope), which SciPy's special functions do not offer."""

from collections.abc import Callable

import numpy as np

from lifelib.numerics import Array

#: A function of z and its first two derivatives. If the law changes with the slope,
#: three more follow, in b = log(slope): by b, by z and b, and twice by b.
Term = tuple[Array, ...]

_STEP = 1e-4  # in b: the differences err by about 1e-8, from rounding and curvature
_NEIGHBOURS = np.exp([-_STEP, 0, _STEP])


def _around(slope: Array, dimensions: int) -> Array:
    """Put a slope between its two neighbours, on a new first axis."""
    return slope * _NEIGHBOURS.reshape(3, *[1] * dimensions)


def _differences(values: Array) -> tuple[Array, ...]:
    below, value, above = values
    return value, (above - below) / (2 * _STEP), (above + below - 2 * value) / _STEP**2


def in_log_slope(f: Callable[[Array], Array], slope: Array) -> tuple[Array, ...]:
    """Return `f` at the slope, with its first two derivatives in the slope's logarithm."""
    return _differences(f(_around(slope, slope.ndim)))


def with_slope(term: Callable[[Array, Array], Term], z: Array, slope: Array) -> Term:
    """Add the three derivatives in b to a term."""
    value, first, second = term(z, _around(slope, max(z.ndim, slope.ndim)))
    value, by_b, by_bb = _differences(value)
    first, by_zb, _ = _differences(first)
    return value, first, second[1], by_b, by_zb, by_bb
