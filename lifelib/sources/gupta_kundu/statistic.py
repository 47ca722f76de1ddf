"""Section 2: the statistic that chooses between two families.

T is the log of the ratio (2.2) of their maximised likelihoods. We subtract the two fits'
log-likelihoods, and so avoid the slip in the closed form (2.3), whose logarithms have
the arithmetic mean for the geometric.
"""

from collections.abc import Sequence

import numpy as np

from lifelib.errors import choose
from lifelib.families import Name
from lifelib.families.registry import FAMILIES
from lifelib.numerics import Array
from lifelib.results import number
from lifelib.simulation.batch import Batch
from lifelib.simulation.laws import Law, ShapeScaleLaw

PAIR: tuple[Name, Name] = ("weibull", "genexp")


def pair(families: Sequence[str]) -> tuple[str, str]:
    """Return the checked names of two different families."""
    if np.shape(families) != (2,):
        raise ValueError(
            f"families must be two names, such as {PAIR}, not {families!r}"
        )
    first, second = (choose("family", name, FAMILIES) for name in families)
    if first == second:
        raise ValueError(f"the two families must differ, but both are {first!r}")
    return first, second


def family_of(law: Law) -> str:
    """Name the family of a law."""
    for name, family in FAMILIES.items():
        if type(law) is family.law:
            return name
    raise ValueError(
        f"the law must be of one of the families {', '.join(FAMILIES)}, such as "
        f"lifelib.simulation.Weibull(2), not {law!r}"
    )


def spelled(law: Law) -> str:
    """Describe a law in a few words."""
    assert isinstance(law, ShapeScaleLaw)
    return f"{family_of(law)}, shape {number(float(law.shape))}"


def log_ratio(groups: Sequence[Batch], families: Sequence[str] = PAIR) -> Array:
    """Compute T: the second family's maximised log-likelihood less the first's.

    Parameters
    ----------
    groups : list of one Batch
        The samples, as the studies of `lifelib.simulation` pass them.
    families : pair of {"weibull", "genexp", "gamma", "lognormal", "loglogistic"}
        The two families.

    Returns
    -------
    ndarray
        One value for each replication; NaN where no estimate exists.

    References
    ----------
    Gupta and Kundu (2003), section 2, equation (2.2).

    Examples
    --------
    >>> from lifelib import datasets
    >>> from lifelib.simulation import Batch
    >>> log_ratio([Batch.of(datasets.load("ball-bearings"))]).round(4)
    array([0.7124])
    """
    (batch,) = groups
    with np.errstate(all="ignore"):
        first, second = (FAMILIES[name].fit(batch).loglik for name in pair(families))
        return second - first
