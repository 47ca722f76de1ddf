"""Fits of several groups that share their slope, or the value of one quantity."""

from collections.abc import Sequence

import numpy as np

from lifelib.likelihood.model import Model, Quantity
from lifelib.likelihood.standard_law import Maximum
from lifelib.numerics import Array

# A second maximum needs a profile that has flattened out. In simulations of Weibull scales
# that took a deviance of over 1.3 for each failure of the smallest group.
_ONE_MAXIMUM = 1.0
_FEWEST_STARTS, _START_VALUES = 8, 2**18  # more starts only while their rows are few


def _points(coef: Array, slopes: Array, loglik: Array) -> list[Maximum]:
    """Split a fit by group; each point has the log-likelihood of all."""
    return [Maximum(slope, coef[:, g], loglik) for g, slope in enumerate(slopes)]


def separate_loglik(models: Sequence[Model]) -> Array:
    """Return the log-likelihood of groups that share nothing."""
    return np.sum([model.best.loglik for model in models], axis=0)


def common_slope(models: Sequence[Model]) -> list[Maximum]:
    """Fit one slope to all groups, and coefficients to each."""
    with np.errstate(all="ignore"):
        # The flattest guess leaves no group with extreme terms.
        slope = np.fmin.reduce([model.start()[0] for model in models])
        spread = np.any([model.observations.has_spread for model in models], axis=0)
        slope = np.where(spread | bool(models[0].known_slope), slope, np.nan)
        start = [np.vstack([model.start(slope)[1], slope]) for model in models]
        problem = models[0].problem([model.x for model in models], None, held=False)
        terms = [model.terms for model in models]
        state, loglik = problem.solve(terms, np.stack(start, axis=1))
    return _points(state[:-1], state[-1], loglik)


def common_value(
    models: Sequence[Model], quantity: Quantity, log_ratio: Array | float = 0.0
) -> list[Maximum]:
    """Fit a slope to each sample, and one value of a log time to all.

    The first sample's value may exceed that of the others by a given `log_ratio`.
    As in the Behrens-Fisher problem, the likelihood can have a maximum near each sample's
    own estimate. Where it may have several, each is a start.
    """
    shifts = log_ratio * np.eye(len(models), 1)
    designs = [model.x for model in models]
    problem = models[0].problem(designs, quantity.offset, held=False)
    terms = [model.terms for model in models]
    if shifts.any():  # divided by the ratio, the first sample's value is the others'
        terms[0] = terms[0].shifted(-shifts[0])

    def start(value: Array) -> Array:
        each = zip(models, value + shifts, strict=True)
        slopes = np.array([model.start_near_best(quantity, v)[0] for model, v in each])
        return np.array([value + 0 * slopes, slopes])

    with np.errstate(all="ignore"):
        own = np.array([model.estimate(quantity) for model in models]) - shifts
        precision = np.array([model.error(quantity) for model in models]) ** -2
        middle = (precision * own).sum(axis=0) / precision.sum(axis=0)
        state, loglik = problem.solve(terms, start(middle))

        # A higher maximum would leave every group less deviance than this one has in all.
        deviance = 2 * (separate_loglik(models) - loglik)
        fewest = np.min([model.observations.r for model in models], axis=0)
        is_settled = (deviance < _ONE_MAXIMUM * fewest) | np.isnan(middle)
        doubtful = np.flatnonzero(~is_settled)
        if doubtful.size:
            values = doubtful.size * sum(r.cell.size for rows in terms for r in rows)
            count = min(len(models), max(_FEWEST_STARTS, _START_VALUES // values))
            ranks = np.linspace(0, len(models) - 1, count).round().astype(int)
            starts = [start(value)[..., doubtful] for value in np.sort(own, 0)[ranks]]
            again = [rows.take(np.tile(doubtful, count)) for rows in terms]
            others, logliks = problem.solve(again, np.dstack(starts))
            for run in np.arange(logliks.size).reshape(-1, doubtful.size):
                higher = logliks[run] > np.nan_to_num(loglik[doubtful], nan=-np.inf)
                state[..., doubtful[higher]] = others[..., run[higher]]
                loglik[doubtful[higher]] = logliks[run[higher]]
        value, slopes = state
        locations = value + shifts - quantity.z(slopes) / slopes
        return _points(locations[None], slopes, loglik)
