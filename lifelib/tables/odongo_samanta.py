"""Odongo and Samanta: a Bayesian test of equal scales for three exponential groups.

Table 1 gives the levels of the Bayesian test and of Bartlett's statistic, and Table 2
their powers. Both refer the statistics to the chi-square distribution (section 3). Neither
n nor the locations affect them, so designs that differ only in those share one simulation.
"""

from collections import defaultdict
from collections.abc import Mapping
from functools import partial

from scipy import stats

from lifelib import exponential
from lifelib.data import datasets
from lifelib.data.lifedata import LifeData
from lifelib.ledger import printed
from lifelib.ledger.layout import Layout
from lifelib.ledger.printed import Cell
from lifelib.ledger.verdicts import Value
from lifelib.simulation import Estimate, Exponential, rejection_rate
from lifelib.simulation.rates import Rates
from lifelib.tables import recipe
from lifelib.tables.common import ALPHAS, check_failures, failure_censored
from lifelib.tables.recipe import Quoted, Reading, Recipe, by_name, shared
from lifelib.tables.rows import Row, Rows, require

__all__ = ["Studies"]

_SOURCE = "odongo_samanta"

_statistics = partial(exponential.scale_statistics, methods=("Bayes", "MB"))

#: One digit of each of three printed entries, changed so that the summaries follow.
_CORRECTED = {".0992": ".0092", ".0444": ".0448", ".5152": ".5252"}

_RIVAL = "The paper's LR has Bartlett's correction, so it is the book's MB."


def _example(sample: LifeData) -> dict[tuple[str, str], Value]:
    """Return the numbers that section 4 gives for the tyres."""
    test = partial(exponential.equal_scales, sample, calibration="asymptotic")
    ml, mb, v = (test(method=method).statistic for method in ("ML", "MB", "Bayes"))
    values = {"M": ml / mb, "LR": mb, "V": v}  # M is Bartlett's factor
    values["chi2_critical_0.05"] = stats.chi2(2).isf(0.05)
    for number, group in enumerate(sample.split().values(), start=1):
        values[f"T{number}"] = group.r * exponential.fit(group).scale
    return {("tyres", name): value for name, value in values.items()}


def _summaries(corrected: Mapping[str, str]) -> dict[tuple[str, str], Value]:
    """Return the summaries of section 3, from the printed entries of the two tables.

    They describe the paper's own runs, so a new simulation could not confirm them.
    """

    def entry(cell: Cell) -> float:
        return float(corrected.get(cell.value, cell.value))

    levels = [cell for cell in printed.cells(_SOURCE, "1") if cell.method == "Bayes"]
    values = {
        f"max_level_error_Bayes_alpha_{alpha:.2f}": max(
            abs(entry(cell) - alpha) for cell in levels if cell.alpha == alpha
        )
        for alpha in ALPHAS
    }
    powers = defaultdict(list)
    for cell in printed.cells(_SOURCE, "2"):
        powers[cell.r, cell.scale].append(entry(cell))
    values["max_power_difference"] = max(abs(a - b) for a, b in powers.values())
    return {("section 3", name): value for name, value in values.items()}


class Studies(recipe.Studies):
    """The simulations of section 3."""

    @shared
    def rates(self, r: tuple[int, ...], scales: tuple[float, ...]) -> Rates:
        """Return how often each test rejects, for groups with `r` failures and `scales`.

        The keys are ``(method, alpha)``, and the methods are "Bayes" and "MB".
        """
        design = failure_censored([Exponential(scale) for scale in scales], r, r)
        reference = stats.chi2(len(r) - 1)
        return rejection_rate(
            _statistics, design, reference, alpha=ALPHAS, **self.settings
        )

    def _rate(self, cell: Cell) -> Estimate:
        method = "MB" if cell.method == "LR" else cell.method
        return self.rates(cell.r, cell.scale)[method, cell.alpha]

    @shared
    def _quoted(self) -> Quoted:
        return _example(datasets.load("tyres", printed=True)) | _summaries({})

    @shared
    def _quoted_with_restored_data(self) -> Quoted:
        return _example(datasets.load("tyres"))

    @shared
    def _quoted_with_corrected_digits(self) -> Quoted:
        return _summaries(_CORRECTED)


def _check_scales(row: Row) -> None:
    is_in_range = all(1e-12 <= scale <= 1e12 for scale in row["scale"])
    require(is_in_range, "each scale must be positive, from 1e-12 to 1e12")


RECIPES = {
    "1": Recipe(
        "Level for three groups.",
        Studies._rate,
        Layout(["n", "r"], ["alpha", "method"]),
        Rows(["n", "r"], check_failures),
        note=f"{_RIVAL} One printed row has 20 failures of 15 units, so a size is "
        "misprinted, but n does not affect the result.",
    ),
    "2": Recipe(
        "Power at the 10% level.",
        Studies._rate,
        Layout(["scale"], ["r", "method"]),
        Rows(["scale"], _check_scales),
        note=f"{_RIVAL} The samples are complete, and the powers are not size-corrected.",
    ),
    "examples": Recipe(
        "The numbers in the text.",
        by_name(Studies._quoted),
        readings=[
            Reading("restored data", by_name(Studies._quoted_with_restored_data)),
            Reading("one digit mended", by_name(Studies._quoted_with_corrected_digits)),
        ],
        note="The summaries of section 3 are recomputed from the printed entries of "
        "Tables 1 and 2.",
    ),
}
