"""The fit of groups that share a scale, but have a shape each.

As in the Behrens-Fisher problem, this likelihood can have a peak near each group's own
estimate. Its profile in the log scale is a sum of curves with one peak each.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lifelib.numerics import Array
from lifelib.simulation.batch import Batch
from lifelib.weibull.homogeneity.scores import hazard_sums
from lifelib.weibull.profile import Profile

_ITERATIONS, _TOLERANCE = 300, 5e-4  # the last step leaves about its square
# A second peak needs a profile that has flattened out. In simulations that took a
# deviance of over 1.3 for each failure of the smallest group.
_ONE_PEAK = 1.0
_FEWEST_STARTS, _START_VALUES = 8, 2**18  # more starts only while their rows are few


class OneScale(NamedTuple):
    """A fit with one row of `shapes` for each group; NaN where no estimate exists."""

    log_scale: Array
    shapes: Array
    loglik: Array


def _take(groups: Sequence[Batch], which: NDArray) -> list[Batch]:
    def take(array: Array) -> Array:
        return array.take(which, axis=1) if array.shape[1] > 1 else array

    return [
        Batch(g.log_time.take(which, 1), take(g.failures), take(g.units))
        for g in groups
    ]


def _failures(groups: Sequence[Batch]) -> Array:
    return np.array(np.broadcast_arrays(*(batch.r for batch in groups)))


def _climb(groups: Sequence[Batch], u: Array, shapes: Array) -> Array:
    """Take Newton's steps in all parameters to a peak: its u, shapes and height."""
    peaks = np.full((len(groups) + 2, u.size), np.nan)
    place, reach, last = np.arange(u.size), np.ones(u.size), np.zeros(u.size)
    for _ in range(_ITERATIONS):
        r = _failures(groups)
        sums = [
            hazard_sums(g, u, shape) for g, shape in zip(groups, shapes, strict=True)
        ]
        failure_sum, hazard, first, second = np.array(sums).swapaxes(0, 1)
        score, curvature = r + failure_sum - first, r + second
        own, cross = score / curvature, shapes * (hazard - r + first)
        slope = (shapes * (hazard - r) + cross * own).sum(axis=0)
        bend = (shapes**2 * hazard - cross**2 / curvature).sum(axis=0)
        # The profile's slope is known only once the shapes are nearly the best for u.
        lag, sharpest = np.abs(own).max(axis=0), shapes.max(axis=0)
        step = slope / np.maximum(bend, np.abs(slope) * sharpest / reach + 1e-300)
        step *= lag < 0.25
        moving = np.maximum(lag, np.abs(step) * sharpest) > _TOLERANCE

        loglik = (r * np.log(shapes) + failure_sum - hazard + score * own / 2).sum(
            axis=0
        )
        shapes = shapes * (1 + np.clip(own + cross * step / curvature, -0.5, 1))
        u = u + step
        reach = np.where(step * last < 0, np.maximum(reach / 2, 0.01), reach)
        last = np.where(step != 0, step, last)
        if 2 * moving.sum() <= moving.size:  # set the finished ones aside
            found = np.vstack([u, shapes, loglik + slope * step / 2])
            peaks[:, place[~moving]] = found[:, ~moving]
            keep = np.flatnonzero(moving)
            if not keep.size:
                break
            groups, shapes = _take(groups, keep), shapes[:, keep]
            place, u, reach, last = place[keep], u[keep], reach[keep], last[keep]
    return peaks


def _start(groups: Sequence[Batch], u: Array, centres: Array, shapes: Array) -> Array:
    """Guess each group's best shape at the log scale `u`, given its own fit."""
    guesses = []
    for batch, centre, shape in zip(groups, centres, shapes, strict=True):
        # Keep the hazard at the largest time from rising far, whence Newton would creep.
        top = batch.log_time.max(axis=0)
        wall = np.maximum(shape * (top - centre) + 0.5, 1) / (top - u)
        depth = np.maximum(shape * (centre - top), 0) + 1.5
        guess = shape / np.hypot(1, shape * (u - centre) / depth)
        guesses.append(np.where(wall > 0, np.minimum(guess, wall), guess))
    return np.array(guesses)


def one_scale_fit(groups: Sequence[Batch], separate: Sequence[Profile]) -> OneScale:
    """Find the highest peak of the likelihood, given each group's `separate` fit."""
    with np.errstate(all="ignore"):
        r = _failures(groups)
        centres = np.array([fit.log_scales[0] for fit in separate])
        shapes = np.array([fit.shape for fit in separate])
        # About the precision of each log scale, which censoring lowers.
        n = np.array([batch.n[:1] for batch in groups])
        precision = r * shapes**2 / (1 + np.log(r / n) ** 2)
        middle = (precision * centres).sum(axis=0) / precision.sum(axis=0)
        best = _climb(groups, middle, _start(groups, middle, centres, shapes))

        # A higher peak would leave every group less deviance than this one has in all.
        deviance = 2 * (sum(fit.loglik for fit in separate) - best[-1])
        sure = (deviance < _ONE_PEAK * r.min(axis=0)) | np.isnan(middle)
        if (doubtful := np.flatnonzero(~sure)).size:
            # Climb again from each group's own estimate, or from a spread of them.
            values = doubtful.size * sum(len(batch.log_time) for batch in groups)
            count = min(len(groups), max(_FEWEST_STARTS, _START_VALUES // values))
            ranks = np.linspace(0, len(groups) - 1, count)
            starts = np.sort(centres[:, doubtful], axis=0)[ranks.round().astype(int)]
            which = np.tile(doubtful, len(starts))
            again, u = _take(groups, which), starts.ravel()
            peaks = _climb(
                again, u, _start(again, u, centres[:, which], shapes[:, which])
            )
            for peak in np.hsplit(peaks, len(starts)):
                higher = peak[-1] > np.nan_to_num(best[-1, doubtful], nan=-np.inf)
                best[:, doubtful[higher]] = peak[:, higher]
    return OneScale(best[0], best[1:-1], best[-1])
