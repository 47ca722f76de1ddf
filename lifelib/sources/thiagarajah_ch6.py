"""Thiagarajah (1992), chapter 6: intervals for the exponential scale θ.

Of n units r fail by the time limit η, the first at t1, and S is the total time on test
after t1. The likelihood (6.2.1) counts k = r failures. The likelihood (6.2.2) is
conditional on t1, and counts k = r - 1; all methods but LI rest on it. Either estimates
θ by S / k. ζ is a point of the standard normal law.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from lifelib.errors import choose
from lifelib.families.exponential.estimation import first_and_exposure
from lifelib.inference.intervals.request import Request, root_targets
from lifelib.numerics import Array, invert
from lifelib.simulation.batch import Batch
from lifelib.simulation.laws import Exponential

INTERVAL_METHODS = ("LI", "CI", "BI", "DI", "SI", "exact")


def _root(v: Array, k: Array) -> Array:
    """Return the signed root SR of the likelihood ratio, at ``θ = exp(v) S / k``.

    ``SR² = 2k (exp(-v) + v - 1)``. LI (6.3.1) and CI (6.3.2) solve SR = ±ζ.
    """
    deviance = 2 * k * (np.expm1(-v) + v)
    return np.sign(v) * np.sqrt(np.maximum(deviance, 0))


def _adjusted_probability(v: Array, k: Array) -> Array:
    """Return the tail probability (6.3.4) of DiCiccio, Field and Fraser, which gives DI.

    It is ``Φ(SR) + φ(SR) [1/SR + 1 / {√k (exp(-v) - 1)}]``.
    """
    root = _root(v, k)
    correction = 1 / root + 1 / (np.sqrt(k) * np.expm1(-v))
    # The two terms cancel at the estimate, where the limit takes over.
    correction = np.where(np.abs(v) < 1e-4, -1 / (3 * np.sqrt(k)), correction)
    return special.ndtr(root) + correction * np.exp(-(root**2) / 2) / np.sqrt(2 * np.pi)


def _limits_where(
    curve: Callable[[Array, Array], Array], targets: Array, S: Array, k: Array
) -> Array:
    """Return the scales at which ``curve(v, k)`` meets the `targets`."""
    # The limits are S / k times constants, so each distinct k is solved once.
    distinct, which = np.unique(np.maximum(k, 1), return_inverse=True)
    v = invert(lambda v: curve(v, distinct), targets[:, None], 0.0, distinct**-0.5)
    return S / k * np.exp(v)[:, which]


def _score_cumulants(
    theta: Array, time_left: Array, batch: Batch
) -> tuple[Array, Array]:
    """Return the variance Q and third cumulant K3 of the score ``S / θ - k``.

    By section 6.3.3, with `time_left` for η - t1 and a for ``(η - t1) / θ``::

        Q  = (n - 1) (1 - exp(-a))
        K3 = 2Q - 3a (n - 1) exp(-a)

    If the number of failures is fixed, S / θ is a gamma variable: Q = k and K3 = 2k.
    """
    if np.isinf(time_left).all():
        return batch.r - 1, 2 * (batch.r - 1)
    a = time_left / theta
    Q = (batch.n - 1) * -np.expm1(-a)
    return Q, 2 * Q - 3 * (batch.n - 1) * a * np.exp(-a)


def _score_limits(S: Array, time_left: Array, batch: Batch, zeta: Array) -> Array:
    """Return BI, which solves ``S/θ - k - K3 (ζ² - 1) / (6Q) = ±ζ √Q``.

    That is the first form of (6.3.3). Slip: the second divides by Q^(3/2) in place of Q.
    """
    k = batch.r - 1

    def deviate(log_theta: Array) -> Array:  # with the sign that rises in θ
        Q, K3 = _score_cumulants(np.exp(log_theta), time_left, batch)
        skewness_term = K3 / Q * (zeta**2 - 1) / 6
        return (k - S * np.exp(-log_theta) + skewness_term) / np.sqrt(Q)

    return np.exp(invert(deviate, zeta, np.log(S / k), k**-0.5, reach=200))


def _cube_root_limits(S: Array, time_left: Array, batch: Batch, zeta: Array) -> Array:
    """Return Sprott's SI (6.3.5): ``(S / k) / {1 ± ζ / (3 √Q)}³``, with Q at θ = S / k.

    Slip: the examples centre it on S / r. Table 6.1 follows the formula, as we do.
    """
    estimate = S / (batch.r - 1)
    Q, _ = _score_cumulants(estimate, time_left, batch)
    return estimate / np.maximum(1 - zeta / (3 * np.sqrt(Q)), 0) ** 3


def limits_at(batch: Batch, method: str, tail: float, limit: float) -> Array:
    """Return the lower and upper limits of one method, each with error `tail`."""
    t1, S = first_and_exposure(batch)
    k = batch.r if method == "LI" else batch.r - 1
    S = np.where(k >= 1, S, np.nan)
    zeta, tails = root_targets(None, tail), np.array([tail, 1 - tail])
    with np.errstate(all="ignore"):
        if method in ("LI", "CI"):
            return _limits_where(_root, zeta, S, k)
        if method == "DI":
            return _limits_where(_adjusted_probability, tails, S, k)
        if method == "exact":  # for a fixed r, 2S / θ is chi-square on 2k
            return S / special.gammainccinv(k, tails[:, None])
        limits = _score_limits if method == "BI" else _cube_root_limits
        return limits(S, np.where(k >= 1, limit - t1, np.inf), batch, zeta[:, None])


def scale_limits(
    groups: Sequence[Batch],
    methods: Sequence[str] = INTERVAL_METHODS[:5],
    *,
    confidence: float = 0.95,
    limit: float = np.inf,
) -> dict[str, tuple[Array, Array]]:
    """Compute the limits of `ExponentialFit.interval` for every replication.

    Parameters
    ----------
    groups : sequence of Batch
        One sample.
    methods : sequence of str
        Any of LI, CI, BI, DI, SI and exact.
    confidence : float
        The nominal coverage.
    limit : float
        When a time-censored test ends; infinite if the number of failures is fixed.

    Returns
    -------
    dict
        The arrays ``(low, high)`` by method, as `coverage` needs. A sample with too few
        failures gives NaN.

    References
    ----------
    Thiagarajah (1992), section 6.3, equations (6.3.1) to (6.3.5).

    Examples
    --------
    >>> from lifelib import datasets
    >>> batch = Batch.of(datasets.load("transistors"))
    >>> np.ravel(scale_limits([batch], ["BI"], limit=40)["BI"]).round(3)
    array([12.647, 27.771])
    """
    (batch,) = groups
    tail = Request(confidence).tail
    names = [choose("method", method, INTERVAL_METHODS) for method in methods]
    found = {name: limits_at(batch, name, tail, limit) for name in names}
    return {name: (low, high) for name, (low, high) in found.items()}


def scale_root(groups: Sequence[Batch], laws: Sequence[Exponential]) -> Array:
    """Compute the signed root of the conditional likelihood ratio at the true scale.

    Parameters
    ----------
    groups : sequence of Batch
        One sample.
    laws : sequence of Exponential
        The law that it was drawn from.

    Returns
    -------
    ndarray
        Positive where the true scale exceeds the estimate; NaN with no failure.

    References
    ----------
    Thiagarajah (1992), equation (6.3.2).

    Examples
    --------
    >>> from lifelib import LifeData
    >>> scale_root([Batch.of(LifeData([10, 12, 20]))], [Exponential(12)]).round(3)
    array([0.879])
    """
    (batch,), (law,) = groups, laws
    k, (_, S) = batch.r - 1, first_and_exposure(batch)
    with np.errstate(all="ignore"):
        root = _root(np.log(law.scale * k / S), k)
    # After a lone failure the likelihood rises for ever, but its ratio still exists.
    return np.where(k == 0, -np.sqrt(2 * S / law.scale), root)
