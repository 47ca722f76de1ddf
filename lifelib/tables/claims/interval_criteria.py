"""What words such as "asymmetric" and "shortest" mean in a table of intervals.

The cells are those of the thesis's chapters 6 to 8. As in `criteria`, a statement is
allowed `ALLOWANCE` standard errors of our simulation.
"""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from lifelib import toolkit
from lifelib.simulation import Plan, average
from lifelib.tables.claims.claim import Tables
from lifelib.tables.claims.criteria import ALLOWANCE, per_cent, span
from lifelib.tables.thiagarajah_ch7 import LOADS, at_three_loads

TAILS = ["lower", "upper"]

_DESIGN = ["table", "n", "r", "censoring", "alpha"]


def only(cells: pd.DataFrame, measure: str | list[str], *methods: str) -> pd.DataFrame:
    """Return the cells of one or several measures, and of some methods or of all."""
    is_wanted = cells["measure"].isin(np.ravel(measure))
    if methods:
        is_wanted &= cells["method"].isin(methods)
    if not is_wanted.any():  # or every statement about all of them would be true
        raise ValueError(f"no cell gives {measure} for {methods}")
    return cells[is_wanted]


def span_at_95(cells: pd.DataFrame, measure: str | list[str], *methods: str) -> str:
    """Give the range of a measure over the 95% intervals, as in "2.3% to 2.7%"."""
    return span(only(cells[cells["alpha"] == 0.05], measure, *methods))


def _by_design(cells: pd.DataFrame, measure: str, method: str) -> pd.DataFrame:
    design = [name for name in _DESIGN if name in cells]
    return only(cells, measure, method).set_index(design).sort_index()


def _is_larger(first: pd.DataFrame, second: pd.DataFrame) -> pd.Series:
    """Tell for each design whether the first value is clearly above the second."""
    error = np.hypot(first["se"], second["se"])
    return first["rebuilt"] - second["rebuilt"] > ALLOWANCE * error


def misses_more(cells: pd.DataFrame, method: str, tail: str) -> pd.Series:
    """Tell for each design whether one limit clearly misses more often than the other."""
    (other,) = set(TAILS) - {tail}
    return _is_larger(_by_design(cells, tail, method), _by_design(cells, other, method))


def undercovers(cells: pd.DataFrame, method: str) -> pd.Series:
    """Tell for each design whether the coverage is clearly below the nominal one."""
    found = only(cells, "coverage", method)
    highest = per_cent(found) + ALLOWANCE * per_cent(found, "se")
    return highest < 100 * (1 - found["alpha"])


def tail_distance(cells: pd.DataFrame, method: str) -> float:
    """Return the mean distance of a method's tail errors from their aim, in points."""
    tails = only(cells, TAILS, method)
    return float((per_cent(tails) - 50 * tails["alpha"]).abs().mean())


def coverage_distance(cells: pd.DataFrame, method: str) -> tuple[float, float]:
    """Return the mean distance of a method's coverage from its aim, and its error.

    Both are in points. A design's confidence levels share their samples, so only the
    designs count as independent.
    """
    found = only(cells, "coverage", method)
    distance = (per_cent(found) - 100 * (1 - found["alpha"])).abs().mean()
    designs = len(found) / found["alpha"].nunique()
    return float(distance), float(per_cent(found, "se").mean() / np.sqrt(designs))


def slope_errors(tables: Tables, plan: Plan, methods: Sequence[str]) -> pd.DataFrame:
    """Simulate 95% intervals for a slope, with a group under `plan` at each of 3 loads."""
    design = at_three_loads(plan)
    misses = partial(
        toolkit.interval_misses,
        laws=design.laws,
        quantities=["x"],
        methods=methods,
        plans=[plan] * len(design.laws),
        covariates=LOADS,
    )
    rates = average(misses, design, proportion=True, **tables.studies.settings)
    return pd.DataFrame(
        {"method": method, "measure": measure, "rebuilt": rate.value, "se": rate.se}
        for ((_, method, _), measure), rate in rates.items()
    ).assign(alpha=0.05, unit="")


def lengthen_in_order(cells: pd.DataFrame, methods: Sequence[str]) -> bool:
    """Tell whether, in every design, no interval is clearly longer than the next one."""
    lengths = [_by_design(cells, "length", method) for method in methods]
    return not any(_is_larger(*pair).any() for pair in pairwise(lengths))


def length_ratios(cells: pd.DataFrame, method: str, other: str) -> pd.Series:
    """Return for each design the mean length of one method over that of another."""
    first, second = (_by_design(cells, "length", name) for name in (method, other))
    return first["rebuilt"] / second["rebuilt"]
