"""Confidence limits for the life ``location + hazard * scale``, such as B10.

`hazard` is ``-log(1 - p)`` for the time by which the fraction p fails.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from lifelib.families.exponential.estimation import first_and_exposure
from lifelib.inference.intervals.bootstrap import Block, Sampler
from lifelib.inference.intervals.estimand import Estimand
from lifelib.inference.intervals.request import Request
from lifelib.numerics import Array, invert
from lifelib.simulation.batch import Batch
from lifelib.simulation.laws import Exponential
from lifelib.simulation.plans import Plan, TimeCensored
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


def _loglik(batch: Batch, scale: float, location: float) -> Array:
    exposure = (batch.units * np.maximum(batch.time - location, 0)).sum(axis=0)
    too_early = (batch.failures * (batch.time < location)).any(axis=0)
    return np.where(too_early, -np.inf, -batch.r * np.log(scale) - exposure / scale)


@dataclass(frozen=True)
class _InTurn(Plan):
    """A plan whose successive replications take the values of a law's arrays in turn."""

    plan: TimeCensored

    def draw(self, law: Any, rng: np.random.Generator, size: int) -> Batch:
        return self.plan.draw(law.take(np.arange(size) % law.scale.size), rng, size)

    def rows(self, law: Any) -> float:
        return self.plan.rows(law)


def _own_fits(batch: Batch) -> Array:
    """Return a row of scales and one of locations, less the bias of the first failure."""
    first, exposure, n = _summary(batch)
    scale = np.where(exposure > 0, exposure / batch.r, np.nan)
    return np.array([scale, first - scale / n])


def _sampler(batch: Batch, plan: TimeCensored, hazard: float, life: float) -> Sampler:
    """Return what simulates the test of a trial life; a law is a scale and a location."""
    held = np.ravel(scale_and_location(batch, life, hazard))

    def shift(laws: Array) -> float:
        """Move the origin of time, which the root ignores, to keep times positive."""
        return max(-laws[1].min(), 0.0)

    def design(laws: Array) -> Design:
        moved = TimeCensored(plan.n, np.add(plan.limit, shift(laws)).tolist())
        return Design(Exponential(laws[0], laws[1] + shift(laws)), _InTurn(moved))

    def fit(laws: Array, groups: list[Batch], _: np.random.Generator) -> Block:
        (drawn,), origin = groups, shift(laws)
        roots = restricted(drawn, held[1] + hazard * held[0] + origin, hazard)[1]
        return Block(
            np.where(drawn.r > 0, roots, np.nan),
            _own_fits(drawn) - [[0], [origin]],
            lambda law: _loglik(drawn, law[0], law[1] + origin),
        )

    return Sampler(held, _own_fits(batch)[:, 0], design, fit)


def calibrated_limits(
    batch: Batch, plan: TimeCensored, hazard: float, request: Request
) -> tuple[Array, Array, str]:
    """Return the lives that a simulated test just rejects, with errors and reference."""
    first, exposure, n = np.ravel(_summary(batch))
    r = batch.r[0]
    gap = exposure / (r * n)  # about how far the location is before the first failure

    def life_at(v: Any) -> Any:  # the search is linear near it, and logarithmic beyond
        return first + gap * np.sinh(v)

    life = Estimand(
        what="the life",
        scheme="time",
        root=lambda v: restricted(batch, life_at(v), hazard)[1],
        sampler=lambda v: _sampler(batch, plan, hazard, life_at(v)),
        estimate=np.arcsinh(hazard * n),
        centre=np.arcsinh(hazard * n),
        spread=2 / np.sqrt(r),
        effective_failures=r,
        work=r,
        transform=life_at,
        space=(-np.inf, np.inf),  # so the precision ignores the origin of time too
    )
    # A lone failure fixes the location, and then nothing bounds the scale.
    bounded = np.array([True, r > 1])
    limits, errors, reference = life.calibrated(request, request.asked & bounded)
    return np.where(bounded, life_at(limits), np.inf), errors, reference
