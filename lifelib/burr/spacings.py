"""Exact tests and intervals for the Burr XII shape c, from normalised spacings."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from lifelib.burr.fitting import exponential_times, time_unit
from lifelib.data.lifedata import LifeData
from lifelib.data.samples import (
    named,
    one_sample,
    require_failures,
    require_positive,
    require_scheme,
)
from lifelib.data.schemes import FAILURE_SCHEMES
from lifelib.errors import DataError, check_positive, check_whole
from lifelib.numerics import Array, invert
from lifelib.results import Interval, TestResult
from lifelib.simulation.batch import Batch
from lifelib.simulation.calibration import (
    Reference,
    calibrated_test,
    keep_side,
    tail_probability,
)
from lifelib.simulation.engine import REPLICATIONS, SEED
from lifelib.simulation.laws import Burr


def _in_order(batch: Batch) -> Batch:
    """Sort a data set's rows by time; simulated ones are drawn in order."""
    if batch.replications > 1:
        return batch
    order = np.argsort(batch.log_time[:, 0])
    return Batch(batch.log_time[order], batch.failures[order], batch.units[order])


def _ratios(batch: Batch, c: Array | float, j: Any) -> Array:
    """Return h_j(c) for ordered rows, with a leading axis if `j` is an array."""
    y, _ = exponential_times(c * batch.log_time)
    at_risk = np.cumsum(batch.units[::-1], axis=0)[::-1]
    spacings = at_risk * np.diff(y, axis=0, prepend=0)
    row = np.searchsorted(np.cumsum(batch.failures[:, 0]), j)
    early = np.cumsum(spacings, axis=0)[row]
    late = np.cumsum(spacings[::-1], axis=0)[::-1][row + 1]
    return late / early * (j / (batch.r[0] - j))[..., None]


def shape_statistics(groups: Sequence[Batch], c: float) -> dict[str, Array]:
    """Compute the statistics of `shape_test` for every replication.

    Parameters
    ----------
    groups : sequence of Batch
        One sample with a fixed number r of failures.
    c : float
        The shape under the hypothesis.

    Returns
    -------
    dict of ndarray
        ``"h1"``, ``"h2"`` and so on, up to r - 1. Under the hypothesis h_j follows the
        law F(2(r - j), 2j). Large values speak for a smaller shape, and small ones for a
        larger.

    References
    ----------
    The unidentified paper on exact tests for the Burr XII shape, section 3.

    Examples
    --------
    >>> from lifelib import datasets
    >>> shape_statistics([Batch.of(datasets.load("burr-example"))], 1)["h2"].round(4)
    array([1.0736])
    """
    if len(groups) != 1 or groups[0].r.size != 1:
        raise ValueError("h_j needs one group, with a fixed number of failures")
    batch = _in_order(groups[0])
    j = np.arange(1, int(batch.r[0]))
    ratios = _ratios(batch, check_positive("c", c), j)
    return {f"h{i}": h for i, h in zip(j, ratios, strict=True)}


def _checked(sample: Any, j: int | None) -> tuple[LifeData, int, str]:
    """Return the data, the j to use, and the name of the law of h_j."""
    data = one_sample(sample)
    groups = named(data)
    require_failures(groups, 2)
    require_positive(groups)
    require_scheme(groups, FAILURE_SCHEMES, "h_j", ["burr.fit"])
    # Power peaks near a quarter of the failures, whatever the removals.
    j = (data.r + 2) // 4 if j is None else check_whole("j", j, 1, data.r - 1)
    if data.count[data.failed & (data.time < data.time.max())].sum() < j:
        raise DataError(
            f"failure {j} of {next(iter(groups))} is tied with the last, "
            f"so h{j} is 0 whatever the shape"
        )
    law = f"exact F law on {2 * (data.r - j):,} and {2 * j:,} degrees of freedom"
    return data, j, law


def shape_test(
    data: Any,
    c: float,
    j: int | None = None,
    *,
    calibration: str = "auto",
    replications: int = REPLICATIONS,
    seed: int = SEED,
) -> TestResult:
    """Test that the Burr XII shape is `c`, whatever k, exactly and with equal tails.

    The model has no scale parameter, so the result depends on the unit of time.

    Parameters
    ----------
    data : LifeData, sequence or scipy.stats.CensoredData
        One sample with complete, failure or progressive censoring. The removals may
        have been fixed or random.
    c : float
        The shape under the hypothesis.
    j : int, optional
        The statistic h_j compares the spacings after failure j with those up to it.
        Choose j before seeing the times. The default is the whole number nearest to a
        quarter of the failures (halves go up), where the power is greatest or nearly so.
    calibration : {"auto", "asymptotic", "simulated"}
        The first two both take the exact F law.
    replications, seed : int
        How many null samples ``"simulated"`` draws, and from which random numbers.

    Returns
    -------
    TestResult

    Raises
    ------
    DataError
        If the number of failures was not fixed, or fewer than j come before the last.

    References
    ----------
    The unidentified paper on exact tests for the Burr XII shape, section 3.

    Examples
    --------
    >>> from lifelib import datasets
    >>> shape_test(datasets.load("burr-example"), c=1)
    Test of the Burr XII shape c = 1, which depends on the time unit (as given)
      statistic  h2 = 1.074
      p-value    0.956
      reference  exact F law on 12 and 4 degrees of freedom
      censoring  progressive
    """
    c = check_positive("c", c)
    data, split, law = _checked(data, j)
    degrees = 2 * (data.r - split), 2 * split

    def ratio(batch: Batch) -> Array:
        with np.errstate(all="ignore"):
            return _ratios(_in_order(batch), c, split)

    def minus_log_p(groups: list[Batch]) -> Array:
        h = ratio(groups[0])
        tail = np.minimum(special.fdtr(*degrees, h), special.fdtrc(*degrees, h))
        return -np.log(2 * tail)

    result = calibrated_test(
        minus_log_p,
        named(data),
        lambda _: [Burr(c)],
        method=f"h{split}",
        hypothesis=f"the Burr XII shape c = {c:g}, {_caveat(data)}",
        pivot=True,
        asymptotic=None,
        exact=Reference(law, lambda value: np.exp(-value)),
        calibration=calibration,
        replications=replications,
        seed=seed,
    )
    return replace(result, statistic=float(ratio(Batch.of(data))[0]))


def _caveat(data: LifeData) -> str:
    return f"which depends on the time unit ({time_unit(data)})"


def shape_interval(
    data: Any, j: int | None = None, confidence: float = 0.95, *, side: str = "both"
) -> Interval:
    """Compute the exact interval for the Burr XII shape: every c that h_j accepts.

    The model has no scale parameter, so the result depends on the unit of time.

    Parameters
    ----------
    data : LifeData, sequence or scipy.stats.CensoredData
        One sample with complete, failure or progressive censoring.
    j : int, optional
        As for `shape_test`.
    confidence : float
        The coverage.
    side : {"both", "lower", "upper"}
        Both limits, or a one-sided bound.

    Returns
    -------
    Interval
        Its estimate is the c at which h_j equals its median, which is too high as often
        as too low. If failure j comes after the time 1, then h_j is bounded, and the
        estimate and the upper limit can be infinite, with a `LifelibWarning`.

    Raises
    ------
    DataError
        As for `shape_test`, or if h_j rejects every c.

    References
    ----------
    The unidentified paper on exact tests for the Burr XII shape, section 3.

    Examples
    --------
    >>> from lifelib import datasets
    >>> low, high = shape_interval(datasets.load("burr-example"), confidence=0.9)
    >>> round(low, 3), round(high, 3)
    (0.561, 1.712)
    """
    tail, side = tail_probability(confidence, side)
    data, j, law = _checked(data, j)
    batch = _in_order(Batch.of(data))
    points = special.fdtri(2 * (data.r - j), 2 * j, [tail, 0.5, 1 - tail])

    def curve(log_c: Array) -> Array:
        return np.log(_ratios(batch, np.exp(log_c), j))

    low, estimate, high = np.exp(invert(curve, np.log(points), 0.0, 1.0, reach=40))
    if low == np.inf and side != "upper":
        raise DataError(
            f"h{j} rejects every c, so no Burr XII law fits these times; the model has "
            "no scale, so divide by a typical life as the unit of time"
        )
    what = "the Burr XII shape c"
    low, high = keep_side([low, high], side, (0.0, np.inf), what)
    what += f", {_caveat(data)}"
    method = f"h{j}, with its median-unbiased estimate"
    return Interval(
        low, high, float(estimate), confidence, method, what, law, data.scheme, side
    )
