"""Look up the public module of a family, with its `fit` and its comparisons."""

from types import ModuleType

from lifelib import gamma, genexp, loglogistic, lognormal, weibull

_MODULES = {
    "weibull": weibull,
    "genexp": genexp,
    "gamma": gamma,
    "lognormal": lognormal,
    "loglogistic": loglogistic,
}


def module(name: str) -> ModuleType:
    """Return the public module of one of `families.NAMES`."""
    return _MODULES[name]
