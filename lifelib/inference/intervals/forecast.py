"""How many of the survivors fail within a further time.

Survivor i of N fails with the probability p_i = 1 - S(age_i + horizon) / S(age_i). Take a
trial count y as one more datum, with the binomial log-likelihood

    h(ψ) = y log(1 - exp(-H)) - (N - y) H,    H = exp(ψ) = -log(1 - mean p_i),     (1)

less its highest value. The signed root compares the best joint fit of the data and y
with their separate fits, so it allows both for the error of the fit and for the chance
in the count. It is calibrated as any other root is: each simulated test gets a count of
its own, drawn from the joint fit with the survivors' own p_i.

A far tail of the root may lie in the count, so the count is reweighted as the data are.
It is drawn with δ added to the log odds of each p_i, and up to a constant it then has the
log-likelihood

    δ y - Σ log(1 + exp(logit p_i + δ)).                                           (2)
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from lifelib.data.levels import cells_of
from lifelib.data.lifedata import LifeData
from lifelib.errors import DataError
from lifelib.inference.intervals import choice, profiles
from lifelib.inference.intervals.bootstrap import Block, Sampler
from lifelib.inference.intervals.estimand import REAL, Estimand
from lifelib.inference.intervals.request import Request
from lifelib.inference.intervals.series import hazard_at, mode_laws
from lifelib.inference.regression import Regression
from lifelib.likelihood.functions import OfSum, held_function, standard_error
from lifelib.likelihood.model import Model
from lifelib.numerics import Array
from lifelib.results import Interval

_AGES_APART = 0.02  # in z; survivors that are closer in age count as one cohort
_LARGEST_LOG_HAZARD = 200  # every survivor fails, and the arithmetic stays finite


class Forecast:
    """The count among some data's survivors, under the fits of its failure modes.

    The trial value v is the log odds of ``(y + 1/2) / (N + 1)``. No unit fails before
    the `origin`, from which the fits count their time.
    """

    def __init__(
        self, parts: Sequence[Regression], data: LifeData, horizon: float, origin: float
    ) -> None:
        left = ~data.failed
        if not left.any():
            raise DataError(
                "every unit has failed, so there are no survivors to forecast"
            )
        self.parts, self.span = parts, f"{horizon:g} {data.unit or ''}".strip()
        x = np.ones((data.time.size, 1))
        if data.covariates is not None:
            x = np.hstack([x, parts[0].covariates.matrix(data.covariates)])
        slope = max(1, *(part.model.best.slope[0] for part in parts))
        cohort = np.round(np.log(data.time + horizon) * slope / _AGES_APART)
        cohort, first_rows = cells_of(pd.DataFrame(np.c_[cohort, x][left]))
        self.counts = np.bincount(cohort, data.count[left])
        ages = np.bincount(cohort, (data.count * data.time)[left]) / self.counts
        self.x = x[left][first_rows]
        self.start, self.end = np.maximum([ages - origin, ages + horizon - origin], 0)
        self.units = self.counts.sum()
        self._log_hazard = OfSum(self._mode_hazards, self._log_pooled_hazard)

    def _mode_hazards(self, mode: int, point: Any) -> Array:
        """Return each cohort's cumulative hazard over the horizon, along the first axis."""
        shape = -1, *[1] * np.ndim(point[0])
        start, end = self.start.reshape(shape), self.end.reshape(shape)
        x = self.x if self.x.shape[1] > 1 else self.x[:1]  # one location serves all
        (law,) = mode_laws([self.parts[mode]], x, [point])
        return hazard_at(law, end) - hazard_at(law, start)

    def _hazards(self, points: Sequence[Any]) -> Array:
        return np.sum([self._mode_hazards(*each) for each in enumerate(points)], axis=0)

    def _log_pooled_hazard(self, hazards: Array) -> Array:
        """Return ψ, accurately whether few survivors fail or nearly all."""
        shares = (self.counts / self.units).reshape(-1, *[1] * (hazards.ndim - 1))
        failing = (shares * -np.expm1(-hazards)).sum(axis=0)
        log_hazard = np.log(-np.log1p(-failing))
        if (most := failing > 0.99).any():
            log_surviving = (np.log(shares) - hazards)[:, most]
            log_hazard[most] = np.log(-np.logaddexp.reduce(log_surviving, axis=0))
        return np.minimum(log_hazard, _LARGEST_LOG_HAZARD)

    def _expected(self, models: Sequence[Model]) -> Array:
        log_hazard = self._log_hazard([model.best for model in models])
        return self.units * -np.expm1(-np.exp(log_hazard))

    def _value(self, count: Any) -> Array:
        return special.logit((count + 0.5) / (self.units + 1))

    def _count(self, v: Array) -> Array:
        return (self.units + 1) * special.expit(v) - 0.5

    def _binomial(self, log_hazard: Array, count: Array) -> tuple[Array, Array, Array]:
        """Return (1) as a `Datum`."""
        hazard, left = np.exp(log_hazard), self.units - count
        loglik = special.xlogy(count, -np.expm1(-hazard)) - left * hazard
        loglik += self.units * special.entr(np.array([count, left]) / self.units).sum(0)
        first = count * hazard / np.expm1(hazard) - left * hazard
        second = first - count * (hazard / (2 * np.sinh(hazard / 2))) ** 2
        gamma = 1 / np.maximum(-second, 1e-12)
        # Where (N - y) H dwarfs the rest, Newton's step would be only 1 in ψ. So step
        # straight to where it is as large as the rest can be.
        too_high = np.log(left * hazard / (count + 20))
        return loglik, np.where(too_high > 2, too_high, -gamma * first), gamma

    def _hold(self, models: Sequence[Model], v: Array) -> profiles.Held:
        count = self._count(v).clip(0, self.units)
        points = held_function(
            models, self._log_hazard, count, self._binomial, flatten=True
        )
        # Past the possible counts the root must go on rising, for the search to end.
        loglik = points[0].loglik - np.abs(v - self._value(count))
        points = [point._replace(loglik=loglik) for point in points]
        return profiles.Held(points, self._count(v) - self._expected(models))

    def interval(self, method: str, request: Request) -> Interval:
        """Return the prediction interval, whose estimate is the expected count."""
        models = [part.model for part in self.parts]
        with np.errstate(all="ignore"):
            expected = self._expected(models)[0]
            fit_error = standard_error(models, self._log_hazard, np.zeros(1))
        count_variance = 1 / (expected + 0.5) + 1 / (self.units - expected + 0.5)
        profile = _CountProfile(self.parts, self._hold, forecast=self)
        value = float(self._value(expected))
        cohort_work = self.counts.size * sum(model.m + 1 for model in models)
        estimand = Estimand(
            what=f"the failures among {self.units:,.0f} survivors in the next {self.span}",
            scheme=profile.scheme,
            root=profile.root,
            sampler=profile.sampler,
            estimate=value,
            centre=value,
            spread=np.sqrt(np.nan_to_num(fit_error, posinf=1) ** 2 + count_variance),
            effective_failures=profile.effective_failures(fit_error),
            work=profile.work + cohort_work,
            resolution=0.1,
            transform=lambda v: self._count(v).clip(0, self.units),
            space=REAL,
        )
        found = choice.interval(profile.under_both_plans(estimand), method, request)
        # A whole count is kept if any of the unit interval around it is.
        low, high = (np.round([*found]).clip(0, self.units) + 0.0).tolist()
        return replace(found, low=low, high=high, estimate=expected, predicts=True)


@dataclass(frozen=True, kw_only=True)
class _CountProfile(profiles.Profile):
    """The profile of a forecast, whose simulated tests each get a count."""

    forecast: Forecast

    def sampler(self, v: float) -> Sampler:
        """Return what simulates the test of one count; a law's last parameter is δ."""
        forecast, models = self.forecast, [part.model for part in self.parts]
        points = self.hold(models, np.array([v])).points
        held = profiles.columns_of(points)[:, 0]
        log_odds = np.log(np.expm1(forecast._hazards(points))).clip(-50, 50)
        sizes = forecast.counts.astype(int)[:, None]
        expected = forecast._value((sizes * special.expit(log_odds)).sum())

        def fit(laws: Array, drawn: list[Any], rng: np.random.Generator) -> Block:
            shifts = np.resize(laws[-1], drawn[0].replications)
            count = rng.binomial(sizes, special.expit(log_odds + shifts)).sum(axis=0)
            values = forecast._value(count)
            block = self._block(drawn, laws[:-1], held, values)

            def loglik(law: Array) -> Array:
                normaliser = (sizes * np.logaddexp(0, log_odds + law[-1])).sum()
                return block.loglik(law[:-1]) + law[-1] * count - normaliser

            estimates = np.vstack([block.estimates, values - expected])
            return Block(block.roots, estimates, loglik)

        estimate = profiles.columns_of([model.best for model in models])[:, 0]
        return Sampler(
            np.append(held, 0.0),
            np.append(estimate, v - expected),
            lambda laws: self._design(laws[:-1]),
            fit,
        )
