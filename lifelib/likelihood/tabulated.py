"""Tables of the likelihood's terms, for a family whose z changes with the slope.

They are right to about four decimals, which is ample for a simulated sample, at a tenth
of the cost of the special functions. Points off the tables are computed in full.
"""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from lifelib.likelihood.differences import Term, in_log_slope, with_slope
from lifelib.numerics import Array

_POINTS = np.linspace(-14, 7, 505)  # values of z, or of log(t / scale)
_LOG_SLOPES, _SMALL_LOG_SLOPES = np.linspace(-1.5, 4.5, 73), np.linspace(-7.5, -1.5, 37)


class _Grid:
    """A term's values on a grid of z and b, expanded about the nearest node."""

    def __init__(self, term: Callable[[Array, Array], Term], b: Array) -> None:
        self.term, self.z, self.b = partial(with_slope, term), _POINTS, b
        with np.errstate(all="ignore"):
            self.nodes = np.reshape(self.term(self.z, np.exp(b)[:, None]), (6, -1))

    @staticmethod
    def _nearest(grid: Array, values: Array) -> tuple[Array, Array]:
        step = grid[1] - grid[0]
        position = (values - grid[0]) * (1 / step)
        node = np.rint(position)
        return node, (position - node) * step

    def __call__(self, z: Array, slope: Array) -> Array:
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
        return found


class Table:
    """A quick copy of a term, with its derivatives in z and b = log(slope).

    At a small slope the whole upper tail lies within a narrow range of z, so the term is
    tabulated by ``y = log(t / scale)`` instead. Late entry leads many fits there.
    """

    def __init__(
        self,
        term: Callable[[Array, Array], Term],
        log_scale: Callable[[Array], Array],
    ) -> None:
        self.term, self.log_scale = term, log_scale

    @cached_property
    def _by_z(self) -> _Grid:
        return _Grid(self.term, _LOG_SLOPES)

    @cached_property
    def _by_y(self) -> _Grid:
        def term(y: Array, slope: Array) -> Term:
            value, first, second = self.term(slope * (y + self.log_scale(slope)), slope)
            return value, first * slope, second * slope**2

        return _Grid(term, _SMALL_LOG_SLOPES)

    def _at_small_slope(self, z: Array, slope: Array) -> Term:
        """Apply the chain rule to g(y, b), where ``y = z / slope - log_scale(b)``."""
        log_scale, log_scale_b, log_scale_bb = in_log_slope(self.log_scale, slope)
        log_life = z / slope
        g, g_y, g_yy, g_b, g_yb, g_bb = self._by_y(log_life - log_scale, slope)
        y_b, y_bb = -log_scale_b - log_life, log_life - log_scale_bb
        g_y_by_b = g_yy * y_b + g_yb  # the derivative of g_y at a fixed z
        by_b, by_zb = g_y * y_b + g_b, (g_y_by_b - g_y) / slope
        by_bb = (g_y_by_b + g_yb) * y_b + g_y * y_bb + g_bb
        return g, g_y / slope, g_yy / slope**2, by_b, by_zb, by_bb

    def __call__(self, z: Array, slope: Array) -> Term:
        """Return the term, given one slope for each replication, which is the last axis."""
        is_small = np.log(slope) < _LOG_SLOPES[0]
        if not is_small.any():
            return tuple(self._by_z(z, slope))
        if is_small.all():
            return self._at_small_slope(z, slope)
        usual, small = np.flatnonzero(~is_small), np.flatnonzero(is_small)
        order = np.argsort(np.append(usual, small), kind="stable")
        parts = zip(
            self._by_z(z.take(usual, axis=-1), slope[usual]),
            self._at_small_slope(z.take(small, axis=-1), slope[small]),
            strict=True,
        )
        return tuple(np.hstack(pair).take(order, axis=-1) for pair in parts)
