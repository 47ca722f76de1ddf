"""Paul and Alam (2014): equal Weibull scales with unequal shapes.

Section 2 estimates the common scale and each shape in three ways, and section 3 builds
a C(alpha) test on each. They treat two complete samples. We allow more groups, and
right censoring for the two tests that rest on maximum likelihood.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray
from scipy import special

from lifelib.data.requirements import Groups, named, require_scheme, require_spread
from lifelib.errors import DataError, choose
from lifelib.families.weibull.family import FAMILY
from lifelib.likelihood.groups import common_value, separate_loglik
from lifelib.likelihood.model import Model, Quantity, deviance
from lifelib.numerics import Array
from lifelib.samples import Sample, one_sample
from lifelib.simulation.batch import Batch, total
from lifelib.simulation.laws import Weibull
from lifelib.sources.thiagarajah_ch5.scores import hazard_sums, information

UNEQUAL_SHAPE_METHODS = ("LR", "C_ml", "C_cr", "C_tg")
Estimator = Literal["cr", "tg"]


def moment_estimates(batch: Batch, estimator: str) -> tuple[Array, Array]:
    """Return the shape and the log scale by section 2; NaN where there is no shape.

    Cran's ("cr") and Teimouri and Gupta's ("tg") estimates both have the form::

        shape = -log 2 / log(1 - G),    scale = mean / Γ(1 + 1 / shape)

    Cran's G, ``1 - m_2 / m_1``, is the sample's Gini coefficient. Teimouri and Gupta's,
    ``r CV √{(n + 1) / (3 (n - 1))}``, is that times ``{n / (n - 1)}^(3/2)``.
    """
    log_time, units, n = batch.log_time, batch.units, batch.n
    if (log_time[1:] < log_time[:-1]).any():
        order = np.argsort(log_time, axis=0)
        log_time = np.take_along_axis(log_time, order, axis=0)
        units = np.take_along_axis(np.broadcast_to(units, order.shape), order, axis=0)
    shortfall = np.expm1(log_time - log_time[-1])  # of the time, against the largest
    mean = 1 + total(units, shortfall) / n
    centred_ranks = 2 * np.cumsum(units, axis=0) - units - n
    gini = total(units * centred_ranks, shortfall) / (n**2 * mean)
    with np.errstate(all="ignore"):
        if estimator == "tg":
            gini = gini * (n / (n - 1)) ** 1.5
        b = np.where((gini > 0) & (gini < 1), -np.log1p(-gini) / np.log(2), np.nan)
        return 1 / b, log_time[-1] + np.log(mean) - special.gammaln(1 + b)


def moment_null(groups: Sequence[Batch], estimator: str) -> tuple[Array, Array]:
    """Return the log of the common scale, and a row of shapes for each group.

    By section 2 it is the mean of the groups' scales with the weights ``n / V``, where
    ``V = scale² {Γ(1 + 2 / shape) - Γ(1 + 1 / shape)²}`` is the variance of a lifetime.

    Slip: Table 2 weights by the sample variances, and for "tg" matches each scale to the
    standard deviation. We follow the text.
    """
    fits = np.array([moment_estimates(batch, estimator) for batch in groups])
    shapes, log_scales = fits[:, 0], fits[:, 1]
    log_square = special.gammaln(1 + 2 / shapes)
    share = -np.expm1(2 * special.gammaln(1 + 1 / shapes) - log_square)
    n = np.array([batch.n[:1] for batch in groups])
    log_weights = np.log(n / share) - log_square - 2 * log_scales
    weights = np.exp(log_weights - log_weights.max(axis=0))
    top = log_scales.max(axis=0)
    mean = total(weights, np.exp(log_scales - top)) / weights.sum(axis=0)
    return top + np.log(mean), shapes


def one_scale(models: Sequence[Model]) -> tuple[Array, Array, Array]:
    """Fit one scale by maximum likelihood, as in section 2.

    Return its log, a row of shapes for each group, and the log-likelihood.
    """
    points = common_value(models, Quantity(np.ones(1)))
    return points[0].coef[0], np.array([p.slope for p in points]), points[0].loglik


def _stopped_at_a_failure(batch: Batch) -> NDArray:
    """Tell where every survivor, if there is any, leaves at the last failure."""
    survivors = batch.units > batch.failures
    if not survivors.any():
        return np.array([True])
    last = np.where(batch.failures > 0, batch.log_time, -np.inf).max(axis=0)
    return ~(survivors & (batch.log_time != last)).any(axis=0)


def c_alpha(groups: Sequence[Batch], log_scale: Array, shapes: Array) -> Array:
    """Compute ``S² / (D - A B⁻¹ A')``, equation (2), at any estimates of the null model.

    The appendix with A, B and D is missing from our copy, so we derive them. In the terms
    of `thiagarajah_ch5.scores`, a group's score for the log scale, adjusted for its
    shape, and the variance of that score are::

        S_i = shape_i (psi_i - G_i C_i / J_i)
        V_i = shape_i² (r_i - C_i² / J_i)

    The statistic is then ``Σ V_i (S_i / V_i - Σ S / Σ V)²``.
    """
    scores, variances = [], []
    for batch, shape in zip(groups, shapes, strict=True):
        sum_z, sum_exp, sum_z_exp, sum_z2_exp = hazard_sums(batch, log_scale, shape)
        psi, G = sum_exp - batch.r, sum_z_exp - sum_z - batch.r
        # The constants hold for a test stopped at a failure. In any other the number of
        # failures is random, and we take the information of the time that the units ran.
        constants = np.array([sum_exp, sum_z_exp, sum_exp + sum_z2_exp])
        if (fixed := _stopped_at_a_failure(batch)).any():
            constants = np.where(fixed, information(batch), constants)
        r, C, J = constants
        scores.append(shape * (psi - C / J * G))
        variances.append(shape**2 * (r - C**2 / J))
    S, V = np.array(scores), np.array(variances)
    return (V * (S / V - S.sum(axis=0) / V.sum(axis=0)) ** 2).sum(axis=0)


def formulas(groups: Sequence[Batch]) -> dict[str, Callable[[], Array]]:
    """Return a function for each statistic of section 3; they share their fits.

    LR is twice the gain in log-likelihood from a scale for each group. C_ml, equation
    (3), is `c_alpha` at the maximum-likelihood estimates, and C_cr and C_tg at the others.
    """
    models = cache(lambda: FAMILY.models(groups))
    null = cache(lambda: one_scale(models()))
    return {
        "LR": lambda: deviance(separate_loglik(models()), null()[2]),
        "C_ml": lambda: c_alpha(groups, *null()[:2]),
        "C_cr": lambda: c_alpha(groups, *moment_null(groups, "cr")),
        "C_tg": lambda: c_alpha(groups, *moment_null(groups, "tg")),
    }


def require_moments(groups: Groups, estimator: str, method: str, others: str) -> None:
    """Refuse a censored group, or one whose moments give no shape."""
    require_spread(groups)
    require_scheme(groups, ["complete"], method, [others])
    for name, data in groups.items():
        if np.isnan(moment_estimates(Batch.of(data), estimator)[0][0]):
            cause = f"{name} is so skewed that {method} finds no shape"
            raise DataError(f"{cause}; use {others}")


def moment_fit(data: Sample, method: Estimator = "cr") -> Weibull:
    """Estimate a Weibull law from the moments of a complete sample.

    Parameters
    ----------
    data : LifeData or sequence
        Complete lifetimes.
    method : {"cr", "tg"}
        Cran's estimator of the shape, or Teimouri and Gupta's as Paul and Alam compute
        it, in which tied times take consecutive ranks. Either way the scale is the
        one that gives the sample's mean.

    Returns
    -------
    lifelib.simulation.Weibull
        The law, with its `shape` and `scale`.

    Raises
    ------
    DataError
        If the sample is censored, has no spread, or is too skewed for ``"tg"``.

    References
    ----------
    Cran (1988); Teimouri and Gupta (2013); Paul and Alam (2014), section 2.

    Examples
    --------
    >>> from lifelib import datasets
    >>> compound = datasets.load("bearing-compounds").split()["I"]
    >>> [round(moment_fit(compound, method).shape, 4) for method in ("cr", "tg")]
    [2.4941, 2.0733]
    """
    method = choose("method", method, get_args(Estimator))
    data = one_sample(data)
    require_moments(named(data), method, f"the estimator {method}", "weibull.fit")
    shape, log_scale = moment_estimates(Batch.of(data), method)
    return Weibull(float(shape[0]), float(np.exp(log_scale[0])))
