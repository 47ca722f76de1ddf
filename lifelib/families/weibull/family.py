"""The Weibull family, whose z has the smallest extreme-value law."""

from typing import Any

import numpy as np

from lifelib.families.weibull.profile import fit_through, profile_fit
from lifelib.likelihood.extreme_value import ExtremeValue
from lifelib.likelihood.standard_law import Maximum
from lifelib.numerics import Array
from lifelib.simulation.batch import Batch, total


class WeibullFamily(ExtremeValue):
    """The shape is the slope, and one right-censored sample has solvers of its own."""

    name = "Weibull"
    shape_tells_wear = True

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
