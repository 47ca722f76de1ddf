"""Compare one printed number with its rebuilt value, by a rule fixed in advance."""

from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from lifelib.ledger.printed import Cell, decimals
from lifelib.simulation.estimates import Estimate

VERDICTS = ("agrees", "explained", "differs", "unreadable")
TOLERANCE = 3.5  # |z| within which a cell agrees
ERRATUM_BEYOND = 5.0  # |z| that chance will not reach in the whole ledger


#: A rebuilt value. A float counts as exact, and an `Estimate` as simulated, by us or by
#: the source. Probabilities are fractions, whatever unit the source prints.
Value = Estimate | float


def tally(verdicts: Iterable[str]) -> str:
    """Count verdicts in words: "12 agree, 1 differs"."""
    counts, plural = Counter(verdicts), {"agrees": "agree", "differs": "differ"}
    words = {v: plural.get(v, v) if counts[v] > 1 else v for v in VERDICTS if counts[v]}
    return ", ".join(f"{counts[verdict]:,} {word}" for verdict, word in words.items())


class Comparison(NamedTuple):
    """A rebuilt value in the printed unit. An exact number has no z."""

    rebuilt: float
    se: float
    z: float
    agrees: bool


def compare(
    printed: str,
    rebuilt: Value,
    *,
    percent: bool = False,
    replications: float | None = None,
    critical_replications: float | None = None,
) -> Comparison:
    """Score a printed number, given how many samples the source drew for it."""
    factor = 100 if percent else 1
    value = float(printed or "nan") / factor
    last_digit = 10.0 ** -decimals(printed) / factor
    if not isinstance(rebuilt, Estimate):
        agrees = abs(value - rebuilt) <= last_digit * (1 + 1e-9)
        return Comparison(float(rebuilt) * factor, 0.0, np.nan, bool(agrees))

    ours, theirs = rebuilt.replications, replications or np.inf
    spread = rebuilt.sd**2
    if rebuilt.proportion and ours:
        # Pool both runs, or a rebuilt 0 or 1 would claim to have no error at all.
        share = 0 if np.isinf(ours) or np.isinf(theirs) else theirs / (ours + theirs)
        pooled = rebuilt.value + share * (min(value, 1.0) - rebuilt.value)
        spread = pooled * (1 - pooled)
    critical = 1 / rebuilt.critical_replications + 1 / (critical_replications or np.inf)
    variance = (
        spread * (1 / (ours or np.nan) + 1 / theirs)
        + rebuilt.critical_sd**2 * critical
        + last_digit**2 / 12
    )
    z = float((value - rebuilt.value) / np.sqrt(variance))
    return Comparison(
        rebuilt.value * factor, rebuilt.se * factor, z, abs(z) <= TOLERANCE
    )


def stored_decimals(printed: str) -> int:
    """Keep two digits more than were printed: the rest may vary with the processor."""
    return max(decimals(printed) + 2, 4)


def _rounded(value: float, cell: Cell) -> float:
    return round(value, stored_decimals(cell.value)) + 0.0  # adding 0 turns -0 into 0


def _compare_cell(cell: Cell, value: Value, replications: int | None) -> Comparison:
    return compare(
        cell.value,
        value,
        percent=getattr(cell, "unit", "") == "%",
        replications=getattr(cell, "replications", None) or replications,
        critical_replications=getattr(cell, "critical_replications", None),
    )


def judged(cell: Cell, value: Value, replications: int | None) -> dict[str, Any]:
    """Return a cell's row of the ledger, given its rebuilt value.

    `replications` is the source's number of samples, if the cell does not state it. A
    cell that the source does not print has no row number, and gets no verdict.
    """
    found = _compare_cell(cell, value, replications)
    if cell.row is None:
        verdict = ""
    elif cell.flag == "unreadable":
        verdict = "unreadable"
    else:
        verdict = "agrees" if found.agrees else "differs"
    return {
        "printed": cell.value,
        "rebuilt": _rounded(found.rebuilt, cell),
        "se": _rounded(found.se, cell),
        "verdict": verdict,
        "z": round(found.z, 2) + 0.0,
        "reading": "",
        "alternative": np.nan,
    }


def explained(
    cell: Cell, reading: str, value: Value | None, replications: int | None
) -> dict[str, Any]:
    """Return the changes to a differing cell's row, if another reading's value agrees."""
    found = None if value is None else _compare_cell(cell, value, replications)
    if not (found and found.agrees):
        return {}
    alternative = _rounded(found.rebuilt, cell)
    return {"verdict": "explained", "reading": reading, "alternative": alternative}


#: The changes to the row of a stray cell, which is not a result of its own design.
STRAY = {"verdict": "unreadable", "z": np.nan}
