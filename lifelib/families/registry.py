"""The definition of each family that has a shape and a scale, by name."""

from lifelib.families import loglogistic, lognormal
from lifelib.families.gamma import family as gamma
from lifelib.families.genexp import family as genexp
from lifelib.families.weibull import family as weibull
from lifelib.likelihood.family import Family

FAMILIES: dict[str, Family] = {
    "weibull": weibull.FAMILY,
    "genexp": genexp.FAMILY,
    "gamma": gamma.FAMILY,
    "lognormal": lognormal.FAMILY,
    "loglogistic": loglogistic.FAMILY,
}
