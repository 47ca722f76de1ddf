"""The validated container of lifetimes that every method takes."""

import copy
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from lifelib.data import censoring, columns, schemes, stops
from lifelib.data.provenance import Provenance
from lifelib.errors import DataError, check_positive, choose, warn
from lifelib.results import Record

_COLUMNS = ("time", "failed", "count", "group", "rows", "low", "entry", "mode")


class LifeData(Record):
    """Censored lifetimes, with optional counts, groups and covariates.

    Parameters
    ----------
    time : array_like
        When each row's units failed, were found failed, or were last seen working.
    failed : array_like of bool, optional
        True or 1 for a failure, False or 0 for a survivor. By default all failed.
    count : array_like of int, optional
        The number of units in each row, 1 by default. Rows of 0 units are left out.
    group : array_like, optional
        The label of each row's group.
    covariates : DataFrame or mapping, optional
        Columns for a regression: numbers, or text for a factor.
    scheme : {"complete", "failure", "progressive", "time", "multiple"}, optional
        The plan by which each group or covariate level was censored. ``"failure"`` and
        ``"time"`` allow for units that were withdrawn earlier, and ``"failure"`` for
        survivors that were logged after the last failure. By default the scheme is the
        first of these that fits the data exactly, and ``"failure"`` if they end exactly
        at a failure. If they end soon after one, calibrated results allow for both
        plans; see `stop_is_doubtful`. Data with a `low` or an `entry` of their own have
        the scheme ``"interval"`` or ``"late entry"``.
    limit : float, optional
        When a time-censored test ended; needed only if no unit survived.
    unit : str, optional
        The unit of time, for labels.
    citation : str, optional
        Where the data come from.
    rows : array_like of int, optional
        The row numbers that errors quote; 1, 2, ... by default.
    reading : sequence of str, optional
        How the data were read from a file, in sentences; `read` supplies them.
    low : array_like, optional
        When each row's units were last seen working, if a failure was only found at
        `time`. See `interval_censored`.
    entry : array_like, optional
        The age at which each row's units came under observation. Units that failed
        younger would not be in the data.
    mode : array_like, optional
        The label of each failure's mode; that of a survivor is not used.

    Attributes
    ----------
    time, failed, count, group, rows, low, entry, mode : ndarray
        Read-only columns; `group` and `mode` are None if they were not given.
    covariates : DataFrame or None
        The covariates, one row for each row of the data.
    provenance : named tuple
        What `read` found, as data: its ``doubts``, the ``ignored`` columns, and the
        units that were ``left_out``.

    Raises
    ------
    DataError
        If a value is missing or impossible, or the data contradict the stated scheme.

    References
    ----------
    Thiagarajah (1992), section 2.12.

    Examples
    --------
    >>> LifeData([35, 61, 90, 120], failed=[1, 1, 1, 0], count=[1, 1, 2, 6])
    Life data
      units      10
      failures   4
      censoring  time
    """

    def __init__(
        self,
        time: ArrayLike,
        failed: ArrayLike | None = None,
        count: ArrayLike | None = None,
        group: ArrayLike | None = None,
        covariates: pd.DataFrame | Mapping[str, ArrayLike] | None = None,
        scheme: str | None = None,
        *,
        limit: float | None = None,
        unit: str | None = None,
        citation: str | None = None,
        rows: ArrayLike | None = None,
        reading: Sequence[str] = (),
        low: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        mode: ArrayLike | None = None,
    ) -> None:
        self.rows = columns.row_numbers(time, rows)
        self.time = columns.times(time, self.rows)
        self.failed = columns.statuses(failed, self.rows)
        self.count = columns.counts(count, self.rows)
        self.group = columns.labels(group, self.rows)
        self.covariates = columns.covariates(covariates, self.rows)
        self.entry = columns.entries(entry, self.time, self.failed, self.rows)
        self.low = columns.lows(low, self.time, self.failed, self.entry, self.rows)
        self.mode = columns.modes(mode, self.failed, self.rows)
        self.unit, self.citation, self.reading = unit, citation, tuple(reading)
        self.provenance = Provenance(remarks=self.reading)
        self._stated_limit = limit
        self._stated_scheme = None
        self._plan_is_known = scheme is not None or limit is not None
        self._keep(self.count > 0)
        if not self.time.size:
            raise DataError("the data hold no units")
        if limit is not None:
            self._check_limit(limit)
            scheme = scheme or ("time" if self.right_censored else None)
        if scheme is not None:
            scheme = choose("scheme", scheme, schemes.PATTERNS)
            self._stated_scheme = self._under_plan(scheme)
            if self._stated_scheme is None:
                raise DataError(
                    f"scheme={scheme!r} means that {schemes.PATTERNS[scheme]}, "
                    "which is not so here; leave it out to have it inferred"
                )

    @classmethod
    def failure_censored(cls, times: ArrayLike, n: int) -> "LifeData":
        """Make the data of `n` units tested until the last of `times` (Type II).

        Examples
        --------
        >>> LifeData.failure_censored([12, 30, 47], n=10).scheme
        'failure'
        """
        failures = cls(times).time
        return cls(*columns.with_survivors(failures, n, failures.max()))

    @classmethod
    def time_censored(cls, times: ArrayLike, n: int, limit: float) -> "LifeData":
        """Make the data of `n` units tested until the time `limit` (Type I).

        Examples
        --------
        >>> LifeData.time_censored([12, 30, 47], n=10, limit=50).limit
        50.0
        """
        failures = cls(times).time if np.size(times) else np.empty(0)
        return cls(*columns.with_survivors(failures, n, limit), limit=limit)

    @classmethod
    def progressive(cls, times: ArrayLike, removals: ArrayLike) -> "LifeData":
        """Make the data of a test that withdrew ``removals[i]`` units at ``times[i]``.

        Examples
        --------
        >>> LifeData.progressive([12, 30, 47], removals=[2, 0, 5]).n
        10
        """
        failures = cls(times)
        removed = columns.counts(removals, failures.rows, "removal")
        return cls(
            np.tile(failures.time, 2),
            failed=np.repeat([True, False], removed.size),
            count=np.concatenate([failures.count, removed]),
            rows=np.tile(failures.rows, 2),
        )

    @classmethod
    def interval_censored(
        cls,
        low: ArrayLike,
        high: ArrayLike,
        count: ArrayLike | None = None,
        group: ArrayLike | None = None,
        covariates: pd.DataFrame | Mapping[str, ArrayLike] | None = None,
        **keywords: Any,
    ) -> "LifeData":
        """Make the data of units that failed after `low` and no later than `high`.

        A `low` of 0 is a failure before the first inspection, an infinite `high` a
        survivor, and ``low == high`` an exact time. Other keywords are those of `LifeData`.

        Examples
        --------
        >>> LifeData.interval_censored([0, 7, 14], [7, 14, np.inf], [1, 3, 6]).scheme
        'interval'
        """
        rows = columns.row_numbers(low, keywords.get("rows"))
        time, failed = columns.from_bounds(low, high, rows)
        return cls(time, failed, count, group, covariates, low=low, **keywords)

    @property
    def high(self) -> NDArray:
        """The time by which each row's units had failed; infinite for survivors."""
        return np.where(self.failed, self.time, np.inf)

    @property
    def right_censored(self) -> bool:
        """Whether every unit was watched from new, and every failure time is known."""
        return self._general_scheme is None

    @property
    def n(self) -> int:
        """The number of units."""
        return int(self.count.sum())

    @property
    def r(self) -> int:
        """The number of failures."""
        return int(self.count @ self.failed)

    @cached_property
    def scheme(self) -> str:
        """The censoring scheme, as stated or inferred."""
        if self._stated_scheme:
            return self._stated_scheme
        scheme = next(filter(self._fits, schemes.PATTERNS))
        if scheme == "multiple" and self._may_infer_a_stop:
            rows = self.time, self.failed
            if any(
                stops.ends_at_failures(*rows, c, lag=0) for c in self._stopping_units()
            ):
                return "failure"
        return scheme

    @cached_property
    def stop_is_doubtful(self) -> bool:
        """Whether the test may have stopped either at its last failure or at a set time.

        That is so if no `scheme` was stated, there are fewer than 60 failures, and the
        test ended within 10% after the last one at a time that is not round. Calibrated
        intervals then take the wider limits of the two plans, and tests the larger
        p-value.

        Examples
        --------
        >>> from lifelib import LifeData
        >>> rows = [412, 608, 1120, 1121], [1, 1, 1, 0], [1, 1, 1, 7]
        >>> LifeData(*rows).stop_is_doubtful
        True
        >>> LifeData(*rows, scheme="time").stop_is_doubtful
        False
        """
        if self.scheme not in ("time", "multiple") or not self._may_infer_a_stop:
            return False
        if self.covariates is not None and self.limit == self.time[self.failed].max():
            return False  # the levels were stopped together, at that failure
        rows = self.time, self.failed, self.count
        return any(stops.is_doubtful(*rows, cell) for cell in self._stopping_units())

    @property
    def limit(self) -> float | None:
        """When a time-censored test ended, if that is one time for all units."""
        if self._stated_limit is not None:
            return float(self._stated_limit)
        left, end = self.time[~self.failed & (self.time > 0)], self.time.max()
        common = self.scheme == "time" and left.size and (left == end).all()
        return float(end) if common else None

    def split(self) -> dict[Hashable, "LifeData"]:
        """Return each group's data by its label, in order of first appearance.

        Examples
        --------
        >>> LifeData([5, 8, 3], group=["A", "B", "A"]).split()["A"].time
        array([5., 3.])
        """
        if self.group is None:
            return {None: self}
        positions = pd.Series(self.group).groupby(self.group, sort=False).indices
        labels = pd.unique(self.group)
        return {label: self._subset(positions[label]) for label in labels}

    def select(self, labels: Hashable | Iterable[Hashable]) -> "LifeData":
        """Return the rows of one group, or of some.

        Examples
        --------
        >>> data = LifeData([5, 8, 3], group=["Acme", "Bolt", "Core"])
        >>> data.select("Acme").time, data.select(["Acme", "Core"]).time
        (array([5.]), array([5., 3.]))
        """
        known = set() if self.group is None else set(pd.unique(self.group))
        several = isinstance(labels, Iterable) and not (
            isinstance(labels, str | tuple) and labels in known
        )
        wanted = set(labels) if several else {labels}  # type: ignore[arg-type]
        if not wanted or not wanted <= known:
            asked = [labels] if isinstance(labels, str) else sorted(map(str, wanted))
            raise DataError(f"not all of {asked} are groups of these data")
        if several and isinstance(labels, str):
            warn(f"{labels!r} is no group, and is taken as the list {list(labels)}")
        return self._subset(pd.Series(self.group).isin(wanted).to_numpy())

    def by_mode(self) -> dict[Hashable, "LifeData"]:
        """Return the data of each failure mode, in which the other modes are survivors.

        A unit whose other failure was found at an inspection survives to the middle of
        its interval, as in the actuarial life table.

        Examples
        --------
        >>> LifeData([5, 8, 3], mode=["seal", "shaft", "seal"]).by_mode()["shaft"].r
        1
        """
        parts: dict[Hashable, LifeData] = {}
        middle = censoring.time_at_risk(self.low, self.time)
        last_failure = self.time[self.failed].max(initial=0)
        for mode in () if self.mode is None else pd.unique(self.mode[self.failed]):
            failed = self.failed & (self.mode == mode)
            time, low = np.where(failed, [self.time, self.low], middle)
            part = self._changed(time=time, low=low, failed=failed, mode=None)
            # Only the mode of the last failure can have stopped the test.
            is_last = failed[self.failed & (self.time == last_failure)].any()
            if is_last and self.r < min(self.n, stops.MANY_FAILURES):
                part = part._with_plan_of(self)
            else:
                part._plan_is_known = True
            parts[mode] = part
        return parts

    def until(self, time: float) -> "LifeData":
        """Return the data as if each unit had been watched only up to the age `time`.

        Whatever outlived `time` is a survivor there, and units that entered later are
        left out. If `time` falls between two inspections, the data end at the earlier
        one. Where units were inspected on different schedules, a failure whose interval
        holds `time` counts on the side of its middle. Both come with a warning.

        Examples
        --------
        >>> early = LifeData([12, 30, 47, 95]).until(40)
        >>> early.r, early.scheme, early.limit
        (2, 'time', 40.0)
        """
        time = check_positive("until", time)
        if time >= self.time.max():
            return self
        end, outlived = censoring.stop(self.low, self.high, self.count, time)
        if (self.entry >= end).all():
            raise DataError(f"no unit was under observation before {end:g}")
        stopped, failed = np.minimum(self.time, end), self.failed & ~outlived
        low = np.where(failed, self.low, stopped)
        mode = columns.modes(self.mode, failed, self.rows)
        seen = self.entry < end
        part = self._changed(seen, time=stopped, failed=failed, low=low, mode=mode)
        part._plan_is_known = True
        if part.right_censored and np.isin(part.time[~part.failed], (0, end)).all():
            part._stated_limit, part._stated_scheme = end, "time"
        return part

    def pooled(self) -> "LifeData":
        """Return the same rows as one sample, without their group labels.

        Examples
        --------
        >>> LifeData([5, 8, 3], group=["A", "B", "A"]).pooled().group is None
        True
        """
        pooled = self._subset(slice(None))
        pooled.group = None
        stated = pooled._stated_scheme
        if self.group is not None and stated and not pooled._fits(stated):
            pooled._stated_scheme = None
        return pooled

    def to_frame(self) -> pd.DataFrame:
        """Return the rows as a DataFrame.

        Examples
        --------
        >>> LifeData.failure_censored([12], n=3).to_frame()
           time  failed  count
        0  12.0    True      1
        1  12.0   False      2
        """
        frame = pd.DataFrame({k: getattr(self, k) for k in ("time", "failed", "count")})
        if self.group is not None:
            frame.insert(0, "group", self.group)
        if not self.right_censored:
            frame = frame.assign(low=self.low, entry=self.entry)
        if self.mode is not None:
            frame["mode"] = self.mode
        return pd.concat([frame, self.covariates], axis=1)

    def _changed(self, kept: Any = slice(None), /, **columns: Any) -> "LifeData":
        """Return some rows, with other `columns`, and with their scheme inferred afresh."""
        part = copy.copy(self)
        vars(part).update(columns, _stated_limit=None, _stated_scheme=None)
        part._keep(kept)
        return part

    def _subset(self, rows: Any) -> "LifeData":
        """Return some rows, with the stated scheme and the original row numbers."""
        part = self._changed(rows)
        # A part in which every unit failed was still under the common time limit.
        part._stated_limit = self.limit
        if self.right_censored:
            part._stated_scheme = "time" if self.limit else self._stated_scheme
        if part._stated_scheme in ("failure", "progressive") and not part.r:
            part._stated_scheme = None
        return part

    def _stopped_at_failure(self) -> "LifeData":
        """Return the same rows, as those of a test that stopped at its last failure."""
        other = self._changed()
        other._stated_scheme, other._plan_is_known = "failure", True
        return other

    def _with_plan_of(self, original: "LifeData") -> "LifeData":
        """Return these rows, made from `original`, with what is known of its stop."""
        derived = copy.copy(self)
        derived._keep(slice(None))
        derived._plan_is_known = original._plan_is_known
        has_failure_times = derived.right_censored and derived.r > 0
        derived.stop_is_doubtful = has_failure_times and original.stop_is_doubtful
        if original.scheme in ("failure", "progressive"):
            inferred = next(filter(derived._fits, schemes.PATTERNS))
            if inferred not in schemes.FAILURE_SCHEMES:
                derived._stated_scheme = derived._under_plan(original.scheme)
        return derived

    @property
    def _may_infer_a_stop(self) -> bool:
        return not self._plan_is_known and 0 < self.r < stops.MANY_FAILURES

    def _stopping_units(self) -> list[NDArray]:
        """Label the rows by what may have stopped as one: each cell, or the test."""
        return [self._cells(), np.zeros(self.time.size, dtype=int)]

    def _under_plan(self, scheme: str) -> str | None:
        """Return the scheme under a stated plan; None, if the rows contradict it."""
        if self._fits(scheme):
            return scheme
        if self.right_censored and scheme == "time":  # with earlier withdrawals
            return "multiple"
        is_at_failures = scheme in ("failure", "progressive")
        return scheme if self.right_censored and is_at_failures and self.r else None

    def _keep(self, rows: Any) -> None:
        for inferred in ("scheme", "stop_is_doubtful", "_general_scheme"):
            self.__dict__.pop(inferred, None)
        for name in _COLUMNS:
            if (column := getattr(self, name)) is not None:
                column = column[rows]
                column.flags.writeable = False
                setattr(self, name, column)
        if self.covariates is not None:
            self.covariates = self.covariates.iloc[rows].reset_index(drop=True)

    def _cells(self) -> NDArray:
        """Give each row the number of its group and covariate level."""
        keys = [] if self.group is None else [self.group]
        if self.covariates is not None:
            keys += [column.to_numpy() for _, column in self.covariates.items()]
        if not keys:
            return np.zeros(self.time.size, dtype=int)
        return pd.Series(self.time).groupby(keys, sort=False).ngroup().to_numpy()

    @cached_property
    def _general_scheme(self) -> str | None:
        if (self.low < self.time).any():
            return "interval"
        return "late entry" if self.entry.any() else None

    def _fits(self, scheme: str) -> bool:
        if (general := self._general_scheme) or scheme not in schemes.SCHEMES:
            return scheme == general
        tested = self.failed | (self.time > 0)  # a unit withdrawn at 0 never ran
        time, failed = self.time[tested], self.failed[tested]
        return schemes.fits(scheme, time, failed, self._cells()[tested])

    def _check_limit(self, limit: float) -> None:
        if not 0 < limit < np.inf:
            raise DataError(f"the time limit must be a positive number, not {limit!r}")
        wrong = np.where(self.failed, self.time > limit, self.time != limit)
        problem = f"{{:g}}, which a test that ended at {limit:g} cannot give"
        columns.refuse(wrong, "time", problem, self.time, self.rows)

    def _describe(self) -> tuple[str, dict[str, str]]:
        lines = {"units": f"{self.n:,}", "failures": f"{self.r:,}"}
        lines["censoring"] = self.scheme
        if self.group is not None:
            labels = [str(label) for label in pd.unique(self.group)]
            more = [f"and {len(labels) - 12:,} more"] if len(labels) > 12 else []
            lines["groups"] = ", ".join(labels[:12] + more)
        if self.covariates is not None:
            lines["covariates"] = ", ".join(self.covariates)
        extras = {"time unit": self.unit, "source": self.citation}
        return "Life data", lines | {k: v for k, v in extras.items() if v}
