"""The units of a regression, level by level."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from lifelib.data.lifedata import LifeData
from lifelib.errors import DataError
from lifelib.inference.covariates import Covariates
from lifelib.numerics import Array

Level = dict[str, Any]

_MOST_DRAWN = 8  # levels with a line each; more could not be told apart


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
    return LifeData(**columns | changes, unit=data.unit)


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


def typical(data: LifeData) -> Level:
    """Return the mean of each numeric covariate, and the baseline of each factor."""
    table: Any = data.covariates
    factors = Covariates(table, None).factors
    return {
        name: factors[name][0]
        if name in factors
        else float(f"{np.average(table[name], weights=data.count):.6g}")
        for name in table
    }


def adjusted(fit: Any, at: Level, keep: str | None = None) -> LifeData:
    """Return the data as a fit would have them `at` a level, but for a stress to `keep`."""
    data, coding = fit.data, Covariates(fit.data.covariates, fit.relations)
    gap = coding.matrix(data.covariates) - coding.point(at)[0][1:]
    gap[:, [name == keep for name in coding.names]] = 0
    factor = np.exp(-gap @ fit.coef.to_numpy()[1:])
    return remade(data, clock=lambda age: age * factor, covariates=None)


def strata(fit: Any) -> list[tuple[str, LifeData, dict[str, Any]]]:
    """Return a title for each law of a fit, its units, and the keywords that pick it."""
    if fit.data.covariates is None:
        return [("", fit.data, {})]
    if levels := by_level(fit.data, _MOST_DRAWN):
        return [(in_words(at), part, {"at": at}) for at, part in levels]
    if not hasattr(fit, "coef"):
        raise DataError("with so many levels, plot each of the modes on its own")
    at = typical(fit.data)
    return [(f"times adjusted to {in_words(at)}", adjusted(fit, at), {"at": at})]
