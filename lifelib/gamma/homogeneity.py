"""Tests that gamma samples share a scale, a shape or a mean."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lifelib.data.samples import (
    Groups,
    require_failures,
    require_positive,
    require_spread,
    several_samples,
)
from lifelib.errors import DataError, choose
from lifelib.gamma import restricted, statistics
from lifelib.gamma.estimation import shape_from
from lifelib.numerics import Array
from lifelib.results import TestResult
from lifelib.simulation.batch import Batch
from lifelib.simulation.bootstrap import Fitter
from lifelib.simulation.calibration import Reference, calibrated_test, chi_square
from lifelib.simulation.engine import REPLICATIONS, SEED
from lifelib.simulation.extremal import extremal_tail
from lifelib.simulation.likelihood import has_spread


def _method(given: str, known: Sequence[str], groups: Groups) -> str:
    """Return the method's label, refusing one that cannot take these samples."""
    method = choose("method", given, known)
    require_failures(groups)
    require_positive(groups)
    for name, data in groups.items():
        if method != known[0] and (~data.failed & (data.time > 0)).any():
            raise DataError(
                f"{method} needs complete samples, but {name} has {data.scheme} "
                f"censoring; use {known[0]}"
            )
    return method


def _test(
    batched: Callable[[list[Batch], list[str]], dict[str, Array]],
    groups: Groups,
    null: Fitter,
    method: str,
    equal: str,
    asymptotic: Reference | None = None,
    **options: Any,
) -> TestResult:
    def statistic(batches: list[Batch]) -> Array:
        return batched(batches, [method])[method]

    return calibrated_test(
        statistic,
        groups,
        null,
        method=method,
        hypothesis=f"equal gamma {equal}",
        pivot=False,
        asymptotic=asymptotic or chi_square(len(groups) - 1),
        **options,
    )


def _extremal_ratio(batches: list[Batch]) -> tuple[float, Reference]:
    """Return EP, and the law that it would have if the estimated shape were true."""
    data = restricted.Sufficient.of(batches)
    with np.errstate(over="ignore"):
        ratio = float(np.exp(np.ptp(data.log_mean)))
    if len(batches) == 2:
        return ratio, Reference("F law at the estimated shape", lambda v: np.exp(-v))
    size = data.n * shape_from(data.average(data.spread))
    name = "law of the extremal ratio at the estimated shape"
    return ratio, Reference(name, lambda _: extremal_tail(ratio, size, 1 / data.n))


def equal_scales(
    *samples: Any,
    method: str = "LR",
    calibration: str = "auto",
    replications: int = REPLICATIONS,
    seed: int = SEED,
) -> TestResult:
    """Test that gamma samples with a common, unknown shape share a scale.

    Parameters
    ----------
    *samples : LifeData, sequence or scipy.stats.CensoredData
        Two or more samples, or one `LifeData` with groups. Each needs a failure.
    method : {"LR", "M", "MB", "CL", "EP"}
        The likelihood ratio LR takes any right censoring. The others need complete
        samples: Bartlett's M and its corrected form MB, the score statistic CL, and
        the extremal ratio EP, which is the largest mean over the smallest.
    calibration : {"auto", "asymptotic", "simulated"}
        ``"auto"`` simulates from the fit under the hypothesis, unless the groups are
        very large. ``"asymptotic"`` gives the source's own p-value.
    replications, seed : int
        How many null samples to draw, and from which random numbers.

    Returns
    -------
    TestResult
        For two groups the test by EP is equal-tailed.

    Raises
    ------
    DataError
        If no estimate exists, or `method` does not fit the censoring.

    References
    ----------
    Thiagarajah (1992), section 3.3; Shiue and Bain (1983).

    Examples
    --------
    >>> from lifelib import datasets
    >>> result = equal_scales(datasets.load("cloud-seeding"))
    >>> round(result.statistic, 2), round(result.pvalue, 2)
    (6.95, 0.01)
    """
    groups = several_samples(samples)
    method = _method(method, statistics.SCALE_METHODS, groups)
    batches = [Batch.of(data) for data in groups.values()]
    if not any(has_spread(batch)[0] for batch in batches):
        require_spread(groups)  # one group with some spread would fix the shape
    ratio, reference = _extremal_ratio(batches) if method == "EP" else (None, None)
    result = _test(
        statistics.scale_statistics,
        groups,
        restricted.equal_scale_laws,
        method,
        "scales",
        reference,
        calibration=calibration,
        replications=replications,
        seed=seed,
    )
    return replace(result, statistic=ratio) if ratio else result


def equal_shapes(
    *samples: Any,
    method: str = "LRk",
    calibration: str = "auto",
    replications: int = REPLICATIONS,
    seed: int = SEED,
) -> TestResult:
    """Test that gamma samples share a shape, whatever their scales.

    Parameters
    ----------
    *samples : LifeData, sequence or scipy.stats.CensoredData
        Two or more samples, or one `LifeData` with groups. Each needs a failure before
        its largest time.
    method : {"LRk", "CLk"}
        The likelihood ratio LRk takes any right censoring; the score statistic CLk
        needs complete samples.
    calibration, replications, seed
        As for `equal_scales`.

    Returns
    -------
    TestResult

    Raises
    ------
    DataError
        If a group has no estimate, or `method` does not fit the censoring.

    References
    ----------
    Thiagarajah (1992), section 3.5.

    Examples
    --------
    >>> from lifelib import datasets
    >>> round(equal_shapes(datasets.load("cloud-seeding")).pvalue, 1)
    0.7
    """
    groups = several_samples(samples)
    method = _method(method, statistics.SHAPE_METHODS, groups)
    require_spread(groups)
    return _test(
        statistics.shape_statistics,
        groups,
        restricted.equal_shape_laws,
        method,
        "shapes",
        calibration=calibration,
        replications=replications,
        seed=seed,
    )


def equal_means(
    *samples: Any,
    method: str = "LR",
    calibration: str = "auto",
    replications: int = REPLICATIONS,
    seed: int = SEED,
) -> TestResult:
    """Test that gamma samples share a mean, whatever their shapes.

    Parameters
    ----------
    *samples : LifeData, sequence or scipy.stats.CensoredData
        Two or more samples, or one `LifeData` with groups. Each needs a failure before
        its largest time.
    method : {"LR"}
        The likelihood ratio, which takes any right censoring.
    calibration, replications, seed
        As for `equal_scales`.

    Returns
    -------
    TestResult

    Raises
    ------
    DataError
        If a group has no estimate.

    References
    ----------
    Thiagarajah (1992), chapter 9, poses the problem. Shiue, Bain and Engelhardt (1988)
    give another test for two groups.

    Examples
    --------
    >>> from lifelib import datasets
    >>> round(equal_means(datasets.load("cloud-seeding")).pvalue, 2)
    0.01
    """
    groups = several_samples(samples)
    method = _method(method, statistics.MEAN_METHODS, groups)
    require_spread(groups)
    return _test(
        statistics.mean_statistics,
        groups,
        restricted.equal_mean_laws,
        method,
        "means",
        calibration=calibration,
        replications=replications,
        seed=seed,
    )
