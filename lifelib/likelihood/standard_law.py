"""The law of the standardised log life ``z = slope * (log t - location)``.

The slope is that of the law's line on its own probability paper. In a location-scale
family z has one law. In the others its law changes with the slope, though slowly, so
that one solver suits all.
"""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from lifelib.numerics import Array
from lifelib.simulation.batch import Batch

#: A function of z and its first two derivatives. If the law changes with the slope,
#: three more follow, in b = log(slope): by b, by z and b, and twice by b.
Term = tuple[Array, ...]

_STEP = 1e-4  # in b: the differences err by about 1e-8, from rounding and curvature


class Maximum(NamedTuple):
    """A fit, free or held, with the log-likelihood of the log times; NaN if none."""

    slope: Array
    coef: Array  #: of the location, a row each
    loglik: Array


def _around(slope: Array, dimensions: int) -> Array:
    """Put a slope between its two neighbours, on a new first axis."""
    return slope * np.exp([-_STEP, 0, _STEP]).reshape(3, *[1] * dimensions)


def _differences(values: Array) -> tuple[Array, ...]:
    below, value, above = values
    return value, (above - below) / (2 * _STEP), (above + below - 2 * value) / _STEP**2


def in_log_slope(f: Callable[[Array], Array], slope: Array) -> tuple[Array, ...]:
    """Return `f` at the slope, with its first two derivatives in the slope's logarithm."""
    return _differences(f(_around(slope, slope.ndim)))


def _with_slope(term: Callable[[Array, Array], Term], z: Array, slope: Array) -> Term:
    """Add the derivatives in b, which SciPy's special functions do not offer."""
    value, first, second = term(z, _around(slope, max(z.ndim, slope.ndim)))
    value, by_b, by_bb = _differences(value)
    first, by_zb, _ = _differences(first)
    return value, first, second[1], by_b, by_zb, by_bb


class _Table:
    """A term's values on a grid of z and b, expanded about the nearest node.

    It is right to about four decimals: ample for a simulated sample, at a tenth of the
    cost of the special functions. Points off the grid are computed in full.
    """

    z = np.linspace(-14, 7, 505)
    b = np.linspace(-1.5, 4.5, 73)

    def __init__(self, term: Callable[[Array, Array], Term]) -> None:
        self.term = term
        with np.errstate(all="ignore"):
            self.nodes = np.reshape(term(self.z, np.exp(self.b)[:, None]), (6, -1))

    @staticmethod
    def _nearest(grid: Array, values: Array) -> tuple[Array, Array]:
        step = grid[1] - grid[0]
        position = (values - grid[0]) * (1 / step)
        node = np.rint(position)
        return node, (position - node) * step

    def __call__(self, z: Array, slope: Array) -> Term:
        b = np.log(slope)
        (row, db), (column, dz) = self._nearest(self.b, b), self._nearest(self.z, z)
        place = (column + row * self.z.size).astype(int)
        found = self.nodes.take(place, axis=1, mode="clip")
        value, by_z, by_zz, by_b, by_zb, by_bb = found
        change_z, change_b = by_zz * dz + by_zb * db, by_zb * dz + by_bb * db
        value += (by_z + change_z / 2) * dz + (by_b + change_b / 2) * db
        by_z += change_z
        by_b += change_b
        off = (z < self.z[0]) | (z > self.z[-1]) | (b < self.b[0]) | (b > self.b[-1])
        if off.any():
            found[:, off] = self.term(z[off], np.broadcast_to(slope, z.shape)[off])
        return tuple(found)


class StandardLaw:
    """The law of z. A family writes the first four methods, and may write the rest."""

    #: Whether the law of z is the same at every slope.
    location_scale = True

    def log_density(self, z: Array, slope: Array) -> Term:
        """Return the log density of z, and its first two derivatives in z."""
        raise NotImplementedError

    def cumulative_hazard(self, z: Array, slope: Array) -> Array:
        """Return minus the log survival probability, accurate in both tails."""
        raise NotImplementedError

    def z_at_hazard(self, hazard: Any, slope: Any) -> Array:
        """Return the z at which the cumulative hazard reaches `hazard`."""
        raise NotImplementedError

    def log_mean(self, slope: Array) -> Array:
        """Return the log of the mean life at location 0."""
        raise NotImplementedError

    def log_survival(self, z: Array, slope: Array) -> Term:
        """Return the log survival probability, and its first two derivatives in z."""
        hazard = self.cumulative_hazard(z, slope)
        density, first, _ = self.log_density(z, slope)
        rate = np.exp(density + hazard)
        return -hazard, -rate, -rate * (first + rate)

    def best(self, batch: Batch, slope: Array | None) -> Maximum | None:
        """Fit one sample by a shortcut, if there is one; a `slope` is held."""
        return None

    def through(
        self, batch: Batch, log_time: Array, z: Any, slope: Array
    ) -> Maximum | None:
        """Fit the same with `log_time` held at `z`, from a guess of the slope."""
        return None

    def terms(self, rough: bool) -> list[Callable[[Array, Array], Term]]:
        """Return the terms of a failure and of a survivor; `rough` ones may be quicker."""
        terms: list[Any] = [self.log_density, self.log_survival]
        if self.location_scale:
            return terms
        return self._tables if rough else [partial(_with_slope, t) for t in terms]

    @cached_property
    def _tables(self) -> list[Any]:
        return [_Table(term) for term in self.terms(rough=False)]

    def __getstate__(self) -> None:
        return None  # a worker builds the tables sooner than it could receive them
