"""Lifetime laws to draw from, each given by its cumulative hazard and the inverse.

They work in log time, where no shape makes a lifetime underflow. A parameter may be an
array with one value for each replication. A law is its distribution's one definition:
the `Family` that fits it adds the density, and takes the rest from here.
"""

from dataclasses import dataclass, fields, replace
from itertools import pairwise
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from lifelib.numerics import Array
from lifelib.simulation import tails

Parameter = float | Array


@dataclass(frozen=True)
class Law:
    """A lifetime law; subclass it as a frozen dataclass to add your own.

    A subclass gives `log_time` and `cumulative_hazard`, for which `hazard` is another name.
    Its fields may have any value; check them in ``__post_init__`` if you wish.

    References
    ----------
    Thiagarajah (1992), section 2.13.

    Examples
    --------
    >>> law = Weibull(shape=2, scale=10)
    >>> float(law.cumulative_hazard(law.log_time(0.5)).round(9))
    0.5
    """

    _positive: ClassVar[tuple[str, ...]] = ()  # the parameters that must be

    def __init_subclass__(cls) -> None:
        own = vars(cls)
        if method := own.get("cumulative_hazard", own.get("hazard")):
            cls.hazard = cls.cumulative_hazard = method  # type: ignore[method-assign]

    def __post_init__(self) -> None:
        for name in self._positive:
            value = getattr(self, name)
            # Arrays come from fits, where NaN marks a sample with no estimate.
            if not np.ndim(value) and not 0 < value < np.inf:
                raise ValueError(f"the {name} must be positive, not {value!r}")

    def log_time(self, hazard: Array) -> Array:
        """Return the log time at which the cumulative hazard reaches `hazard`."""
        raise NotImplementedError

    def cumulative_hazard(self, log_time: Array) -> Array:
        """Return the cumulative hazard, minus the log of the survival probability."""
        raise NotImplementedError

    hazard = cumulative_hazard

    def quantile(self, p: ArrayLike) -> Any:
        """Return the time by which the fraction `p` has failed: a float, or an array."""
        fraction = np.asarray(p, dtype=float)
        if not ((fraction >= 0) & (fraction <= 1)).all():
            raise ValueError(f"p must lie between 0 and 1, not {p!r}")
        with np.errstate(all="ignore"):
            time = np.exp(self.log_time(-np.log1p(-fraction)))
        return time if np.ndim(time) else float(time)

    def survival(self, t: ArrayLike) -> Any:
        """Return the probability of outliving the time `t`: a float, or an array."""
        time = np.asarray(t, dtype=float)
        if not (time >= 0).all():
            raise ValueError(f"t must be a time of 0 or more, not {t!r}")
        with np.errstate(all="ignore"):
            survival = np.exp(-self.cumulative_hazard(np.log(time)))
        return survival if np.ndim(survival) else float(survival)

    def ordered(self, rng: np.random.Generator, at_risk: Array, size: int) -> Array:
        """Draw successive log failure times, with `at_risk` units before each."""
        hazard = rng.standard_exponential((len(at_risk), size))
        hazard /= at_risk
        if size < 256:
            return self.log_time(np.cumsum(hazard, axis=0))
        for before, row in pairwise(hazard):  # on long rows, far faster than cumsum
            row += before
        return self.log_time(hazard)

    def take(self, replications: NDArray) -> Self:
        """Return the law of some replications, if its parameters are arrays."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        arrays = {k: v[replications] for k, v in values.items() if np.size(v) > 1}
        return replace(self, **arrays)


@dataclass(frozen=True)
class ShapeScaleLaw(Law):
    """A law of a family that lifelib fits by one engine."""

    _positive = ("shape", "scale")

    shape: Parameter = 1.0
    scale: Parameter = 1.0


@dataclass(frozen=True)
class Exponential(Law):
    """The exponential law, with survival ``exp(-(t - location) / scale)``.

    References
    ----------
    Thiagarajah (1992), section 2.13.2.

    Examples
    --------
    >>> float(np.exp(Exponential(scale=2, location=1).log_time(1.5)))
    4.0
    """

    _positive = ("scale",)

    scale: Parameter = 1.0
    location: Parameter = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if not np.ndim(self.location) and not 0 <= self.location < np.inf:
            raise ValueError(f"the location must be 0 or more, not {self.location!r}")

    def log_time(self, hazard: Array) -> Array:
        """Invert the cumulative hazard."""
        return np.log(self.location + self.scale * hazard)

    def cumulative_hazard(self, log_time: Array) -> Array:
        """Return the cumulative hazard."""
        return np.maximum(np.exp(log_time) - self.location, 0) / self.scale


@dataclass(frozen=True)
class Weibull(ShapeScaleLaw):
    """The Weibull law, with survival ``exp(-(t / scale)**shape)``.

    References
    ----------
    Thiagarajah (1992), section 2.13.3.

    Examples
    --------
    >>> float(Weibull(shape=2).cumulative_hazard(np.log(3)).round(9))
    9.0
    """

    def log_time(self, hazard: Array) -> Array:
        """Invert the cumulative hazard."""
        return np.log(hazard) / self.shape + np.log(self.scale)

    def cumulative_hazard(self, log_time: Array) -> Array:
        """Return the cumulative hazard."""
        return np.exp(self.shape * (log_time - np.log(self.scale)))


@dataclass(frozen=True)
class Gamma(ShapeScaleLaw):
    """The gamma law, with mean ``shape * scale``.

    References
    ----------
    Thiagarajah (1992), section 2.13.1.

    Examples
    --------
    >>> float(Gamma(shape=1, scale=2).cumulative_hazard(np.log(3)).round(9))
    1.5
    """

    def log_time(self, hazard: Array) -> Array:
        """Invert the cumulative hazard."""
        return tails.gamma_log_time(self.shape, hazard) + np.log(self.scale)

    def cumulative_hazard(self, log_time: Array) -> Array:
        """Return the cumulative hazard."""
        log_mean = np.log(self.shape) + np.log(self.scale)
        with np.errstate(all="ignore"):
            return -tails.gamma_log_survival(self.shape, log_time - log_mean)

    def ordered(self, rng: np.random.Generator, at_risk: Array, size: int) -> Array:
        """Draw successive log failure times, with `at_risk` units before each."""
        n, r = int(at_risk.max()), len(at_risk)
        if n > 10 * r or (at_risk[-1] != n - r + 1).any():
            return super().ordered(rng, at_risk, size)
        # Gamma quantiles are so slow that it pays to draw every unit, and sort.
        # G(k) = G(k + 1) U^(1/k) keeps the logarithm finite for any small shape k.
        logs = np.log(rng.standard_gamma(self.shape + 1, (n, size)))
        logs -= rng.standard_exponential((n, size)) / self.shape
        return np.sort(logs, axis=0)[:r] + np.log(self.scale)


@dataclass(frozen=True)
class Burr(Law):
    """The Burr XII law, with survival ``(1 + t**c)**-k``.

    References
    ----------
    Burr (1942).

    Examples
    --------
    >>> float(np.exp(-Burr(c=2, k=1).cumulative_hazard(np.log(2))).round(9))
    0.2
    """

    _positive = ("c", "k")

    c: Parameter = 1.0
    k: Parameter = 1.0

    def log_time(self, hazard: Array) -> Array:
        """Invert the cumulative hazard."""
        return (hazard / self.k + np.log(-np.expm1(-hazard / self.k))) / self.c

    def cumulative_hazard(self, log_time: Array) -> Array:
        """Return the cumulative hazard."""
        return self.k * np.logaddexp(0, self.c * log_time)


@dataclass(frozen=True)
class GenExp(ShapeScaleLaw):
    """The generalized exponential law, with distribution ``(1 - exp(-t/scale))**shape``.

    References
    ----------
    Gupta and Kundu (1999).

    Examples
    --------
    >>> float(GenExp(shape=1, scale=2).cumulative_hazard(np.log(3)).round(9))
    1.5
    """

    def log_time(self, hazard: Array) -> Array:
        """Invert the cumulative hazard."""
        with np.errstate(all="ignore"):
            log_x = tails.genexp_log_time(np.log(self.shape), hazard)
            return log_x + np.log(self.scale)

    def cumulative_hazard(self, log_time: Array) -> Array:
        """Return the cumulative hazard."""
        log_x = log_time - np.log(self.scale)
        with np.errstate(all="ignore"):
            return -tails.genexp_log_survival(np.log(self.shape), log_x)


@dataclass(frozen=True)
class Lognormal(ShapeScaleLaw):
    """The lognormal law: `shape` is the deviation of log life and `scale` the median.

    References
    ----------
    Lawless (1982).

    Examples
    --------
    >>> float(np.exp(-Lognormal(shape=0.5, scale=7).cumulative_hazard(np.log(7))))
    0.5
    """

    def log_time(self, hazard: Array) -> Array:
        """Invert the cumulative hazard."""
        return np.log(self.scale) - self.shape * special.ndtri_exp(-hazard)

    def cumulative_hazard(self, log_time: Array) -> Array:
        """Return the cumulative hazard."""
        return -special.log_ndtr((np.log(self.scale) - log_time) / self.shape)
