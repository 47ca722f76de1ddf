"""A hypothesis about groups, and the two ways to test it.

The likelihood ratio takes any data. A source's own statistic takes right-censored
samples, and its family says when it applies.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np

from lifelib.data.requirements import (
    Groups,
    is_plain,
    require_common_shape,
    require_own_shapes,
    require_spread,
)
from lifelib.errors import DataError
from lifelib.inference.covariates import Relations
from lifelib.inference.regression import Regression
from lifelib.inference.significance.calibration import Calibration, chi_square
from lifelib.inference.significance.likelihood_ratio import (
    own_fits_test,
    own_scales_test,
)
from lifelib.likelihood.family import Family
from lifelib.likelihood.groups import common_slope, common_value
from lifelib.likelihood.model import Quantity
from lifelib.numerics import Array
from lifelib.results import TestResult
from lifelib.simulation.nested import Fitter

#: What the groups share. "scale" is at a common shape, and "scale alone" is not.
Shared = Literal["shape", "scale", "scale alone", "mean"]

#: From batches and the labels of some statistics, to their values by label.
Statistics = Callable[..., dict[str, Array]]


class BatchTest(NamedTuple):
    """A family's default test of one hypothesis, which comparisons and plans both use."""

    method: str  #: the label of the default among the `statistics`
    statistics: Statistics
    fit: Fitter  #: the distributions that are fitted under the hypothesis


@dataclass(frozen=True)
class Hypothesis:
    """That some groups share a parameter, with the options of its test."""

    family: Family
    shared: Shared
    groups: Groups
    calibration: Calibration
    method: str | None  #: as the user chose it
    general: str  #: the family's label for the likelihood ratio
    shape: float | None = None
    relations: Relations = None

    def __str__(self) -> str:
        name = self.family.name
        if self.shared == "scale":
            kind = "a common shape" if self.shape is None else f"shape {self.shape:g}"
            return f"equal {name} scales, with {kind}"
        if self.shared == "scale alone":
            return f"equal {name} scales, with unequal shapes"
        return f"equal {name} {self.shared}s"

    def suits_sources(self) -> bool:
        """Tell whether the sources' statistics apply; if not, refuse a choice of one."""
        is_free = self.shape is None and not self.relations
        plain = is_free and all(map(is_plain, self.groups.values()))
        if not plain and self.method not in (None, self.general):
            raise DataError(
                f"{self.method} is for right-censored samples, with no covariates and no "
                f"known shape; use {self.general}"
            )
        return plain

    def by_likelihood_ratio(self) -> TestResult:
        """Test by the engine's likelihood ratio."""
        family, samples, run = self.family, list(self.groups.values()), self.calibration
        labels: dict[str, Any] = {"method": self.general, "hypothesis": str(self)}
        if self.shared == "scale":
            require_common_shape(self.groups, known=self.shape is not None)
            model = partial(Regression, family, samples, self.shape, self.relations)
            null = model()
            wider = model(by_group=True) if null.levels.size else None
            return own_scales_test(null, run, wider, **labels)
        if self.shared == "shape":
            require_spread(self.groups)
            parts = [
                Regression(family, [data], None, self.relations) for data in samples
            ]
            pivot = family.location_scale
            return own_fits_test(parts, common_slope, run, pivot=pivot, **labels)
        require_own_shapes(self.groups)
        parts = [Regression(family, [data]) for data in samples]
        offset = family.offset("mean" if self.shared == "mean" else "scale")
        restrict = partial(common_value, quantity=Quantity(np.ones(1), offset))
        return own_fits_test(parts, restrict, run, **labels)

    def by_statistic(
        self, statistics: Statistics, method: str, fit: Fitter, **options: Any
    ) -> TestResult:
        """Test by a source's statistic; `options` overrule those of `Calibration.test`."""
        law = chi_square(len(self.groups) - 1)
        usual = {"method": method, "hypothesis": str(self), "asymptotic": law}
        return self.calibration.batch_test(
            lambda batches: statistics(batches, [method])[method],
            self.groups,
            fit,
            **usual | options,
        )
