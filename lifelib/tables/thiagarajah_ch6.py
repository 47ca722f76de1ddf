"""Thiagarajah (1992), chapter 6: intervals for the exponential scale under a time limit.

Table 6.1 gives the mean length, the two tail errors and the coverage of five intervals
(section 6.4). A design has n units, and a time limit that the fraction `censoring` of
them is expected to outlive. Section 6.5 applies the intervals to two sets of data.
"""

from functools import partial
from typing import Literal

import numpy as np
from scipy import stats

from lifelib import exponential
from lifelib.data import datasets
from lifelib.ledger.layout import Layout
from lifelib.ledger.printed import Cell
from lifelib.ledger.verdicts import Value
from lifelib.simulation import (
    Design,
    Estimate,
    Estimates,
    Exponential,
    FailureCensored,
    TimeCensored,
    coverage,
)
from lifelib.tables import recipe
from lifelib.tables.common import check_censoring, if_defined
from lifelib.tables.recipe import Quoted, Reading, Recipe, by_name, shared
from lifelib.tables.rows import Rows

__all__ = ["LAW", "Studies", "time_limit"]

#: The distribution of the lives in Table 6.1. Only the mean lengths depend on it.
LAW = Exponential(scale=0.5, location=1.0)

#: The squared critical value of each 95% interval, as section 6.5 rounds it.
_CRITICAL_SQUARES: dict[Literal["LI", "CI", "BI", "DI", "SI"], float] = {
    "LI": 3.841,
    "CI": 3.841,
    "BI": 1.96**2,
    "DI": 1.96**2,
    "SI": 1.96**2,
}


def time_limit(censoring: float) -> float:
    """Return the time that the fraction `censoring` of `LAW` outlives; infinite for 0."""
    return LAW.location - LAW.scale * np.log(censoring) if censoring else np.inf


def _example(name: str) -> dict[str, float]:
    """Return the numbers of one example of section 6.5, from its restored data."""
    data = datasets.load(name)
    fit = exponential.fit(data)
    values = {
        "r": data.r,
        "mu_hat": fit.location,
        "theta_hat": fit.scale,
        "theta_conditional": fit.scale * data.r / (data.r - 1),
        "chi2_critical": stats.chi2(1).isf(0.05),
        "normal_critical": stats.norm.isf(0.025),
    }
    for method, square in _CRITICAL_SQUARES.items():
        low, high = fit.interval("scale", stats.chi2(1).cdf(square), method)
        values[f"{method}_lower"] = low
        values[f"{method}_upper"] = high
        values[f"{method}_length"] = high - low
    return values


class Studies(recipe.Studies):
    """The simulations of section 6.4."""

    @shared
    def intervals(self, n: int, censoring: float, alpha: float) -> Estimates:
        """Return the results of the five intervals, by ``(method, measure)``.

        The measures are "length", "lower", "upper" and "coverage". Each method is judged
        on the samples that have enough failures for it: one for LI, and two for the rest.
        """
        limit = time_limit(censoring)
        plan = TimeCensored(n, limit) if censoring else FailureCensored(n)
        limits = partial(exponential.scale_limits, confidence=1 - alpha, limit=limit)
        return coverage(limits, Design(LAW, plan), float(LAW.scale), **self.settings)

    def _value(self, cell: Cell) -> Estimate | None:
        results = self.intervals(cell.n, cell.censoring, cell.alpha)
        return if_defined(cell, results[cell.method, cell.measure])

    @shared
    def _quoted(self) -> Quoted:
        return {
            (name, quantity): value
            for name in ("transistors", "bartholomew")
            for quantity, value in _example(name).items()
        }

    def _si_centred_on_the_ordinary_estimate(self, cell: Cell) -> Value | None:
        """Return SI with S/r as its centre, in place of the S/(r - 1) of (6.3.5)."""
        if not cell.quantity.startswith("SI"):
            return None
        quoted = self._quoted()
        r = float(quoted[cell.example, "r"])
        return float(quoted[cell.example, cell.quantity]) * (1 - 1 / r)


RECIPES = {
    "6.1": Recipe(
        "Mean length, tail errors and coverage.",
        Studies._value,
        Layout(["n", "censoring", "method"], ["alpha", "measure"]),
        Rows(["n", "censoring"], check_censoring),
        note="LI is judged on the samples with a failure, and the other methods on "
        "those with two or more. A mean length leaves out unbounded intervals, and is "
        "not given if all are unbounded.",
    ),
    "examples": Recipe(
        "The numbers in the text.",
        by_name(Studies._quoted),
        Layout(["quantity"], ["example"]),
        readings=[
            Reading("SI centred on S/r", Studies._si_centred_on_the_ordinary_estimate)
        ],
        note="Both printed lists of failures are incomplete, so we use restored ones.",
    ),
}
