"""Does the model fit? Anderson and Darling's distance, for any censoring and regression.

Under the model each unit's fitted fraction failed is uniform. A unit that is only known
to fail within some span is spread evenly over it, and one that entered late is expected
only beyond its entry. The distance is between those units and their expected number.
"""

from collections.abc import Callable

import numpy as np

from lifelib.data.levels import cells_of
from lifelib.data.lifedata import LifeData
from lifelib.data.requirements import named, require_failures
from lifelib.inference import budgets
from lifelib.inference.regression import Regression
from lifelib.inference.significance.calibration import Calibration
from lifelib.likelihood.expansion import locations
from lifelib.likelihood.model import Model
from lifelib.likelihood.observations import Observations, Rows
from lifelib.numerics import Array
from lifelib.results import TestResult
from lifelib.simulation.batch import Batch, total
from lifelib.simulation.laws import Law

Hazard = Callable[[Rows, Array], Array]  #: cumulative, of some rows at their log times

# Beyond these, rounding error would swamp the integral.
_HAZARDS = 1e-30, 25
_FEWEST_IN_A_LEVEL = 20  # failures expected after thinning; none is then left without
_NARROWEST = 1e-5  # of an interval, as a share of the fraction failed before it


def fitted_hazard(model: Model) -> Hazard:
    """Return the cumulative hazard of each replication's own fit."""
    slope, coef, _ = model.best

    def hazard(rows: Rows, log_time: Array) -> Array:
        z = slope * (log_time - locations(model.x, rows.cell, coef))
        seen = np.isfinite(log_time)
        return seen * model.z_law.cumulative_hazard(np.where(seen, z, 0), slope)

    return hazard


def excess_failures(seen: Observations, hazard: Hazard) -> tuple[Array, Array, Array]:
    """Describe the failures less those expected, as a broken line in the fraction failed.

    Return the cumulative hazards at its corners, from 0 to infinity, and the values that
    each straight piece would take at the fractions 0 and 1.
    """
    failures, survivors, found = seen.terms
    exact, alive, high = (
        np.clip(hazard(rows, rows.log_time), *_HAZARDS) for rows in seen.terms
    )
    start = -np.expm1(-np.maximum(hazard(found, found.log_low), _HAZARDS[0]))
    start = np.minimum(start, 1 - 2 * _NARROWEST)
    end = np.maximum(-np.expm1(-high), start + _NARROWEST * (start + _NARROWEST))
    density = found.count / (end - start)  # of the units spread over an interval
    units = sum(rows.count.sum(axis=0) for rows in seen.terms)
    zero = np.zeros((1, exact.shape[1]))
    # Each corner, and how far the line's two ends move there. Before any, the excess is
    # -n u. A failure adds 1, a survivor to s adds (u - s) / (1 - s) from there on, and an
    # interval from a to b adds (u - a) / (b - a) between them.
    changes = [
        (zero, zero, -units),
        (exact, failures.count, failures.count),
        (alive, -survivors.count * np.expm1(alive), survivors.count),
        (-np.log1p(-start), -density * start, density * (1 - start)),
        (-np.log1p(-end), density * end, -density * (1 - end)),
    ]
    corners, at_0, at_1 = np.hstack([np.broadcast_arrays(*row) for row in changes])
    order = np.argsort(corners, axis=0)
    corners, at_0, at_1 = (
        np.take_along_axis(values, order, 0) for values in (corners, at_0, at_1)
    )
    return np.vstack([corners, zero + np.inf]), at_0.cumsum(0), at_1.cumsum(0)


@np.errstate(divide="ignore")
def distance(seen: Observations, hazard: Hazard) -> Array:
    """Integrate the squared excess over ``u (1 - u)``, where u is the fraction failed.

    For a complete sample that is Anderson and Darling's statistic.
    """
    corners, at_0, at_1 = excess_failures(seen, hazard)
    survival, inner, steps = np.exp(-corners), corners[1:], np.diff(corners, axis=0)
    log_failed = np.where(inner < 1, np.log(-np.expm1(-inner)), np.log1p(-survival[1:]))
    # The line begins and ends at no excess, so the two infinite terms are absent.
    integral = total(at_0[1:] ** 2, np.diff(log_failed, axis=0))
    integral += total(at_1[:-1] ** 2, steps[:-1])
    integral += total((at_1 - at_0) ** 2, survival[:-1] * np.expm1(-steps))
    return integral / seen.r


def _distance_of(model: Model) -> Array:
    return distance(model.observations, fitted_hazard(model))


def anderson_darling(batch: Batch, law: Law) -> Array:
    """Return the `distance` of right-censored samples from a law, such as their fit."""
    seen = Observations.of_batch(batch)
    return distance(seen, lambda _, log_time: law.cumulative_hazard(log_time))


def _thinned(data: LifeData, rows: float, seed: int) -> tuple[LifeData, str]:
    """Return a random part of data with too many simulated `rows`, and words for it.

    Each level of the factors is thinned only so far that it keeps enough failures.
    """
    level = np.zeros(data.time.size, dtype=int)
    if (table := data.covariates) is not None:
        factors = table.loc[:, table.nunique() <= budgets.MOST_LEVELS_KEPT]
        level = cells_of(factors)[0] if factors.size else level
    failures = np.bincount(level, data.count * data.failed)
    # A level without failures is thinned as the whole sample is.
    failures = np.where(failures > 0, failures, data.r)
    wanted = max(budgets.FEWEST_FAILURES_CHECKED / failures.size, _FEWEST_IN_A_LEVEL)
    share = np.clip(wanted / failures, budgets.MOST_ROWS_CHECKED / rows, None)
    if (share >= 1).all():
        return data, ""
    count = np.random.default_rng(seed).binomial(data.count, share.clip(max=1)[level])
    columns = data.time, data.failed, count, None, data.covariates
    data = LifeData(*columns, low=data.low, entry=data.entry, rows=data.rows)
    return data, f" to {data.n:,} units drawn at random"


def goodness_of_law(
    fit: Callable[[Batch], Law], name: str, data: LifeData, calibration: Calibration
) -> TestResult:
    """Test a law outside the scale families, given its `fit` of right-censored batches."""
    require_failures(named(data), 3)
    data, part = _thinned(data, data.r, calibration.seed)
    return calibration.batch_test(
        lambda batches: anderson_darling(batches[0], fit(batches[0])),
        named(data),
        lambda batches: [fit(batches[0])],
        method="AD",
        hypothesis=f"the fit of the {name} model{part}",
        work=10 * data.r,
    )


def goodness_of_fit(regression: Regression, calibration: Calibration) -> TestResult:
    """Refer the distance to its law under the data's own test plan."""
    family, (arm,) = regression.family, regression.experiment.arms
    parameters = regression.model.m + (0 if regression.slope else 1)
    require_failures(named(arm.data), parameters + 1)
    data, part = _thinned(arm.data, arm.rows(), calibration.seed)
    if part:
        options = regression.shape, regression.covariates.relations
        regression = Regression(family, [data], *options)

    def statistic(drawn: list[Observations]) -> Array:
        return _distance_of(regression.model_of(drawn, regression.fitted, rough=True))

    with np.errstate(all="ignore"):
        return calibration.test(
            _distance_of(regression.model),
            [arm.data],
            statistic,
            regression.fitted_design,
            method="AD",
            hypothesis=f"the fit of the {family.name} model{part}",
            pivot=regression.one_law and not part,
            work=10 * regression.experiment.rows,
        )
