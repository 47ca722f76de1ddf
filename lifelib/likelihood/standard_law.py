"""The law of the standardised log life ``z = slope * (log t - location)``.

The slope is that of the law's line on its own probability paper. In a location-scale
family z has one law. In the others its law changes with the slope, though slowly, so
that one solver suits all.
"""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from lifelib.likelihood.differences import Term, with_slope
from lifelib.likelihood.observations import Rows
from lifelib.likelihood.tabulated import Table
from lifelib.numerics import Array
from lifelib.simulation.batch import Batch


class Maximum(NamedTuple):
    """A fit, free or held, with the log-likelihood of the log times; NaN if none."""

    slope: Array
    coef: Array  #: of the location, a row each
    loglik: Array


class StandardLaw:
    """The law of z. A family writes the first four methods, and may write the rest."""

    #: Whether the law of z is the same at every slope.
    location_scale = True

    def log_density(self, z: Array, slope: Array) -> Term:
        """Return the log density of z, and its first two derivatives in z."""
        raise NotImplementedError

    def cumulative_hazard(self, z: Array, slope: Array) -> Array:
        """Return minus the log survival probability, accurate in both tails."""
        raise NotImplementedError

    def z_at_hazard(self, hazard: Any, slope: Any) -> Array:
        """Return the z at which the cumulative hazard reaches `hazard`."""
        raise NotImplementedError

    def log_mean(self, slope: Array) -> Array:
        """Return the log of the mean life at location 0."""
        raise NotImplementedError

    def log_scale(self, slope: Any) -> Any:
        """Return the log of the scale at location 0."""
        return 0 * slope

    def log_density_alone(self, z: Array, slope: Array) -> Array:
        """Return the log density without its derivatives, which may be quicker."""
        return self.log_density(z, slope)[0]

    def log_survival(self, z: Array, slope: Array) -> Term:
        """Return the log survival probability, and its first two derivatives in z."""
        hazard = self.cumulative_hazard(z, slope)
        density, first, _ = self.log_density(z, slope)
        rate = np.exp(density + hazard)
        return -hazard, -rate, -rate * (first + rate)

    def sufficient(self, failures: Rows) -> Rows:
        """Return as few rows as have the same likelihood as one cell's failures."""
        return failures

    def best(self, batch: Batch, slope: Array | None) -> Maximum | None:
        """Fit one sample by a shortcut, if there is one; a `slope` is held."""
        return None

    def through(
        self, batch: Batch, log_time: Array, z: Any, slope: Array
    ) -> Maximum | None:
        """Fit the same with `log_time` held at `z`, from a guess of the slope."""
        return None

    def terms(self, rough: bool) -> list[Callable[[Array, Array], Term]]:
        """Return the terms of a failure and of a survivor; `rough` ones may be quicker."""
        terms: list[Any] = [self.log_density, self.log_survival]
        if self.location_scale:
            return terms
        return self._tables if rough else [partial(with_slope, t) for t in terms]

    @cached_property
    def _tables(self) -> list[Any]:
        return [Table(t, self.log_scale) for t in (self.log_density, self.log_survival)]

    def __getstate__(self) -> None:
        return None  # a worker builds the tables sooner than it could receive them
