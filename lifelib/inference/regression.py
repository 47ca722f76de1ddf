"""A family's model of real data, and of simulated tests like theirs."""

from collections.abc import Mapping, Sequence
from copy import copy
from functools import cached_property

import numpy as np
import pandas as pd

from lifelib.data.lifedata import LifeData
from lifelib.errors import DataError, check_positive
from lifelib.inference.covariates import (
    Covariates,
    require_estimable,
    require_independent,
)
from lifelib.inference.plan.experiment import Experiment, design
from lifelib.likelihood.conditional import ConditionalLaw
from lifelib.likelihood.family import Family
from lifelib.likelihood.model import Model, Parameters
from lifelib.likelihood.observations import Observations
from lifelib.simulation.streams import Design

#: By censoring scheme, why a likelihood may have no maximum, and what would give it one.
_NO_MAXIMUM = {
    "interval": (
        "the share of failed units does not rise with age",
        "inspect at more ages",
    ),
    "late entry": (
        "the units that entered late say too little of the early ages",
        "add units that were watched from new",
    ),
}


class Regression:
    """Samples with one shape, whose location is linear in their coded covariates.

    One sample without covariates is the simplest case. With `by_group`, each sample but
    the last has a coefficient too: the log of its life over the last one's.
    """

    #: Data with fewer failures would have been refused, so intervals condition on this.
    fewest_failures = 0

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

    def model_of(
        self,
        samples: Sequence[Observations],
        truth: Parameters | None = None,
        *,
        rough: bool = False,
    ) -> Model:
        """Return the likelihood of the real samples, or of some drawn from a `truth`."""
        return Model(
            self.family,
            Observations.pooled(samples),
            self.levels,
            slope=self.slope,
            initial=truth,
            rough=rough,
            supremum=self.by_group,  # a group without failures is evidence too
        )

    @cached_property
    def fitted(self) -> Parameters:
        """The law that was fitted."""
        return self.model.parameters(self.model.best)

    def under(self, experiment: Experiment) -> "Regression":
        """Return the same fit, as that of another plan with the same data."""
        other = copy(self)
        other.experiment = experiment
        return other

    def given_failures(self, fewest: int) -> "Regression":
        """Return the same fit, as that of a procedure that needs `fewest` failures."""
        other = copy(self)
        other.fewest_failures = fewest
        return other

    def fitted_design(self) -> Design:
        """Return the data's own test, to be simulated under the law that was fitted."""
        return design(
            self.family, self.experiment.by_arm(self.fitted), self.experiment.arms
        )

    @cached_property
    def conditional_law(self) -> ConditionalLaw:
        """The law of the pivots, of one location-scale sample with fixed failures."""
        return ConditionalLaw.of(self.model)

    @property
    def one_law(self) -> bool:
        """Whether the residuals have the same law whatever the parameters."""
        return self.family.location_scale or bool(self.slope)

    def require_fit(self) -> None:
        """Refuse data for which the solver found no maximum."""
        if not np.isnan(self.model.best.loglik[0]):
            return
        if (scheme := self.experiment.scheme) not in _NO_MAXIMUM:
            raise DataError(
                "the data are within floating-point rounding error of having no finite "
                "estimate: the failures are fitted almost exactly, or barely bear on a "
                "coefficient"
            )
        cause, cure = _NO_MAXIMUM[scheme]
        raise DataError(
            f"{cause}, so the {self.family.name} likelihood has no maximum and no "
            f"estimate exists; assume a shape, or {cure}"
        )
