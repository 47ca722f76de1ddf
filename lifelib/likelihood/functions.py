"""The best fit of independent models, with any smooth function ψ of their parameters held.

`solver` holds a quantity by eliminating a coefficient, which no formula allows for a
survivor's life or for a sum over failure modes. Here the step d of `expansion` and a
Lagrange multiplier λ solve Newton's equations (sequential quadratic programming):

    (I + λ ψ'') d = score - λ ψ',     γ λ = ρ + ψ' d,                              (1)

where I is the observed information. To hold ψ at 0, ρ = ψ and γ = 0. To add a datum's
log-likelihood h(ψ) instead, γ = -1 / h'' and ρ = -γ h'.

The two solvers share `expansion` and cannot share their iteration. Every iterate of
`solver` meets the constraint, so it accepts a step if the likelihood rises, and that is
how it tells a maximum from a supremum. Here the iterates meet the constraint only in the
limit, so a good step may lower the likelihood. Also, `solver` eliminates each group's own
parameters separately, whereas ψ couples all parameters in one dense system.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import combinations_with_replacement, starmap
from typing import Any

import numpy as np

from lifelib.likelihood.expansion import expand
from lifelib.likelihood.model import Model
from lifelib.likelihood.standard_law import Maximum
from lifelib.numerics import Array, inverted

#: From each model's slope and coefficients, and the trial values v, to ψ.
Function = Callable[[list[tuple[Array, Array]], Array], Array]

#: From ψ and v to h(ψ), ρ and γ.
Datum = Callable[[Array, Array], tuple[Array, Array, Array]]

_STEP = 1e-4  # of the differences that give ψ' and ψ''
_ITERATIONS, _ROUGH_ITERATIONS = 80, 25
_EXACT, _ROUGH = 1e-8, 0.01  # the last step's d'Id
_LONGEST_STEP = 1.5
_FAR = 10  # a ρ that would take many of the longest steps
_FULL_STEPS = 12  # later ones are ever shorter, so that none cycles
_STIFFNESS = 10  # curvature added across the constraint, in units of the information


def held_at_zero(value: Array, _: Array) -> tuple[Array, Array, Array]:
    """Describe the constraint ψ = 0 as a `Datum`."""
    return np.zeros(value.shape), value, np.zeros(value.shape)


@dataclass(frozen=True)
class OfSum:
    """A `Function` of a sum with one term for each model, which does not depend on v.

    A step in one model's parameters changes one term, so its derivatives cost less.
    """

    term: Callable[[int, tuple[Array, Array]], Array]  #: from a model's number and fit
    outer: Callable[[Array], Array]  #: from the sum to ψ

    def __call__(self, points: Sequence[Any], _: Any = None) -> Array:
        """Return ψ."""
        return self.outer(reduce(np.add, starmap(self.term, enumerate(points))))


@dataclass(frozen=True)
class _Problem:
    """Models and a function. A state has each one's coefficients and slope, in rows."""

    models: Sequence[Model]
    function: Function

    @cached_property
    def slope_rows(self) -> np.ndarray:
        return np.cumsum([model.m + 1 for model in self.models]) - 1

    @cached_property
    def free_rows(self) -> np.ndarray:
        known = self.slope_rows[[bool(model.known_slope) for model in self.models]]
        return np.delete(np.arange(self.slope_rows[-1] + 1), known)

    def split(self, state: Array) -> list[tuple[Array, Array]]:
        each = zip(self.models, self.slope_rows, strict=True)
        return [(state[row], state[row - model.m : row]) for model, row in each]

    def moved(self, state: Array, step: Array) -> Array:
        """Take a step in the free rows, as `expansion` defines one."""
        whole = np.zeros((len(state), *step.shape[1:]))
        whole[self.free_rows], rows = step, []
        each = zip(self.split(state), self.split(whole), strict=True)
        for (slope, coef), (last, rest) in each:
            slope = slope * (1 - last)
            rows += [*(coef + rest / slope), slope]
        return np.array(rows)

    def expansion(self, state: Array, columns: np.ndarray) -> tuple[Array, ...]:
        """Return the log-likelihood, score and information, with the replication first."""
        size, rows, first = state.shape[1], self.free_rows, 0
        loglik, score = np.zeros(size), np.zeros(state.shape)
        information = np.zeros((len(state), *state.shape))
        for model, point in zip(self.models, self.split(state), strict=True):
            terms = model.terms.take(columns)
            own = slice(first, first + model.m + 1)
            part = expand(model.z_law, terms, model.x, *point, model.rough)
            score[own], information[own, own] = part.score, part.information
            loglik, first = loglik + part.loglik, own.stop
        return loglik, score[rows].T, information[np.ix_(rows, rows)].T

    def _nearby(self, state: Array, v: Array, steps: Array) -> Array:
        """Return ψ after each of some small steps, which are the columns.

        The last column must be no step.
        """
        moves = _STEP * steps[:, :, None] + np.zeros(state.shape[1])
        points = self.split(self.moved(state[:, None], moves))
        if not isinstance(self.function, OfSum):
            return self.function(points, v)
        terms, owner = [], np.searchsorted(self.slope_rows, self.free_rows)
        for g, (slope, coef) in enumerate(points):
            is_moved = steps[owner == g].any(axis=0)
            needed = np.append(np.flatnonzero(is_moved), -1)
            term = self.function.term(g, (slope[needed], coef[:, needed]))
            terms.append(term.take(np.where(is_moved, is_moved.cumsum() - 1, -1), -2))
        return self.function.outer(reduce(np.add, terms))

    def gradient(self, state: Array, v: Array) -> tuple[Array, Array]:
        """Return ψ and ψ'."""
        count = self.free_rows.size
        values = self._nearby(state, v, np.eye(count, count + 1) / 100)
        return values[-1], (values[:-1] - values[-1]).T / (_STEP / 100)

    def hessian(self, state: Array, v: Array) -> Array:
        """Return ψ'', by the differences ψ(i + j) - ψ(i) - ψ(j) + ψ(0)."""
        count = self.free_rows.size
        unit = np.eye(count, count + 1)  # the last column is no step
        i, j = np.transpose(list(combinations_with_replacement(range(count + 1), 2)))
        table = np.empty((count + 1, count + 1, state.shape[1]))
        table[i, j] = table[j, i] = self._nearby(state, v, unit[:, i] + unit[:, j])
        second = table - table[-1] - table[:, -1:] + table[-1, -1]
        return second[:-1, :-1].T / _STEP**2


def _newton(
    curvature: Array, score: Array, gradient: Array, rho: Array, gamma: Array
) -> tuple[Array, Array]:
    """Solve (1) for d and λ, given ``I + λ ψ''`` as the `curvature`."""
    # Only the curvature along the constraint must be positive. So add κ ψ'ψ'ᵀ across it,
    # and take what is still negative by its size. Call that matrix M, and μ = λ - κ ψ'd.
    # Then d = M⁻¹(score - μ ψ'), so ψ'd = a - μ b, and (1) is linear in μ.
    size = np.abs(curvature).sum(axis=(1, 2)) / (gradient**2).sum(axis=1)
    kappa = np.minimum(_STIFFNESS * size, 1 / gamma)
    matrix = curvature + np.einsum("b,bi,bj->bij", kappa, gradient, gradient)
    inverse, determinant = inverted(matrix.T)
    inverse = inverse.T
    positive = (determinant > 0) & (np.einsum("bii->bi", inverse) > 0).all(axis=1)
    if (saddle := ~positive & np.isfinite(matrix).all(axis=(1, 2))).any():
        sizes, axes = np.linalg.eigh(matrix[saddle])
        inverse[saddle] = np.einsum("bik,bk,bjk->bij", axes, 1 / np.abs(sizes), axes)
    uphill, across = np.einsum("bij,kbj->kbi", inverse, [score, gradient])
    a, b = (gradient * uphill).sum(axis=1), (gradient * across).sum(axis=1)
    mu = (rho + (1 - gamma * kappa) * a) / (gamma + (1 - gamma * kappa) * b)
    return uphill - mu[:, None] * across, mu + kappa * (a - mu * b)


def _start(model: Model) -> Array:
    """Start at the law that simulated samples are held to, or else at the best fit."""
    slope, coef, loglik = model.best
    if model.initial or np.isinf(coef).any():
        slope, coef = model.start()
    return np.vstack([coef, slope]) + 0 * loglik  # no estimate, no held fit


def _flattened(problem: _Problem, state: Array, v: Array, datum: Datum) -> Array:
    """Halve the free slopes of a start, while ρ is too large for Newton's steps."""

    def distance(state: Array) -> Array:
        rho = datum(problem.function(problem.split(state), v), v)[1]
        return np.where(np.isnan(rho), np.inf, np.abs(rho))

    slopes, now = np.intersect1d(problem.slope_rows, problem.free_rows), distance(state)
    going = now > _FAR
    for _ in range(30):
        if not (slopes.size and going.any()):
            break
        flatter = state.copy()
        flatter[slopes] /= 2
        then = distance(flatter)
        going &= then <= now
        state, now = np.where(going, flatter, state), then
        going &= now > _FAR
    return state


def held_function(
    models: Sequence[Model],
    function: Function,
    v: Array,
    datum: Datum = held_at_zero,
    *,
    flatten: bool = False,
) -> list[Maximum]:
    """Fit models with ψ = 0, or with a `datum` on ψ; each point has the total loglik.

    Pass `flatten` if ψ has a log hazard at a fixed time, which may be far from the data.
    """
    problem, rough = _Problem(models, function), models[0].rough
    state = np.vstack([_start(model) for model in models]) + 0 * v
    if flatten and not rough:
        state = _flattened(problem, state, v, datum)
    for _ in range(8):  # a mean may exist only for a steeper law
        if rough or not (infinite := np.isinf(function(problem.split(state), v))).any():
            break
        state[problem.slope_rows] *= np.where(infinite, 1.5, 1)
    found = np.full((len(state) + 1, state.shape[1]), np.nan)
    columns = np.flatnonzero(np.isfinite(state).all(axis=0))
    state, v = state[:, columns], np.broadcast_to(v, found.shape[1])[columns]
    previous, step = state, np.zeros((problem.free_rows.size, columns.size))
    multiplier = np.zeros(columns.size)
    for iteration in range(_ROUGH_ITERATIONS if rough else _ITERATIONS):
        if not columns.size:
            break
        loglik, score, information = problem.expansion(state, columns)
        if rough and iteration == 0:  # all start at one law, and stay near enough to it
            value, gradient = problem.gradient(state[:, :1], v)
            value, gradient = value + np.zeros(v.size), gradient + np.zeros(score.shape)
            hessian = problem.hessian(state[:, :1], v[:1])
        else:
            value, gradient = problem.gradient(state, v)
        if not rough:
            hessian = problem.hessian(state, v)
        datum_loglik, rho, gamma = datum(value, v)
        curvature = information + multiplier[:, None, None] * hessian
        newton, new_multiplier = _newton(curvature, score, gradient, rho, gamma)
        quadratic = np.einsum("bi,bij,bj->b", newton, information, newton)
        valid = np.isfinite(loglik + quadratic)
        # At the end of the step, by (1), the sum has changed by (score - ψ'ρ/γ) d / 2
        # for a datum, and by (score d + λρ) / 2 for a constraint.
        psi_change = (gradient * newton).sum(axis=1)
        rho_weight = np.where(gamma > 0, -psi_change / gamma, new_multiplier)
        gain = ((score * newton).sum(axis=1) + rho_weight * rho) / 2

        # Where the last step left the range of the numbers, take a quarter of it instead.
        longest = _LONGEST_STEP * 0.9 ** max(iteration - _FULL_STEPS, 0)
        length = np.abs(newton).max(axis=1) / longest
        on_slopes = np.isin(problem.free_rows, problem.slope_rows)
        length = np.maximum(length, newton[:, on_slopes].max(axis=1, initial=0) / 0.5)
        step = np.where(valid, newton.T / np.maximum(length, 1), step / 4)
        previous = np.where(valid, state, previous)
        multiplier = np.where(valid, new_multiplier / np.maximum(length, 1), multiplier)
        state = problem.moved(previous, step)

        done = valid & (np.abs(quadratic) < (_ROUGH if rough else _EXACT))
        reached = np.vstack([state, loglik + datum_loglik + gain])
        found[:, columns[done]] = reached[:, done]
        going = ~done & step.any(axis=0)
        columns, v, multiplier = columns[going], v[going], multiplier[going]
        state, previous, step = state[:, going], previous[:, going], step[:, going]
    return [Maximum(*point, found[-1]) for point in problem.split(found[:-1])]


def standard_error(models: Sequence[Model], function: Function, v: Array) -> float:
    """Return the standard error of ψ for one data set, √(ψ' I⁻¹ ψ')."""
    problem, state = _Problem(models, function), np.vstack([*map(_start, models)])
    (gradient,) = problem.gradient(state, v)[1]
    (information,) = problem.expansion(state, np.zeros(1, dtype=int))[2]
    return float(np.sqrt(gradient @ np.linalg.solve(information, gradient)))
