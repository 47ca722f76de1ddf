"""Section 5.6: the statistics of equal Weibull shapes, whatever the scales."""

from collections.abc import Sequence
from functools import cache, lru_cache

import numpy as np

from lifelib.errors import choose
from lifelib.families.weibull.profile import CommonShapeFit, profile_fit
from lifelib.likelihood.model import deviance
from lifelib.numerics import Array
from lifelib.simulation.batch import Batch
from lifelib.simulation.laws import Weibull
from lifelib.simulation.plans import FailureCensored
from lifelib.simulation.streams import Design
from lifelib.simulation.studies import average
from lifelib.sources.thiagarajah_ch5.scores import by_plan, information, scores
from lifelib.sources.thiagarajah_ch7_8.information import information_constants

SHAPE_METHODS = ("LRb", "MB", "ML", "EP", "CLb")
LIKELIHOOD_RATIOS = ("ML", "LRb")

_H_SAMPLES = 50_000  # which give h to within about 1%
_H_SIMULATED = 50  # failures; beyond, the expansion of h is nearer than that


@lru_cache(maxsize=1024)
def degrees_of_freedom(plan: FailureCensored) -> float:
    """Return Lawless and Mann's h: the estimate of b varies as a chi-square on h.

    Thiagarajah (1992), section 5.6.2, takes h from a table of Lawless (1982). We match
    two moments of the estimate by simulation: ``h = 2 mean² / variance``.
    """
    if plan.r < 2:
        return np.nan
    if plan.r > _H_SIMULATED:
        r, C, J = information_constants(plan)
        return 2 * (J - C**2 / r) - 4.5
    b = average(
        lambda groups: 1 / profile_fit(groups).shape,
        Design(Weibull(), plan),
        replications=_H_SAMPLES,
    )["statistic"]
    return 2 * (b.value / b.sd) ** 2


def _mb(groups: Sequence[Batch], b: Array) -> Array:
    """Return Lawless and Mann's Bartlett statistic (5.6.2), from each group's own b_i.

    With ``h = Σ h_i``, and the unbiased estimates ``b*_i = (h_i + 2) b_i / h_i``::

        MB = Σ h_i log(b* / b*_i) / K,   b* = Σ h_i b*_i / h
        K  = 1 + (Σ 1/h_i - 1/h) / {3 (L - 1)}
    """
    each = [by_plan(degrees_of_freedom, batch) for batch in groups]
    h_i = np.array(np.broadcast_arrays(*each))
    h, unbiased = h_i.sum(axis=0), (h_i + 2) * b / h_i
    ratio = unbiased / ((h_i * unbiased).sum(axis=0) / h)
    K = 1 + ((1 / h_i).sum(axis=0) - 1 / h) / (3 * (len(groups) - 1))
    # The terms h_i (ratio - 1) sum to 0, and make every summand positive.
    return (h_i * (ratio - 1 - np.log(ratio))).sum(axis=0) / K


def _clb(groups: Sequence[Batch], h1: CommonShapeFit) -> Array:
    """Return the C(alpha) statistic (5.6.6), which is ``Σ G_i² / (J_i - C_i² / r_i)``.

    G_i is the score for b at the fit under H1. For a complete sample the divisor is
    ``n_i π² / 6``. Slip: (5.6.5) has n_i alone, though the tables have the right constant.
    """
    terms = []
    for batch, log_scale in zip(groups, h1.log_scales, strict=True):
        r, C, J = information(batch)
        _, G = scores(batch, log_scale, h1.shape)
        terms.append(G**2 / (J - C**2 / r))
    return np.sum(terms, axis=0)


def shape_statistics(
    groups: Sequence[Batch], methods: Sequence[str] = SHAPE_METHODS
) -> dict[str, Array]:
    """Compute the statistics of `equal_shapes` for every replication.

    Parameters
    ----------
    groups : sequence of Batch
        The samples. Where their numbers of failures vary, MB and CLb take the
        constants of a test stopped at the number observed.
    methods : sequence of str
        The statistics wanted.

    Returns
    -------
    dict of ndarray
        Large values speak against equal shapes. NaN marks a sample that lacks a fit.

    References
    ----------
    Thiagarajah (1992), section 5.6, equations (5.6.1) to (5.6.6).

    Examples
    --------
    >>> from lifelib import datasets
    >>> cables = datasets.load("cable-insulation").split().values()
    >>> shape_statistics([Batch.of(cable) for cable in cables])["ML"].round(2)
    array([0.43])
    """
    h2 = cache(lambda marginal: [profile_fit([batch], marginal) for batch in groups])
    h1 = cache(lambda marginal: profile_fit(groups, marginal))

    def statistic(method: str) -> Array:
        if method == "CLb":
            return _clb(groups, h1(marginal=False))
        if method in LIKELIHOOD_RATIOS:
            # 2 (l under H2 - l under H1): LRb is (5.6.1), and its marginal form ML (5.6.3).
            marginal = method == "ML"
            l2 = np.sum([fit.loglik for fit in h2(marginal=marginal)], axis=0)
            return deviance(l2, h1(marginal=marginal).loglik)
        b = 1 / np.array([fit.shape for fit in h2(marginal=False)])
        if method == "MB":
            return _mb(groups, b)
        # EP is (5.6.4). Slip: that shows the marginal estimates, but the tables use these.
        return b.max(axis=0) / b.min(axis=0)

    names = [choose("method", method, SHAPE_METHODS) for method in methods]
    return {name: statistic(name) for name in names}


def equal_shape_laws(groups: Sequence[Batch]) -> list[Weibull]:
    """Fit the groups with one shape, and a scale each.

    Parameters
    ----------
    groups : sequence of Batch
        The samples.

    Returns
    -------
    list of Weibull
        With one parameter value for each replication, as `calibrated_rejection_rate`
        needs.

    References
    ----------
    Thiagarajah (1992), equations (5.2.5) and (5.2.6).

    Examples
    --------
    >>> from lifelib import LifeData
    >>> laws = equal_shape_laws([Batch.of(LifeData(t)) for t in ([1, 3], [2, 6])])
    >>> laws[1].scale / laws[0].scale
    array([2.])
    """
    fit = profile_fit(groups)
    return [Weibull(fit.shape, np.exp(log_scale)) for log_scale in fit.log_scales]
