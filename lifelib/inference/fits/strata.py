"""The units of a fitted regression, by level or adjusted to one typical level."""

from typing import Any

import numpy as np

from lifelib.data.levels import Level, by_level, in_words, remade
from lifelib.data.lifedata import LifeData
from lifelib.errors import DataError
from lifelib.inference.covariates import Covariates
from lifelib.numerics import Array

_MOST_DRAWN = 8  # levels with a line each; more could not be told apart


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
    location = getattr(fit, "location", 0.0)  # only the life beyond it is accelerated

    def clock(age: Array) -> Array:
        return np.where(age > location, location + (age - location) * factor, age)

    return remade(data, clock=clock, covariates=None)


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
