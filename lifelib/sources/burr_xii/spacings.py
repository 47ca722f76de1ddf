"""Section 3: exact tests for the Burr XII shape c, from normalised spacings.

The paper has the tests h_j. Their intervals, and the combined statistic h_all, are ours.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import special

from lifelib.data.lifedata import LifeData
from lifelib.data.requirements import (
    named,
    require_failures,
    require_positive,
    require_scheme,
)
from lifelib.data.schemes import FAILURE_SCHEMES
from lifelib.errors import DataError, check_positive, check_whole, choose
from lifelib.inference.intervals.request import Request, Side
from lifelib.inference.significance.calibration import Calibration, Reference
from lifelib.numerics import Array, invert
from lifelib.results import Interval, TestResult
from lifelib.samples import Sample, one_sample
from lifelib.simulation.batch import Batch
from lifelib.simulation.laws import Burr
from lifelib.simulation.streams import REPLICATIONS, SEED

_TINY = -40.0  # below this power, log(1 + exp(power)) is exp(power) to the last bit


def exponential_times(power: Array) -> tuple[Array, Array]:
    """Return ``log(1 + exp(power)) * exp(lift)``, and each replication's `lift`.

    With ``power = c * log(t)`` these times are exponential. The lift is 0 unless all of
    them would be so small that they might underflow.
    """
    lift = np.maximum(_TINY - power.max(axis=0), 0)
    lifted = power + lift
    return np.maximum(lifted, 0) + np.log1p(np.exp(-np.abs(lifted))), lift


def time_unit(data: LifeData) -> str:
    """Name the unit that a result is tied to."""
    return data.unit or "as given"


def _in_order(batch: Batch) -> Batch:
    """Sort a data set's rows by time; simulated ones are drawn in order."""
    if batch.replications > 1:
        return batch
    order = np.argsort(batch.log_time[:, 0])
    return Batch(batch.log_time[order], batch.failures[order], batch.units[order])


def _spacings(batch: Batch, c: Array | float) -> Array:
    """Return the normalised spacings of ordered rows, equation (7), but for the factor k.

    They are ``Z_i = (units at risk) (y_i - y_(i-1))``, with ``y = log(1 + t**c)``. At the
    true c they are independent, and all have one exponential law.
    """
    y, _ = exponential_times(c * batch.log_time)
    at_risk = np.cumsum(batch.units[::-1], axis=0)[::-1]
    return at_risk * np.diff(y, axis=0, prepend=0)


def _ratios(batch: Batch, c: Array | float, j: int | NDArray) -> Array:
    """Return h_j(c) for ordered rows, with a leading axis if `j` is an array.

    It is the mean of the r - j spacings after failure j over the mean of the first j, and
    has the law F(2(r - j), 2j). The paper gives it, without a number, below equation (7).
    """
    spacings = _spacings(batch, c)
    row = np.searchsorted(np.cumsum(batch.failures[:, 0]), j)
    early = np.cumsum(spacings, axis=0)[row]
    late = np.cumsum(spacings[::-1], axis=0)[::-1][row + 1]
    return late / early * (j / (batch.r[0] - j))[..., None]


def _every_split(batch: Batch, c: Array | float) -> Array:
    """Return ``h_all(c) = -2 Σ log{(Z_1 + ... + Z_j) / (Z_1 + ... + Z_r)}``, over j."""
    running = np.cumsum(_spacings(batch, c), axis=0)
    # Under the hypothesis the shares before the last are an ordered uniform sample.
    return 2 * special.xlogy(-batch.failures, running / running[-1]).sum(axis=0)


@dataclass(frozen=True)
class _Pivot:
    """A statistic that rises with the trial c, and its exact law at the true c."""

    name: str
    value: Callable[[Batch, Array | float], Array]
    law: str
    cdf: Callable[[Array], Array]
    sf: Callable[[Array], Array]
    quantile: Callable[[Array], Array]


def _pivot(r: int, j: int | Literal["all"]) -> _Pivot:
    if isinstance(j, str):
        choose("name for j", j, ["all"])
        df = 2 * (r - 1)
        return _Pivot(
            "h_all",
            _every_split,
            f"exact chi-square law on {df:,} degrees of freedom",
            partial(special.chdtr, df),
            partial(special.chdtrc, df),
            lambda p: special.chdtri(df, 1 - p),
        )
    j = check_whole("j", j, 1, r - 1)
    late, early = 2 * (r - j), 2 * j
    return _Pivot(
        f"h{j}",
        partial(_ratios, j=j),
        f"exact F law on {late:,} and {early:,} degrees of freedom",
        partial(special.fdtr, late, early),
        partial(special.fdtrc, late, early),
        partial(special.fdtri, late, early),
    )


def shape_statistics(
    groups: Sequence[Batch], c: float, j: int | Literal["all"] | None = None
) -> dict[str, Array]:
    """Compute the statistics of `shape_test` for every replication.

    Parameters
    ----------
    groups : sequence of Batch
        One sample with a fixed number r of failures.
    c : float
        The shape under the hypothesis.
    j : int or "all", optional
        The one statistic wanted, as for `shape_test`.

    Returns
    -------
    dict of ndarray
        Without `j`, ``"h1"``, ``"h2"`` and so on, up to r - 1. Under the hypothesis h_j
        follows the law F(2(r - j), 2j), and ``"h_all"`` the chi-square law on 2r - 2
        degrees of freedom. Large values speak for a smaller shape, and small ones for a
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
    batch, c = _in_order(groups[0]), check_positive("c", c)
    if j is not None:
        pivot = _pivot(int(batch.r[0]), j)
        return {pivot.name: pivot.value(batch, c)}
    splits = np.arange(1, int(batch.r[0]))
    return {f"h{i}": h for i, h in zip(splits, _ratios(batch, c, splits), strict=True)}


def _checked(sample: Sample, j: int | Literal["all"] | None) -> tuple[LifeData, _Pivot]:
    """Return the data, and the statistic to use on them."""
    data = one_sample(sample)
    groups = named(data)
    require_failures(groups, 2)
    require_positive(groups)
    require_scheme(groups, FAILURE_SCHEMES, "h_j", ["burr.fit"])
    # Unless k is small, the best single split is near a quarter of the failures.
    j = (data.r + 2) // 4 if j is None else j
    pivot = _pivot(data.r, j)
    split = 1 if isinstance(j, str) else int(j)
    if data.count[data.failed & (data.time < data.time.max())].sum() < split:
        raise DataError(
            f"failure {split} of {next(iter(groups))} is tied with the last, "
            f"so {pivot.name} is 0 whatever the shape"
        )
    return data, pivot


def shape_test(
    data: Sample,
    c: float,
    j: int | Literal["all"] | None = None,
    *,
    calibration: Literal["auto", "asymptotic", "simulated"] = "auto",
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
    j : int or "all", optional
        The statistic h_j compares the spacings after failure j with those up to it. The
        default j is the whole number nearest to a quarter of the failures (halves go
        up). ``"all"`` combines every split: with Z_j for the sum of the first j of the r
        spacings, h_all is -2 times the sum of log(Z_j / Z_r). Prefer it, since it is
        usually the more powerful, and by far when k is small. Choose before seeing the
        times.
    calibration : {"auto", "asymptotic", "simulated"}
        The first two both take the exact law.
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
    >>> shape_test(datasets.load("burr-example"), c=1, j="all").reference
    'exact chi-square law on 14 degrees of freedom'
    """
    c = check_positive("c", c)
    data, pivot = _checked(data, j)

    def statistic(batch: Batch) -> Array:
        with np.errstate(all="ignore"):
            return pivot.value(_in_order(batch), c)

    def minus_log_p(groups: list[Batch]) -> Array:
        h = statistic(groups[0])
        # Older SciPy has NaN for the lower tail of an infinite ratio.
        return -np.log(2 * np.fmin(pivot.cdf(h), pivot.sf(h)))

    result = Calibration(calibration, replications, seed).batch_test(
        minus_log_p,
        named(data),
        lambda _: [Burr(c)],
        method=pivot.name,
        hypothesis=f"the Burr XII shape c = {c:g}, {_caveat(data)}",
        pivot=True,
        exact=Reference(pivot.law, lambda value: np.exp(-value)),
    )
    return replace(result, statistic=float(statistic(Batch.of(data))[0]))


def _caveat(data: LifeData) -> str:
    return f"which depends on the time unit ({time_unit(data)})"


def shape_interval(
    data: Sample,
    j: int | Literal["all"] | None = None,
    confidence: float = 0.95,
    *,
    side: Side = "both",
) -> Interval:
    """Compute the exact interval for the Burr XII shape: every c that h_j accepts.

    The model has no scale parameter, so the result depends on the unit of time.

    Parameters
    ----------
    data : LifeData, sequence or scipy.stats.CensoredData
        One sample with complete, failure or progressive censoring.
    j : int or "all", optional
        As for `shape_test`.
    confidence : float
        The coverage.
    side : {"both", "lower", "upper"}
        Both limits, or a one-sided bound.

    Returns
    -------
    Interval
        Its estimate is the c at which h_j equals its median, which is too high as often
        as too low. If failure j (for h_all, the first) comes after the time 1, then h_j
        is bounded, and the estimate and the upper limit can be infinite, with a
        `LifelibWarning`.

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
    request = Request(confidence, side)
    data, pivot = _checked(data, j)
    batch = _in_order(Batch.of(data))
    points = pivot.quantile(np.array([request.tail, 0.5, 1 - request.tail]))

    def curve(log_c: Array) -> Array:
        return np.log(pivot.value(batch, np.exp(log_c)))

    low, estimate, high = np.exp(invert(curve, np.log(points), 0.0, 1.0, reach=40))
    if low == np.inf and request.asked[0]:
        raise DataError(
            f"{pivot.name} rejects every c, so no Burr XII law fits these times; the "
            "model has no scale, so divide by a typical life as the unit of time"
        )
    what = "the Burr XII shape c"
    method = f"{pivot.name}, with its median-unbiased estimate"
    labels = what, method, pivot.law, data.scheme
    found = request.interval([low, high], estimate, *labels)
    return replace(found, quantity=f"{what}, {_caveat(data)}")
