"""What every exponential method needs of a sample: its first failure and time on test."""

from collections.abc import Sequence

import numpy as np

from lifelib.data.requirements import Groups, require_failures
from lifelib.errors import DataError
from lifelib.numerics import Array
from lifelib.simulation.batch import Batch, total
from lifelib.simulation.laws import Exponential


def first_and_exposure(batch: Batch) -> tuple[Array, Array]:
    """Return the first failure time, and the total time on test after it."""
    if batch.failures.all():  # the common case, in which no unit left before the first
        first = batch.time.min(axis=0)
        return first, total(batch.units, batch.time - first)
    first = np.where(batch.failures > 0, batch.time, np.inf).min(axis=0)
    return first, total(batch.units, np.maximum(batch.time - first, 0))


def require_exposure(groups: Groups, failures: int) -> None:
    """Refuse a group with too few failures, or whose scale would be estimated as 0."""
    require_failures(groups, failures)
    for name, data in groups.items():
        if data.time[data.failed].min() == data.time.max():
            raise DataError(
                f"no unit of {name} outlives its first failure, "
                "so the scale cannot be estimated"
            )


def laws_at_scale(groups: Sequence[Batch], scale: float | Array) -> list[Exponential]:
    """Give each group the law that fits it best for a given scale.

    The first failure lies on average ``scale / n`` past the location.

    Parameters
    ----------
    groups : sequence of Batch
        The samples.
    scale : float or ndarray
        The scale, or one for each replication.

    Returns
    -------
    list of Exponential
        With one location for each replication, as `calibrated_coverage` needs.

    References
    ----------
    Thiagarajah (1992), section 6.2.

    Examples
    --------
    >>> from lifelib import LifeData
    >>> laws_at_scale([Batch.of(LifeData([10, 12, 20]))], scale=6)
    [Exponential(scale=6, location=array([8.]))]
    """
    locations = (first_and_exposure(batch)[0] - scale / batch.n for batch in groups)
    return [Exponential(scale, np.maximum(location, 0)) for location in locations]
