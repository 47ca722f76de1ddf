"""The gamma model: its fit, and tests of equal scales, shapes and means."""

from lifelib.gamma.fitting import GammaFit, fit

__all__ = ["GammaFit", "fit"]
