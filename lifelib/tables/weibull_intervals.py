"""The tables of lengths and tail errors in chapters 7 and 8 of Thiagarajah (1992).

Sections 7.5.5 and 8.5.5 make the same study of the intervals AI, BI, LI and DI, and
differ only in how a test stops. The thesis works with log lives. Their "location" u is
the log of the Weibull scale, and their "scale" b is the reciprocal of the Weibull shape.
"""

from abc import ABC, abstractmethod
from functools import partial
from typing import ClassVar

import numpy as np

from lifelib import toolkit, weibull
from lifelib.ledger.layout import Layout
from lifelib.ledger.printed import Cell
from lifelib.numerics import Array
from lifelib.simulation import Batch, Design, Estimate, Estimates, Weibull, average
from lifelib.tables.common import if_defined
from lifelib.tables.recipe import Recipe, Studies, shared
from lifelib.tables.rows import Rows

#: The distribution with u = 0.15 and b = 0.9. Only the mean lengths depend on it.
LAW = Weibull(shape=1 / 0.9, scale=np.exp(0.15))

_CONFIDENCES = (0.90, 0.95)

#: The Weibull parameter that corresponds to each of the thesis's parameters.
_QUANTITIES = {"scale": "shape", "location": "scale"}

#: As b is 1 / shape, a lower limit of b is an upper limit of the shape.
_MEASURES_OF_THE_SHAPE = {"lower": "upper", "upper": "lower", "coverage": "coverage"}


def _lengths(
    groups: list[Batch], design: Design, quantity: str, confidence: float
) -> dict[str, Array]:
    """Return the length of each method's interval for b or for u, in each sample."""
    to_log_lives = np.reciprocal if quantity == "shape" else np.log
    limits = weibull.interval_limits(
        groups, quantity, confidence=confidence, plans=design.plans
    )
    return {
        method: np.abs(to_log_lives(high) - to_log_lives(low))
        for method, (low, high) in limits.items()
    }


class IntervalStudies(Studies, ABC):
    """The simulations of either chapter, for one design and one parameter at a time."""

    #: A miss needs one constrained fit, but a length needs a search for both limits.
    #: So the lengths use the number of replications divided by this.
    _LENGTH_DIVISOR: ClassVar[int]

    @abstractmethod
    def _design(self, cell: Cell) -> Design:
        """Return the life test of a cell's row."""

    @shared
    def _mean_lengths(
        self, design: Design, quantity: str, confidence: float
    ) -> Estimates:
        lengths = partial(
            _lengths, design=design, quantity=quantity, confidence=confidence
        )
        replications = max(self.replications // self._LENGTH_DIVISOR, 1)
        return average(lengths, design, replications=replications, seed=self.seed)

    @shared
    def _miss_rates(self, design: Design, quantity: str) -> Estimates:
        misses = partial(
            toolkit.interval_misses,
            laws=design.laws,
            quantities=[quantity],
            confidence=_CONFIDENCES,
            plans=design.plans,
        )
        return average(misses, design, proportion=True, **self.settings)

    def _value(self, cell: Cell) -> Estimate | None:
        design, quantity = self._design(cell), _QUANTITIES[cell.parameter]
        confidence = round(1 - cell.alpha, 2)
        if cell.measure == "length":
            lengths = self._mean_lengths(design, quantity, confidence)
            return if_defined(cell, lengths[cell.method])
        measure = cell.measure
        if quantity == "shape":
            measure = _MEASURES_OF_THE_SHAPE[measure]
        rates = self._miss_rates(design, quantity)
        return if_defined(cell, rates[(quantity, cell.method, confidence), measure])


def intervals_for(symbol: str, rows: Rows, note: str) -> Recipe:
    """Return the recipe of a table of intervals for "b" or for "u"."""
    if symbol == "b":
        note += " A negative lower limit of AI counts as 0."
    return Recipe(
        f"Intervals for {symbol}: mean length, tails and coverage (%).",
        IntervalStudies._value,
        Layout([*rows.keys, "method"], ["alpha", "measure"]),
        rows,
        note=f"{note} A mean length leaves out unbounded intervals, and is not given if "
        "all are unbounded.",
    )
