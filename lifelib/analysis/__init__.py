"""The whole analysis of one data set, as ``lifelib analyze`` prints it."""

from lifelib.analysis.models import SPECS
from lifelib.analysis.steps import Analysis, analyze

#: The fitting function of each model. It remains only because it was released.
MODELS = {name: spec.fit for name, spec in SPECS.items()}

__all__ = ["MODELS", "Analysis", "analyze", "figures"]
