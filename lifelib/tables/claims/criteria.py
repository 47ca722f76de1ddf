"""What words such as "holds its level" and "as powerful as" mean in numbers.

A statement about every cell fails only if some cell contradicts it by more than
`ALLOWANCE` standard errors. A statement about some cell needs one that shows it by as
much. So simulation error alone does not decide a verdict.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lifelib.simulation.estimates import Estimate

ALLOWANCE = 3.0  # standard errors of our simulation

#: An error rate is near its aim if it is within this fraction of it: from 3.75% to 6.25%
#: for 5%. The thesis's own margin, two standard errors of 2,000 samples, is 4% to 6%.
RATE_MARGIN = 0.25

#: Two powers are similar if they are within this many percentage points. That is about
#: twice the standard error of a power that the thesis prints.
POWER_MARGIN = 3.0

_NOT_OF_THE_DESIGN = {"row", "method", "starred", "printed", "rebuilt", "se", "verdict"}
_NOT_OF_THE_DESIGN |= {"erratum", "z", "reading", "alternative", "replications", "seed"}
_NOT_OF_THE_DESIGN |= {"source_replications", "critical_replications"}


def per_cent(cells: pd.DataFrame, column: str = "rebuilt") -> pd.Series:
    """Return a column of probabilities in per cent, whatever unit the source prints."""
    return cells[column] * np.where(cells["unit"] == "%", 1, 100)


def with_rates(cells: pd.DataFrame, rates: Sequence[Estimate]) -> pd.DataFrame:
    """Return the cells with other simulated rates, such as those of another reading."""
    factor = np.where(cells["unit"] == "%", 100, 1)
    values, errors = np.array([(rate.value, rate.se) for rate in rates]).T
    return cells.assign(rebuilt=factor * values, se=factor * errors)


def _errors(cells: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Return each cell's error rate and its aim, in per cent.

    The cells are levels, coverages, or the misses of one limit of an interval.
    """
    rate, aim = per_cent(cells), 100 * cells["alpha"]
    rate = rate.where(cells["measure"] != "coverage", 100 - rate)
    return rate, aim.where(~cells["measure"].isin(["lower", "upper"]), aim / 2)


def is_liberal(cells: pd.DataFrame) -> pd.Series:
    """Tell for each cell whether its error rate is clearly too far above its aim."""
    rate, aim = _errors(cells)
    return rate - ALLOWANCE * per_cent(cells, "se") > (1 + RATE_MARGIN) * aim


def is_conservative(cells: pd.DataFrame) -> pd.Series:
    """Tell for each cell whether its error rate is clearly too far below its aim."""
    rate, aim = _errors(cells)
    return rate + ALLOWANCE * per_cent(cells, "se") < (1 - RATE_MARGIN) * aim


def holds_its_rate(cells: pd.DataFrame) -> bool:
    """Tell whether no cell's error rate is clearly far from its aim."""
    return not (is_liberal(cells) | is_conservative(cells)).any()


def lead(cells: pd.DataFrame, method: str, rivals: Sequence[str]) -> pd.DataFrame:
    """Return by how many points a method's power exceeds that of the best of its rivals.

    The result has a row for each design, with the columns `lead` and `se`. The ledger
    does not pair the methods' samples, so `se` is that of independent ones, which is
    larger than the paired error.
    """
    design = [name for name in cells if name not in _NOT_OF_THE_DESIGN]
    cells = cells.assign(power=per_cent(cells), error=per_cent(cells, "se"))
    best = cells[cells["method"].isin(rivals)].sort_values("power")
    best = best.drop_duplicates(design, keep="last")[[*design, "power", "error"]]
    own = cells[cells["method"] == method]
    both = own.merge(best, on=design, suffixes=("", "_rival"))
    if both.empty:
        raise ValueError(f"no design has both {method} and one of {rivals}")
    return both[design].assign(
        lead=both["power"] - both["power_rival"],
        se=np.hypot(both["error"], both["error_rival"]),
    )


def is_behind(leads: pd.DataFrame, margin: float = POWER_MARGIN) -> pd.Series:
    """Tell for each design whether the method clearly trails by more than `margin`."""
    return leads["lead"] + ALLOWANCE * leads["se"] < -margin


def is_ahead(leads: pd.DataFrame, margin: float = 0.0) -> pd.Series:
    """Tell for each design whether the method clearly leads by more than `margin`."""
    return leads["lead"] - ALLOWANCE * leads["se"] > margin


def span(cells: pd.DataFrame, column: str = "rebuilt") -> str:
    """Give the range of some probabilities, as in "4.8% to 5.3%"."""
    low, high = (
        f"{value:.1f}%" for value in per_cent(cells, column).agg(["min", "max"])
    )
    return low if low == high else f"{low} to {high}"
