"""The statistics of equal Weibull scales by name, from both of their sources."""

from collections.abc import Sequence

import numpy as np

from lifelib.errors import choose
from lifelib.families.weibull.family import FAMILY
from lifelib.families.weibull.profile import profile_fit
from lifelib.numerics import Array
from lifelib.simulation.batch import Batch
from lifelib.simulation.laws import Weibull
from lifelib.sources import paul_alam
from lifelib.sources.thiagarajah_ch5 import scales


def scale_statistics(
    groups: Sequence[Batch], methods: Sequence[str] = scales.COMMON_SHAPE_METHODS
) -> dict[str, Array]:
    """Compute the statistics of `equal_scales` for every replication.

    Parameters
    ----------
    groups : sequence of Batch
        The samples. Where their numbers of failures vary, CLu takes the constants of
        a test stopped at the number observed.
    methods : sequence of str
        The statistics wanted: LRu, SP and CLu for a common shape; LR and C_ml for
        unequal shapes, and with complete samples C_cr and C_tg too. ACLu is CLu with
        another null law.

    Returns
    -------
    dict of ndarray
        Large values speak against equal scales. NaN marks a sample that lacks a fit;
        LRu and SP take their limits if only some groups have no failures.

    References
    ----------
    Thiagarajah (1992), equations (5.3.1) to (5.3.5); Paul and Alam (2014), section 3.

    Examples
    --------
    >>> from lifelib import datasets
    >>> cables = datasets.load("cable-insulation").split().values()
    >>> scale_statistics([Batch.of(cable) for cable in cables])["CLu"].round(2)
    array([2.83])
    """
    formulas = scales.formulas(groups) | paul_alam.formulas(groups)
    names = [choose("method", method, formulas) for method in methods]
    with np.errstate(all="ignore"):
        return {name: formulas[name]() for name in names}


def equal_scale_laws(
    groups: Sequence[Batch], common_shape: bool = True
) -> list[Weibull]:
    """Fit the groups with one scale.

    Parameters
    ----------
    groups : sequence of Batch
        The samples.
    common_shape : bool
        Whether they share the shape too.

    Returns
    -------
    list of Weibull
        With one parameter value for each replication, as `calibrated_rejection_rate`
        needs.

    References
    ----------
    Thiagarajah (1992), equations (5.2.8) and (5.2.9); Paul and Alam (2014), section 2.

    Examples
    --------
    >>> from lifelib import datasets
    >>> compounds = datasets.load("bearing-compounds").split()
    >>> pair = [Batch.of(compounds[name]) for name in ("I", "II")]
    >>> equal_scale_laws(pair, common_shape=False)[0].scale.round(4)
    array([9.0056])
    """
    if common_shape:
        pooled = profile_fit([Batch.pooled(groups)])
        return [Weibull(pooled.shape, np.exp(pooled.log_scales[0]))] * len(groups)
    log_scale, shapes, _ = paul_alam.one_scale(FAMILY.models(groups))
    return [Weibull(shape, np.exp(log_scale)) for shape in shapes]
