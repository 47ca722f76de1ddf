"""Sections 3.3 and 3.5: the statistics that compare gamma samples.

The package's docstring has the notation.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from lifelib.errors import choose
from lifelib.families.gamma.family import (
    FAMILY,
    loglik_per_unit,
    shape_from,
    shape_information,
)
from lifelib.likelihood.family import ShapeAndScale
from lifelib.likelihood.model import deviance
from lifelib.numerics import Array
from lifelib.simulation.batch import Batch
from lifelib.simulation.tails import excess
from lifelib.sources.thiagarajah_ch3.restricted import (
    Sufficient,
    common_mean,
    common_shape,
    is_complete,
    separate,
)

# The first of each is the likelihood ratio, which alone takes censored samples.
SCALE_METHODS = ("LR", "M", "MB", "CL", "EP")
SHAPE_METHODS = ("LRk", "CLk")
MEAN_METHODS = ("LR",)


def _wanted(
    methods: Sequence[str] | None, known: Sequence[str], groups: Sequence[Batch]
) -> Sequence[str]:
    usable = known if is_complete(groups) else known[:1]
    if methods is None:
        return usable
    what = "method" if usable == known else "method for censored samples"
    return [choose(what, method, usable) for method in methods]


def _ratio(free: ShapeAndScale, restricted: ShapeAndScale) -> Array:
    return deviance(free.loglik, restricted.loglik)


def _studentised_ratio(data: Sufficient, shape: Array) -> Array:
    """Return ``EP = max m_i / min m_i`` (3.3.7), transformed to allow for the shape.

    The thesis simulates EP at the true shape, which a user does not have. For two groups
    we take minus the log of the two-sided p-value of ``m_1 / m_2`` in the law
    ``F(2 n_1 k, 2 n_2 k)`` of (3.3.6). For more, log EP is divided by the standard error
    of a log mean.

    Slips in section 3.3.4: the chi-square variable is ``2 n_i m_i / λ``, printed with k
    for λ; and its F test has k_hat, where Table 3.2 and the first example take k_tilde.
    """
    size = data.n * shape
    if len(size) > 2:
        variance = (shape_information(size) + 1 / size).mean(axis=0)  # of a log mean
        return np.ptp(data.log_mean, axis=0) / np.sqrt(variance)
    log_odds = np.log(size[0] / size[1]) + data.log_mean[0] - data.log_mean[1]
    below = special.betainc(*size, special.expit(log_odds))
    above = special.betainc(*size[::-1], special.expit(-log_odds))
    return -np.log(2 * np.minimum(below, above))


def compare_means(data: Sufficient, methods: Sequence[str]) -> dict[str, Array]:
    """Compute the statistics of `scale_statistics` from complete samples' summaries.

    The equations are those of Thiagarajah (1992), and ``help`` on the package
    `lifelib.sources.thiagarajah_ch3` gives the notation::

        LR = 2N {g(k_tilde, within) - g(k_hat, within + between)}    (3.3.1)
        M  = 2N k_tilde between                                      (3.3.2)
        MB = M / C                                                   (3.3.3)
        C  = 1 + (Σ 1/n_i - 1/N) / {6 k_tilde (L - 1)}
        CL = k_hat Σ n_i (m_i / m - 1)²                              (3.3.5)
    """
    L, N = len(data.n), data.n.sum(axis=0)
    log_ratio = data.log_mean - data.log_mean.max(axis=0)
    log_ratio = log_ratio - np.log1p(data.average(np.expm1(log_ratio)))  # log(m_i / m)
    # The terms m_i / m - 1 that `excess` adds average to 0, and keep `between` positive.
    within, between = data.average(data.spread), data.average(excess(log_ratio))
    pooled = within + between
    k_tilde, k_hat = shape_from(within), shape_from(pooled)
    gain = loglik_per_unit(k_tilde, within) - loglik_per_unit(k_hat, pooled)
    M = 2 * N * k_tilde * between
    C = 1 + ((1 / data.n).sum(axis=0) - 1 / N) / (6 * k_tilde * (L - 1))
    CL = N * k_hat * data.average(np.expm1(log_ratio) ** 2)
    values = {"LR": 2 * N * gain, "M": M, "MB": M / C, "CL": CL}
    if "EP" in methods:
        values["EP"] = _studentised_ratio(data, k_tilde)
    return {name: np.maximum(values[name], 0) for name in methods}


def scale_statistics(
    groups: Sequence[Batch], methods: Sequence[str] | None = None
) -> dict[str, Array]:
    """Compute the statistics of `equal_scales` for every replication.

    Parameters
    ----------
    groups : sequence of Batch
        The samples.
    methods : sequence of str, optional
        The statistics wanted; by default all that fit the censoring.

    Returns
    -------
    dict of ndarray
        Large values speak against the hypothesis, and NaN marks a sample with no
        estimate. EP allows for the estimated shape: for two groups it is minus the log
        of the F test's p-value, and for more the range of the log means over their
        standard error.

    References
    ----------
    Thiagarajah (1992), section 3.3, equations (3.3.1) to (3.3.7).

    Examples
    --------
    >>> from lifelib import datasets
    >>> groups = [Batch.of(g) for g in datasets.load("three-samples").split().values()]
    >>> scale_statistics(groups)["CL"].round(3)
    array([6.592])
    """
    names = _wanted(methods, SCALE_METHODS, groups)
    if is_complete(groups):
        return compare_means(Sufficient.of(groups), names)
    return {"LR": _ratio(common_shape(groups), FAMILY.fit(Batch.pooled(groups)))}


def shape_statistics(
    groups: Sequence[Batch], methods: Sequence[str] | None = None
) -> dict[str, Array]:
    """Compute the statistics of `equal_shapes`; otherwise as `scale_statistics`.

    Let s_i be the log of group i's arithmetic over its geometric mean, and `within` their
    average by size. With g for one unit's log-likelihood, k_i for each group's own shape
    and k_tilde for the common one::

        LRk = 2 Σ n_i {g(k_i, s_i) - g(k_tilde, s_i)}                 (3.5.1)
        CLk = Σ n_i (s_i - within)² / {ψ'(k_tilde) - 1 / k_tilde}     (3.5.2)

    References
    ----------
    Thiagarajah (1992), section 3.5.

    Examples
    --------
    >>> from lifelib import datasets
    >>> groups = [Batch.of(g) for g in datasets.load("three-samples").split().values()]
    >>> shape_statistics(groups)["CLk"].round(3)
    array([0.326])
    """
    names = _wanted(methods, SHAPE_METHODS, groups)
    if not is_complete(groups):
        return {"LRk": _ratio(separate(groups), common_shape(groups))}
    data = Sufficient.of(groups)
    N, s, within = data.n.sum(axis=0), data.spread, data.average(data.spread)
    k_tilde = shape_from(within)
    gain = loglik_per_unit(shape_from(s), s) - loglik_per_unit(k_tilde, s)
    values = {
        "LRk": np.maximum(2 * N * data.average(gain), 0),
        "CLk": N * data.average((s - within) ** 2) / shape_information(k_tilde),
    }
    return {name: values[name] for name in names}


def mean_statistics(
    groups: Sequence[Batch], methods: Sequence[str] | None = None
) -> dict[str, Array]:
    """Compute the statistic of `equal_means`; otherwise as `scale_statistics`.

    References
    ----------
    Thiagarajah (1992), chapter 9, poses the problem.

    Examples
    --------
    >>> from lifelib import LifeData
    >>> groups = [Batch.of(LifeData(t)) for t in ([1, 7], [3, 4, 5])]
    >>> mean_statistics(groups)["LR"].round(6)
    array([0.])
    """
    names = _wanted(methods, MEAN_METHODS, groups)
    return dict.fromkeys(names, _ratio(separate(groups), common_mean(groups)))
