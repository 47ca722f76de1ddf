"""What every exponential method needs of a sample: its first failure and time on test."""

from collections.abc import Sequence

import numpy as np

from lifelib.data.samples import Groups, require_failures
from lifelib.errors import DataError
from lifelib.numerics import Array
from lifelib.simulation.batch import Batch, total
from lifelib.simulation.laws import Exponential


def first_and_exposure(batch: Batch) -> tuple[Array, Array]:
    """Return the first failure time, and the total time on test after it."""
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


def law_at(batch: Batch, first: Array, scale: Array) -> Exponential:
    """Return the law to simulate from: the first failure lies scale/n past the location."""
    return Exponential(scale, np.maximum(first - scale / batch.n, 0))


def fitted_laws(groups: Sequence[Batch]) -> list[Exponential]:
    """Fit each group alone, with the estimate S / (r - 1) of its scale.

    Parameters
    ----------
    groups : sequence of Batch
        The samples.

    Returns
    -------
    list of Exponential
        With one parameter value for each replication, as `calibrated_coverage` needs.

    References
    ----------
    Thiagarajah (1992), section 6.3.2.

    Examples
    --------
    >>> from lifelib import LifeData
    >>> from lifelib.simulation import Batch
    >>> fitted_laws([Batch.of(LifeData([10, 12, 20]))])
    [Exponential(scale=array([6.]), location=array([8.]))]
    """
    laws = []
    for batch in groups:
        first, exposure = first_and_exposure(batch)
        laws.append(law_at(batch, first, exposure / (batch.r - 1)))
    return laws
