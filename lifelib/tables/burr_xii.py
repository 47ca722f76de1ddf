"""The unidentified paper on exact tests for the Burr XII shape c.

Tables 1 and 2 (section 5) give the power of each statistic h_j against c = 1, at the 10%
level, with k = 2 and binomial removals with the probability 0.1. The paper writes m for
the number of failures, which the book calls r.

Only the ratio of the true shape to the tested one matters. So the samples are drawn with
c = 1, and testing 1 / c on them gives the power at the true shape c.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from lifelib import burr
from lifelib.data import datasets
from lifelib.ledger.layout import Layout
from lifelib.ledger.printed import Cell
from lifelib.simulation import (
    Batch,
    Burr,
    Design,
    Estimate,
    Estimates,
    Plan,
    RandomRemovals,
    average,
)
from lifelib.tables import recipe
from lifelib.tables.recipe import Quoted, Reading, Recipe, by_name, shared
from lifelib.tables.rows import Row, Rows, changed, require

__all__ = ["Studies", "split_powers"]

_ALPHA = 0.1
_HEADINGS = (0.2, 0.4, 0.6, 0.8, 1.0, 1.2, 1.4, 1.6, 1.8, 2.0, 4.0, 6.0)

#: Eight printed columns belong to a shape 0.1 below their heading.
_LOWERED = {shape: round(shape - 0.1, 1) for shape in _HEADINGS if shape % 1}


def split_powers(
    plan: Plan, shapes: Sequence[float], alpha: float, k: float = 2, **settings: Any
) -> Estimates:
    """Estimate how often each h_j rejects c = 1, by ``(true shape, j)``.

    The `plan` must stop at a fixed number of failures. The `settings` are `replications`
    and `seed`.
    """
    r = int(plan.rows(Burr(1, k)))
    splits = np.arange(1, r)[:, None]
    low, high = stats.f(2 * (r - splits), 2 * splits).interval(1 - alpha)

    def rejections(groups: list[Batch]) -> dict[tuple[float, int], np.ndarray]:
        found = {}
        for shape in shapes:
            h = np.array(list(burr.shape_statistics(groups, 1 / shape).values()))
            for j, rejects in enumerate((h < low) | (h > high), start=1):
                found[shape, j] = rejects
        return found

    return average(rejections, Design(Burr(1, k), plan), proportion=True, **settings)


class Studies(recipe.Studies):
    """The simulations of section 5."""

    @shared
    def powers(self, n: int, r: int) -> Estimates:
        """Return `split_powers` for r failures of n units, in the paper's study.

        The true shapes are the columns' headings, and the eight that lie 0.1 lower.
        """
        plan = RandomRemovals(n, r, "binomial", 0.1)
        shapes = sorted([*_HEADINGS, *_LOWERED.values()])
        return split_powers(plan, shapes, _ALPHA, **self.settings)

    def power(self, cell: Cell, *, lowered: bool = False) -> Estimate:
        """Return a cell's power; if `lowered`, 0.1 below the eight doubtful headings."""
        if cell.shape == 1:
            return Estimate.of_proportion(cell.alpha)  # the test is exact
        shape = _LOWERED.get(cell.shape, cell.shape) if lowered else cell.shape
        j = int(cell.method.removeprefix("h"))
        return self.powers(cell.n, cell.m)[shape, j]

    def _lowered_power(self, cell: Cell) -> Estimate | None:
        return self.power(cell, lowered=True) if cell.shape in _LOWERED else None

    def _is_most_powerful(self, cell: Cell) -> bool:
        powers = self.powers(cell.n, cell.m)
        highest = max(powers[cell.shape, j].value for j in range(1, cell.m))
        return cell.shape != 1 and self.power(cell).value == highest

    @shared
    def _quoted(self) -> Quoted:
        """Return the seven statistics of section 4, and the critical values of h1."""
        sample = datasets.load("burr-example")
        tests = [burr.shape_test(sample, 1, j) for j in range(1, 8)]
        values = {("1", test.method): test.statistic for test in tests}
        low, high = stats.f(14, 2).interval(1 - _ALPHA)
        return values | {("1", "F_lower_h1"): low, ("1", "F_upper_h1"): high}


def _check(row: Row, n: int) -> None:
    require(2 <= row["r"] <= n, f"r must be from 2 to {n}, the number of units")


def _cells(model: list[Cell], row: Row) -> list[Cell]:
    """Make a line for each of the r - 1 statistics that r failures allow."""
    line = [cell for cell in model if cell.method == "h1"]
    return [
        changed(cell, m=row["r"], method=f"h{j}", starred=0)
        for j in range(1, row["r"])
        for cell in line
    ]


def _powers(n: int) -> Recipe:
    labels = {
        "r": lambda cell: cell.m,
        "test": lambda cell: cell.method,
        "c": lambda cell: cell.shape,
    }
    return Recipe(
        f"Power against c = 1, for {n} units.",
        Studies.power,
        Layout(["r", "test"], ["c"], labels, split=9),
        Rows(["r"], partial(_check, n=n), _cells),
        readings=[Reading("shape 0.1 below the heading", Studies._lowered_power)],
        mark=Studies._is_most_powerful,
        note="The paper writes m for r, the number of failures. The level is 10%, so "
        "the column c = 1 is exactly 0.1. In each other column, the highest rebuilt "
        "power for each r is underlined on the page, and has a * in text and LaTeX. These "
        "marks are ours, and not the paper's asterisks.",
    )


RECIPES = {
    "1": _powers(10),
    "2": _powers(20),
    "examples": Recipe(
        "The numbers in the example.", by_name(Studies._quoted), Layout(["quantity"])
    ),
}
