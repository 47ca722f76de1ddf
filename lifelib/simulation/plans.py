"""Censoring plans: how a simulated test is run, whatever the lifetime law."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lifelib.data.lifedata import LifeData
from lifelib.data.nonparametric import kaplan_meier
from lifelib.data.schemes import FAILURE_SCHEMES
from lifelib.errors import check_probability, check_whole, choose
from lifelib.numerics import Array
from lifelib.simulation.batch import Batch
from lifelib.simulation.laws import Law

MOST_LIMITS = 50  # about so many distinct censoring times stand in for field data


@dataclass(frozen=True)
class Plan:
    """How the units of one group are censored.

    References
    ----------
    Thiagarajah (1992), section 2.12.

    Examples
    --------
    >>> from lifelib import LifeData
    >>> Plan.of(LifeData.failure_censored([12, 30, 47], n=10))
    FailureCensored(n=10, r=3)
    """

    def draw(self, law: Law, rng: np.random.Generator, size: int) -> Batch:
        """Run the test `size` times on units that follow `law`."""
        raise NotImplementedError

    def rows(self, law: Law) -> float:
        """Return about how many rows a drawn batch has."""
        raise NotImplementedError

    @staticmethod
    def of(data: LifeData) -> "Plan":
        """Return the plan that one group's data came from, or one like it.

        In a test that stopped at a failure, a survivor that left at another time is
        taken to leave at the failure before it, or else at the first.

        Multiply censored data do not show when a failed unit would have been
        withdrawn, so the limits are quantiles of the censoring times' Kaplan-Meier
        estimate, and units beyond its end get the largest time seen.
        """
        n = int(data.count[data.failed | (data.time > 0)].sum())
        if data.scheme in FAILURE_SCHEMES:
            failures = np.sort(np.repeat(data.time, data.count * data.failed))
            left = ~data.failed & (data.time > 0)
            at = np.searchsorted(failures, data.time[left], side="right") - 1
            at = np.maximum(at, 0)
            removals = np.bincount(at, data.count[left], failures.size).astype(int)
            if removals[:-1].any():
                return Progressive(removals.tolist())
            return FailureCensored(n, failures.size)
        if data.scheme == "time":
            return TimeCensored(n, data.limit or float(data.time.max()))
        tested = data.time > 0
        times, remaining = kaplan_meier(
            data.time[tested], ~data.failed[tested], data.count[tested]
        )
        edges = np.r_[0, n * (1 - remaining), n]
        if times.size > MOST_LIMITS:
            # The few units that are watched longest give most failures, so cut finer there.
            top = n - np.geomspace(1, n / MOST_LIMITS, 12)
            edges = np.r_[np.linspace(0, n, MOST_LIMITS + 1), top]
        edges = np.unique(np.round(edges + 1e-9))
        shares = (edges[:-1] + edges[1:]) / (2 * n)
        place = np.searchsorted(1 - remaining, shares - 1e-12)
        limits = np.append(times, data.time.max())[place]
        distinct, stratum = np.unique(limits, return_inverse=True)
        sizes = np.bincount(stratum, np.diff(edges)).astype(int)
        return TimeCensored(sizes.tolist(), distinct.tolist())

    def _set(self, **values: Any) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)


def _binomial(rng: np.random.Generator, n: np.ndarray, p: Array | float) -> np.ndarray:
    """Draw binomial counts, with the same random numbers before and after NumPy 2.5.

    That release changed a step that only a variance above 44 reaches, so a larger count
    is drawn as a sum of smaller ones.
    """
    parts = int(np.max(n * p * (1 - p)) // 43) + 1
    return rng.binomial(np.add.outer(np.arange(parts), n) // parts, p).sum(axis=0)


class _FixedFailures(Plan):
    """A plan that stops at failure `r`, and withdraws survivors only at failures."""

    def _leaving(self, rng: Any = None, size: int = 1) -> Array:
        """Return how many units leave at each failure, the failed one included."""
        raise NotImplementedError

    def draw(self, law: Law, rng: np.random.Generator, size: int) -> Batch:
        """Run the test `size` times."""
        units = self._leaving(rng, size)
        at_risk = np.cumsum(units[::-1], axis=0)[::-1]
        return Batch(law.ordered(rng, at_risk, size), np.ones((len(units), 1)), units)

    def rows(self: Any, law: Law) -> float:
        """Return the number of failures."""
        return self.r


@dataclass(frozen=True, init=False)
class FailureCensored(_FixedFailures):
    """Test `n` units until `r` have failed (Type II); by default, until all have.

    References
    ----------
    Thiagarajah (1992), section 2.12.1.

    Examples
    --------
    >>> FailureCensored(10)
    FailureCensored(n=10, r=10)
    """

    n: int
    r: int

    def __init__(self, n: int, r: int | None = None) -> None:
        n = check_whole("n", n, 1)
        self._set(n=n, r=n if r is None else check_whole("r", r, 1, n))

    def _leaving(self, rng: Any = None, size: int = 1) -> Array:
        return np.append(np.ones(self.r - 1), 1 + self.n - self.r)[:, None]


@dataclass(frozen=True)
class Progressive(_FixedFailures):
    """Withdraw ``removals[i]`` survivors at failure i (progressive Type II).

    References
    ----------
    The unidentified paper on the Burr XII shape.

    Examples
    --------
    >>> Progressive([2, 0, 5]).n
    10
    """

    removals: Sequence[int]

    def __post_init__(self) -> None:
        self._set(removals=tuple(check_whole("a removal", k) for k in self.removals))
        check_whole("the number of failures", self.r, 1)

    @property
    def r(self) -> int:
        """The number of failures."""
        return len(self.removals)

    @property
    def n(self) -> int:
        """The number of units."""
        return self.r + sum(self.removals)

    def _leaving(self, rng: Any = None, size: int = 1) -> Array:
        return 1.0 + np.array(self.removals)[:, None]


@dataclass(frozen=True)
class RandomRemovals(_FixedFailures):
    """Test `n` units until `r` have failed, withdrawing a random number at each failure.

    With ``removal="binomial"`` each unit that can be spared goes with probability `p`;
    with ``"uniform"`` every possible number is equally likely, and `p` is not used.

    References
    ----------
    The unidentified paper on the Burr XII shape.

    Examples
    --------
    >>> from lifelib.simulation import Weibull
    >>> plan = RandomRemovals(10, 6, "uniform")
    >>> plan.draw(Weibull(), np.random.default_rng(1), 3).n
    array([10., 10., 10.])
    """

    n: int
    r: int
    removal: str = "binomial"
    p: float = 0.1

    def __post_init__(self) -> None:
        n = check_whole("n", self.n, 1)
        self._set(
            n=n,
            r=check_whole("r", self.r, 1, n),
            removal=choose("removal law", self.removal, ["binomial", "uniform"]),
            p=check_probability("p", self.p),
        )

    def _leaving(self, rng: Any = None, size: int = 1) -> Array:
        units, spare = np.ones((self.r, size)), np.full(size, self.n - self.r)
        for row in units[:-1]:
            if self.removal == "binomial":
                removed = _binomial(rng, spare, self.p)
            else:
                removed = rng.integers(spare + 1)
            row += removed
            spare -= removed
        units[-1] += spare
        return units


@dataclass(frozen=True)
class TimeCensored(Plan):
    """Test `n` units until the time `limit` (Type I).

    With sequences, ``n[i]`` units have ``limit[i]``, as in staggered field data. The
    cost of a draw follows the number of failures, not the number of units.

    References
    ----------
    Thiagarajah (1992), section 2.12.2.

    Examples
    --------
    >>> from lifelib.simulation import Weibull
    >>> batch = TimeCensored(10, 0.5).draw(Weibull(), np.random.default_rng(1), 100)
    >>> bool(batch.time.max() <= 0.5 and (batch.n == 10).all())
    True
    """

    n: int | Sequence[int]
    limit: float | Sequence[float]

    def __post_init__(self) -> None:
        sizes = tuple(check_whole("n", n, 1) for n in np.ravel(self.n).tolist())
        limits = tuple(np.ravel(self.limit).astype(float).tolist())
        if len(sizes) != len(limits):
            raise ValueError(f"there are {len(sizes)} sizes but {len(limits)} limits")
        if not all(limit > 0 for limit in limits):
            raise ValueError(f"a time limit must be positive, not {self.limit!r}")
        n, limit = (sizes[0], limits[0]) if len(sizes) == 1 else (sizes, limits)
        self._set(n=n, limit=limit)

    def _strata(self, law: Law) -> tuple[np.ndarray, Array, Array]:
        """Return each stratum's size, log limit and probability of failure."""
        log_limit = np.log(np.reshape(self.limit, (-1, 1)))
        with np.errstate(divide="ignore", over="ignore"):
            failing = np.nan_to_num(-np.expm1(-law.cumulative_hazard(log_limit)))
        return np.reshape(self.n, (-1, 1)), log_limit, failing

    def draw(self, law: Law, rng: np.random.Generator, size: int) -> Batch:
        """Run the test `size` times."""
        n, log_limit, failing = self._strata(law)
        # NumPy draws differently on either side of 1/2; rounding must not pick the side.
        failing = np.where(np.abs(failing - 0.5) < 1e-9, 0.5, failing)
        failing = np.broadcast_to(failing, (len(n), size))
        failed = self._failures(n, failing, rng)
        r = failed.sum(axis=0)
        present = np.arange(max(r.max(), 1))[:, None] < r
        # A failure is uniform on the probability scale, below its stratum's limit.
        ceiling = np.full(present.shape, 0.5)
        ceiling.T[present.T] = np.repeat(failing.T, failed.T.ravel())
        hazard = -np.log1p(-ceiling * rng.random(present.shape))
        leaving = np.broadcast_to(log_limit, failed.shape)
        log_time = np.vstack([law.log_time(hazard), leaving])
        units = np.vstack([present, n - failed], dtype=float)
        failures = np.vstack([present, np.zeros(failed.shape)])
        padding = np.where(r > 0, log_time[0], log_limit[0])
        return Batch(np.where(units > 0, log_time, padding), failures, units)

    def rows(self, law: Law) -> float:
        """Return the expected number of failures, and one row for each limit."""
        n, _, failing = self._strata(law)
        return float((n * failing).sum(axis=0).max()) + len(n)

    def given_a_failure(self) -> "TimeCensored":
        """Return the plan that draws only those tests in which some unit fails."""
        return _GivenAFailure(self.n, self.limit)

    def _failures(self, n: np.ndarray, failing: Array, rng: np.random.Generator) -> Any:
        return _binomial(rng, n, failing)


class _GivenAFailure(TimeCensored):
    def _failures(self, n: np.ndarray, failing: Array, rng: np.random.Generator) -> Any:
        # Lay the units' hazards end to end, and draw where the first failure falls.
        hazard = -np.log1p(-np.clip(failing, 1e-300, 1 - 1e-15))
        ends = np.cumsum(n * hazard, axis=0)
        first = -np.log1p(rng.random(ends.shape[1]) * np.expm1(-ends[-1]))
        later = np.clip(np.floor((ends - first) / hazard), 0, n).astype(int)
        return _binomial(rng, later, failing) + ((first < ends) & (later < n))


def stopped_together(groups: Sequence[Batch], r: int) -> list[Batch]:
    """Censor failure-censored groups at failure number `r` of them all.

    Each group must run to its own failure `r`, or to its last unit.

    References
    ----------
    Thiagarajah (1992), section 8.2.

    Examples
    --------
    >>> groups = [Batch.of(LifeData(times)) for times in ([1, 4, 5], [2, 3, 9])]
    >>> [group.r for group in stopped_together(groups, 3)]
    [array([1.]), array([2.])]
    """
    times = np.vstack([group.log_time for group in groups])
    stop = np.partition(times, r - 1, axis=0)[r - 1]
    return [
        Batch(np.minimum(g.log_time, stop), 1.0 * (g.log_time <= stop), g.units)
        for g in groups
    ]
