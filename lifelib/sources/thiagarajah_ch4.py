"""Thiagarajah (1992), chapter 4: equal scales of two-parameter exponential samples.

Group i of L has r_i failures, and the total time on test S_i after the first of them.
Its scale is estimated by ``S_i / a_i`` and the common one by ``Σ S_i / A``, where A is
``Σ a_i``. The likelihood has ``a_i = r_i`` (section 4.2.1). The marginal likelihood
(4.2.2) spends one failure on the location, and has ``a_i = r_i - 1``.
"""

from collections.abc import Sequence
from typing import Literal, get_args

import numpy as np
from scipy import special

from lifelib.errors import choose
from lifelib.families.exponential.estimation import first_and_exposure, laws_at_scale
from lifelib.numerics import Array
from lifelib.simulation.batch import Batch
from lifelib.simulation.laws import Exponential
from lifelib.sources.odongo_samanta import bayes_statistic

Method = Literal["LR", "ML", "MB", "CM", "CM_ml", "EP", "Bayes"]
SCALE_METHODS: tuple[Method, ...] = get_args(Method)
LIKELIHOOD_RATIOS = ("LR", "ML", "MB")


def sufficient(groups: Sequence[Batch]) -> tuple[Array, Array]:
    """Return S and r, with a row for each group; S is NaN with under two failures."""
    S = np.array([first_and_exposure(batch)[1] for batch in groups])
    r = np.array(np.broadcast_arrays(*(batch.r for batch in groups)))
    return np.where(r >= 2, S, np.nan), r


def statistic(method: str, S: Array, r: Array) -> Array:
    """Compute one statistic of section 4.3.

    With q_i for group i's estimate of the scale over the common one::

        LR    = -2 Σ a_i log q_i,    a_i = r_i                (4.3.1)
        ML    = -2 Σ a_i log q_i,    a_i = r_i - 1            (4.3.2)
        MB    = ML / C                                        (4.3.3)
        C     = 1 + (Σ 1/a_i - 1/A) / {6 (L - 1)}
        EP    = max q_i / min q_i,   a_i = r_i                (4.3.4)
        CM    = Σ a_i (q_i - 1)²,    a_i = r_i - 1            section 4.3.5
        CM_ml = Σ a_i (q_i - 1)²,    a_i = r_i

    For two groups EP is the F ratio ``q_1 / q_2`` of section 4.3.4, with a_i = r_i - 1.

    Slips: (4.3.4) equates the ratios under the two choices of a_i, which holds only for
    equal r_i; we follow the tables. The figures printed as CM are those of CM_ml.
    """
    L = len(r)
    if method == "EP" and L > 2:
        return (S / r).max(axis=0) / (S / r).min(axis=0)
    a = r if method in ("LR", "CM_ml") else r - 1
    A = a.sum(axis=0)
    q = S / a / (S.sum(axis=0) / A)
    if method == "EP":
        return q[0] / q[1]
    if method in ("CM", "CM_ml"):
        return (a * (q - 1) ** 2).sum(axis=0)
    if method == "Bayes":
        return bayes_statistic(a, q)
    # The terms a (q - 1) sum to 0, and make every summand positive.
    deviance = 2 * (a * (q - 1 - np.log(q))).sum(axis=0)
    if method != "MB":
        return deviance
    C = 1 + ((1 / a).sum(axis=0) - 1 / A) / (6 * (L - 1))
    return deviance / C


def _f_pvalue(ratio: Array, r: Array) -> Array:
    """Return the equal-tailed p-value in F(2 r_1 - 2, 2 r_2 - 2), of section 4.3.4."""
    first, second = 2 * (r - 1)
    below = special.fdtr(first, second, ratio)
    return 2 * np.minimum(below, special.fdtrc(first, second, ratio))


def scale_statistics(
    groups: Sequence[Batch], methods: Sequence[str] = SCALE_METHODS
) -> dict[str, Array]:
    """Compute the statistics of `equal_scales` for every replication.

    Parameters
    ----------
    groups : sequence of Batch
        The samples.
    methods : sequence of str
        The statistics wanted.

    Returns
    -------
    dict of ndarray
        Large values speak against equal scales. For two groups, EP is therefore given
        as minus the log of its p-value, which is standard exponential under the
        hypothesis. A sample with under two failures in a group gives NaN.

    References
    ----------
    Thiagarajah (1992), equations (4.3.1) to (4.3.4) and section 4.3.5; Odongo and
    Samanta, section 2.

    Examples
    --------
    >>> from lifelib import datasets
    >>> groups = [Batch.of(g) for g in datasets.load("components").split().values()]
    >>> scale_statistics(groups, ["MB"])["MB"].round(3)
    array([1.208])
    """
    S, r = sufficient(groups)
    names = [choose("method", method, SCALE_METHODS) for method in methods]
    values: dict[str, Array] = {name: statistic(name, S, r) for name in names}
    if "EP" in values and len(groups) == 2:
        values["EP"] = -np.log(_f_pvalue(values["EP"], r))
    return values


def equal_scale_laws(groups: Sequence[Batch]) -> list[Exponential]:
    """Fit the groups with one scale, and a location each.

    Parameters
    ----------
    groups : sequence of Batch
        The samples.

    Returns
    -------
    list of Exponential
        With one parameter value for each replication, as `calibrated_rejection_rate`
        needs.

    References
    ----------
    Thiagarajah (1992), section 4.2.2.

    Examples
    --------
    >>> from lifelib import LifeData
    >>> groups = [Batch.of(LifeData(t)) for t in ([10, 14], [20, 28])]
    >>> equal_scale_laws(groups)[0].scale
    array([6.])
    """
    S, r = sufficient(groups)
    return laws_at_scale(groups, S.sum(axis=0) / (r - 1).sum(axis=0))
