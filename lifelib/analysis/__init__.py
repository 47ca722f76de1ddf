"""The whole analysis of one data set, as ``lifelib analyze`` prints it."""

from lifelib.analysis.steps import MODELS, Analysis, analyze

__all__ = ["MODELS", "Analysis", "analyze"]
