"""The generalized exponential law as a distribution of `scipy.stats`."""

import numpy as np
from scipy import special, stats

from lifelib.numerics import Array
from lifelib.simulation.tails import genexp_log_survival, log1mexp


class GeneralizedExponential(stats.rv_continuous):
    """The generalized exponential law, with distribution ``(1 - exp(-x))**a``.

    It has every method of a `scipy.stats` distribution, and keeps its relative accuracy
    in both tails. It is not `scipy.stats.genexpon`, which is another law.

    References
    ----------
    Gupta and Kundu (2003), section 1.

    Examples
    --------
    >>> from lifelib import genexp
    >>> float(genexp.distribution.logsf(1000, a=2).round(3))
    -999.307
    """

    def _shape_info(self) -> list[object]:
        # scipy.stats.fit and make_distribution ask for this; gamma's shape is alike.
        return stats.gamma._shape_info()

    def _logpdf(self, x: Array, a: Array) -> Array:
        return np.log(a) - x + (a - 1) * np.where(a == 1, 0, log1mexp(x))

    def _pdf(self, x: Array, a: Array) -> Array:
        return np.exp(self._logpdf(x, a))

    def _logcdf(self, x: Array, a: Array) -> Array:
        return a * log1mexp(x)

    def _cdf(self, x: Array, a: Array) -> Array:
        return np.exp(self._logcdf(x, a))

    def _logsf(self, x: Array, a: Array) -> Array:
        with np.errstate(all="ignore"):
            return genexp_log_survival(np.log(a), np.log(x))

    def _sf(self, x: Array, a: Array) -> Array:
        return -np.expm1(self._logcdf(x, a))

    def _ppf(self, q: Array, a: Array) -> Array:
        return -log1mexp(-np.log(q) / a)

    def _isf(self, q: Array, a: Array) -> Array:
        return -log1mexp(-np.log1p(-q) / a)

    def _stats(self, a: Array) -> tuple[Array, ...]:
        mean, variance, third, fourth = (
            (-1) ** j * (special.polygamma(j, a + 1) - special.polygamma(j, 1))
            for j in range(4)
        )
        return mean, variance, third / variance**1.5, fourth / variance**2

    def _entropy(self, a: Array) -> Array:
        return self._stats(a)[0] - np.log(a) + 1 - 1 / a


distribution = GeneralizedExponential(a=0.0, name="genexp", shapes="a")
