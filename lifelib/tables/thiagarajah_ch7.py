"""Thiagarajah (1992), chapter 7: Weibull intervals for a test that stops at a failure.

Table 7.1 gives the constants C and J of the expected information (section 7.3.1), and
needs no simulation. Tables 7.2 and 7.3 are the study of `weibull_intervals`, for n units
that are tested until r have failed.
"""

import numpy as np

from lifelib import toolkit, weibull
from lifelib.ledger.layout import Layout
from lifelib.ledger.printed import Cell
from lifelib.numerics import Array
from lifelib.simulation import (
    Batch,
    Design,
    Estimates,
    FailureCensored,
    Plan,
    Weibull,
    average,
)
from lifelib.tables.common import check_failures
from lifelib.tables.recipe import Reading, Recipe
from lifelib.tables.rows import Rows
from lifelib.tables.weibull_intervals import LAW, IntervalStudies, intervals_for

__all__ = ["LAW", "Studies"]

#: The thesis simulates no regression. Ours has three loads, and this slope of log scale.
LOADS = {"x": [0, 1, 2]}
SLOPE = -0.5


def at_three_loads(plan: Plan) -> Design:
    """Return a regression that has a group with this plan at each of the `LOADS`."""
    return Design([Weibull(LAW.shape, np.exp(1 + SLOPE * x)) for x in LOADS["x"]], plan)


def _fitted_slope(groups: list[Batch]) -> Array:
    laws = toolkit.fitted_laws(groups, covariates=LOADS)
    return np.log(laws[1].scale / laws[0].scale)


def _slopes_after_one_stop(groups: list[Batch]) -> dict[str, Array]:
    """Stop 30 units at their 21st failure, and fit the slope by both likelihoods."""
    failures, survivors = 21, 9
    stopped = toolkit.stopped_together(groups, failures)
    stop = Batch.pooled(stopped).log_time.max(axis=0)
    literal = []
    for group in stopped:
        # Equation (7.2.7) counts the last failure's term once more for each survivor.
        units = group.failures * (1 + survivors * (group.log_time == stop))
        literal.append(Batch(group.log_time, group.failures, units))
    return {"right": _fitted_slope(stopped), "literal": _fitted_slope(literal)}


class Studies(IntervalStudies):
    """The simulations of section 7.5.5."""

    _LENGTH_DIVISOR = 2

    def mean_slopes(self) -> Estimates:
        """Return the mean fitted slope of a regression that stops at one failure overall.

        Ten units run at each of the loads 0, 1 and 2 until 21 have failed, and the true
        slope is -0.5. The keys are "literal", for the likelihood (7.2.7), and "right", for
        the one in which each survivor keeps its load. The study uses a quarter of the
        replications.
        """
        design = at_three_loads(FailureCensored(10))
        size = max(self.replications // 4, 100)
        return average(
            _slopes_after_one_stop, design, replications=size, seed=self.seed
        )

    def _design(self, cell: Cell) -> Design:
        return Design(LAW, FailureCensored(cell.n, cell.r))

    def _constant(self, cell: Cell) -> float:
        """Return C or J, either exactly (7.3.2) or from the Taylor forms (7.3.3)."""
        plan = FailureCensored(cell.n, cell.r)
        _, C, J = weibull.information_constants(plan, cell.method == "exact")
        return C if cell.measure == "C" else J

    def _constant_with_22_over_7(self, cell: Cell) -> float | None:
        """Return the exact J with 22/7 for π, which enters (7.3.2) as r π² / 6."""
        if (cell.method, cell.measure) != ("exact", "J"):
            return None
        return self._constant(cell) + cell.r * ((22 / 7) ** 2 - np.pi**2) / 6


_ROWS = Rows(["n", "r"], check_failures)
_NOTE = "The mean lengths use half of the replications."

RECIPES = {
    "7.1": Recipe(
        "Information constants.",
        Studies._constant,
        Layout(["n", "r"], ["method", "measure"]),
        Rows(["n", "r"], lambda row: check_failures(row, least=1)),
        readings=[Reading("π = 22/7", Studies._constant_with_22_over_7)],
    ),
    "7.2": intervals_for("b", _ROWS, _NOTE),
    "7.3": intervals_for("u", _ROWS, _NOTE),
}
