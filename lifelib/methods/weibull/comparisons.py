"""Which of the sources' statistics suits which Weibull data, and its p-value."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from lifelib.data.requirements import (
    Groups,
    require_common_shape,
    require_failures,
    require_positive,
    require_scheme,
    require_spread,
)
from lifelib.data.schemes import FAILURE_SCHEMES
from lifelib.errors import DataError
from lifelib.families.weibull.family import FAMILY
from lifelib.inference import budgets
from lifelib.inference.comparisons import Comparisons
from lifelib.inference.significance.calibration import (
    Calibration,
    chi_square,
    is_large,
    simulated_values,
)
from lifelib.inference.significance.hypotheses import BatchTest, Hypothesis, Shared
from lifelib.methods.weibull.statistics import equal_scale_laws, scale_statistics
from lifelib.numerics import Array
from lifelib.results import TestResult
from lifelib.simulation.batch import Batch
from lifelib.simulation.laws import Weibull
from lifelib.simulation.plans import Plan
from lifelib.simulation.streams import Design
from lifelib.sources import paul_alam
from lifelib.sources.thiagarajah_ch5 import scales, shapes
from lifelib.sources.thiagarajah_ch5.adjustment import (
    matching_chi_square,
    polynomial_moments,
)
from lifelib.sources.thiagarajah_ch5.scores import DERIVED_FOR

_METHODS_BY_HYPOTHESIS: dict[Shared, Sequence[str]] = {
    "shape": shapes.SHAPE_METHODS,
    "scale": (*scales.COMMON_SHAPE_METHODS, "ACLu"),
    "scale alone": paul_alam.UNEQUAL_SHAPE_METHODS,
}

DEFAULT_TESTS: dict[Shared, BatchTest] = {
    "scale": BatchTest("LRu", scale_statistics, equal_scale_laws),
    "scale alone": BatchTest(
        "LR", scale_statistics, partial(equal_scale_laws, common_shape=False)
    ),
    "shape": BatchTest("ML", shapes.shape_statistics, shapes.equal_shape_laws),
}

_FEWEST_FOR_MOMENTS = 2000  # samples; as many as the thesis drew for its polynomial


def _require_shape_fits(groups: Groups, method: str) -> None:
    require_failures(groups)
    (require_common_shape if method == "CLb" else require_spread)(groups)
    if method not in shapes.LIKELIHOOD_RATIOS:
        allowed = FAILURE_SCHEMES if method == "EP" else DERIVED_FOR
        require_scheme(groups, allowed, method, shapes.LIKELIHOOD_RATIOS)
    if method == "ML":
        try:
            require_failures(groups, 2)
        except DataError as error:
            raise DataError(f"{error}; use LRb") from None


def _require_scale_fits(groups: Groups, method: str) -> None:
    if method in ("C_cr", "C_tg"):
        paul_alam.require_moments(groups, method[2:], method, "LR or C_ml")
    elif method in paul_alam.UNEQUAL_SHAPE_METHODS:
        require_spread(groups)
    elif method in ("LRu", "SP"):
        require_common_shape(groups)
        if method == "SP":
            require_failures(groups)
            require_scheme(groups, FAILURE_SCHEMES, method, ["LRu"])
    else:  # the score statistics need the pooled fit alone
        require_failures(groups)
        require_positive(groups)
        require_scheme(groups, DERIVED_FOR, method, ["LRu"])
        times = np.concatenate([data.time[data.failed] for data in groups.values()])
        if times.min() == times.max():
            raise DataError(
                "all failures are at one time, so no shape can be estimated"
            )


def _clu_moments(groups: Groups, run: Calibration) -> tuple[float, float, str]:
    """Return the mean and variance of CLu under the hypothesis, and their origin."""
    n, r = np.array([(data.n, data.r) for data in groups.values()]).T
    mean, variance = polynomial_moments(n, r)
    if not np.isnan(variance):
        return float(mean), float(variance), "the thesis's polynomial"
    if is_large(r.tolist(), budgets.LARGE_FOR_TESTS):
        return len(groups) - 1, 2 * (len(groups) - 1), "its limiting law"
    values = simulated_values(
        lambda batches: scale_statistics(batches, ["CLu"])["CLu"],
        Design(Weibull(), [Plan.of(data) for data in groups.values()]),
        max(run.budget.samples, _FEWEST_FOR_MOMENTS),
        run.seed,
    )
    if values.std() < 1e-6 * values.mean():
        raise DataError("CLu has the same value for all samples of this size")
    return float(values.mean()), float(values.var()), "a simulation of this design"


def _adjusted_score_test(null: Hypothesis) -> TestResult:
    """Test by ACLu, which is CLu scaled to the chi-square law with its two moments."""
    mean, variance, origin = _clu_moments(null.groups, null.calibration)
    divisor, df = matching_chi_square(mean, variance)

    def adjusted(batches: list[Batch], _: object) -> dict[str, Array]:
        return {"ACLu": scale_statistics(batches, ["CLu"])["CLu"] / divisor}

    test = partial(null.by_statistic, pivot=True, asymptotic=chi_square(df))
    found = test(adjusted, "ACLu", equal_scale_laws)
    return replace(found, reference=f"{found.reference} (moments of CLu from {origin})")


def _test(null: Hypothesis) -> TestResult:
    """Test by a source's statistic where one applies, or else by the likelihood ratio."""
    if not null.suits_sources():
        return null.by_likelihood_ratio()
    default, statistics, fit = DEFAULT_TESTS[null.shared]
    groups, method = null.groups, null.method or default
    if null.shared == "shape":
        if not null.method and min(data.r for data in groups.values()) < 2:
            method = null.general  # the default needs two failures in each group
        _require_shape_fits(groups, method)
    else:
        _require_scale_fits(groups, method)
    if method == "ACLu":
        return _adjusted_score_test(null)
    law = None if method in ("EP", "SP") else chi_square(len(groups) - 1)
    pivot = null.shared != "scale alone"
    return null.by_statistic(statistics, method, fit, pivot=pivot, asymptotic=law)


COMPARISONS = Comparisons(FAMILY, _METHODS_BY_HYPOTHESIS, _test)
equal_shapes, equal_scales = COMPARISONS.equal_shapes, COMPARISONS.equal_scales
pairwise_scales, life_ratio = COMPARISONS.pairwise_scales, COMPARISONS.life_ratio
