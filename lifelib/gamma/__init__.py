"""The gamma model: its fit, and tests of equal scales, shapes and means."""

from lifelib.gamma.fitting import GammaFit, fit
from lifelib.gamma.homogeneity import equal_means, equal_scales, equal_shapes
from lifelib.gamma.restricted import equal_mean_laws, equal_scale_laws, equal_shape_laws
from lifelib.gamma.statistics import mean_statistics, scale_statistics, shape_statistics

__all__ = [
    "GammaFit",
    "equal_mean_laws",
    "equal_means",
    "equal_scale_laws",
    "equal_scales",
    "equal_shape_laws",
    "equal_shapes",
    "fit",
    "mean_statistics",
    "scale_statistics",
    "shape_statistics",
]
