"""Tables of a time, the units that were inspected then, and the failures among them.

At readouts the same units are inspected again and again, so that their number runs down
by the failures. In the other kind of table, each unit is inspected once.
"""

from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from lifelib.errors import DataError
from lifelib.reading import evidence, headers, numbers
from lifelib.reading.grid import Column, Layout, Question, Roles, having, take, without

KINDS = ("readouts", "once")


def find(free: list[Column], given: Roles, stated: str | None) -> Roles:
    """Return the columns of units and of failures, if the table is of either kind."""
    numeric = evidence.measurements(free)[: evidence.MOST_RIVALS]
    tested = having(numeric, "count")
    tested = [c for c in numeric if headers.mentions(c.name, "tested")] or tested
    others = without(numeric, tested)
    found = [c for c in others if headers.mentions(c.name, "failures")]
    if stated in KINDS:
        tested, found = given.get("count", tested), given.get("failed", found)
        if len(tested) != 1 or len(found) != 1:
            raise DataError(
                f'layout="{stated}" needs a column of the units inspected and one of the '
                'failures found; name them with count="..." and failed="..."'
            )
        return {"tested": tested, "failures": found}
    if not (tested or found) or {"count", "failed", "censored"} & set(given):
        return {}
    # One header is enough if the numbers bear it out.
    for units, failures in product(tested or numeric, found or numeric):
        n, r = evidence.head(units), evidence.head(failures)
        flagged = units.role == "count" and evidence.is_flag(r)
        by_headers = tested and found and not (flagged or evidence.is_flag(n))
        is_rank = n.size > 2 and (np.diff(n) == -1).all()  # each row is one unit
        runs_down = n.size > 2 and n.min() > 1 and n[0] > n[-1]
        runs_down &= any((-np.diff(n) == lost).all() for lost in (r[:-1], r[1:]))
        has_time = given.get("time") or len(numeric) > 2
        if (runs_down or by_headers) and has_time and not is_rank:
            return {"tested": [units], "failures": [failures]}
    return {}


def _kind(rows: pd.DataFrame, tested: Column, found: Column) -> str:
    """Tell the kind of table from how its numbers run, or else ask."""
    steps, may_be_status = rows.dropna(subset="next"), rows.r.max() <= 1
    withdrawn = steps.n - steps.r - steps.next
    by_chance = may_be_status and (tested.role == "count" or len(rows) < 3)
    by_failures = (withdrawn == 0).all() and steps.r.any() and not by_chance
    on_test = headers.mentions(tested.name, "on test")
    if by_failures or (on_test and (withdrawn >= 0).all()):
        return "readouts"
    falls = on_test or rows.again.any() or (steps.next <= steps.n).mean() >= 0.5
    if not (falls or may_be_status):
        return "once"
    advice = [
        'layout="readouts" if the same units were inspected again, and failures count once',
        'layout="once" if each row has other units, which were inspected only then',
    ]
    if may_be_status:
        count = tested.option("count") if tested.role else 'count="none"'
        advice.insert(2 if falls else 0, f"{count} if {found} is a status")
    raise Question(f"it is not clear what {tested} counts; give {', or '.join(advice)}")


def expand(data: dict, layout: Layout) -> dict:
    """Make of each row of `data` its failures, and the survivors last seen then."""
    tested, found = layout.columns("tested", "failures")
    n, r = (numbers.counts(column, layout.mark) for column in (tested, found))
    time, notes = data["time"], layout.notes
    rows = pd.DataFrame({"n": n, "r": r, "time": time}).sort_values("time")
    # Each group, and each level of a stress, has its own series of inspections.
    labels = [column for column in layout.ignored if headers.condition(column.name)]
    labels += layout.columns("group", "covariates")
    keys = [0 * n, *(column.distinct[0][rows.index] for column in labels)]
    series = partial(rows.groupby, keys)
    kind = layout.stated if layout.stated in KINDS else None
    if headers.mentions(found.name, "cumulative"):
        rows["r"], kind = rows.r - series().r.shift(fill_value=0), kind or "readouts"
    # The units may have been counted before the failures were taken out, or after.
    fall = -series().n.diff().dropna()
    before, after = (fall.eq(r[fall.index]).all() for r in (series().r.shift(), rows.r))
    if after if after != before else headers.mentions(tested.name, "remaining"):
        rows["n"] += rows.r
    rows["last"], rows["next"] = series().time.shift(), series().n.shift(-1)
    rows["again"] = series().time.diff() == 0
    if (kind or _kind(rows, tested, found)) == "once":
        rows["last"], rows["next"], rows["again"] = 0, 0, False
        notes.append(f"The units inspected once are {tested}, their failures {found}.")
    else:
        if not fall.any():  # it is the number at the start
            rows["next"] -= series().r.cumsum()
            rows["n"] -= series().r.cumsum() - rows.r
        notes.append(f"The units at each readout are {tested}, new failures {found}.")
    rows = rows.sort_index().fillna(0)
    survivors = (rows.n - rows.r - rows.next).to_numpy()
    twice = 'is a second readout at one time; name each series with group="..."'
    tested.refuse(rows.again.to_numpy(), twice)
    found.refuse(rows.r.to_numpy() < 0, "is below the total before it")
    found.refuse(survivors < 0, f"is more failures than {tested} allows")
    low = np.where(data["low"] < time, data["low"], rows["last"])
    return take(data, np.arange(n.size).repeat(2)) | {
        "low": np.c_[low, time].ravel(),
        "failed": np.tile([True, False], n.size),
        "count": np.c_[rows.r, survivors].ravel(),
    }
