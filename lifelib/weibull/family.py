"""The Weibull family, whose z has the smallest extreme-value law."""

from typing import Any

import numpy as np
from scipy import special

from lifelib.likelihood.family import Family
from lifelib.likelihood.standard_law import Maximum, Term
from lifelib.numerics import Array
from lifelib.simulation.batch import Batch, total
from lifelib.simulation.laws import Weibull
from lifelib.weibull.profile import fit_through, profile_fit


class WeibullFamily(Family):
    """The shape is the slope, and one right-censored sample has solvers of its own."""

    name = "Weibull"
    law = Weibull
    shape_tells_wear = True

    def log_density(self, z: Array, slope: Array) -> Term:
        """Return the log density, and its two derivatives."""
        survival = -np.exp(z)
        return z + survival, 1 + survival, survival

    def log_survival(self, z: Array, slope: Array) -> Term:
        """Return the log survival probability, which is its own derivative."""
        return (-np.exp(z),) * 3

    def log_mean(self, slope: Array) -> Array:
        """Return the log of the mean life at scale 1."""
        return special.gammaln(1 + 1 / slope)

    def best(self, batch: Batch, slope: Array | None) -> Maximum:
        """Fit one sample; given the slope, the location has a closed form."""
        if slope is None:
            slope, locations, loglik = profile_fit([batch])
            return Maximum(slope, np.array(locations), loglik)
        top = batch.log_time.max(axis=0)
        z = (batch.log_time - top) * slope
        failure_sum = total(batch.failures, z)
        excess = np.log(total(batch.units, np.exp(z, out=z)) / batch.r)
        loglik = batch.r * (np.log(slope) - excess - 1) + failure_sum
        return Maximum(slope, (top + excess / slope)[None], loglik)

    def through(self, batch: Batch, log_time: Array, z: Any, slope: Array) -> Maximum:
        """Fit one sample with `log_time` held at `z`."""
        slope, loglik = fit_through(batch, log_time, z, slope)
        return Maximum(slope, (log_time - z / slope)[None], loglik)


FAMILY = WeibullFamily()
