"""The whole analysis of one data set, as ``lifelib analyze`` prints it."""

from lifelib.analysis.estimates import MODELS
from lifelib.analysis.steps import Analysis, analyze

__all__ = ["MODELS", "Analysis", "analyze", "figures"]
