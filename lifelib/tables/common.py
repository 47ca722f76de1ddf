"""Designs, checks and quoted numbers that the recipes of several sources share."""

from collections.abc import Sequence

from lifelib.errors import several
from lifelib.ledger.printed import Cell
from lifelib.simulation import Design, Estimate, FailureCensored, Law
from lifelib.tables.rows import Row, require

#: The nominal levels of most tables of tests.
ALPHAS = (0.01, 0.05, 0.10)


def numbered(chapter: int, first: int, last: int) -> list[str]:
    """List the numbers of some consecutive tables of a chapter of the thesis."""
    return [f"{chapter}.{number}" for number in range(first, last + 1)]


def failure_censored(
    laws: Law | Sequence[Law], n: Sequence[int], r: Sequence[int]
) -> Design:
    """Return the design in which group i tests n[i] units until r[i] have failed."""
    return Design(laws, [FailureCensored(*pair) for pair in zip(n, r, strict=True)])


def check_units(row: Row, least: int = 2) -> None:
    """Refuse a row in which a group has too few units."""
    require(min(several(row["n"])) >= least, f"n must be at least {least}")


def check_failures(row: Row, least: int = 2) -> None:
    """Refuse a row in which a group has too few failures, or more than it has units."""
    pairs = list(zip(several(row["n"]), several(row["r"]), strict=True))
    require(all(r >= least for _, r in pairs), f"r must be at least {least}")
    require(all(r <= n for n, r in pairs), "r cannot exceed n")


def check_censoring(row: Row) -> None:
    """Refuse a test with a time limit in which hardly any unit would fail."""
    check_units(row)
    require(0 <= row["censoring"] < 1, "censoring must be at least 0 and less than 1")
    expected_failures = round(row["n"] * (1 - row["censoring"]), 9)
    require(
        expected_failures >= 1, "at least 1 of the n units must be expected to fail"
    )


def if_defined(cell: Cell, estimate: Estimate) -> Estimate | None:
    """Leave a cell of a new row empty, if its quantity exists in none of the samples."""
    is_printed = cell.row is not None
    return estimate if is_printed or estimate.replications else None


def two_standard_errors(alpha: float) -> float:
    """Return the margin that the thesis quotes for a level from its 2,000 samples."""
    return 2 * Estimate.of_proportion(alpha, 2000).se
