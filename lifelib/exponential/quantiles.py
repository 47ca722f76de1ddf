"""Confidence limits for the life ``location + hazard * scale``, such as B10.

`hazard` is ``-log(1 - p)`` for the time by which the fraction p fails.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from lifelib.exponential.estimation import first_and_exposure
from lifelib.inference.intervals import Estimand, Request
from lifelib.inference.significance import simulated_values
from lifelib.numerics import Array, invert
from lifelib.simulation.batch import Batch
from lifelib.simulation.laws import Exponential
from lifelib.simulation.plans import TimeCensored
from lifelib.simulation.streams import Design


def _summary(batch: Batch) -> tuple[Array, Array, Array]:
    """Return the first failure, the time on test after it, and the units that reach it."""
    first, exposure = first_and_exposure(batch)
    return first, exposure, (batch.units * (batch.time >= first)).sum(axis=0)


def _pivot_cdf(q: Array, k: Array, n: Array, hazard: float) -> Array:
    """Return P((hazard - E / n) / G <= q), for E exponential and G gamma with shape k."""
    enough = np.where(q > 0, hazard / q, np.inf)  # a G above this suffices, whatever E
    z = enough - n * hazard
    # The rest has two equal forms, and each overflows where the other is accurate.
    far = np.exp(-n * hazard - k * np.log1p(-n * q)) * special.gammainc(k, z)
    poisson = np.exp(special.xlogy(k, enough) - enough - special.gammaln(k + 1))
    near = poisson * special.hyp1f1(1, k + 1, np.minimum(z, k))
    return special.gammaincc(k, enough) + np.where(z > k, far, near)


def exact_limits(batch: Batch, hazard: float, tail: float) -> Array:
    """Return both limits from the law of ``(life - first failure) / time on test``.

    That law is exact when the number of failures, at least two, is fixed.
    """
    first, exposure, n = _summary(batch)
    cdf = partial(_pivot_cdf, k=batch.r - 1, n=n, hazard=hazard)
    tails = np.array([[tail], [1 - tail]])
    spread = np.hypot(1 / n, hazard / np.sqrt(batch.r)) / batch.r
    return first + exposure * invert(cdf, tails, hazard / batch.r, spread, reach=1e12)


def restricted(batch: Batch, life: Array | float, hazard: float) -> tuple[Array, Array]:
    """Return the best scale with a given life, and the signed root of the likelihood ratio.

    Units that left before the first failure are ignored.
    """
    first, exposure, n = _summary(batch)
    beyond = exposure + n * (first - life)
    # The second scale is the least that keeps the location before the first failure.
    scale = np.maximum(beyond / batch.r, (life - first) / hazard)
    fitted = exposure / batch.r
    drop = batch.r * (np.log(scale / fitted) - 1) + beyond / scale + n * hazard
    sign = np.sign(life - first - hazard * fitted)
    return scale, sign * np.sqrt(2 * np.maximum(drop, 0))


def life_root(groups: Sequence[Batch], laws: Sequence[Any], hazard: float) -> Array:
    """Return the signed root at the true life, as `calibrated_coverage` needs."""
    (batch,), (law,) = groups, laws
    return restricted(batch, law.location + hazard * law.scale, hazard)[1]


def scale_and_location(batch: Batch, life: float, hazard: float) -> tuple[Array, Array]:
    """Return the law to simulate from at a trial life; its location may be negative."""
    first, _, n = _summary(batch)
    scale, _ = restricted(batch, life, hazard)
    # A location right at the first failure would leave the simulated tests too little
    # time, and with two or three failures lower limits would be far too high.
    return scale, np.minimum(life - hazard * scale, first - scale / n)


def calibrated_limits(
    batch: Batch, plan: TimeCensored, hazard: float, request: Request
) -> Array:
    """Return the lives that a simulated test of the signed root just rejects."""
    first, exposure, n = np.ravel(_summary(batch))
    r = batch.r[0]
    gap = exposure / (r * n)  # about how far the location is before the first failure

    def life_at(x: Any) -> Any:  # the search is linear near it, and logarithmic beyond
        return first + gap * np.sinh(x)

    def root(x: Array) -> Array:
        return restricted(batch, life_at(x), hazard)[1]

    def simulate(x: float, replications: int, seed: int) -> Array:
        scale, location = np.ravel(scale_and_location(batch, life_at(x), hazard))
        # The root ignores the origin of time, so move that to keep times positive.
        shift = max(-location, 0.0)
        laws = [Exponential(scale, location + shift)]
        limits = np.add(plan.limit, shift).tolist()
        moved = TimeCensored(plan.n, limits).given_a_failure()
        statistic = partial(life_root, laws=laws, hazard=hazard)
        return np.sort(
            simulated_values(statistic, Design(laws, moved), replications, seed)
        )

    centre = np.arcsinh(hazard * n)
    life = Estimand(
        "", "", root, simulate, centre, centre, 2 * r**-0.5, r, r, drifts=True
    )
    # A lone failure fixes the location, and then nothing bounds the scale.
    limits, _ = life.calibrated(
        request, np.where(request.asked & [True, r > 1], 1, np.nan)
    )
    return np.where([True, r > 1], life_at(limits), np.inf)
