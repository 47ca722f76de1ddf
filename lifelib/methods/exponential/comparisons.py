"""The test of equal exponential scales on one data set, with its exact laws."""

from dataclasses import replace

import numpy as np
from scipy import special

from lifelib.data.requirements import require_scheme, scheme_of
from lifelib.data.schemes import FAILURE_SCHEMES
from lifelib.errors import choose
from lifelib.families.exponential.estimation import require_exposure
from lifelib.inference.significance.calibration import (
    Calibration,
    GroupCalibration,
    Reference,
    chi_square,
)
from lifelib.inference.significance.extremal import extremal_tail
from lifelib.inference.significance.hypotheses import BatchTest, Shared
from lifelib.numerics import Array, invert
from lifelib.results import TestResult
from lifelib.samples import Sample, several_samples
from lifelib.simulation.batch import Batch
from lifelib.simulation.streams import REPLICATIONS, SEED
from lifelib.sources.thiagarajah_ch4 import (
    LIKELIHOOD_RATIOS,
    SCALE_METHODS,
    Method,
    equal_scale_laws,
    scale_statistics,
    statistic,
    sufficient,
)

_DEFAULT_METHOD: Method = "MB"
DEFAULT_TESTS: dict[Shared, BatchTest] = {
    "scale": BatchTest(_DEFAULT_METHOD, scale_statistics, equal_scale_laws)
}


def _two_group_pvalue(method: str, observed: float, r: Array) -> float:
    """Add the two tails of S1 / (S1 + S2) in which the statistic exceeds `observed`.

    Every statistic of two groups is a function of that share of the time on test, whose
    law under the hypothesis is Beta(r1 - 1, r2 - 1).
    """
    from scipy.optimize import minimize_scalar  # slow to import

    def excess(log_ratio: Array | float) -> Array:
        exposure = special.expit(np.outer([1, -1], log_ratio))
        return statistic(method, exposure, r) - observed

    a, b = r[:, 0] - 1
    middle = np.log(a / b)
    bracket = middle - 0.01, middle + 0.01
    lowest = minimize_scalar(lambda x: excess(x)[0], bracket=bracket)
    if lowest.fun >= 0:
        return 1.0
    spread = np.sqrt(1 / a + 1 / b)
    search = np.zeros(2), lowest.x, spread  # on the left, minus the excess rises
    low, high = invert(lambda x: excess(x) * [-1, 1], *search, reach=300 / spread)
    tails = special.betainc([a, b], [b, a], special.expit([low, -high]))
    return float(tails.sum())


def _exact_reference(method: str, r: Array) -> Reference | None:
    if len(r) == 2 and method == "EP":
        return Reference("exact F law", lambda minus_log_p: np.exp(-minus_log_p))
    if len(r) == 2:
        return Reference("exact beta law", lambda v: _two_group_pvalue(method, v, r))
    if method != "EP":
        return None
    name = "exact law of the extremal ratio"
    return Reference(name, lambda v: extremal_tail(v, r[:, 0] - 1, 1 / r[:, 0]))


def equal_scales(
    *samples: Sample,
    method: Method = _DEFAULT_METHOD,
    calibration: GroupCalibration = "auto",
    replications: int = REPLICATIONS,
    seed: int = SEED,
) -> TestResult:
    """Test that exponential samples share a scale, whatever their locations.

    Parameters
    ----------
    *samples : LifeData, sequence or scipy.stats.CensoredData
        Two or more samples, or one `LifeData` with groups. Each needs two failures.
    method : {"MB", "LR", "ML", "CM", "CM_ml", "EP", "Bayes"}
        The likelihood ratio LR, its marginal form ML and Bartlett's correction MB take
        any right censoring. The others need a fixed number of failures: the score
        statistics CM and CM_ml, the extremal ratio EP, and Odongo and Samanta's V.
    calibration : {"auto", "asymptotic", "simulated", "permutation"}
        ``"auto"`` takes an exact law where there is one (two groups, or EP), the
        chi-square law for very large groups, and otherwise simulates.
        ``"asymptotic"`` gives the sources' own p-value. ``"permutation"`` needs no
        model, but its hypothesis is that the groups are alike, in their locations too.
    replications, seed : int
        How many null samples to draw, and from which random numbers.

    Returns
    -------
    TestResult
        For two groups the statistic EP is the larger unbiased scale estimate over the
        smaller, and its test is equal-tailed. For more, it is the same ratio of the
        maximum-likelihood estimates.

    Raises
    ------
    DataError
        If a group has too few failures, or `method` does not fit its censoring.

    References
    ----------
    Thiagarajah (1992), chapter 4; Odongo and Samanta.

    Examples
    --------
    >>> from lifelib import datasets
    >>> result = equal_scales(datasets.load("tyres"))
    >>> round(result.statistic, 2), round(result.pvalue, 2)
    (6.36, 0.04)
    """
    method = choose("method", method, SCALE_METHODS)
    groups = several_samples(samples)
    require_exposure(groups, 2)
    if method not in LIKELIHOOD_RATIOS:
        require_scheme(groups, FAILURE_SCHEMES, method, LIKELIHOOD_RATIOS)
    exposure, r = sufficient([Batch.of(data) for data in groups.values()])
    fixed = scheme_of(groups) in FAILURE_SCHEMES
    result = Calibration(calibration, replications, seed, of_groups=True).batch_test(
        lambda batches: scale_statistics(batches, [method])[method],
        groups,
        equal_scale_laws,
        method=method,
        hypothesis="equal exponential scales",
        pivot=True,
        asymptotic=None if method == "EP" else chi_square(len(groups) - 1),
        exact=_exact_reference(method, r) if fixed else None,
    )
    if method == "EP" and len(groups) == 2:
        ratio = float(statistic(method, exposure, r)[0])
        return replace(result, statistic=max(ratio, 1 / ratio))
    return result
