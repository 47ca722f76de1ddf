"""One sample or regression: its best fit, and its best fit with a quantity held."""

from copy import copy
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lifelib.likelihood.expansion import expand, locations, loglik_at
from lifelib.likelihood.observations import Observations, Rows, Terms
from lifelib.likelihood.solver import Offset, Problem, offset_terms
from lifelib.likelihood.standard_law import Maximum, StandardLaw
from lifelib.numerics import Array, inverted, product
from lifelib.simulation.batch import total

_RESOLVED = 1e12  # beyond slope * log time of this size, residuals are rounding error
_SMALL_SLOPE = 0.1
_HIGH_HAZARD = 30.0  # the most that a start at a small slope gives any unit


def deviance(free: Array, restricted: Array) -> Array:
    """Return the likelihood-ratio statistic of two log-likelihoods."""
    return np.maximum(2 * (free - restricted), 0)


def signed_root(free: Array, restricted: Array, excess: Array) -> Array:
    """Return sign(`excess`) √deviance; the excess is the trial value less the estimate."""
    return np.sign(excess) * np.sqrt(deviance(free, restricted))


class Quantity(NamedTuple):
    """The value of ``a @ coef + offset / slope``; the log slope if a = 0."""

    a: Array
    offset: Offset = 0.0

    @property
    def is_slope(self) -> bool:
        """Whether this stands for the log slope."""
        return not self.a.any()

    def z(self, slope: Array) -> Array:
        """Return the offset at a slope."""
        return self.offset(slope) if callable(self.offset) else np.asarray(self.offset)

    def at(self, slope: Array, coef: Array) -> Array:
        """Return the quantity's value for these parameters."""
        if self.is_slope:
            return np.log(slope)
        return total(self.a[:, None], coef) + self.z(slope) / slope


class Parameters(NamedTuple):
    """One law for a group: its slope, and the location of each of its cells.

    Both may have a last axis of several laws, which successive replications take in turn.
    """

    slope: Any
    locations: Array

    def columns(self, replications: int) -> "Parameters":
        """Return a column for each replication, or one that serves them all."""
        slope = np.ravel(self.slope)
        turn = np.arange(replications if slope.size > 1 else 1) % slope.size
        return Parameters(slope[turn], self.locations.reshape(-1, slope.size)[:, turn])


class Model:
    """The likelihood of observations whose cells have the covariates `levels`.

    Inside, the columns of `x` are orthogonal with mean square 1, so units cannot matter.
    ``basis @ coef`` gives the coefficients of the intercept and the original columns.
    A `slope` is known. Simulated samples come with an `initial` law, where their fits
    start; it must already meet any constraint. For `rough` and `supremum`, see `Problem`.
    """

    def __init__(
        self,
        z_law: StandardLaw,
        observations: Observations,
        levels: Array | None = None,
        *,
        slope: float | None = None,
        initial: Parameters | None = None,
        rough: bool = False,
        supremum: bool = False,
    ) -> None:
        self.z_law, self.observations, self.initial = z_law, observations, initial
        self.known_slope, self.rough, self.supremum = slope, rough, supremum
        cells = observations.cells
        self.x, self.basis = np.ones((cells, 1)), np.ones((1, 1))
        if levels is not None and levels.size:
            centre, spread = levels.mean(axis=0), np.ptp(levels, axis=0)
            q, triangle = np.linalg.qr((levels - centre) / spread)
            self.x = np.column_stack([self.x, q * np.sqrt(cells)])
            effects = np.linalg.inv(triangle) * np.sqrt(cells) / spread[:, None]
            self.basis = np.eye(len(effects) + 1)
            self.basis[:, 1:] = np.vstack([-centre @ effects, effects])
        self.m = len(self.basis)
        self._plain = self.m == 1 and observations.right_censored
        self._zeros = np.zeros(observations.replications)

    def problem(
        self, designs: list[Array], offset: Offset | None, held: bool
    ) -> Problem:
        """Return the task of fitting groups as this one is fitted."""
        known, simulated = self.known_slope is not None, self.initial is not None
        # Given survival to entry, a gamma or generalized exponential shape of 0 is still a
        # law, and many simulated samples have their supremum there.
        late = self.observations.entries.cell.size > 0 and not self.z_law.location_scale
        supremum = self.supremum or (simulated and late)
        return Problem(self.z_law, designs, offset, held, known, self.rough, supremum)

    def starting_at(self, initial: Parameters) -> "Model":
        """Return the model with the same best fit, whose held fits start at a law."""
        _ = self.best
        moved = copy(self)
        moved.initial = initial
        return moved

    @cached_property
    def terms(self) -> Terms:
        """The observations' terms; those of a rough fit in as few rows as will do."""
        if not self.rough:
            return self.observations.terms
        terms = self.observations.compact_terms
        if self.observations.cells > 1:
            return terms
        return terms._replace(failures=self.z_law.sufficient(terms.failures))

    @cached_property
    def _shared_terms(self) -> Terms:
        """The terms, in which one law needs one hazard for a time limit of all samples."""
        return self.terms._replace(survivors=self.terms.survivors.shared())

    def loglik(self, law: Parameters) -> Array:
        """Return each replication's log-likelihood under one law."""
        return loglik_at(self.z_law, self._shared_terms, *law) + self._zeros

    def _residuals(self, rows: Rows, coef: Array) -> Array:
        return rows.log_time - locations(self.x, rows.cell, coef)

    def _extent(self, coef: Array) -> tuple[Array, ...]:
        """Return the least residual log time of a failure, and the greatest of any row."""
        least, most = np.inf + self._zeros, -np.inf + self._zeros
        terms = self.observations.terms
        for rows in (rows for rows in terms if rows.cell.size):
            residuals = self._residuals(rows, coef)
            most = np.maximum(most, residuals.max(axis=0))
            if rows is not terms.survivors:
                least = np.minimum(least, residuals.min(axis=0))
        return least, most

    def start(self, slope: Array | float | None = None) -> tuple[Array, Array]:
        """Return a slope and coefficients to start from, at which no term is extreme."""
        if self.initial:
            slopes, cells = self.initial.columns(self._zeros.size)
            coef = np.einsum("ij,ib->jb", self.x, cells) / len(self.x)
            return slopes + self._zeros, coef + self._zeros
        failures, survivors, intervals = self.observations.terms
        rows = Rows.joined([failures, survivors, Rows.of(*intervals[:3])])
        fitter = np.linalg.pinv(self.x[rows.cell])
        coef = np.einsum("ji,ib->jb", fitter, rows.log_time) + self._zeros
        residuals, units = self._residuals(rows, coef), np.maximum(rows.count, 0)
        if (slope := self.known_slope if slope is None else slope) is None:
            farthest = np.abs(residuals).max(axis=0)
            spread = np.maximum(residuals.std(axis=0), farthest / 4)
            slope = 1.3 / spread  # the deviation of a Weibull z is 1.28
        slope = slope + self._zeros
        n, r = units.sum(axis=0), np.maximum(self.observations.r, 0.1)
        # Put the mean residual at about the median of the units that failed.
        middle = self.z_law.z_at_hazard(0.6 * r / n, slope) / slope
        shift = total(units, residuals) / n - middle
        latest = self.z_law.z_at_hazard(10.0, slope) / slope  # no hazard may exceed 10
        coef[0] += np.maximum(shift, residuals.max(axis=0) - latest)
        return slope, coef

    def _solve(self, slope: Array, coef: Array, held: bool) -> Maximum:
        start = np.vstack([coef, slope])[:, None]
        problem = self.problem([self.x], None, held)
        state, loglik = problem.solve([self.terms], start)
        return Maximum(state[-1, 0], state[:-1, 0], loglik)

    @cached_property
    def best(self) -> Maximum:
        """The maximum-likelihood fit."""
        observations, known = self.observations, self.known_slope
        with np.errstate(all="ignore"):
            held = None if known is None else known + self._zeros
            if self._plain and (found := self.z_law.best(observations.batch, held)):
                point = found
            else:
                slope, coef = self.start()
                exists = observations.r > 0 if known else observations.has_spread
                point = self._solve(np.where(exists, slope, np.nan), coef, False)
                resolved = point.slope * np.abs(point.coef).max(axis=0) < _RESOLVED
                point = Maximum(*(np.where(resolved, part, np.nan) for part in point))
        if held is None or self.m > 1:
            return point
        # With a known slope and no failure, the likelihood rises to 1 as life lengthens.
        failed = observations.r > 0
        coef, loglik = np.where(failed, point.coef, np.inf), point.loglik
        return Maximum(held, coef, np.where(failed, loglik, 0.0))

    def derivatives(self, point: Maximum) -> tuple[Array, Array, Array]:
        """Return the score, and the observed information's inverse and determinant."""
        _, score, information = expand(self.z_law, self.terms, self.x, *point[:2])
        if self.known_slope is None:
            return score, *inverted(information)
        inverse = np.zeros(information.shape)
        inverse[:-1, :-1], determinant = inverted(information[:-1, :-1])
        return score, inverse, determinant

    @cached_property
    def inverse_information(self) -> tuple[Array, Array]:
        """At the best fit, the observed information's inverse and its determinant."""
        with np.errstate(all="ignore"):
            return self.derivatives(self.best)[1:]

    def value(self, quantity: Quantity, slope: Array, coef: Array) -> Array:
        """Return a quantity's value for some parameters."""
        return quantity._replace(a=quantity.a @ self.basis).at(slope, coef)

    def estimate(self, quantity: Quantity) -> Array:
        """Return a quantity's value at the best fit."""
        return self.value(quantity, *self.best[:2])

    def gradient(self, quantity: Quantity, slope: Array | None = None) -> Array:
        """Return the quantity's gradient in the step d; a log time is in units of z.

        For ``a @ coef + w(b) / slope`` that is a, and then w - w' for the slope.
        """
        slope = self.best.slope if slope is None else slope
        w, w_first, _ = offset_terms(quantity.offset, slope)
        last = -np.ones(1) if quantity.is_slope else w - w_first
        return np.vstack([np.outer(quantity.a @ self.basis, np.ones(last.size)), last])

    def error(self, quantity: Quantity, inverse: Array | None = None) -> Array:
        """Return the standard error, by default from the observed information."""
        gradient = self.gradient(quantity)
        inverse = self.inverse_information[0] if inverse is None else inverse
        error = np.sqrt(total(gradient, product(inverse, gradient)))
        return error if quantity.is_slope else error / self.best.slope

    @cached_property
    def _best_extent(self) -> tuple[Array, ...]:
        return self._extent(self.best.coef)

    def start_near_best(self, quantity: Quantity, value: Array) -> tuple[Array, Array]:
        """Guess the slope and coefficients of the best fit with a log time held."""
        best = self.best
        # The step d moves the quantity by gradient @ d / (slope (1 - d[-1])). For that to
        # be the distance, constraint @ d = distance * slope. Maximise the quadratic
        # approximation under that, but stop short of a negative slope.
        distance = value - self.estimate(quantity)
        constraint = self.gradient(quantity) + np.zeros(value.shape)
        constraint[-1] += distance * best.slope
        step = product(self.inverse_information[0], constraint)
        step *= distance * best.slope / total(constraint, step)
        # The slope may fall to this share of itself, the less the further we go.
        least = 0.5 / (1 + np.abs(distance) / self.error(quantity))
        step *= np.where(step[-1] > 1 - least, (1 - least) / step[-1], 1)
        step = np.where(np.isfinite(distance), step, 0)
        slope = best.slope * (1 - step[-1])
        coef = best.coef + step[:-1] / slope
        if self.known_slope:
            return slope, coef
        if callable(quantity.offset):
            slope, coef = self._towards_constraint(quantity, value, slope, coef)
        a = quantity.a @ self.basis
        coef += np.outer(a / (a @ a), value - self.value(quantity, slope, coef))
        return self._without_extreme_terms(quantity, slope, coef)

    def _towards_constraint(
        self, quantity: Quantity, value: Array, slope: Array, coef: Array
    ) -> tuple[Array, Array]:
        """Move towards a curved constraint, the way that costs least likelihood."""
        for _ in range(3):
            gradient = self.gradient(quantity, slope) + np.zeros(value.shape)
            step = product(self.inverse_information[0], gradient)
            miss = value - self.value(quantity, slope, coef)
            step *= miss * slope / total(gradient, step)
            step = np.where(np.isfinite(step), step, 0)
            coef = coef + step[:-1] / slope
            slope = slope * np.exp(-step[-1].clip(-1, 1))
        for _ in range(8):  # a mean may exist only for a steeper law
            if not (endless := ~np.isfinite(quantity.z(slope)) & (slope > 0)).any():
                break
            slope = np.where(endless, 1.5 * slope, slope)
        return slope, coef

    def _without_extreme_terms(
        self, quantity: Quantity, slope: Array, coef: Array
    ) -> tuple[Array, Array]:
        """Lower a start's slope until no z lies much beyond those of the best fit.

        Where a term is exponential in z, Newton's method moves z by only about 1 a step.
        """
        best, w = self.best, quantity.z(slope)
        if self.m > 1:
            ends = self._extent(coef)
        else:  # every residual has moved alike
            ends = tuple(end + best.coef[0] - coef[0] for end in self._best_extent)
        lower, excess = slope, 0 * slope
        # The gamma and generalized exponential hazards grow as exp(z / slope).
        has_short_tail = not self.z_law.location_scale and (slope < _SMALL_SLOPE).any()
        for sign, end, usual in zip((-1, 1), ends, self._best_extent, strict=True):
            allowed = np.maximum(sign * (best.slope * usual - w) + 2, 1)
            if sign > 0 and has_short_tail:
                highest = self.z_law.z_at_hazard(_HIGH_HAZARD, slope) - w
                allowed = np.where(highest > 0, np.minimum(allowed, highest), allowed)
            reached = np.maximum(sign * (slope * end - w), allowed)
            lower = np.minimum(lower, slope * allowed / reached)
            excess = np.maximum(excess, reached - allowed)
        # That is no gain if the offset itself moves by more.
        lower = np.where(np.abs(quantity.z(lower) - w) <= excess, lower, slope)
        coef[0] += w / slope - w / lower
        return lower, coef

    def _at_slope(self, slope: Array) -> Maximum:
        if self._plain and (found := self.z_law.best(self.observations.batch, slope)):
            return found
        if self.initial:
            return self._solve(slope, self.start()[1], held=True)
        best = self.best  # turn its line about the latest row
        coef = best.coef + 0 * slope
        coef[0] += self._best_extent[1] * (1 - best.slope / slope)
        return self._solve(slope, coef, held=True)

    def restricted(self, quantity: Quantity, value: Array | float) -> Maximum:
        """Return the best fit among those that give `quantity` this `value`."""
        value = value + 0 * self.best.loglik
        if quantity.is_slope:
            return self._at_slope(np.exp(value))
        if self.initial or (self.known_slope and self.m == 1):
            slope, coef = (part + 0 * value for part in self.start())
        else:
            slope, coef = self.start_near_best(quantity, value)
        if self._plain and not (self.known_slope or callable(quantity.offset)):
            batch = self.observations.batch
            if found := self.z_law.through(batch, value, quantity.offset, slope):
                return found
        # Let the quantity take the place of one coefficient.
        a = quantity.a @ self.basis
        replaced = 0 if a[0] else np.abs(a).argmax()
        change = np.vstack([a, np.delete(np.eye(self.m), replaced, axis=0)])
        back = np.linalg.inv(change)
        start = np.vstack([value, np.delete(coef, replaced, axis=0), slope])[:, None]
        problem = self.problem([self.x @ back], quantity.offset, held=True)
        state, loglik = problem.solve([self.terms], start)
        coef, slope = state[:-1, 0], state[-1, 0]
        coef[0] -= quantity.z(slope) / slope
        return Maximum(slope, np.einsum("jk,kb->jb", back, coef), loglik)

    def parameters(self, point: Maximum) -> Parameters:
        """Return the law of one data set's fit, to simulate from."""
        return Parameters(float(point.slope[0]), self.x @ point.coef[:, 0])
