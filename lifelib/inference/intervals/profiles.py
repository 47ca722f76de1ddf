"""The signed root of any quantity: for the data, and for simulated samples like them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lifelib.data import schemes
from lifelib.data.requirements import doubtful_stops
from lifelib.inference import budgets
from lifelib.inference.intervals.bootstrap import Block, Sampler
from lifelib.inference.intervals.estimand import (
    EXTREME_HAZARDS,
    POSITIVE,
    PROBABILITY,
    REAL,
    Estimand,
    Path,
    Space,
    Transform,
)
from lifelib.inference.plan.experiment import design
from lifelib.inference.regression import Regression
from lifelib.likelihood.groups import separate_loglik
from lifelib.likelihood.model import Model, Parameters, Quantity, signed_root
from lifelib.likelihood.observations import Observations
from lifelib.likelihood.standard_law import Maximum
from lifelib.numerics import Array, interpolated
from lifelib.simulation.streams import Design


class Held(NamedTuple):
    """The best fits with a quantity held at a trial value."""

    points: list[Maximum]  #: one for each model, each with the log-likelihood of all
    excess: Array  #: positive where the trial value exceeds the estimate


def _root(models: Sequence[Model], held: Held) -> Array:
    return signed_root(separate_loglik(models), held.points[0].loglik, held.excess)


def columns_of(points: Sequence[Maximum]) -> Array:
    """Put the slopes and coefficients of several fits one below another."""
    return np.vstack([np.vstack([point.slope, point.coef]) for point in points])


@dataclass(frozen=True)
class Profile:
    """The profile likelihood of a quantity of the independent samples `parts`."""

    parts: Sequence[Regression]
    #: Fits a model of each part, real or simulated, with the quantity held at values v.
    hold: Callable[[Sequence[Model], Array], Held]
    #: Whether the parts are groups of other units, and not failure modes of the same ones.
    are_groups: bool = False

    def root(self, v: Array) -> Array:
        """Return the data's signed root at trial values."""
        models = [part.model for part in self.parts]
        return _root(models, self.hold(models, v))

    def _laws(self, columns: Array) -> list[Parameters]:
        """Undo `columns_of`, which gives a law for each part."""
        models = [part.model for part in self.parts]
        rows = np.split(columns, np.cumsum([model.m + 1 for model in models])[:-1])
        return [
            Parameters(r[0], m.x @ r[1:]) for m, r in zip(models, rows, strict=True)
        ]

    def _design(self, laws: Array) -> Design:
        """Return the arms of all the parts as one test, under some columns of laws."""
        arms, truths = [], []
        for part, truth in zip(self.parts, self._laws(laws), strict=True):
            arms += part.experiment.arms
            truths += part.experiment.by_arm(truth)
        return design(self.parts[0].family, truths, arms)

    def _block(
        self, drawn: list[Observations], laws: Array, held: Array, v: Array
    ) -> Block:
        """Fit samples that came from the `laws`: freely, and from `held` at `v`."""
        models, rest = [], iter(drawn)
        each = zip(self.parts, self._laws(laws), self._laws(held), strict=True)
        for part, truth, start in each:
            samples = [next(rest) for _ in part.experiment.arms]
            models.append(part.model_of(samples, truth, rough=True).starting_at(start))
        found = self.hold(models, v)
        roots = _root(models, found)
        # If the constrained fit fails, count the root as infinite.
        has_estimate = ~np.isnan(separate_loglik(models))
        roots = np.where(np.isnan(roots) & has_estimate, np.inf * found.excess, roots)
        for part, model in zip(self.parts, models, strict=True):
            roots = np.where(model.observations.r < part.fewest_failures, np.nan, roots)

        def loglik(law: Array) -> Array:
            return np.sum(list(map(Model.loglik, models, self._laws(law))), axis=0)

        return Block(roots, columns_of([model.best for model in models]), loglik)

    def sampler(self, v: float) -> Sampler:
        """Return what simulates the test of one trial value, for `bootstrap`."""
        models, value = [part.model for part in self.parts], np.array([v])
        held = columns_of(self.hold(models, value).points)[:, 0]

        def fit(laws: Array, drawn: list[Any], _: np.random.Generator) -> Block:
            return self._block(drawn, laws, held, value)

        estimate = columns_of([model.best for model in models])[:, 0]
        return Sampler(held, estimate, self._design, fit)

    @cached_property
    def stopped_at_failures(self) -> "Profile | None":
        """The profile if each doubtful stop was at a failure; None if none is in doubt."""
        by_part = [doubtful_stops(part.experiment.samples) for part in self.parts]
        if self.are_groups:
            samples = [part.experiment.samples[0] for part in self.parts]
            by_part = [[flag] for flag in doubtful_stops(samples)]
        if not any(map(any, by_part)):
            return None
        parts = [
            part.under(part.experiment.stopped_at_failures(doubtful))
            for part, doubtful in zip(self.parts, by_part, strict=True)
        ]
        return replace(self, parts=parts)

    def under_both_plans(self, estimand: Estimand) -> Estimand:
        """Give an estimand of this profile its counterpart under the other plan, if any."""
        if (other := self.stopped_at_failures) is None:
            return estimand
        counterpart = replace(estimand, sampler=other.sampler)
        return replace(estimand, stopped_at_failure=counterpart)

    @property
    def scheme(self) -> str:
        """The censoring scheme that covers all parts."""
        return schemes.combined(part.experiment.scheme for part in self.parts)

    @property
    def work(self) -> float:
        """The rows times the parameters of one simulated sample."""
        return sum(part.experiment.rows * (part.model.m + 1) for part in self.parts)

    def effective_failures(self, z_error: float) -> float:
        """Return the effective number of failures for a parameter.

        `z_error` is its standard error in units of the standardised log life z. It shows
        when few of many failures bear on the parameter, as at a sparse level of stress.
        """
        counts = [(part.experiment.failures, part.model.m) for part in self.parts]
        # Each coefficient uses up a failure, and a ratio is no surer than its lesser group.
        failures = min(min(sum(by_group) - m, *by_group) for by_group, m in counts)
        if not z_error > 0:
            return failures
        return min(failures, budgets.USUAL_VARIANCE / z_error / z_error)


def _quicker(quantity: Quantity, model: Model) -> Quantity:
    """For simulated samples, replace a special function's inverse by a polynomial."""
    offset = quantity.offset
    if model.initial is None or model.z_law.location_scale or not callable(offset):
        return quantity
    ends = np.log(model.initial.slope) + np.array([-1.5, 1.5])
    quick = interpolated(lambda log_slope: offset(np.exp(log_slope)), *ends)
    return quantity._replace(offset=lambda slope: quick(np.log(slope)))


def _along_path(
    what: str,
    regression: Regression,
    path: Path,
    *,
    estimate: float,
    spread: float,
    z_per_v: float,
    stand_in: float,
    transform: Transform,
    space: Space,
    computable: Space = REAL,
) -> Estimand:
    """Describe the interval whose trial values hold a `Quantity` of one regression.

    `z_per_v` turns a change of v into one of the standardised log life z.
    Where the estimate is infinite, the search sets out from the `stand_in`.
    """
    model = regression.model

    def hold(models: Sequence[Model], v: Array) -> Held:
        (model,), (quantity, value) = models, path(v)
        quantity = _quicker(quantity, model)
        point = model.restricted(quantity, value)
        return Held([point], value - model.estimate(quantity))

    centre = estimate
    if not np.isfinite(estimate):
        centre, spread = stand_in, 1 / z_per_v
    # Of the quantities of a location-scale family, the mean alone has no pivot.
    offset = path(np.array([centre]))[0].offset
    is_mean = callable(offset) and not regression.slope
    has_pivot = regression.one_law and not is_mean
    one_free_sample = model.m == 1 and not regression.slope
    # A test that stops at its first failure has no configuration, and no estimate.
    has_configuration = one_free_sample and sum(regression.experiment.failures) > 1

    def exact_score(v: Array) -> Array:
        return regression.conditional_law.normal_score(*path(v))

    def under_plan(profile: Profile) -> Estimand:
        (planned,) = profile.parts
        experiment = planned.experiment
        is_pivot = experiment.fixed and has_pivot
        # One unknown parameter and a known time limit leave nothing to be estimated.
        only_parameter = (
            experiment.scheme == "time" and model.m == 1 and regression.slope
        )
        is_exact = (is_pivot and experiment.is_exactly_fixed) or only_parameter
        other = profile.stopped_at_failures
        return Estimand(
            what=what,
            scheme=profile.scheme,
            root=profile.root,
            sampler=profile.sampler,
            estimate=estimate,
            centre=centre,
            spread=spread,
            effective_failures=profile.effective_failures(spread * z_per_v),
            work=profile.work,
            is_exact=bool(is_exact),
            exact_score=exact_score if is_pivot and has_configuration else None,
            transform=transform,
            space=space,
            computable=computable,
            regression=planned,
            path=path,
            stopped_at_failure=under_plan(other) if other else None,
        )

    return under_plan(Profile([regression], hold))


def of_quantity(
    regression: Regression,
    what: str,
    quantity: Quantity,
    *,
    transform: Transform = np.exp,
    space: Space = POSITIVE,
    estimate: float | None = None,
    stand_in: float | None = None,
) -> Estimand:
    """Describe the interval for one quantity of a regression; v is its value.

    The `estimate` is by default the model's, and the `stand_in` for an infinite estimate
    is the log of the latest time.
    """
    model = regression.model
    with np.errstate(all="ignore"):
        fitted, error = model.estimate(quantity)[0], model.error(quantity)[0]
    latest = max(data.time.max() for data in regression.experiment.samples)
    return _along_path(
        what,
        regression,
        lambda v: (quantity, v),
        estimate=fitted if estimate is None else estimate,
        spread=error,
        z_per_v=1.0 if quantity.is_slope else model.best.slope[0],
        stand_in=np.log(latest) if stand_in is None else stand_in,
        transform=transform,
        space=space,
    )


def of_survival(
    regression: Regression, what: str, a: Array, log_time: float
) -> Estimand:
    """Describe the interval for survival; v is minus the time's z at the best slope."""
    model, family = regression.model, regression.family
    slope = model.best.slope

    def path(v: Array) -> tuple[Quantity, Array]:
        if regression.one_law:
            return Quantity(a, -v), log_time + 0 * v
        hazard = family.cumulative_hazard(-v, slope)
        return Quantity(a, family.offset(hazard)), log_time + 0 * v

    with np.errstate(all="ignore"):
        estimate = slope * (model.estimate(Quantity(a)) - log_time)
        spread = slope * model.error(path(estimate)[0])
        computable = REAL
        if (
            not regression.one_law
        ):  # the path goes through a hazard, which can underflow
            computable = tuple(-family.z_at_hazard(EXTREME_HAZARDS, slope))
    return _along_path(
        what,
        regression,
        path,
        estimate=estimate[0],
        spread=spread[0],
        z_per_v=1.0,
        stand_in=0.0,
        transform=lambda v: np.exp(-family.cumulative_hazard(-v, slope)),
        space=PROBABILITY,
        computable=computable,
    )
