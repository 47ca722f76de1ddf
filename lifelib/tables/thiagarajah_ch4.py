"""Thiagarajah (1992), chapter 4: tests of equal scales for exponential groups.

Tables 4.1 and 4.2 give the levels of five tests, and Tables 4.3 to 4.8 their
size-corrected powers. A group's time on test after its first failure is its scale times
a gamma variable with the shape r - 1. So neither n nor the location affects any
statistic, and designs that differ only in those share one simulation.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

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
    NullDistribution,
    rejection_rate,
)
from lifelib.tables import recipe
from lifelib.tables.common import (
    ALPHAS,
    check_failures,
    failure_censored,
    numbered,
    two_standard_errors,
)
from lifelib.tables.recipe import Quoted, Reading, Recipe, by_name, shared
from lifelib.tables.rows import Rows

__all__ = ["Studies", "references"]

#: The thesis's five tests, and CM_ml, which is what it computed in place of CM.
TESTS = ("LR", "ML", "MB", "CM", "CM_ml", "EP")

_statistics = partial(exponential.scale_statistics, methods=TESTS)


def _design(r: Sequence[int], scales: Sequence[float] = (1,)) -> Design:
    return failure_censored([Exponential(scale) for scale in scales], r, r)


def _examples(labels: dict[str, Any]) -> dict[tuple[str, str], Value]:
    """Return the statistics and p-values of section 4.5, by the labels of their methods."""
    samples = {
        "1": datasets.load("components"),
        "2": datasets.load("aircraft", printed=True),
    }
    values: dict[tuple[str, str], Value] = {}
    for example, sample in samples.items():
        for label, method in labels.items():
            test = exponential.equal_scales(
                sample, method=method, calibration="asymptotic"
            )
            values[example, label] = test.statistic
            values[example, f"{label}_p"] = test.pvalue
    return values


def references(groups: int) -> dict[str, Any]:
    """Return the distribution to which the thesis refers each statistic."""
    found = {name: stats.chi2(groups - 1) for name in TESTS if name != "EP"}
    if groups == 2:
        # EP is then minus the log of the p-value of the F test of section 4.3.4.
        found["EP"] = stats.expon()
    return found


class Studies(recipe.Studies):
    """The simulations of section 4.4. Rates are keyed by ``(method, alpha)``."""

    @shared
    def levels(self, r: tuple[int, ...]) -> Estimates:
        """Return the true levels with `references`, for groups with `r` failures."""
        reference = references(len(r))
        return rejection_rate(
            _statistics, _design(r), reference, alpha=ALPHAS, **self.settings
        )

    @shared
    def null(self, r: tuple[int, ...]) -> NullDistribution:
        """Return the simulated distributions of the statistics under equal scales."""
        return NullDistribution(_statistics, _design(r), **self.settings)

    @shared
    def powers(self, r: tuple[int, ...], scales: tuple[float, ...]) -> Estimates:
        """Return the size-corrected powers for groups with these `scales`."""
        return rejection_rate(
            _statistics, _design(r, scales), self.null(r), alpha=ALPHAS, **self.settings
        )

    def rate(self, cell: Cell, method: str | None = None) -> Estimate:
        """Return the level or power in a cell's design, for its own or another `method`."""
        is_level = cell.measure == "level"
        rates = self.levels(cell.r) if is_level else self.powers(cell.r, cell.scale)
        return rates[method or cell.method, cell.alpha]

    def _rate_of_cm_ml(self, cell: Cell) -> Estimate | None:
        return self.rate(cell, "CM_ml") if cell.method == "CM" else None

    @shared
    def _quoted(self) -> Quoted:
        values = _examples({"MB": "MB", "CM": "CM", "EP": "EP"})
        # The thesis does not say how it found this p-value for three groups. We take it
        # to be simulated from 10,000 samples, as its critical values are.
        values["2", "EP_p"] = Estimate.of_proportion(float(values["2", "EP_p"]))
        for alpha in ALPHAS:
            name = f"two_se_alpha_{alpha:.2f}"
            values["section 4.4", name] = two_standard_errors(alpha)
        return values

    @shared
    def _quoted_with_cm_ml(self) -> Quoted:
        return _examples({"CM": "CM_ml"})


def _rates(title: str, outer_columns: str, split: int | None) -> Recipe:
    return Recipe(
        title,
        Studies.rate,
        Layout(["n", "r"], [outer_columns, "method"], split=split),
        Rows(["n", "r"], check_failures),
        readings=[Reading("CM_ml", Studies._rate_of_cm_ml)],
    )


RECIPES = {
    "4.1": _rates("Level (%) for 2 groups.", "alpha", split=10),
    "4.2": _rates("Level (%) for 5 groups.", "alpha", split=None),
    **{
        table: _rates(
            f"Power (%) for {groups} groups at the {alpha:.0%} level.",
            "scale",
            split=10,
        )
        for groups, tables in [(2, numbered(4, 3, 5)), (5, numbered(4, 6, 8))]
        for table, alpha in zip(tables, ALPHAS, strict=True)
    },
    "examples": Recipe(
        "The numbers in the text.",
        by_name(Studies._quoted),
        readings=[Reading("CM_ml", by_name(Studies._quoted_with_cm_ml))],
        source_replications=10_000,
    ),
}
