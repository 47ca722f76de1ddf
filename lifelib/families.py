"""The one registry of the families that have a shape and a scale."""

from importlib import import_module
from typing import Any

#: Each is a module of lifelib with a `FAMILY`, its `fit` and its comparisons.
NAMES = (
    "weibull",
    "genexp",
    "gamma",
    "lognormal",
    "loglogistic",
)


def module(name: str) -> Any:
    """Return a family's module, which is loaded on first use."""
    return import_module(f"lifelib.{name}")
