"""Batched building blocks that the chapters use, for studies of your own.

They take `lifelib.simulation.Batch` arrays, and check little. `FAMILIES` has each family
by name; its ``fit(batch)`` gives the `shape`, `log_scale` and `loglik` of every
replication, and ``law_at`` turns that into a law.

>>> from lifelib import LifeData, toolkit
>>> from lifelib.simulation import Batch
>>> toolkit.FAMILIES["lognormal"].fit(Batch.of(LifeData([1, 10, 100]))).shape.round(2)
array([1.88])
"""

# These names were released, so they stay even if no present chapter uses them. Add no more.
from lifelib.data.nonparametric import estimate as survival_estimate
from lifelib.families.exponential.quantiles import life_root, scale_and_location
from lifelib.families.registry import FAMILIES
from lifelib.families.weibull.profile import fit_through, profile_fit
from lifelib.inference.significance.extremal import extremal_tail
from lifelib.inference.significance.goodness import anderson_darling
from lifelib.inference.significance.pairs import holm
from lifelib.likelihood.groups import common_value
from lifelib.likelihood.model import Quantity
from lifelib.results import number
from lifelib.samples import read_groups
from lifelib.simulation.plans import stopped_together
from lifelib.sources.gupta_kundu.limits import distance
from lifelib.sources.thiagarajah_ch3.restricted import Sufficient
from lifelib.sources.thiagarajah_ch3.statistics import compare_means
from lifelib.sources.thiagarajah_ch5.adjustment import (
    matching_chi_square,
    polynomial_moments,
)
from lifelib.sources.thiagarajah_ch5.shapes import degrees_of_freedom
from lifelib.sources.thiagarajah_ch7_8.studies import (
    fitted_laws,
    interval_misses,
    signed_roots,
)

__all__ = [
    "FAMILIES",
    "Quantity",
    "Sufficient",
    "anderson_darling",
    "common_value",
    "compare_means",
    "degrees_of_freedom",
    "distance",
    "extremal_tail",
    "fit_through",
    "fitted_laws",
    "holm",
    "interval_misses",
    "life_root",
    "matching_chi_square",
    "number",
    "polynomial_moments",
    "profile_fit",
    "read_groups",
    "scale_and_location",
    "signed_roots",
    "stopped_together",
    "survival_estimate",
]
