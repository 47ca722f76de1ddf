"""Tests that gamma samples share a scale, a shape or a mean."""

from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from lifelib.data.requirements import (
    require_common_shape,
    require_scheme,
    require_spread,
    scheme_of,
)
from lifelib.families.examples import for_module
from lifelib.families.gamma.family import FAMILY, shape_from
from lifelib.inference.comparisons import Comparisons
from lifelib.inference.significance.calibration import GroupCalibration, Reference
from lifelib.inference.significance.extremal import extremal_tail
from lifelib.inference.significance.hypotheses import BatchTest, Hypothesis, Shared
from lifelib.results import TestResult
from lifelib.samples import Sample
from lifelib.simulation.batch import Batch
from lifelib.simulation.streams import REPLICATIONS, SEED
from lifelib.sources.thiagarajah_ch3 import restricted, statistics
from lifelib.sources.thiagarajah_ch3.statistics import SCALE_METHODS, SHAPE_METHODS

DEFAULT_TESTS: dict[Shared, BatchTest] = {
    "scale": BatchTest("LR", statistics.scale_statistics, restricted.equal_scale_laws),
    "shape": BatchTest("LRk", statistics.shape_statistics, restricted.equal_shape_laws),
    "mean": BatchTest("LR", statistics.mean_statistics, restricted.equal_mean_laws),
}


def _extremal_ratio(batches: list[Batch]) -> tuple[float, Reference]:
    """Return EP, and the law that it would have if the estimated shape were true.

    EP is only displayed. For two groups the statistic that is tested is minus the log of
    the F law's p-value, and for more the law takes EP itself.
    """
    data = restricted.Sufficient.of(batches)
    with np.errstate(over="ignore"):
        ratio = float(np.exp(np.ptp(data.log_mean)))
    if len(batches) == 2:
        return ratio, Reference("F law at the estimated shape", lambda v: np.exp(-v))
    size = data.n * shape_from(data.average(data.spread))
    name = "law of the extremal ratio at the estimated shape"
    return ratio, Reference(name, lambda _: extremal_tail(ratio, size, 1 / data.n))


def _test(null: Hypothesis) -> TestResult:
    """Test complete samples by the thesis's statistics, and others by the general ratio."""
    groups = null.groups
    plain = null.shared != "scale alone" and null.suits_sources()
    if null.method and null.method != null.general:
        require_scheme(groups, ["complete"], null.method, [null.general])
    if not plain or scheme_of(groups) != "complete":
        return null.by_likelihood_ratio()
    (require_common_shape if null.shared == "scale" else require_spread)(groups)
    default, formulas, fit = DEFAULT_TESTS[null.shared]
    method = null.method or default
    words = f"equal gamma {null.shared}s"
    test = partial(null.by_statistic, formulas, method, fit, hypothesis=words)
    if method != "EP":
        return test()
    ratio, law = _extremal_ratio([Batch.of(data) for data in groups.values()])
    return replace(test(asymptotic=law), statistic=ratio)


COMPARISONS = Comparisons(
    FAMILY, {"scale": SCALE_METHODS, "shape": SHAPE_METHODS}, _test
)
equal_shapes = for_module("gamma", COMPARISONS.equal_shapes)
equal_scales = for_module("gamma", COMPARISONS.equal_scales)
pairwise_scales = for_module("gamma", COMPARISONS.pairwise_scales)
life_ratio = for_module("gamma", COMPARISONS.life_ratio)


def equal_means(
    *samples: Sample,
    method: Literal["LR"] = "LR",
    calibration: GroupCalibration = "auto",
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
        The likelihood ratio, which takes any censoring.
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
    run = calibration, replications, seed
    return _test(COMPARISONS.hypothesis("mean", samples, method, run, None, None))
