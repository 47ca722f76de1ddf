"""Tests of whether Weibull samples share a shape, or a scale."""

from lifelib.weibull.homogeneity.moments import moment_fit
from lifelib.weibull.homogeneity.pairs import PairwiseResult, pairwise_scales
from lifelib.weibull.homogeneity.scales import equal_scales
from lifelib.weibull.homogeneity.shapes import (
    equal_shape_laws,
    equal_shapes,
    shape_statistics,
)
from lifelib.weibull.homogeneity.statistics import equal_scale_laws, scale_statistics

__all__ = [
    "PairwiseResult",
    "equal_scale_laws",
    "equal_scales",
    "equal_shape_laws",
    "equal_shapes",
    "moment_fit",
    "pairwise_scales",
    "scale_statistics",
    "shape_statistics",
]
