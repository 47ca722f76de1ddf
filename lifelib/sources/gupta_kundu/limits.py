"""Section 3: the limiting law of T, by quadrature.

A fit of the wrong family tends to the member that is closest to the truth, which solves
(3.3) and (3.4), or (3.10) and (3.11). That is a weighted fit to quadrature nodes, so the
batched fits find it, for many shapes at once. With d(t) for the log density of the true
law less that of the closest member::

    AM = E d(t)       (3.6) and (3.12)
    AV = var d(t)     (3.7) and (3.13)

We integrate these definitions, and so avoid the slips in their expansions: a wrong sign
in each of (3.7) and (3.13), and the power y - 1 for α - 1 in (3.9).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lifelib.errors import DataError, check_probability, check_whole, warn
from lifelib.families import Name
from lifelib.families.registry import FAMILIES
from lifelib.likelihood.family import Family, ShapeAndScale
from lifelib.numerics import Array
from lifelib.results import Record, number
from lifelib.simulation.batch import Batch, total
from lifelib.simulation.laws import Law, ShapeScaleLaw
from lifelib.sources.gupta_kundu.statistic import family_of, pair, spelled

# The trapezoid rule for a unit exponential variable, the cumulative hazard at failure.
# The substitution reaches probabilities of 1e-290 in both tails.
_U = np.linspace(-6.5, 6.5, 326)[:, None]
_HAZARD = np.exp(_U - np.exp(-_U))
_WEIGHT = _HAZARD * np.exp(-_HAZARD) * (1 + np.exp(-_U)) * (_U[1] - _U[0])

_ROUNDING = 1e-13  # for each failure; a smaller mean is rounding error


def _nodes(law: Law, fraction: Array, shares: Array) -> Batch:
    """Return the expected data: for each stratum its failures, and then its survivors."""
    fraction, shares = fraction[:, None, None], shares[:, None, None]
    failed = fraction * -np.expm1(-np.vstack([_HAZARD, np.inf]))
    left = 1 - fraction + fraction * np.exp(-np.vstack([_HAZARD, np.inf]))
    hazard = np.where(failed < 0.5, -np.log1p(-failed), -np.log(left))
    log_time = law.log_time(hazard.reshape(-1, 1))
    failures = (shares * fraction * np.vstack([_WEIGHT, 0])).reshape(-1, 1)
    units = failures.copy()
    units[_U.size :: _U.size + 1] = (shares * (1 - fraction))[:, 0]
    # A node beyond the range of the quantile function has no weight to speak of.
    usable = np.isfinite(log_time) & (units > 0)
    padding = law.log_time(np.log1p(fraction.max(axis=0) / 2))
    return Batch(np.where(usable, log_time, padding), failures * usable, units * usable)


def _terms(family: Family, fit: ShapeAndScale, nodes: Batch) -> Array:
    """Return the log-likelihood of one log time at each node."""
    slope = family.slope(fit.shape)
    z = slope * (nodes.log_time - fit.log_scale + family.log_scale(slope))
    terms = family.log_density(z, slope)[0] + np.log(slope)
    ends = slice(_U.size, None, _U.size + 1)
    terms[ends] = -family.cumulative_hazard(z[ends], slope)
    return np.where(nodes.units > 0, terms, 0)


def limits(
    law: Law, rival: str, fraction: ArrayLike = 1.0, shares: ArrayLike = 1.0
) -> tuple[ShapeAndScale, Array, Array]:
    """Return the rival's closest member, and AM and AV.

    The `shares` of the units have time limits by which the `fraction` of each fails.
    The law's shape may be an array.
    """
    fraction, shares = np.atleast_1d(fraction, shares)
    true, other = FAMILIES[family_of(law)], FAMILIES[rival]
    assert isinstance(law, ShapeScaleLaw)  # or it would have no family
    with np.errstate(all="ignore"):
        rate = np.dot(shares, fraction)
        shares = shares / rate  # one failure in all, however heavy the censoring
        nodes = _nodes(true.law(law.shape, 1.0), fraction, shares)
        closest = other.fit(nodes)
        truth = closest._replace(shape=np.atleast_1d(law.shape), log_scale=np.zeros(1))
        ratio = _terms(true, truth, nodes) - _terms(other, closest, nodes)
        # Each unit's limit is fixed, so only the variance within a stratum counts.
        sums = (nodes.units * ratio).reshape(shares.size, _U.size + 1, -1).sum(axis=1)
        between = (sums**2 / shares[:, None]).sum(axis=0)
        variance = total(nodes.units * ratio, ratio) - between
        mean = np.where(np.isfinite(closest.shape), sums.sum(axis=0), np.nan)
    closest = closest._replace(log_scale=closest.log_scale + np.log(law.scale))
    mean, variance = np.where(mean < _ROUNDING, 0, [mean, variance]) * rate
    return closest, mean, variance


def distance(first: Law, second: Law) -> Array:
    """Return the Kolmogorov-Smirnov distance (4.7): the largest gap between two laws."""
    with np.errstate(all="ignore"):
        # The gap has several maxima, so a fine grid picks the one to close in on.
        logit, step = np.linspace(-12, 12, 481)[:, None], 0.05
        for _ in range(4):
            hazard = np.logaddexp(0, logit)
            other = second.cumulative_hazard(first.log_time(hazard))
            gap = np.abs(np.exp(-hazard) - np.exp(-other))
            best = np.take_along_axis(logit + 0 * gap, gap.argmax(axis=0)[None], axis=0)
            logit, step = best + np.linspace(-step, step, 21)[:, None], step / 10
    return gap.max(axis=0)


def check_protection(protection: float) -> float:
    """Return a probability of correct selection that is worth asking for."""
    if check_probability("protection", protection) <= 0.5:
        raise ValueError(f"protection must exceed a coin's 0.5, not {protection!r}")
    return float(protection)


@dataclass(frozen=True, repr=False)
class Separation(Record):
    """How far a law is from another family, as `separation` returns it.

    Attributes
    ----------
    law, closest : Law
        The true law, and the limit of the other family's fit: its pseudo-true member.
    mean, variance : float
        The limiting mean and variance, for each unit, of the log-likelihood ratio in
        favour of the true family. They are Gupta and Kundu's AM and AV, except that
        their AM is negative under the Weibull law. Both are 0 if the law belongs to
        both families.
    distance : float
        The Kolmogorov-Smirnov distance between the two laws.

    References
    ----------
    Gupta and Kundu (2003).

    Examples
    --------
    >>> from lifelib.simulation import Weibull
    >>> round(separation(Weibull(shape=2), "genexp").closest.shape, 3)
    3.455
    """

    law: Law
    closest: ShapeScaleLaw
    mean: float
    variance: float
    distance: float

    def correct_selection(self, n: int) -> float:
        """Return the normal approximation to the chance that `n` units choose rightly.

        It is ``Φ(AM √(n / AV))``: Gupta and Kundu (2003), equation (4.3).
        """
        n = check_whole("n", n, 1)
        z = self.mean * np.sqrt(n / self.variance) if self.mean else 0.0
        return float(special.ndtr(z))

    def sample_size(self, protection: float) -> float:
        """Return the size, not rounded, at which that chance reaches `protection`.

        It is ``z² AV / AM²``, with z the normal point: equations (4.5) and (4.6).
        """
        z = special.ndtri(check_protection(protection))
        if not self.mean:
            warn(
                f"the law ({spelled(self.law)}) belongs to both families, "
                "so no sample can tell them apart"
            )
            return np.inf
        return float(z**2 * self.variance / self.mean**2)

    def _describe(self) -> tuple[str, dict[str, str]]:
        return f"Separation of {spelled(self.law)} from another family", {
            "closest member": spelled(self.closest),
            "mean of the log ratio": f"{number(self.mean)} for each unit",
            "its variance": f"{number(self.variance)} for each unit",
            "K-S distance": number(self.distance, 3),
        }


def separation(law: Law, rival: Name, fraction: float = 1.0) -> Separation:
    """Find a law's closest member in another family, and the limits of the statistic.

    Parameters
    ----------
    law : Weibull, GenExp, Gamma, Lognormal or Loglogistic
        The true law, from `lifelib.simulation` or `lifelib.loglogistic`.
    rival : {"weibull", "genexp", "gamma", "lognormal", "loglogistic"}
        The other family.
    fraction : float
        The fraction of the units that is expected to fail before the time limit.

    Returns
    -------
    Separation

    Raises
    ------
    DataError
        If the closest member lies beyond the range of floating-point numbers.

    References
    ----------
    Gupta and Kundu (2003), section 3; White (1982).

    Examples
    --------
    >>> from lifelib.simulation import GenExp
    >>> separation(GenExp(shape=2), "weibull")
    Separation of genexp, shape 2 from another family
      closest member         weibull, shape 1.417
      mean of the log ratio  0.01012 for each unit
      its variance           0.02073 for each unit
      K-S distance           0.0226
    """
    _, name = pair([family_of(law), rival])
    if fraction != 1:
        check_probability("fraction", fraction)
    fit, mean, variance = limits(law, name, float(fraction))
    with np.errstate(over="ignore"):
        values = np.ravel([fit.shape, np.exp(fit.log_scale), mean, variance])
    if not (np.isfinite(values).all() and values[1] > 0):
        raise DataError(
            f"the {FAMILIES[name].name} law closest to {spelled(law)} lies beyond "
            "the range of floating-point numbers"
        )
    shape, scale, *moments = values.tolist()
    closest = FAMILIES[name].law(shape, scale)
    gap = float(distance(law, closest)[0]) if moments[0] else 0.0
    return Separation(law, closest, moments[0], moments[1], gap)
