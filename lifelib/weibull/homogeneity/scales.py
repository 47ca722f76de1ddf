"""Tests of equal Weibull scales, with a common shape and without one."""

from dataclasses import replace
from typing import Any

import numpy as np

from lifelib.data.samples import (
    Groups,
    require_failures,
    require_positive,
    require_scheme,
    require_spread,
    several_samples,
)
from lifelib.data.schemes import FAILURE_SCHEMES
from lifelib.errors import DataError, choose
from lifelib.numerics import Array
from lifelib.results import TestResult
from lifelib.simulation.batch import Batch
from lifelib.simulation.calibration import (
    LARGE_FOR_TESTS,
    calibrated_test,
    chi_square,
    is_large,
    simulated_values,
)
from lifelib.simulation.engine import REPLICATIONS, SEED
from lifelib.simulation.laws import Weibull
from lifelib.simulation.plans import Plan
from lifelib.weibull.homogeneity.adjustment import (
    matching_chi_square,
    polynomial_moments,
)
from lifelib.weibull.homogeneity.moments import require_moments
from lifelib.weibull.homogeneity.scores import ONE_STOP
from lifelib.weibull.homogeneity.shapes import require_common_shape
from lifelib.weibull.homogeneity.statistics import (
    COMMON_SHAPE,
    UNEQUAL_SHAPES,
    equal_scale_laws,
    scale_statistics,
)

#: The methods with and without a common shape; the first is the default.
METHODS = {True: (*COMMON_SHAPE, "ACLu"), False: UNEQUAL_SHAPES}

_FEWEST_FOR_MOMENTS = 2000  # samples; as many as the thesis drew for its polynomial


def _choose_method(method: str | None, common_shape: bool) -> str:
    if common_shape not in METHODS:
        raise ValueError(f"common_shape must be True or False, not {common_shape!r}")
    own, others = METHODS[common_shape], METHODS[not common_shape]
    if str(method).lower() in map(str.lower, others):
        raise ValueError(
            f"the method {method!r} goes with common_shape={not common_shape}; "
            f"otherwise choose from {', '.join(own)}"
        )
    return own[0] if method is None else choose("method", method, own)


def _require_fits(groups: Groups, method: str) -> None:
    if method in ("C_cr", "C_tg"):
        require_moments(groups, method[2:], method, "LR or C_ml")
    elif method in UNEQUAL_SHAPES:
        require_spread(groups)
    elif method in ("LRu", "SP"):
        require_common_shape(groups)
        if method == "SP":
            require_scheme(groups, FAILURE_SCHEMES, method, ["LRu"])
    else:  # the score statistics need the pooled fit alone
        require_failures(groups)
        require_positive(groups)
        require_scheme(groups, ONE_STOP, method, ["LRu"])
        times = np.concatenate([data.time[data.failed] for data in groups.values()])
        if times.min() == times.max():
            raise DataError(
                "all failures are at one time, so no shape can be estimated"
            )


def _clu_moments(groups: Groups, replications: int, seed: int) -> tuple[Any, Any, str]:
    """Return the mean and variance of CLu under the hypothesis, and their origin."""
    n, r = np.array([(data.n, data.r) for data in groups.values()]).T
    mean, variance = polynomial_moments(n, r)
    if not np.isnan(variance):
        return mean, variance, "the thesis's polynomial"
    if is_large(r.tolist(), LARGE_FOR_TESTS):
        return len(groups) - 1, 2 * (len(groups) - 1), "its limiting law"
    values = simulated_values(
        lambda batches: scale_statistics(batches, ["CLu"])["CLu"],
        [Weibull()],
        [Plan.of(data) for data in groups.values()],
        max(replications, _FEWEST_FOR_MOMENTS),
        seed,
    )
    if values.std() < 1e-6 * values.mean():
        raise DataError("CLu has the same value for all samples of this size")
    return values.mean(), values.var(), "a simulation of this design"


def compare_scales(
    groups: Groups,
    common_shape: bool,
    method: str | None,
    calibration: str,
    replications: int,
    seed: int,
) -> TestResult:
    """Run `equal_scales` on groups that already have their names."""
    method = _choose_method(method, common_shape)
    _require_fits(groups, method)
    name, divisor, df, origin = method, 1.0, len(groups) - 1.0, ""
    if method == "ACLu":
        mean, variance, origin = _clu_moments(groups, replications, seed)
        name, (divisor, df) = "CLu", map(float, matching_chi_square(mean, variance))

    def statistic(batches: list[Batch]) -> Array:
        return scale_statistics(batches, [name])[name] / divisor

    shapes = "a common shape" if common_shape else "unequal shapes"
    result = calibrated_test(
        statistic,
        groups,
        lambda batches: equal_scale_laws(batches, common_shape),
        method=method,
        hypothesis=f"equal Weibull scales, with {shapes}",
        pivot=common_shape,
        asymptotic=None if method == "SP" else chi_square(df),
        calibration=calibration,
        replications=replications,
        seed=seed,
    )
    if origin:
        reference = f"{result.reference} (moments of CLu from {origin})"
        return replace(result, reference=reference)
    return result


def equal_scales(
    *samples: Any,
    common_shape: bool = True,
    method: str | None = None,
    calibration: str = "auto",
    replications: int = REPLICATIONS,
    seed: int = SEED,
) -> TestResult:
    """Test that Weibull samples share a scale, the age by which 63% have failed.

    Parameters
    ----------
    *samples : LifeData, sequence or scipy.stats.CensoredData
        Two or more samples, or one `LifeData` with groups.
    common_shape : bool
        Whether the groups are taken to share a shape; `equal_shapes` tests that.
    method : str, optional
        With a common shape, the likelihood ratio ``"LRu"`` (the default) takes any
        right censoring. McCool's ratio of shapes ``"SP"`` needs a fixed number of
        failures. The score statistic ``"CLu"`` and its adjusted form ``"ACLu"`` need
        complete or failure-censored samples.

        With unequal shapes, the likelihood ratio ``"LR"`` (the default) and the score
        statistic ``"C_ml"`` take any right censoring. ``"C_cr"`` and ``"C_tg"`` rest
        on the estimates of `moment_fit`, and need complete samples.
    calibration : {"auto", "asymptotic", "simulated"}
        ``"auto"`` simulates the null law unless the groups are very large, which is
        exact with a common shape and fixed numbers of failures. ``"asymptotic"`` takes
        the chi-square law, as the sources do; SP has none.
    replications, seed : int
        How many null samples to draw, and from which random numbers.

    Returns
    -------
    TestResult
        For ACLu the `reference` also says where the mean and variance of CLu came from:
        the thesis's polynomial within its range, and otherwise a simulation.

    Raises
    ------
    DataError
        If a fit that `method` needs does not exist, or it does not suit the censoring.

    References
    ----------
    Thiagarajah (1992), sections 5.3 and 5.5; McCool (1979); Paul and Alam (2014).

    Examples
    --------
    >>> from lifelib import datasets
    >>> cables = datasets.load("cable-insulation")
    >>> round(equal_scales(cables).statistic, 2)
    3.34
    >>> equal_scales(cables, common_shape=False).pvalue > 0.05
    True
    """
    groups = several_samples(samples)
    return compare_scales(groups, common_shape, method, calibration, replications, seed)
