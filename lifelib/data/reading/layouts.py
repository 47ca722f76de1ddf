"""Which column has which role, in the long layout and the wide."""

from dataclasses import dataclass, field

import numpy as np

from lifelib.data.reading import headers, status
from lifelib.data.reading.grid import Column, label, listed
from lifelib.data.reading.numbers import (
    MISSING,
    NOT_RIGHT_CENSORED,
    is_marked,
    is_numeric,
)
from lifelib.errors import DataError

_STATUS = ("failed", "censored", "status")


@dataclass
class Layout:
    """The columns by role. In the wide layout each column of `times` is a group."""

    times: list[Column]
    wide: bool = False
    status: Column | None = None
    polarity: str | None = None
    count: Column | None = None
    groups: list[Column] = field(default_factory=list)
    covariates: list[Column] = field(default_factory=list)


def _names(columns: list[Column]) -> str:
    return listed(column.name or column.position for column in columns)


def _find(columns: list[Column], keyword: str, name: str) -> Column | None:
    """Return the column that an option names by header or by position."""
    found = [column for column in columns if column.name == name]
    found = found or [c for c in columns if headers.key(c.name) == headers.key(name)]
    found = found or [c for c in columns if str(c.position) == name]
    if not found and name.lower() == "none" and keyword != "time":
        return None
    if not found:
        raise DataError(
            f'{keyword}="{name}" is not one of the columns {_names(columns)}'
        )
    if found[1:]:
        raise DataError(
            f'several columns are named "{name}"; choose one by its position, as in '
            f'{keyword}="{found[0].position}"'
        )
    return found[0]


def _only(columns: list[Column], keyword: str, what: str) -> Column | None:
    if columns[1:]:
        raise DataError(
            f"each of the columns {_names(columns)} could be the {what}; choose one, "
            f"as in {columns[0].option(keyword)}"
        )
    return columns[0] if columns else None


def _having(columns: list[Column], *roles: str | None) -> list[Column]:
    return [column for column in columns if headers.role(column.name) in roles]


def arrange(
    columns: list[Column], asked: dict[str, list[str]], layout: str | None
) -> Layout:
    """Give the columns their roles: first those `asked` for, then by their headers."""
    given = {
        keyword: [c for name in names if (c := _find(columns, keyword, name))]
        for keyword, names in asked.items()
    }
    taken = [column for chosen in given.values() for column in chosen]
    if twice := [column for column in taken if taken.count(column) > 1]:
        raise DataError(
            f"{twice[0]} is named by two options; it can have only one role"
        )
    free = [column for column in columns if column not in taken]
    times = given.pop("time", [])
    if layout == "wide":
        if any(given.values()):
            raise ValueError(
                'with layout="wide" the only columns to name are the times'
            )
        return _wide(times or _measurements(free), [] if times else free)
    if times[1:]:
        raise ValueError('several columns of times need layout="wide"')
    if not times:
        long = layout == "long" or any(given.values())
        times = _times(free, long or bool(_having(free, *_STATUS, "count", "group")))
        if times[1:]:
            return _wide(times, free)
    return _long(times[0], [column for column in free if column not in times], given)


def _measurements(columns: list[Column]) -> list[Column]:
    """Leave out text, serial numbers and the unnamed index that pandas and R write."""
    named = [column for column in columns if column.name] or columns
    return [c for c in named if is_numeric(c) and headers.role(c.name) != "serial"]


def _times(columns: list[Column], long: bool) -> list[Column]:
    """Return the column of times, or several if each is plainly a group."""
    numeric = _measurements(columns)
    if starts := _having(numeric, "start"):
        raise DataError(
            f"{starts[0]} suggests late entry or {NOT_RIGHT_CENSORED}. If it means "
            'something else, name the times with time="..." or give layout="wide"'
        )
    if len(columns) == 1:
        return columns
    named = _having(numeric, "time")
    hinted = [column for column in numeric if headers.suggests_time(column.name)]
    unknown = _having(numeric, None, "time")
    if len(named) == 1 and (long or len(hinted) < 2):
        return named
    # In a fatigue table, N is the life and the other column the stress.
    cycles = [column for column in numeric if column.name.lower() == "n"]
    settled = (long and not cycles) or hinted or len(numeric) == 1
    if len(unknown) == 1 and unknown[0].name and settled:
        return _having(columns, "time")[:1] or unknown
    if long and len(hinted) == 1:
        return hinted
    if not unknown and (faulty := _having(columns, "time")):
        return faulty[:1]  # so that its first bad cell is reported
    _refuse_two_counts(numeric)
    could_be_wide = not long and len(numeric) > 1
    if could_be_wide and unknown == numeric and numeric[0].name:
        ragged = len({_trimmed(column).rows[-1] for column in numeric}) > 1
        marked = sum(column.map(is_marked, bool).any() for column in numeric) > 1
        if ragged or marked or all(headers.names_a_group(c.name) for c in numeric):
            return numeric
    if not columns:
        raise DataError("no column is left for the times")
    example = (hinted or cycles or numeric or columns)[0].option("time")
    named_at_all = any(column.name for column in columns)
    raise DataError(
        f"it is not clear which of the columns {_names(columns)} holds the times; name "
        f"it, as in {example}"
        + ', or give layout="wide" if each column is a group' * could_be_wide
        + " and the first row names the groups" * (could_be_wide and not named_at_all)
    )


def _refuse_two_counts(columns: list[Column]) -> None:
    """Refuse failures and survivors side by side, where choosing one would lose units."""
    numeric = _measurements(_having(columns, *_STATUS, "state", "maybe count"))
    survivors = [c for c in numeric if headers.suggests_survivors(c.name)]
    plain = {"0", "1", ""}
    if (
        survivors
        and numeric[1:]
        and any({*map(label, c.cells)} - plain for c in numeric)
    ):
        raise DataError(
            f"the columns {_names(numeric)} keep failures and survivors apart; put them "
            "in one column of times and mark the survivors as in 120+, with a column "
            "Count if a row stands for several units"
        )


def _trimmed(column: Column) -> Column:
    """Cut off whatever pads a short column to the length of the longest."""
    padding = column.map(lambda c: isinstance(c, str) and c.lower() in MISSING, bool)
    return column.part(slice(padding.size - padding[::-1].argmin()))


def _wide(columns: list[Column], table: list[Column]) -> Layout:
    if not columns:
        raise DataError("no column holds numbers")
    texts = [column for column in table if not is_numeric(column)]
    for column in columns + texts:
        named = headers.suggests_survivors(column.name) or _having([column], *_STATUS)
        if named or (column in texts and status.resembles(column)):
            raise DataError(
                f"{column} does not look like a group; put failures and survivors in "
                "one column, and mark the survivors as in 120+"
            )
    for column in columns:
        _find(columns, "time", column.name)  # two groups cannot share a name
    return Layout([_trimmed(column) for column in columns], wide=True)


def _long(time: Column, free: list[Column], given: dict[str, list[Column]]) -> Layout:
    layout = Layout([time], covariates=given.get("covariates", []))
    if "failed" in given or "censored" in given:
        layout.polarity = "failed" if given.get("failed") else "censored"
        chosen = given.get("failed", []) + given.get("censored", [])
        layout.status = _only(chosen, "failed", "status")
    else:
        _find_status(layout, free)
    if "count" in given:
        layout.count = _only(given["count"], "count", "count")
    else:
        layout.count = _find_count(free)
    if "group" in given:
        layout.groups = given["group"]
    elif group := _only(_having(free, "group"), "group", "group"):
        layout.groups = [group]
    return layout


def _find_status(layout: Layout, free: list[Column]) -> None:
    _refuse_two_counts(free)
    named = _having(free, *_STATUS) or _having(free, "state")
    if column := _only(named, "failed", "status"):
        layout.status, layout.polarity = column, headers.role(column.name)
        return
    if layout.times[0].map(is_marked, bool).any():
        return
    for column in _having(free, None, "time", "start"):
        is_index = not column.name and column.position == 1
        if not is_index and status.resembles(column):
            raise DataError(
                f"{column} may be the status; give {column.option('failed')} if it "
                f"marks the failures, {column.option('censored')} if it marks the "
                'survivors, or failed="none" if every unit failed'
            )


def _find_count(free: list[Column]) -> Column | None:
    sure = _having(free, "count")
    column = _only(
        sure or _measurements(_having(free, "maybe count")), "count", "count"
    )
    if column is None or (sure and column.name.lower() != "n"):
        return column
    first = [label(cell) for cell in column.cells[:50]]
    serial = len(first) > 2 and first == [*map(str, np.arange(len(first)) + 1)]
    if serial != bool(sure):
        return column if sure else None
    raise DataError(
        f"{column} may be the number of units in each row; give "
        f'{column.option("count")} if it is, or count="none" if it is not'
    )
