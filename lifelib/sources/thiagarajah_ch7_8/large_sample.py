"""Sections 7.5, 7.6, 8.5 and 8.6: four intervals, for any quantity and any covariates.

Each is a *deviate*: a function of the trial value that rises through the estimate and
is about standard normal at the truth. The limits are where it meets the normal points.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from lifelib.likelihood.model import Model, Quantity, signed_root
from lifelib.likelihood.standard_law import Maximum
from lifelib.numerics import Array, invert, inverted, product
from lifelib.simulation.batch import total
from lifelib.sources.thiagarajah_ch7_8.information import time_moments

LARGE_SAMPLE_METHODS = ("AI", "LI", "BI", "DI")

_NEAREST = 0.02  # standard errors from the estimate, within which DI is 0/0


class Strata(NamedTuple):
    """What the expected information needs to know: sets of units that are run alike.

    With `log_limits`, `sizes` counts each stratum's units. Without, the numbers of
    failures are fixed and `sizes` holds each stratum's four moments.
    """

    covariates: Array
    sizes: Array
    log_limits: Array | None = None


class Expectation:
    """The expected information at some parameters, and the cumulants of the score.

    With ``v = (x, 1 + Z)``, b² times the information about (β, b) is
    ``I = E[Σ v v']``, summed over the failures (sections 7.3 and 8.3). We invert it
    numerically, which mends the slips in the covariances of sections 7.4.2 and 8.4.2.
    """

    def __init__(self, model: Model, strata: Strata, point: Maximum) -> None:
        ones = np.ones((len(strata.covariates), 1))
        self.x = x = np.hstack([ones, strata.covariates]) @ model.basis
        # 1 + Z at each stratum's time limit, and its density of failures there.
        self.at_limit = self.density = np.zeros(1)
        if strata.log_limits is None:
            self.moments = strata.sizes.T[:, :, None]
        else:
            u = np.einsum("ij,jb->ib", x, point.coef)
            z = point.slope * (strata.log_limits - u)
            z, sizes = np.minimum(z, 10), strata.sizes[:, None]
            self.moments = sizes * time_moments(z)
            self.at_limit, self.density = 1 + z, sizes * np.exp(z - np.exp(z))
        matrix = np.empty((model.m + 1, model.m + 1, self.moments.shape[-1]))
        matrix[:-1, :-1] = np.einsum("ij,ik,ib->jkb", x, x, self.moments[0])
        matrix[-1, :-1] = matrix[:-1, -1] = np.einsum("ij,ib->jb", x, self.moments[1])
        matrix[-1, -1] = self.moments[2].sum(axis=0)
        self.inverse, _ = inverted(matrix)

    def cumulants(self, gradient: Array) -> tuple[Array, Array, Array]:
        """Return the bias, variance V and third cumulant K3 of a quantity's score.

        These are the forms of section 2.16.3. Let a be the quantity's `gradient`, e the
        unit vector of b, m the number of coefficients, and f the density of Z at a
        unit's time limit (0 if the failures are fixed). Then::

            V = 1 / a'I⁻¹a     c = V I⁻¹a     G = I⁻¹ - c c' / V
            g = c'v            c_b = c'e      N = E[Σ v]

            bias = c_b e'GN + (e'Ge c'N - E[Σ g v'Gv]) / 2 + Σ f g v'G(v - e) - m c_b
            K3   = 2 E[Σ g³] - 6 c_b² c'N - 3 Σ f g² (g - c_b) + 6 c_b V

        The sums with f are over all units, with v and g taken at their time limits.
        Every expectation is a cubic in A = 1 + Z, and so a sum of the moments M[k].

        Slips: in section 7.5.2 the bias for b lacks its minus sign, and (7.5.13) has a
        factor 1/6 that (7.5.9) applies again. The errata list those of chapter 8.
        """
        x, (m0, m1, m2, m3), A, f = self.x, self.moments, self.at_limit, self.density
        c = product(self.inverse, gradient)
        V = 1 / total(gradient, c)
        c *= V
        G = self.inverse - c[:, None] * c / V
        # In each stratum g = c_x + c_b A, and v'Gv = q0 + 2 q1 A + q2 A².
        c_x, c_b = np.einsum("ij,jb->ib", x, c[:-1]), c[-1]
        q0 = np.einsum("ij,ik,jkb->ib", x, x, G[:-1, :-1])
        q1, q2 = np.einsum("ij,jb->ib", x, G[-1, :-1]), G[-1, -1]
        # g_k = E[Σ g A^k]
        g0, g1, g2 = c_x * m0 + c_b * m1, c_x * m1 + c_b * m2, c_x * m2 + c_b * m3
        g_at_limit = c_x + c_b * A
        bias = (
            c_b * (q1 * m0 + q2 * m1)
            + (q2 * g0 - q0 * g0 - 2 * q1 * g1 - q2 * g2) / 2
            + f * g_at_limit * (q0 + q1 * (2 * A - 1) + q2 * A * (A - 1))
        ).sum(axis=0)
        K3 = (
            2 * (c_x**2 * g0 + 2 * c_x * c_b * g1 + c_b**2 * g2)
            - 6 * c_b**2 * g0
            - 3 * f * g_at_limit**2 * (g_at_limit - c_b)
        ).sum(axis=0)
        return bias - x.shape[1] * c_b, V, K3 + 6 * c_b * V


def wald_error(model: Model, quantity: Quantity, strata: Strata | None) -> Array:
    """Return the standard error from the expected information, if it is known."""
    inverse = Expectation(model, strata, model.best).inverse if strata else None
    return model.error(quantity, inverse)


class Trial:
    """A trial value of a quantity, whose restricted fit all the procedures share."""

    def __init__(
        self,
        model: Model,
        quantity: Quantity,
        value: Array | float,
        strata: Strata | None = None,
    ) -> None:
        self.model, self.quantity, self.value = model, quantity, value
        self.strata, self.gradient = strata, model.gradient(quantity)

    @cached_property
    def point(self) -> Maximum:
        """The restricted fit."""
        return self.model.restricted(self.quantity, self.value)

    @cached_property
    def root(self) -> Array:
        """The signed root of the likelihood ratio, positive above the estimate."""
        excess = self.value - self.model.estimate(self.quantity)
        return signed_root(self.model.best.loglik, self.point.loglik, excess)

    @cached_property
    def _profile_score(self) -> tuple[Array, Array]:
        """The profile score, and the determinant of the nuisance information."""
        score, inverse, determinant = self.model.derivatives(self.point)
        across = product(inverse, self.gradient)
        variance = total(self.gradient, across)
        return total(across, score) / variance, determinant * variance

    @cached_property
    def _cumulants(self) -> tuple[Array, Array, Array]:
        assert self.strata is not None
        return Expectation(self.model, self.strata, self.point).cumulants(self.gradient)

    def deviate(self, method: str, target: Array | float) -> Array:
        """Return a procedure's deviate; that of BI depends on the `target` ζ it is for."""
        model, quantity = self.model, self.quantity
        if method == "AI":  # (2.16.1), with the expected information
            distance = self.value - model.estimate(quantity)
            if quantity.is_slope:  # (7.5.1) takes b to be normal, not its logarithm
                distance = -np.expm1(-distance)
            return distance / wald_error(model, quantity, self.strata)
        if method == "Wald":  # not in the thesis: log b, and the observed information
            return (self.value - model.estimate(quantity)) / model.error(quantity)
        if method == "LI":  # (2.16.2)
            return self.root
        if method == "BI":
            return self._corrected_score(target)
        return self._adjusted_root()

    def _corrected_score(self, zeta: Array | float) -> Array:
        """Return the deviate of Bartlett's BI, which is minus the left side of (2.16.3).

        That is ``{T - bias - K3 (ζ² - 1) / (6V)} / √V``, with T the profile score.
        """
        T, _ = self._profile_score
        bias, V, K3 = self._cumulants
        return (bias + K3 / V * (zeta**2 - 1) / 6 - T) / np.sqrt(V)

    def _adjusted_root(self) -> Array:
        """Return the deviate of DI: the normal score of the tail probability (2.16.4).

        That is ``Φ(SR) + φ(SR) {1/SR + √(det I0 / det I*) / T}``, with SR the signed root,
        T the profile score, I0 the observed information at the estimate, and I* that of
        the other parameters at the restricted fit.

        Slip: section 2.16.4 calls I* a part of I0. The tables use the restricted fit.
        """
        model, SR, (T, det_nuisance) = self.model, self.root, self._profile_score
        ratio = np.sqrt(model.inverse_information[1] / det_nuisance)
        # Each determinant comes with the coefficients in units of its own fit's b.
        ratio *= (model.best.slope / self.point.slope) ** model.m
        density = np.exp(-(SR**2) / 2) / np.sqrt(2 * np.pi)
        tail = special.ndtr(SR) + density * (1 / SR + ratio / T)
        return special.ndtri(np.clip(tail, 0, 1))


def off_centre(model: Model, quantity: Quantity, value: Array | float) -> Array:
    """Move a trial value just far enough from the estimate for DI to be defined."""
    estimate, gap = model.estimate(quantity), _NEAREST * model.error(quantity)
    return np.where(np.abs(value - estimate) < gap, estimate + gap, value)


def deviate(
    model: Model,
    quantity: Quantity,
    value: Array | float,
    method: str,
    target: Array | float,
    strata: Strata | None,
) -> Array:
    """Return a procedure's deviate at any trial value."""
    if method == "DI":
        value = off_centre(model, quantity, value)
    return Trial(model, quantity, value, strata).deviate(method, target)


def limits(
    model: Model,
    quantity: Quantity,
    method: str,
    targets: Sequence[float] | Array,
    strata: Strata | None = None,
    tolerance: float = 1e-8,
) -> Array:
    """Return the values at which a procedure's deviate first meets each target."""

    def limit(target: float) -> Array:
        if method == "AI":
            reach = target * wald_error(model, quantity, strata)
            if quantity.is_slope:
                reach = -np.log(np.maximum(1 - reach, 0))
            return model.estimate(quantity) + reach
        return invert(
            lambda value: deviate(model, quantity, value, method, target, strata),
            np.array(target),
            model.estimate(quantity),
            model.error(quantity) * np.clip(abs(target), 1, 2),
            tolerance=tolerance,
        )

    with np.errstate(all="ignore"):
        return np.array([limit(target) for target in targets])
