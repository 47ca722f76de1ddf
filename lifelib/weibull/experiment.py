"""The life test behind one data set: whether it gives an estimate, and how to rerun it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lifelib.data.lifedata import LifeData
from lifelib.data.schemes import FAILURE_SCHEMES
from lifelib.errors import DataError
from lifelib.numerics import Array
from lifelib.simulation.batch import Batch
from lifelib.simulation.engine import Design, blocks
from lifelib.simulation.laws import Law, Weibull
from lifelib.simulation.plans import FailureCensored, Plan, TimeCensored
from lifelib.weibull.information import failure_moments, information_constants
from lifelib.weibull.procedures import Strata, Trial
from lifelib.weibull.regression import Point, Quantity, Regression

_NEGLIGIBLE = 1e-9  # of a standardised column, what is taken for rounding error
_MOST_KEPT = 3e6  # simulated times that a fit holds on to, for its next interval


def rows_run(data: LifeData) -> np.ndarray:
    """Pick the rows that `Batch.of` keeps: a unit withdrawn at time 0 never ran."""
    return data.failed | (data.time > 0)


def _runaway(columns: Array, failed: np.ndarray, bounds: Array) -> Array | None:
    """Find a mix of `columns` that is 0 at each failure and lowers all else, if any."""
    _, sizes, axes = np.linalg.svd(np.linalg.qr(columns[failed], mode="r"))
    free = axes[(sizes > _NEGLIGIBLE * sizes[0]).sum() :].T
    rest = np.unique(np.vstack([columns[~failed], bounds]) @ free, axis=0)
    if not rest.size:
        return None
    from scipy.optimize import linprog  # slow to import, and seldom needed

    result = linprog(
        np.zeros(free.shape[1]),
        *(rest, np.zeros(len(rest))),
        *(rest.sum(axis=0, keepdims=True), [-1.0]),
        bounds=(None, None),
    )
    return free @ result.x if result.success else None


def require_estimable(data: LifeData, covariates: Array, names: Sequence[str]) -> None:
    """Refuse a regression whose likelihood has no single, finite maximum."""
    tested = rows_run(data)
    columns = np.column_stack([covariates, np.log(data.time[tested])])
    columns -= columns[0]
    columns /= np.maximum(np.abs(columns).max(axis=0), np.finfo(float).tiny)
    columns = np.column_stack([np.ones(len(columns)), columns])
    new = np.append(np.diag(np.linalg.qr(columns, mode="r")), np.zeros(len(names)))
    for j, name in enumerate(names, start=1):
        if abs(new[j]) < _NEGLIGIBLE * np.sqrt(len(columns)):
            fault = f"collinear with {', '.join(names[: j - 1])}"
            raise DataError(
                f"the covariate {name} is {fault if columns[:, j].any() else 'constant'}, "
                "so its coefficient cannot be estimated; leave it out"
            )
    failed, m = data.failed[tested], len(names) + 1
    if (mix := _runaway(columns[:, :m], failed, np.empty((0, m)))) is not None:
        loose = np.abs(mix[1:]) > 1e-6 * np.abs(mix).max()
        row = data.rows[tested][np.argmin(columns[:, :m] @ mix)]
        raise DataError(
            f"the coefficient of {', '.join(np.array(names)[loose])} rests on units "
            f"without failures, such as row {row}, so no finite estimate exists; leave "
            "the covariate out, or merge those units with a level that has failures"
        )
    if _runaway(columns, failed, -np.eye(m + 1)[-1:]) is not None:
        raise DataError(
            "the covariates fit every failure exactly and no unit outlives that fit, so "
            "the likelihood grows without limit in the shape and no finite estimate exists"
        )


def stopped_together(
    groups: Sequence[Batch], r: int, shifts: Sequence[float] | Array | None = None
) -> list[Batch]:
    """Censor failure-censored groups at failure number `r` of them all.

    Each group must run to its own failure `r`, or to its last unit. `shifts` turn the
    groups' values into log times on a common clock.
    """
    shifts = np.zeros(len(groups)) if shifts is None else shifts
    clocks = [
        group.log_time + shift for group, shift in zip(groups, shifts, strict=True)
    ]
    stop = np.partition(np.vstack(clocks), r - 1, axis=0)[r - 1]
    return [
        Batch(
            np.minimum(group.log_time, stop - shift), 1.0 * (clock <= stop), group.units
        )
        for group, shift, clock in zip(groups, shifts, clocks, strict=True)
    ]


@dataclass(frozen=True)
class _UnitByUnit(Plan):
    """Draw each unit's life in a row of its own, censored at its entry of `log_limits`."""

    log_limits: Array

    def draw(self, law: Law, rng: np.random.Generator, size: int) -> Batch:
        life = law.log_time(rng.standard_exponential((len(self.log_limits), size)))
        limits, units = self.log_limits[:, None], np.ones((len(life), 1))
        failures = units if np.isinf(limits).all() else (life < limits).astype(float)
        return Batch(np.minimum(life, limits), failures, units)

    def rows(self, law: Law) -> float:
        return len(self.log_limits)


class Experiment:
    """One data set's covariate levels and their plans, to be rerun at its fit."""

    def __init__(self, data: LifeData, covariates: Array, model: Regression) -> None:
        self.data, self.model = data, model
        self.fixed = data.scheme in FAILURE_SCHEMES
        tested = rows_run(data)
        self.time, self.failed = data.time[tested], data.failed[tested]
        self.count = data.count[tested]
        self.levels, self.level = covariates[:1], np.zeros(len(covariates), dtype=int)
        if covariates.size:
            self.levels, self.level = np.unique(covariates, axis=0, return_inverse=True)
        self.sizes = np.bincount(self.level, self.count).astype(float)
        # A failure at the very moment when all levels ended is what ended them.
        self.together = (
            len(self.levels) > 1 and self.time[self.failed].max() == data.limit
        )
        # Where the levels are about as many as the units, it pays to draw them at once.
        by_level = self.fixed and data.scheme != "complete"
        self.by_unit = not by_level and 1 < len(self.levels) > self.sizes.sum() / 4
        self._kept: dict[tuple[int, int], Iterable[Regression]] = {}

    @cached_property
    def limits(self) -> Array:
        """When each level's test ended, or would have if a unit had lasted."""
        if self.data.limit:
            return np.full(len(self.levels), self.data.limit)
        last = np.zeros(len(self.levels))
        np.maximum.at(last, self.level, self.time)
        # A level that ran out of units gets the median of the later censoring times.
        left, which = np.unique(self.time[~self.failed], return_inverse=True)
        before = np.append(0, np.bincount(which, self.count[~self.failed]).cumsum())
        middle = (before[np.searchsorted(left, last)] + before[-1]) // 2
        later = np.searchsorted(before, middle, side="right") - 1
        censored = np.bincount(self.level, ~self.failed) > 0
        return np.where(censored, last, np.append(left, last.max())[later])

    @cached_property
    def plans(self) -> list[Any]:
        """The plan of each level."""
        if len(self.levels) == 1:
            return [Plan.of(self.data)]
        scheme, plans = self.data.scheme, list[Plan]()
        order, ends = np.argsort(self.level), np.cumsum(np.bincount(self.level))
        for i, rows in enumerate(np.split(order, ends[:-1])):
            n, ran_out = int(self.sizes[i]), self.failed[rows].all()
            if self.together or (self.fixed and ran_out):
                plans.append(FailureCensored(n, min(n, self.data.r)))
            elif scheme == "time" or ran_out or rows.size == 1:
                plans.append(TimeCensored(n, self.limits[i]))
            else:
                columns = self.time[rows], self.failed[rows], self.count[rows]
                plans.append(Plan.of(LifeData(*columns, scheme=scheme)))
        return plans

    def strata(self, exact: bool = True) -> Strata | None:
        """Return what the expected information needs; multiple censoring hides it."""
        scheme = self.data.scheme
        if scheme == "multiple":
            return None
        if scheme == "time":
            return Strata(self.levels, self.sizes, np.log(self.limits)[:, None])
        if not exact:
            moments = [(*information_constants(p, False), np.nan) for p in self.plans]
            return Strata(self.levels, np.array(moments))
        if scheme == "complete":
            one = failure_moments(FailureCensored(1))
            return Strata(self.levels, np.outer(self.sizes, one))
        return Strata(self.levels, np.array([failure_moments(p) for p in self.plans]))

    @cached_property
    def rows(self) -> float:
        """About how many rows a rerun has."""
        if self.by_unit:
            return self.sizes.sum()
        if self.together:
            return np.minimum(self.sizes, self.data.r).sum()
        leavers = np.bincount(self.level, ~self.failed)
        return self.data.r + (0 if self.fixed else np.clip(leavers, 1, 50).sum())

    @cached_property
    def _unit_limits(self) -> Array:
        """The log time limit of each unit, level by level."""
        limits = [np.repeat(getattr(p, "limit", np.inf), p.n) for p in self.plans]
        return np.log(np.hstack(limits))

    def _reruns(
        self, point: Point, replications: int, seed: int
    ) -> Iterable[Regression]:
        """Draw and fit standardised residuals: the true shape is 1, and the rest 0."""
        shape, coef, _ = point
        x = np.column_stack([np.ones(len(self.levels)), self.levels])
        locations = x @ self.model.basis @ coef[:, 0]
        levels, together, r = self.levels, self.together, self.data.r
        shifts = shape * locations
        if self.by_unit:
            level = np.arange(len(levels)).repeat(self.sizes.astype(int))
            z = shape * (self._unit_limits - locations[level])
            plans: list[Plan] = [_UnitByUnit(z)]
            levels, shifts = levels[level], shifts[None, level, None]
        else:
            plans = list(self.plans)
        for i, plan in enumerate(plans):
            if isinstance(plan, TimeCensored):
                z = shape * (np.log(plan.limit) - locations[i])
                plans[i] = TimeCensored(plan.n, np.exp(np.clip(z, -700, 10)).tolist())
        by_unit = self.by_unit

        def fitted(groups: list[Batch], _: Any) -> Regression:
            if together:
                groups = stopped_together(groups, r, shifts)
            model = (
                Regression(groups[0], levels)
                if by_unit
                else Regression.of(groups, levels)
            )
            _ = model.best
            return model

        design = Design(Weibull(), plans)
        return blocks(fitted, design, replications, seed, "calibration", keyed=False)

    def roots(
        self, quantity: Quantity, replications: int, seed: int, point: Point | None
    ) -> Array:
        """Return a quantity's signed roots in order, simulated at `point` or the fit."""
        key = replications, seed
        if point or self.rows * replications > _MOST_KEPT:
            reruns = self._reruns(point or self.model.best, *key)
        elif not (reruns := self._kept.get(key, [])):
            reruns = list(self._reruns(self.model.best, *key))
            self._kept = dict([*list(self._kept.items())[-1:], (key, reruns)])
        with np.errstate(all="ignore"):
            roots = np.hstack([Trial(m, quantity, quantity.w).root for m in reruns])
        return np.sort(roots[~np.isnan(roots)])
