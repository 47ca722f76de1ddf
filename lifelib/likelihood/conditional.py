"""The exact law of a pivot given the data's configuration, which needs no simulation.

Take one sample of a location-scale family, with a fixed number of failures. Its
standardised residuals, the *configuration*, say nothing of the parameters. Given them,
the errors of the estimates have a density that is the likelihood itself (Lawless 1982):
the confidence in a region of b = log(slope) and the location μ is

    ∫∫ L(b, μ) dμ db  over the region,  divided by the same over the plane.

Limits from it have their error rate for every configuration, and so over all of them.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from lifelib.likelihood.expansion import expand, loglik_at
from lifelib.likelihood.model import Model, Quantity
from lifelib.numerics import Array

_SLOPES, _LOCATIONS = 128, 64  # nodes; a tail probability is then right to about 1e-6
_ERRORS = 8  # standard errors that the nodes reach on each side
_LONG_TAIL = 14  # how far a log density must fall where it only falls linearly


def _share_below(nodes: Array, limit: Array) -> Array:
    """Return the share of each evenly spaced node's mass that lies below a limit.

    A smooth density is the sum of sinc functions through its nodes, and the integral of
    one is a sine integral. That is far more exact than the trapezoid rule.
    """
    steps = (limit[..., None] - nodes) / (nodes[1] - nodes[0])
    return 0.5 + special.sici(np.pi * steps)[0] / np.pi


@dataclass(frozen=True)
class ConditionalLaw:
    """The likelihood on a grid, as a probability `mass` by slope and location."""

    log_slopes: Array
    centres: Array  #: the best location at each slope
    shifts: Array  #: of the location from its centre, in units of z
    mass: Array

    @classmethod
    def of(cls, model: Model) -> "ConditionalLaw":
        """Tabulate the likelihood of one sample without covariates."""
        log_slope, r = Quantity(np.zeros(1)), model.observations.r[0]
        terms = model.observations.terms
        reach = _ERRORS * model.error(log_slope)[0]
        # With r failures the density of b falls only as exp((r - 1) b) to the left.
        steps = np.linspace(-reach - _LONG_TAIL / (r - 1), reach, _SLOPES)
        log_slopes = model.estimate(log_slope) + steps
        centres = model.restricted(log_slope, log_slopes).coef[0]
        centres = np.where(np.isnan(centres), model.best.coef[0], centres)
        information = expand(model.z_law, terms, model.x, *model.best[:2]).information
        reach = _ERRORS / np.sqrt(information[0, 0, 0]) + _LONG_TAIL / r
        shifts = np.linspace(-reach, reach, _LOCATIONS)
        loglik = [
            loglik_at(model.z_law, terms, slope, centre + shifts[None] / slope)
            for slope, centre in zip(np.exp(log_slopes), centres, strict=True)
        ]
        # The nodes are evenly spaced in z, and dμ = dz / slope.
        log_mass = np.nan_to_num(loglik - log_slopes[:, None], nan=-np.inf)
        mass = np.exp(log_mass - log_mass.max())
        return cls(log_slopes, centres, shifts, mass / mass.sum())

    def normal_score(self, quantity: Quantity, value: Array) -> Array:
        """Return Φ⁻¹ of the confidence that a quantity is below each value."""
        if quantity.is_slope:
            below = _share_below(self.log_slopes, value) @ self.mass.sum(axis=1)
        else:
            used = self.mass.sum(axis=1) > 1e-13
            slopes, centres = np.exp(self.log_slopes[used]), self.centres[used]
            # The quantity is μ + offset / slope, so this is the highest shift allowed.
            offsets = quantity.z(slopes).reshape(-1, 1)
            shift = slopes * (value[:, None] - centres) - offsets
            shares = _share_below(self.shifts, shift)
            below = np.einsum("vbz,bz->v", shares, self.mass[used])
        return special.ndtri(below.clip(0, 1))
