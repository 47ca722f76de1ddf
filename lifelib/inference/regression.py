"""A family's model of real data, and the signed root of any of its quantities."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from lifelib.data.lifedata import LifeData
from lifelib.errors import DataError, check_positive
from lifelib.inference import budgets
from lifelib.inference.covariates import (
    Covariates,
    require_estimable,
    require_independent,
)
from lifelib.inference.experiment import Experiment
from lifelib.inference.intervals import Estimand, Path
from lifelib.likelihood.family import Family
from lifelib.likelihood.model import Model, Parameters, Quantity
from lifelib.likelihood.observations import Observations
from lifelib.numerics import Array, interpolated

_JITTER = 0.03  # of a root; it splits the ties of counted data as a mid-p value does


def ordered_roots(parts: Iterable[Array], scheme: str) -> Array:
    """Put simulated roots in order, less those that do not exist."""
    with np.errstate(all="ignore"):
        roots = np.hstack(list(parts))
    if scheme == "interval":
        roots += np.linspace(-_JITTER, _JITTER, roots.size)
    return np.sort(roots[~np.isnan(roots)])


class Regression:
    """Samples with one shape, whose location is linear in their coded covariates.

    One sample without covariates is the simplest case. With `by_group`, each sample but
    the last has a coefficient too: the log of its life over the last one's.
    """

    def __init__(
        self,
        family: Family,
        samples: Sequence[LifeData],
        shape: float | None = None,
        relations: Mapping[str, str] | None = None,
        *,
        by_group: bool = False,
    ) -> None:
        self.family, self.shape, self.by_group = family, shape, by_group
        self.slope = None
        if shape is not None:
            self.slope = float(family.slope(check_positive("shape", shape)))
        self.experiment = experiment = Experiment(samples)
        tables = [arm.levels for arm in experiment.arms]
        if any(set(table) != set(tables[0]) for table in tables[1:]):
            raise DataError("the samples must have the same covariates")
        table = pd.concat(tables) if tables[1:] else tables[0]
        self.covariates = Covariates(table, relations)
        self.levels, names = self.covariates.matrix(table), self.covariates.names
        if names:
            firsts = [a.data.rows[a.first_rows] for a in experiment.arms]
            seen = Observations.pooled(experiment.observed)
            require_estimable(seen, self.levels, names, np.hstack(firsts), not shape)
        if by_group:
            group = np.repeat(np.eye(len(tables)), [len(t) for t in tables], axis=0)
            self.levels = np.hstack([group[:, :-1], self.levels])
            require_independent(self.levels, [*["the group"] * len(tables[1:]), *names])
        self.model = self.model_of(experiment.observed)
        self._kept: dict[tuple[int, int], list[Model]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_kept": {}}  # too large to send to a worker

    def model_of(
        self, samples: Sequence[Observations], truth: Parameters | None = None
    ) -> Model:
        """Return the likelihood of the real samples, or of simulated ones."""
        pooled = Observations.pooled(samples)
        # A group without failures is evidence too, so it is taken at its limit.
        options = {"slope": self.slope, "truth": truth, "limits": self.by_group}
        return Model(self.family, pooled, self.levels, **options)  # type: ignore[arg-type]

    @cached_property
    def fitted(self) -> Parameters:
        """The law that was fitted."""
        return self.model.parameters(self.model.best)

    @property
    def one_law(self) -> bool:
        """Whether the residuals have the same law whatever the parameters."""
        return self.family.location_scale or bool(self.slope)

    def require_fit(self) -> None:
        """Refuse data for which the solver found no maximum."""
        if not np.isnan(self.model.best.loglik[0]):
            return
        cause, cure = {
            "interval": (
                "the share of failed units does not rise with age",
                "inspect at more ages",
            ),
            "late entry": (
                "the units that entered late say too little of the early ages",
                "add units that were watched from new",
            ),
        }.get(self.experiment.scheme, (None, None))
        raise DataError(
            f"{cause}, so the {self.family.name} likelihood has no maximum and no "
            f"estimate exists; assume a shape, or {cure}"
            if cause
            else "the data are within floating-point rounding error of having no finite "
            "estimate: the failures are fitted almost exactly, or barely bear on a "
            "coefficient"
        )

    def reruns(
        self, truth: Parameters, replications: int, seed: int
    ) -> Iterable[Model]:
        """Rerun the test under a law, and fit each sample; those at the fit are kept."""
        key, experiment = (replications, seed), self.experiment
        keep = (
            truth is self.fitted and experiment.rows * replications <= budgets.MOST_KEPT
        )
        if keep and key in self._kept:
            return self._kept[key]

        def fit(samples: list[Observations]) -> Model:
            model = self.model_of(samples, truth)
            _ = model.best
            return model

        truths, needed = experiment.by_arm(truth), not self.slope
        models = experiment.rerun(
            fit, self.family, truths, *key, given_a_failure=needed
        )
        if not keep:
            return models
        self._kept = dict([*list(self._kept.items())[-1:], (key, list(models))])
        return self._kept[key]

    def _roots(self, quantity: Quantity, truth: Parameters, *run: int) -> Array:
        """Return a quantity's signed roots at its true value, in samples from `truth`."""
        slope, coef = np.array([truth.slope]), self.model.coefficients(truth)
        value = self.model.value(quantity, slope, coef)
        if not self.family.location_scale and callable(offset := quantity.offset):
            # A special function's inverse would take longer than all the rest.
            ends = np.log(truth.slope) + np.array([-1.5, 1.5])
            quick = interpolated(lambda b: offset(np.exp(b)), *ends)
            quantity = quantity._replace(offset=lambda slope: quick(np.log(slope)))
        roots = (model.root(quantity, value) for model in self.reruns(truth, *run))
        return ordered_roots(roots, self.experiment.scheme)

    def _simulate(
        self, path: Path, in_place: bool, v: float, replications: int, seed: int
    ) -> Array:
        quantity, value = path(np.array([v]))
        point = self.model.restricted(quantity, value) if in_place else None
        roots = np.empty(0)
        if point and np.isfinite(point.loglik[0]):
            truth = self.model.parameters(point)
            roots = self._roots(quantity, truth, replications, seed)
        # So far out that hardly a sample has an estimate, the fit must stand in.
        if roots.size < budgets.FEWEST_USABLE * replications:
            roots = self._roots(quantity, self.fitted, replications, seed)
        if not roots.size:
            raise DataError("no simulated sample had an estimate; raise replications")
        return roots

    def estimand(
        self,
        what: str,
        path: Path,
        estimate: float,
        spread: float,
        *,
        stand_in: float = 0.0,
        follows: bool = False,
        **options: Any,
    ) -> Estimand:
        """Describe the interval for a `path`; it `follows` if the quantity changes on it.

        Where the estimate is infinite, the search sets out from the `stand_in`.
        """
        model, experiment = self.model, self.experiment
        spare = min(sum(experiment.failures) - model.m, *experiment.failures)
        centre = estimate
        if not np.isfinite(estimate):
            centre, spread = stand_in, 1.0 if follows else 1 / model.best.slope[0]
        # Of the quantities of a location-scale family, the mean alone has no pivot.
        offset = path(np.array([centre]))[0].offset
        curved = callable(offset) and self.family.location_scale and not self.slope
        pivot = experiment.fixed and self.one_law and not curved
        few = spare < budgets.FEW_FAILURES or centre != estimate
        in_place = few and (curved or not experiment.fixed)
        # With no other parameter, a simulation at the limit is one at the truth.
        alone = bool(self.slope) and model.m == 1 and experiment.scheme == "time"
        return Estimand(
            what,
            experiment.scheme,
            lambda v: model.root(*path(v)),
            partial(self._simulate, path, in_place),
            estimate,
            centre,
            spread,
            spare,
            experiment.rows * (model.m + 1),
            drifts=in_place or follows,
            exact=pivot or (alone and in_place),
            path=path,
            **options,
        )

    def of_quantity(self, what: str, quantity: Quantity, **options: Any) -> Estimand:
        """Describe the interval for one quantity of the model."""
        with np.errstate(all="ignore"):
            estimate, error = self.model.estimate(quantity), self.model.error(quantity)
        latest = max(arm.data.time.max() for arm in self.experiment.arms)
        options = {"estimate": estimate[0], "stand_in": np.log(latest)} | options
        return self.estimand(what, lambda v: (quantity, v), spread=error[0], **options)

    def of_survival(self, what: str, a: Array, log_time: float) -> Estimand:
        """Describe the interval for survival; v is minus the time's z at the best slope."""
        model, family, slope = self.model, self.family, self.model.best.slope

        def path(v: Array) -> tuple[Quantity, Array]:
            if self.one_law:
                return Quantity(a, -v), log_time + 0 * v
            hazard = family.cumulative_hazard(-v, slope)
            return Quantity(a, family.offset(hazard)), log_time + 0 * v

        with np.errstate(all="ignore"):
            estimate = slope * (model.estimate(Quantity(a)) - log_time)
            spread = slope * model.error(path(estimate)[0])
        return self.estimand(
            what,
            path,
            estimate[0],
            spread[0],
            follows=True,
            transform=lambda v: np.exp(-family.cumulative_hazard(-v, slope)),
            space=(0.0, 1.0),
        )
