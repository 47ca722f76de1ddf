"""Calibrate a test of groups by dealing their units out to them again, at random.

If the groups have one distribution and were censored alike, every such deal is as likely
as the real one. So the p-value holds whichever family is true; the family only chooses
the statistic, and with it the power.
"""

from collections.abc import Callable, Sequence

import numpy as np

from lifelib.data.lifedata import LifeData
from lifelib.data.requirements import on_test
from lifelib.errors import DataError
from lifelib.numerics import Array
from lifelib.simulation.batch import Batch
from lifelib.simulation.progress import working

_BLOCK_VALUES = 2**17  # rows times deals that are held at once


def obstacle(samples: Sequence[LifeData]) -> str | None:
    """Say why the units of these groups cannot be exchanged, or None if they can."""
    samples = [on_test(data) for data in samples]
    if any(data.covariates is not None for data in samples):
        return "the units have covariates"
    if not all(data.right_censored for data in samples):
        return "the units were inspected, or entered late"
    censored = [data for data in samples if data.r < data.n]
    end = max(data.time.max() for data in samples)
    # One group that ends at its last failure may have set its own end. Several that end
    # at one moment were stopped together.
    if any((data.time[~data.failed] < end).any() for data in censored) or (
        len(censored) == 1 and censored[0].scheme == "failure"
    ):
        own_failure = any(data.scheme == "failure" for data in censored)
        if own_failure:
            return "a group stopped at a failure of its own"
        return "the survivors left at different times"
    return None


def deal(
    samples: Sequence[LifeData], rng: np.random.Generator, size: int
) -> list[Batch]:
    """Deal the pooled units to groups of the same sizes, `size` times over.

    The survivors are all alike, so only the failures are shuffled, and the number that
    each group gets is hypergeometric.
    """
    sizes = np.array([data.n for data in samples])
    failures = np.hstack([d.time[d.failed].repeat(d.count[d.failed]) for d in samples])
    log_end = np.log(max(data.time.max() for data in samples))
    r = failures.size
    shuffled = rng.permuted(np.tile(np.log(np.sort(failures)), (size, 1)), axis=1).T
    counts = rng.multivariate_hypergeometric(sizes, r, size).T
    if r == sizes.sum():
        counts = counts[:, :1]  # the same in every deal
    batches = []
    for n, count, stop in zip(sizes, counts, counts.cumsum(axis=0), strict=True):
        row = np.arange(min(n, count.max() + 1))[:, None]
        dealt = np.take_along_axis(shuffled, np.minimum(stop - count + row, r - 1), 0)
        failed = 1.0 * (row < count)
        units = failed.copy()
        units[-1] += n - count
        log_time = np.sort(np.where(failed, dealt, log_end), axis=0)
        batches.append(Batch(log_time, failed, units))
    return batches


def permuted_values(
    statistic: Callable[[list[Batch]], Array],
    samples: Sequence[LifeData],
    deals: int,
    seed: int,
) -> Array:
    """Return a statistic's value in each of so many deals."""
    if cause := obstacle(samples):
        raise DataError(
            f"a permutation test needs complete data or one time limit for all "
            f"groups, but {cause}; leave calibration out, and the p-value then "
            "assumes that the family is right"
        )
    samples, rng = [on_test(data) for data in samples], np.random.default_rng(seed)
    block = max(_BLOCK_VALUES // sum(data.r + 1 for data in samples), 1)
    sizes = [min(block, deals - done) for done in range(0, deals, block)]
    with working("permuting"), np.errstate(all="ignore"):
        return np.hstack([statistic(deal(samples, rng, size)) for size in sizes])
