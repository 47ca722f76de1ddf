"""The four families, and the statistic that chooses between two of them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lifelib.errors import choose
from lifelib.gamma.estimation import GAMMA
from lifelib.genexp.estimation import GENEXP
from lifelib.lognormal import LOGNORMAL
from lifelib.numerics import Array
from lifelib.results import number
from lifelib.simulation.batch import Batch, total
from lifelib.simulation.laws import Law, Weibull
from lifelib.simulation.likelihood import Family, Peak, Summary
from lifelib.weibull.profile import profile_fit

PAIR = ("weibull", "genexp")

#: Beyond this many failures "auto" takes the normal law, and does not simulate.
MOST_SIMULATED = 500


class _WeibullFamily(Family):
    """The Weibull fit, with the likelihood of the times and not of their logs."""

    name = "Weibull"
    law = Weibull

    def summary(self, batch: Batch) -> Summary:
        return batch.log_time, batch.failures, batch.units

    def loglik(self, shape: Array, log_scale: Array, summary: Sequence[Array]) -> Array:
        log_time, failures, units = summary
        z = shape * (log_time - log_scale)
        return total(failures, np.log(shape) + z - log_time) - total(units, np.exp(z))

    def fit(self, batch: Batch) -> Peak:
        shape, (log_scale,), loglik = profile_fit([batch])
        return Peak(shape, log_scale, loglik - total(batch.failures, batch.log_time))


FAMILIES: dict[str, Family] = {
    "weibull": _WeibullFamily(),
    "genexp": GENEXP,
    "gamma": GAMMA,
    "lognormal": LOGNORMAL,
}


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
        "the law must be a Weibull, GenExp, Gamma or Lognormal of lifelib.simulation, "
        f"not {law!r}"
    )


def spelled(law: Any) -> str:
    """Describe a law in a few words."""
    return f"{family_of(law)}, shape {number(law.shape)}"


def log_ratio(groups: Sequence[Batch], families: Sequence[str] = PAIR) -> Array:
    """Compute T: the second family's maximised log-likelihood less the first's.

    Parameters
    ----------
    groups : list of one Batch
        The samples, as the studies of `lifelib.simulation` pass them.
    families : pair of {"weibull", "genexp", "gamma", "lognormal"}
        The two families.

    Returns
    -------
    ndarray
        One value for each replication; NaN where no estimate exists.

    References
    ----------
    Gupta and Kundu (2003), section 2.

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
