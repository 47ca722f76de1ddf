"""Subsets of a sample, such as its units at each level of the covariates."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from lifelib.data.lifedata import LifeData
from lifelib.numerics import Array

Level = dict[str, Any]


def in_words(at: Level) -> str:
    """Name some covariate values."""
    values = (v if isinstance(v, str) else f"{v:.10g}" for v in at.values())
    return ", ".join(f"{name} = {v}" for name, v in zip(at, values, strict=True))


def remade(
    data: LifeData,
    rows: Any = slice(None),
    clock: Callable[[Array], Array] | None = None,
    **changes: Any,
) -> LifeData:
    """Return some rows as one sample, with `changes` to the arguments of `LifeData`.

    A `clock` converts their ages; those that it puts before 0 become 0.
    """
    ages = "time", "low", "entry"
    columns = {k: getattr(data, k)[rows] for k in (*ages, "failed", "count", "rows")}
    if data.covariates is not None:
        columns["covariates"] = data.covariates.iloc[rows]
    if clock:
        changes |= {name: np.maximum(clock(columns[name]), 0) for name in ages}
    if data.right_censored and not {"time", "low"} & set(changes):
        columns["limit"] = data.limit if data.time.min() else None
    part = LifeData(**columns | changes, unit=data.unit)
    # Rows that lack the last failure do not show how the test stopped.
    last_failure = data.failed & (data.time == data.time[data.failed].max(initial=0))
    return part._with_plan_of(data) if last_failure[rows].any() else part


def cells_of(table: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Return each row's place among the distinct levels, and a row that has each level."""
    cell = table.groupby(list(table)).ngroup().to_numpy()
    return cell, np.unique(cell, return_index=True)[1]


def by_level(data: LifeData, most: int) -> list[tuple[Level, LifeData]]:
    """Return each level of the covariates with its units; none if there are too many."""
    if (table := data.covariates) is None or len(table.drop_duplicates()) > most:
        return []
    cell, first_rows = cells_of(table)
    levels = table.iloc[first_rows].to_dict("records")
    return [(at, remade(data, cell == i)) for i, at in enumerate(levels)]
