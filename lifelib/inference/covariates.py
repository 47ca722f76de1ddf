"""From the user's covariates to the columns of a regression that can be estimated."""

from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from lifelib.errors import DataError, choose
from lifelib.likelihood.observations import Observations
from lifelib.numerics import Array

At = Mapping[str, Any] | None
Relations = Mapping[str, str] | None

_BOLTZMANN = 8.617333262e-5  # in eV for each kelvin
_OWN_NAMES = ("shape", "scale", "intercept")
_NEGLIGIBLE = 1e-9  # of a standardised column, what is taken for rounding error
_MOST_LEVELS = 100


def _arrhenius(kelvin: Array) -> Array:
    """Return 1 / kT, whose coefficient in the log of life is an activation energy."""
    return 1 / (_BOLTZMANN * kelvin)


#: Each relation's column as a function of the covariate, and what that must exceed.
RELATIONS: dict[str, tuple[Callable[[Array], Array], float]] = {
    "linear": (np.asarray, -np.inf),
    "arrhenius": (lambda celsius: _arrhenius(celsius + 273.15), -273.15),
    "arrhenius-kelvin": (_arrhenius, 0),
    "arrhenius-fahrenheit": (lambda f: _arrhenius((f + 459.67) * 5 / 9), -459.67),
    "power": (np.log, 0),
}


class Covariates:
    """How the covariates in a `table` become columns, which have the `names`.

    A number goes through its relation. A factor has a column for each level but its
    first in sorted order.
    """

    def __init__(
        self, table: pd.DataFrame, relations: Mapping[str, str] | None
    ) -> None:
        self.columns = table.columns.tolist()
        self.factors = {
            name: sorted(set(table[name]))
            for name in self.columns
            if not pd.api.types.is_numeric_dtype(table[name])
        }
        numeric = [name for name in self.columns if name not in self.factors]
        self.relations = {}
        for name, relation in dict(relations or {}).items():
            if name not in numeric:
                raise ValueError(
                    f"relations names {name!r}, which is not among the numeric "
                    f"covariates ({', '.join(numeric) or 'the data have none'})"
                )
            self.relations[name] = choose("relation", relation, RELATIONS)
        if taken := [name for name in self.columns if name in _OWN_NAMES]:
            raise DataError(f"a covariate cannot be called {taken[0]}; rename it")
        self.names: list[str] = []
        for name in self.columns:
            levels = self.factors.get(name)
            if levels and not 1 < len(levels) <= _MOST_LEVELS:
                raise DataError(
                    f"the covariate {name} has {len(levels):,} different labels, and a "
                    f"factor needs from 2 to {_MOST_LEVELS}; leave it out"
                )
            self.names += [f"{name}[{k}]" for k in levels[1:]] if levels else [name]

    def matrix(self, table: pd.DataFrame) -> Array:
        """Return the columns, without the intercept, for the rows of a table."""
        columns = [np.empty((len(table), 0))]
        for name in self.columns:
            values = table[name].to_numpy()
            if name in self.factors:
                _, *levels = self.factors[name]
                columns.append(values[:, None] == np.array(levels, object))
                continue
            relation = self.relations.get(name, "linear")
            function, least = RELATIONS[relation]
            if values.min() <= least:
                raise DataError(
                    f"the {relation} relation needs {name} above {least:g}, "
                    f"not {values.min():g}"
                )
            columns.append(function(values.astype(float))[:, None])
        return np.hstack(columns, dtype=float)

    def point(self, at: At) -> tuple[Array, str]:
        """Return the design row of some covariate values, and the words for them."""
        given, words = {} if at is None else dict(at), []
        if set(given) != set(self.columns):
            wanted = ", ".join(f"{name!r}: ..." for name in self.columns)
            raise ValueError(
                f"give the value of every covariate and no other, as at={{{wanted}}}"
                if self.columns
                else "this fit has no covariates, so leave out `at`"
            )
        for name in self.columns:
            value = given[name]
            if name in self.factors:
                given[name] = value = str(value)
                if value not in self.factors[name]:
                    levels = ", ".join(self.factors[name])
                    raise ValueError(f"{name} has the levels {levels}, not {value!r}")
            elif not (isinstance(value, Real) and np.isfinite(float(value))):
                raise ValueError(f"the value of {name} must be a number, not {value!r}")
            words.append(f"{name} = {value if name in self.factors else f'{value:g}'}")
        if not words:
            return np.ones(1), ""
        row = self.matrix(pd.DataFrame([given]))[0]
        return np.append(1.0, row), f" at {', '.join(words)}"


def _standardised(columns: Array) -> Array:
    columns = columns - columns[0]
    columns /= np.maximum(np.abs(columns).max(axis=0), np.finfo(float).tiny)
    return np.column_stack([np.ones(len(columns)), columns])


def require_independent(levels: Array, names: Sequence[str]) -> None:
    """Refuse a column that is constant, or a mix of those before it."""
    columns = _standardised(levels)
    new = np.append(np.diag(np.linalg.qr(columns, mode="r")), np.zeros(len(names)))
    for j, name in enumerate(names, start=1):
        if abs(new[j]) < _NEGLIGIBLE * np.sqrt(len(columns)):
            fault = f"collinear with {', '.join(names[: j - 1])}"
            raise DataError(
                f"the covariate {name} is {fault if columns[:, j].any() else 'constant'}, "
                "so its coefficient cannot be estimated; leave it out"
            )


def _unbounded_direction(exact: Array, falling: Array) -> Array | None:
    """Find a mix of columns that is 0 in the `exact` rows and lowers the rest, if any."""
    free = np.eye(exact.shape[1])
    if exact.size:
        _, sizes, axes = np.linalg.svd(np.linalg.qr(exact, mode="r"))
        free = axes[(sizes > _NEGLIGIBLE * sizes[0]).sum() :].T
    if not (free.size and falling.size):
        return None
    from scipy.optimize import linprog  # slow to import, and seldom needed

    rest = np.unique(falling @ free, axis=0)
    # No row may rise, and together they fall by 1.
    constraints = rest, np.zeros(len(rest)), rest.sum(axis=0, keepdims=True), [-1.0]
    result = linprog(np.zeros(free.shape[1]), *constraints, bounds=(None, None))
    return free @ result.x if result.success else None


def require_estimable(
    seen: Observations, levels: Array, names: Sequence[str], rows: Array, shape: bool
) -> None:
    """Refuse a regression without one finite maximum; `rows` has a row of each cell.

    The likelihood rises for ever if some change leaves every exact failure's residual
    alone, lowers those of survivors, and widens those of intervals.
    """
    require_independent(levels, names)
    failures, survivors, found = seen.terms
    alive, began = survivors.count[:, 0] > 0, np.isfinite(found.log_low[:, 0])
    cells = [failures.cell, survivors.cell[alive], found.cell[began], found.cell]
    times = failures.log_time, survivors.log_time[alive], found.log_low[began]
    cell = np.hstack(cells)
    log_times = np.vstack([*times, found.log_time])
    columns = _standardised(np.hstack([levels[cell], log_times]))
    columns[len(columns) - found.cell.size :] *= -1
    exact, falling = np.split(columns, [failures.cell.size])
    if (mix := _unbounded_direction(exact[:, :-1], falling[:, :-1])) is not None:
        loose = np.abs(mix[1:]) > 1e-6 * np.abs(mix).max()
        row = rows[cell[np.argmin(columns[:, :-1] @ mix)]]
        units = "without failures"
        if found.cell.size:
            units += " or seen only after failing"
        raise DataError(
            f"the coefficient of {', '.join(np.array(names)[loose])} rests on units "
            f"{units}, such as row {row}, so no finite estimate exists; leave "
            "the covariate out, or merge those units with a level that has failures"
        )
    steeper = -np.eye(len(names) + 2)[-1:]
    if shape and _unbounded_direction(exact, np.vstack([falling, steeper])) is not None:
        raise DataError(
            "the covariates fit every failure exactly and no unit outlives that fit, so "
            "the likelihood grows without limit in the shape and no finite estimate exists"
        )
