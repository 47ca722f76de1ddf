"""Calibrate the signed root of the likelihood ratio, by simulation with reweighting.

Let r(v) be the data's signed root at a trial value v, and θ(v) the best fit with v held.
An upper limit is the v at which the tail probability

    p(v) = P(R ≥ r(v) | the sample has an estimate),  for samples from θ(v),       (1)

falls to the tail asked for; R is a sample's own root at v. A lower limit is the same
with the signs turned. This is the constrained bootstrap of Lee and Young (2005). It is
exact if R is a pivot, or if v is the only parameter.

Few samples from θ(v) lie in that tail, but about half of those from the estimate do.
So the samples come from a mixture of laws θ_k, in the shares s_k, and each counts with
its likelihood ratio (Owen 2013, sections 9.1 and 9.11):

    w = L(θ(v)) / Σ s_k L(θ_k).                                                    (2)

The mixture is the estimate and θ(v) itself, whose share bounds the weights. With few
failures the estimate can be far narrower than θ(v), and then reaches only a slice of the
tail. So where many samples are needed, the fits of samples in the tail take its place.

The normal score z(v) = -Φ⁻¹(p(v)) is close to r(v), and nearly linear in it. So it is
simulated only where r is a multiple of `GRID`, and interpolated. Samples are added on
either side of the limit until its simulation error is small enough.
"""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from lifelib.inference.intervals.request import Request
from lifelib.numerics import Array
from lifelib.simulation.streams import Design, blocks

GRID = 0.5  #: between the observed roots at which (1) is simulated

_FIRST_ROUND, _ROUND_STEP = 1000, 500  # samples
_FIRST_MIXTURE = 3, 1  # the shares of the estimate and of θ(v)
_TAIL_MIXTURE = 14, 2  # so many fits of samples in the tail, and the share of θ(v)
_MOST_GROWTH = 3  # if so many times the samples would not do, the mixture is changed
_LONGEST_JUMP = 4  # grid steps
_REACH = 6.0  # a limit whose root is so far beyond the normal point is taken to be none
_TIE = 0.02  # roots so close together may be one atom, blurred by rough fits


class Block(NamedTuple):
    """Simulated samples, which are the last axis; NaN where one has no estimate."""

    roots: Array
    estimates: Array  #: each sample's own fit, as a column of parameters
    loglik: Callable[[Array], Array]  #: of each sample, from one column of parameters


class Sampler(NamedTuple):
    """What simulates the test of one trial value. A law is a column of parameters."""

    held: Array  #: θ(v)
    estimate: Array  #: if it is not finite, θ(v) stands in for it
    #: From the laws that successive samples take in turn, to the test to simulate.
    design: Callable[[Array], Design]
    #: From those laws, the samples drawn and their random numbers, to their fits.
    fit: Callable[[Array, Any, np.random.Generator], Block]


class Weighted(NamedTuple):
    """The roots and estimates of simulated samples, with their weights (2)."""

    roots: Array
    estimates: Array
    weights: Array

    @classmethod
    def of(cls, block: Block, laws: Array, held: Array) -> "Weighted":
        """Weight the samples of a block, which took the `laws` in turn."""
        distinct, which = np.unique(laws, axis=1, return_inverse=True)
        turns = np.resize(which, block.roots.size)
        shares = np.bincount(turns, minlength=distinct.shape[1]) / turns.size
        held_loglik, mixture = block.loglik(held), np.zeros(turns.size)
        for law, share in zip(distinct.T, shares, strict=True):
            log_ratio = 0 if (law == held).all() else block.loglik(law) - held_loglik
            mixture += np.nan_to_num(share * np.exp(log_ratio), posinf=np.inf)
        weights = np.where(held_loglik > -np.inf, 1 / mixture, 0)
        return cls(block.roots, block.estimates, weights)

    @classmethod
    def joined(cls, parts: Iterable["Weighted"]) -> "Weighted":
        """Put several sets of samples together."""
        return cls(*(np.hstack(arrays) for arrays in zip(*parts, strict=True)))


def _in_tail(sample: Weighted, observed: float) -> np.ndarray:
    """Tell which roots reach the observed one; all of an atom there counts, to be safe.

    Counts make many samples share a root, or nearly. A smooth law would put about as much
    weight just short of the observed root as in the next strips; an atom puts far more.
    """
    shortfall = observed - sample.roots
    tied = sample.weights[(shortfall > 0) & (shortfall <= _TIE)].sum()
    nearby = sample.weights[(shortfall > _TIE) & (shortfall <= 5 * _TIE)].sum() / 4
    is_atom = tied > 3 * nearby
    return shortfall <= (_TIE if is_atom else 0)


def normal_score(sample: Weighted, observed: float) -> tuple[float, float]:
    """Estimate -Φ⁻¹ of the tail probability (1), and its standard error."""
    size, weights = sample.roots.size, sample.weights
    in_tail = weights * _in_tail(sample, observed)
    # The weights average 1, so either form averages the chance of an estimate. That
    # is known best from whichever outcome is the rarer.
    estimable = 1 - weights * np.isnan(sample.roots)
    if estimable.mean() < 0.5:
        estimable = weights * ~np.isnan(sample.roots)
    # The data count as one more draw, as in any simulated p-value, so it is never 0.
    # Their own likelihood ratio, of θ(v) to the estimate, is exp(-r²/2) by definition.
    own = np.exp(-(observed**2) / 2)
    draws = estimable.sum() + own
    tail = min((in_tail.sum() + own) / draws, 1 - 0.5 / size)
    # A tail that no sample reached is as uncertain as the data's own draw, and not exact.
    tail_error = max(np.std(in_tail - tail * estimable) * np.sqrt(size), own) / draws
    score = -special.ndtri(tail)
    return score, tail_error * np.sqrt(2 * np.pi) * np.exp(score**2 / 2)


def _fits_in_tail(sample: Weighted, observed: float, count: int) -> Array | None:
    """Pick the fits of some samples, spread over the tail as its probability is."""
    usable = np.isfinite(sample.estimates).all(axis=0) & (sample.weights > 0)
    tail = np.flatnonzero(_in_tail(sample, observed) & usable)
    if not tail.size:
        return None
    tail = tail[np.argsort(sample.estimates[-1, tail])]
    mass = sample.weights[tail].cumsum()
    picked = np.searchsorted(mass, (np.arange(count) + 0.5) / count * mass[-1])
    return sample.estimates[:, tail[picked]]


class _Trial:
    """The simulated test at one point of the grid, with the samples drawn so far."""

    def __init__(self, sampler: Sampler, direction: int, step: int, seed: int) -> None:
        self.sampler, self.seed = sampler, seed
        self.direction, self.step = direction, step
        held, estimate = sampler.held, sampler.estimate
        laws = np.column_stack(
            [estimate if np.isfinite(estimate).all() else held, held]
        )
        self.laws, self.from_tail = laws.repeat(_FIRST_MIXTURE, axis=1), False
        self.kept: list[Weighted] = []
        self.rounds, self.size, self.score, self.error = 0, 0, np.nan, np.nan

    def draw(self, size: int) -> None:
        """Add a round of samples, and estimate the normal score afresh."""
        laws, (held, _, design, fit) = self.laws, self.sampler

        def weigh(drawn: Any, rng: np.random.Generator) -> Weighted:
            return Weighted.of(fit(laws, drawn, rng), laws, held)

        stream = "calibration", self.direction, self.step, self.rounds
        parts = blocks(weigh, design(laws), size, self.seed, stream, keyed=False)
        new = Weighted.joined(parts)
        self.kept.append(new._replace(roots=self.direction * new.roots))
        self.rounds, self.size = self.rounds + 1, self.size + size
        sample = Weighted.joined(self.kept)
        self.score, self.error = normal_score(sample, self.step * GRID)

    def aim_at_tail(self) -> None:
        """Draw from fits in the tail from now on, and drop the first samples."""
        fits, held = _TAIL_MIXTURE
        laws = _fits_in_tail(Weighted.joined(self.kept), self.step * GRID, fits)
        if laws is None:
            return
        self.laws = np.column_stack([laws, *[self.sampler.held] * held])
        if not self.from_tail:
            self.from_tail, self.kept, self.size = True, [], 0


class CriticalRoot(NamedTuple):
    """The signed root at a limit, its simulation error, and the samples behind it."""

    root: float
    error: float
    samples: int


def _bracket(
    trial: Callable[[int], _Trial], step: int, goal: float
) -> tuple[_Trial, _Trial] | None:
    """Find neighbours on the grid, the inner accepted and the outer rejected, if any."""
    accepted: _Trial | None = None
    rejected: _Trial | None = None
    while abs(step * GRID - goal) <= _REACH:
        found = trial(step)
        if found.score < goal:
            accepted = found
        else:
            rejected = found
        if accepted and rejected and rejected.step == accepted.step + 1:
            return accepted, rejected
        # The score rises about as fast as the root, which tells how far to go.
        jump = min(int(abs(goal - found.score) / GRID) + 1, _LONGEST_JUMP)
        if found is accepted:
            step = min(step + jump, rejected.step - 1) if rejected else step + jump
        else:
            step = max(step - jump, accepted.step + 1) if accepted else step - jump
    return None


def critical_root(
    sampler_at: Callable[[int], Sampler],
    direction: int,
    request: Request,
    tolerance: Callable[[int], float],
) -> CriticalRoot:
    """Find the observed root at which the tail probability (1) equals the request's.

    `direction` is 1 for an upper limit and -1 for a lower. ``sampler_at(step)`` serves
    the trial value whose root is ``direction * step * GRID``, and is asked for at most the
    samples of the budget. ``tolerance(step)`` is the error allowed up to the next step.
    """
    goal, most = -special.ndtri(request.tail), request.budget.samples

    @cache
    def trial(step: int) -> _Trial:
        found = _Trial(sampler_at(step), direction, step, request.seed)
        found.draw(min(_FIRST_ROUND, most))
        return found

    step = round(goal / GRID)
    while pair := _bracket(trial, step, goal):
        inner, outer = pair
        step, rise = inner.step, outer.score - inner.score
        fraction = (goal - inner.score) / rise
        # Each one's part in the standard error of the interpolated root.
        errors = GRID / rise * np.array([1 - fraction, fraction])
        errors *= [inner.error, outer.error]
        error, allowed = np.hypot(*errors), tolerance(step)
        sizes = np.array([inner.size, outer.size])
        gains = errors**2 / sizes * (sizes < most)
        if error <= allowed or not gains.any():
            root = direction * GRID * (step + fraction)
            return CriticalRoot(root, error, int(sizes.sum()))
        # Draw where a sample removes most variance, and as many as may be lacking.
        chosen = pair[gains.argmax()]
        growth = np.divide(error, allowed) ** 2
        lacking = chosen.size * (min(growth, _MOST_GROWTH) - 1)
        if growth > _MOST_GROWTH or chosen.from_tail:
            chosen.aim_at_tail()
        size = _ROUND_STEP * int(np.ceil(lacking / _ROUND_STEP))
        chosen.draw(min(size, most - chosen.size))
    return CriticalRoot(direction * np.inf, 0.0, trial(step).size)
