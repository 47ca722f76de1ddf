"""Does the model fit? Anderson and Darling's distance, for any censoring and regression.

Under the model each unit's fitted fraction failed is uniform. A unit that is only known
to fail within some span is spread evenly over it, and one that entered late is expected
only beyond its entry. The distance is between those units and their expected number.
"""

from collections.abc import Callable

import numpy as np

from lifelib.data.lifedata import LifeData
from lifelib.data.samples import named, require_failures
from lifelib.inference import budgets
from lifelib.inference.regression import Regression
from lifelib.inference.significance import Calibration
from lifelib.likelihood.expansion import locations
from lifelib.likelihood.model import Model
from lifelib.likelihood.observations import Observations, Rows
from lifelib.numerics import Array
from lifelib.results import TestResult
from lifelib.simulation.batch import Batch, total
from lifelib.simulation.laws import Law

Hazard = Callable[[Rows, Array], Array]  #: cumulative, of some rows at their log times

_NODES = 64  # even in the log odds; they err by about 0.02, where 0.75 is large
_MARGIN = 2.5  # in the log odds, beyond the first failure and the last unit


def fitted_hazard(model: Model) -> Hazard:
    """Return the cumulative hazard of each replication's own fit."""
    slope, coef, _ = model.best

    def hazard(rows: Rows, log_time: Array) -> Array:
        z = slope * (log_time - locations(model.x, rows.cell, coef))
        seen = np.isfinite(log_time)
        return seen * model.noise.cumulative_hazard(np.where(seen, z, 0), slope)

    return hazard


def excess_failures(seen: Observations, hazard: Hazard) -> tuple[Array, Array]:
    """Return some log odds of failure, and at each the failures less those expected."""
    failures, survivors, found = seen.terms
    exact, alive, high = (hazard(rows, rows.log_time) for rows in seen.terms)
    low = hazard(found, found.log_low)
    first, last = (
        np.vstack([exact, high]).min(0),
        np.vstack([exact, alive, high]).max(0),
    )
    ends = np.log(np.expm1(np.clip([first, last], 1e-30, 70)))
    log_odds = np.linspace(ends[0] - _MARGIN, ends[1] + _MARGIN, _NODES)
    from_new = sum(rows.count.sum(axis=0) for rows in (failures, survivors, found))
    width, excess = np.minimum(np.expm1(low - high), -1e-300), []
    for node in np.logaddexp(0, log_odds):  # as a cumulative hazard
        failed = total(failures.count, exact <= node)
        failed = failed - total(survivors.count, np.expm1(np.minimum(alive - node, 0)))
        failed += total(found.count, np.expm1(low - np.clip(node, low, high)) / width)
        excess.append(failed + from_new * np.expm1(-node))
    return log_odds, np.array(excess)


def distance(seen: Observations, hazard: Hazard) -> Array:
    """Return the statistic, which is Anderson and Darling's for a complete sample."""
    log_odds, excess = excess_failures(seen, hazard)
    return total(excess, excess) * (log_odds[1] - log_odds[0]) / seen.r


def anderson_darling(batch: Batch, law: Law) -> Array:
    """Return the `distance` of right-censored samples from a law, such as their fit."""
    seen = Observations.of_batch(batch)
    return distance(seen, lambda _, log_time: law.cumulative_hazard(log_time))


def _thinned(data: LifeData, rows: float, seed: int) -> tuple[LifeData, str]:
    """Return a random part of data whose reruns have too many `rows`, and words for it."""
    if rows <= budgets.MOST_ROWS_CHECKED:
        return data, ""
    share = budgets.MOST_ROWS_CHECKED / rows
    count = np.random.default_rng(seed).binomial(data.count, share)
    columns = data.time, data.failed, count, None, data.covariates
    data = LifeData(*columns, low=data.low, entry=data.entry, rows=data.rows)
    require_failures(named(data), 3)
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
        asymptotic=None,
        work=10 * data.r,
    )


def goodness_of_fit(regression: Regression, calibration: Calibration) -> TestResult:
    """Refer the distance to its law in reruns of the data's own test."""
    family, (arm,) = regression.family, regression.experiment.arms
    require_failures(named(arm.data), regression.model.m + (not regression.slope) + 1)
    data, part = _thinned(arm.data, arm.rows(), calibration.seed)
    if part:
        options = regression.shape, regression.covariates.relations
        regression = Regression(family, [data], *options)

    def statistic(model: Model) -> Array:
        return distance(model.observations, fitted_hazard(model))

    def simulate(replications: int, seed: int) -> Array:
        models = regression.reruns(regression.fitted, replications, seed)
        return np.hstack([statistic(model) for model in models])

    with np.errstate(all="ignore"):
        return calibration.test(
            statistic(regression.model),
            simulate,
            [arm.data],
            method="AD",
            hypothesis=f"the fit of the {family.name} model{part}",
            asymptotic=None,
            pivot=regression.one_law and not part,
            work=10 * regression.experiment.rows,
        )
