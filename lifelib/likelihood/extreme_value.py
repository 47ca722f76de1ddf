"""The smallest extreme-value distribution, which is that of a Weibull log life.

The Weibull family adds its own solvers to it. It is here, below the families, because
`reading` fits it to judge whether a column of possible entry ages matters.
"""

import numpy as np
from scipy import special

from lifelib.likelihood.differences import Term
from lifelib.likelihood.family import Family
from lifelib.numerics import Array
from lifelib.simulation.laws import Weibull


class ExtremeValue(Family):
    """The distribution of z with survival ``exp(-exp(z))``; the shape is the slope."""

    law = Weibull

    def log_density(self, z: Array, slope: Array) -> Term:
        """Return the log density, and its two derivatives."""
        survival = -np.exp(z)
        return z + survival, 1 + survival, survival

    def log_density_alone(self, z: Array, slope: Array) -> Array:
        """Return the log density."""
        return z - np.exp(z)

    def cumulative_hazard(self, z: Array, slope: Array) -> Array:
        """Return minus the log survival probability."""
        return np.exp(z)

    def log_survival(self, z: Array, slope: Array) -> Term:
        """Return the log survival probability, which is its own derivative."""
        return (-np.exp(z),) * 3

    def log_mean(self, slope: Array) -> Array:
        """Return the log of the mean life at scale 1."""
        return special.gammaln(1 + 1 / slope)
