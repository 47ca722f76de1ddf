"""The life of a unit that any of several independent modes can end, from a given age.

Its cumulative hazard is the sum of theirs, less that sum at the age:

    H(t) = Σ_g (H_g(t) - H_g(age)),    survival = exp(-H(t)).                      (1)

A survivor under one fit is the case of a single mode.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from lifelib.inference.intervals import profiles
from lifelib.inference.intervals.estimand import (
    EXTREME_HAZARDS,
    POSITIVE,
    PROBABILITY,
    REAL,
    Estimand,
    Space,
    Transform,
)
from lifelib.inference.plan.fitted_law import FittedLaw
from lifelib.inference.regression import Regression
from lifelib.likelihood.functions import held_function, standard_error
from lifelib.likelihood.model import Model, Quantity
from lifelib.numerics import Array, bracketed_root
from lifelib.simulation.laws import Law

# The mean's nodes in log time, before the sinh that spreads them into the tails.
_NODES, _NODE_STEP = np.linspace(-3.5, 6.5, 51, retstep=True)


def hazard_at(law: FittedLaw, time: Any) -> Array:
    """Return a law's cumulative hazard at times that may be 0."""
    if not np.any(time):
        return np.zeros(())
    hazard = law.cumulative_hazard(np.log(np.fmax(time, 1e-300)))
    return hazard if np.all(time > 0) else np.where(time > 0, hazard, 0)


@dataclass(frozen=True)
class SeriesLaw(Law):
    """The law (1) of the total age at failure."""

    modes: Sequence[FittedLaw]
    age: float = 0.0

    @cached_property
    def _used(self) -> list[Array]:
        return [hazard_at(mode, self.age) for mode in self.modes]

    def cumulative_hazard(self, log_time: Array) -> Array:
        """Return (1), which is 0 up to the age."""
        each = zip(self.modes, self._used, strict=True)
        hazards = [mode.cumulative_hazard(log_time) - used for mode, used in each]
        return np.maximum(sum(hazards), 0)

    def log_time(self, hazard: Array) -> Array:
        """Invert (1), between the first times that one of G modes adds H / G and H."""

        def first_to_give(part: Array) -> Array:
            each = zip(self.modes, self._used, strict=True)
            return np.min([mode.log_time(used + part) for mode, used in each], axis=0)

        latest = first_to_give(hazard)
        if len(self.modes) == 1:
            return latest
        earliest = first_to_give(hazard / len(self.modes))
        root = bracketed_root(
            lambda x: self.cumulative_hazard(x) - hazard, earliest, latest
        )
        return np.where(np.isnan(root), latest, root)

    @cached_property
    def _log_quartiles(self) -> Array:
        """The logs of the three quartiles of the remaining life."""
        return np.log(self.quantile([0.25, 0.5, 0.75]) - self.age)

    def log_mean_remaining(self, like: "SeriesLaw") -> Array:
        """Return log ∫ survival dt beyond the age, on nodes that suit a law `like` it."""
        low, median, high = like._log_quartiles
        width = (high - low) / 1.5
        nodes = _NODES.reshape(-1, *[1] * np.ndim(self.modes[0].slope))
        # x is the log of the remaining life over its median.
        x = np.minimum(width * np.sinh(nodes), 600)
        log_time = np.logaddexp(np.log(self.age), median + x)
        survival = np.nan_to_num(np.exp(-self.cumulative_hazard(log_time)))
        # Less the curve expit(-x / s), whose area is πs / sin(πs), the integrand vanishes
        # on the left too.
        spread = min(width, 0.5)
        rest = (survival - special.expit(-x / spread)) * np.exp(x) * np.cosh(nodes)
        mean = 1 / np.sinc(spread) + rest.sum(axis=0) * width * _NODE_STEP
        # In the log-logistic family, survival falls as t to minus the sum of the slopes.
        power = sum(mode.slope for mode in self.modes)
        endless = np.isinf(self.modes[0].z_law.log_mean(np.asarray(power)))
        return np.where(endless, np.inf, median + np.log(mean))


def mode_laws(
    parts: Sequence[Regression], x: Array, points: Sequence[Any]
) -> list[FittedLaw]:
    """Return each mode's law at the covariates `x`, from a fit of it."""
    laws = []
    for part, (slope, coef, *_) in zip(parts, points, strict=True):
        location = np.tensordot(x @ part.model.basis, coef, axes=1)
        laws.append(FittedLaw(part.family, slope, location))
    return laws


@dataclass(frozen=True)
class Series:
    """The fits of some modes, at the covariates `a`, for a unit of some age."""

    parts: Sequence[Regression]
    a: Array
    age: float
    where: str  #: those conditions in words, to follow the name of a quantity
    origin: float  #: the known location, from which the fits and the age count

    @property
    def is_one_mode_from_new(self) -> bool:
        """Whether there is one mode and no age, so that each life is a `Quantity`."""
        return len(self.parts) == 1 and not self.age

    def _law(self, points: Sequence[Any]) -> SeriesLaw:
        return SeriesLaw(mode_laws(self.parts, self.a, points), self.age)

    @cached_property
    def law(self) -> SeriesLaw:
        """The fitted law."""
        best = [part.model.best for part in self.parts]
        return self._law([(point.slope[0], point.coef[:, 0]) for point in best])

    @cached_property
    def _finite_law(self) -> SeriesLaw:
        """The fitted law; without a failure, one that the data do not contradict."""
        if all(part.experiment.failures[0] for part in self.parts):
            return self.law
        starts = [part.model.start() for part in self.parts]
        return self._law([(slope[0], coef[:, 0]) for slope, coef in starts])

    def log_mean_remaining(self) -> float:
        """Return the log of the fit's mean life beyond the age."""
        if self.is_one_mode_from_new:
            (law,) = self.law.modes
            return law.location + law.z_law.log_mean(np.array(law.slope))
        if self._finite_law is not self.law:
            return np.inf
        return float(self.law.log_mean_remaining(self.law))

    def _estimand(
        self,
        what: str,
        excess: Callable[[SeriesLaw, Array], Array],
        value: Callable[[SeriesLaw], Any],
        *,
        transform: Transform,
        space: Space = POSITIVE,
        z_per_excess: float = 1.0,
        computable: Space = REAL,
    ) -> Estimand:
        """Describe the interval for a `value` v, at which a rising `excess` is 0.

        An excess in log hazard is about in units of z, but one in log time is not.
        """

        def function(points: Sequence[Any], v: Array) -> Array:
            return excess(self._law(points), v)

        def hold(models: Sequence[Model], v: Array) -> profiles.Held:
            at_best = function([model.best[:2] for model in models], v)
            points = held_function(models, function, v, flatten=space == PROBABILITY)
            return profiles.Held(points, at_best)

        with np.errstate(all="ignore"):
            estimate, centre = float(value(self.law)), float(value(self._finite_law))
            centre = np.clip(centre, *computable)
            if np.isinf(centre):  # an infinite mean: start well beyond most lives
                centre = np.log(self._finite_law.quantile(0.95))
            around = centre + np.array([0, 1e-4])
            rise = np.diff(excess(self._finite_law, around))[0] / 1e-4
            error = standard_error([p.model for p in self.parts], function, around[:1])
        profile = profiles.Profile(self.parts, hold)
        estimand = Estimand(
            what=what,
            scheme=profile.scheme,
            root=profile.root,
            sampler=profile.sampler,
            estimate=estimate,
            centre=centre,
            spread=error / rise if 0 < error / rise < np.inf else 1.0,
            effective_failures=profile.effective_failures(error * z_per_excess),
            work=profile.work,
            transform=transform,
            space=space,
            computable=computable,
        )
        return profile.under_both_plans(estimand)

    def survival(self, what: str, time: float) -> Estimand:
        """Describe the interval for survival to a time; v is -log H(time)."""
        what += self.where
        if self.is_one_mode_from_new:
            return profiles.of_survival(self.parts[0], what, self.a, np.log(time))

        def value(law: SeriesLaw) -> Array:
            return -np.log(law.cumulative_hazard(np.log(time)))

        return self._estimand(
            what,
            lambda law, v: v - value(law),
            value,
            transform=lambda v: np.exp(-np.exp(-v)),
            space=PROBABILITY,
            computable=tuple(-np.log(EXTREME_HAZARDS)),
        )

    def life(self, what: str, kind: str | float) -> Estimand:
        """Describe the interval for the "mean", or for the time at a cumulative hazard.

        v is the log of the life that remains.
        """
        what += self.where

        def total_age(v: Array) -> Array:
            return self.origin + self.age + np.exp(v)

        if self.is_one_mode_from_new:
            quantity = Quantity(self.a, self.parts[0].family.offset(kind))
            return profiles.of_quantity(
                self.parts[0], what, quantity, transform=total_age
            )
        log_age = np.log(self.age) if self.age else -np.inf

        def log_mean(law: SeriesLaw) -> Array:
            return law.log_mean_remaining(self._finite_law)

        def log_remaining(law: SeriesLaw) -> Array:
            return np.log(np.exp(law.log_time(np.asarray(kind))) - self.age)

        def log_hazard_ratio(law: SeriesLaw, v: Array) -> Array:
            return np.log(law.cumulative_hazard(np.logaddexp(log_age, v)) / float(kind))

        if kind != "mean":
            return self._estimand(
                what, log_hazard_ratio, log_remaining, transform=total_age
            )
        return self._estimand(
            what,
            lambda law, v: v - log_mean(law),
            lambda law: self.log_mean_remaining() if law is self.law else log_mean(law),
            transform=total_age,
            z_per_excess=max(mode.slope for mode in self.law.modes),
        )
