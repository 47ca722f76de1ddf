"""The cells of a source before they have a meaning, and the limits on their number."""

import sys
import unicodedata
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lifelib.errors import DataError
from lifelib.reading.headers import key

MOST_ROWS = 2_000_000
MOST_COLUMNS = 16_384  # as in a spreadsheet
MOST_CELLS = 20_000_000
MOST_BYTES = 250_000_000

#: How a note on the reading begins if it is also to be issued as a warning.
WARNING = "Warning: "

#: Text without its padding, or a number that a workbook or a DataFrame held as one.
Cell = str | float
_MISSING = {"", "na", "n/a", "#n/a", "nan", "-", "*"}


class Question(DataError):
    """The source can be read in several ways; `answer` has the options for one."""

    def __init__(self, message: str, answer: "Roles | None" = None) -> None:
        super().__init__(message)
        self.answer = {role: [c.reference] for role, (c,) in (answer or {}).items()}


def check_size(rows: int = 0, columns: int = 0, size: int = 0) -> None:
    """Refuse a source beyond the limits."""
    too_long, too_wide = rows > MOST_ROWS, columns > MOST_COLUMNS
    if too_long or too_wide or rows * columns > MOST_CELLS or size > MOST_BYTES:
        raise DataError(
            f"the data exceed the limit of {MOST_ROWS:,} rows, {MOST_COLUMNS:,} columns, "
            f"{MOST_CELLS:,} cells or {MOST_BYTES // 10**6} MB; keep only the columns "
            "you need, and put equal rows together with a count column"
        )


def cell(value: Any) -> Cell:
    """Keep a number; turn anything else, such as a date or True, into text."""
    if type(value) is float:
        return value
    if isinstance(value, Real) and type(value) is not bool:
        return value if abs(value) <= sys.float_info.max else np.inf  # type: ignore
    return "" if value is None else str(value).strip()


def is_missing(value: Cell) -> bool:
    """Tell whether a cell is empty, or says so."""
    return isinstance(value, str) and (value.lower() in _MISSING or value == "NULL")


def label(value: Cell) -> str:
    """Write a cell as text: 26.0 as 26, and each accent in one way."""
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value)
    return str(value).removesuffix(".0")


def listed(values: Iterable[Any], quote: str = '"') -> str:
    """Write out the first few `values`, each cut to a length that suits a message."""
    texts = [" ".join(label(value).split()) for value in islice(values, 13)]
    texts = [text if len(text) <= 60 else text[:60] + "..." for text in texts]
    quoted = [quote + text + quote for text in texts[:12]]
    return ", ".join([*quoted, "..."] if texts[12:] else quoted)


def rows_named(rows: Collection[Any]) -> str:
    """Write the numbers of some rows so that they cannot be taken for a count."""
    return f"{'row' if len(rows) == 1 else 'rows'} {listed(rows, quote='')}"


@dataclass
class Grid:
    """A rectangle of cells, and what is known of how they were written."""

    cells: NDArray
    notes: list[str]
    separator: str | None = None
    widths: NDArray | None = None  # of a text file's rows before they were padded
    merged: list = field(default_factory=list)  # corners: (top, left), (bottom, right)


@dataclass(eq=False)
class Column:
    """The cells under one header, with the source's own row numbers."""

    name: str
    position: int
    cells: NDArray = field(repr=False)
    rows: NDArray = field(repr=False)
    reference: str = ""  # how an option names it: its header, or else its position
    role: str | None = None  # what its header announces
    merged: list[str] = field(default_factory=list)  # ranges of rows, such as "2-4"
    is_factor: bool = False  # whether a DataFrame holds it as categories
    excused: NDArray | tuple = ()  # rows that are left out, and so may be faulty

    def __str__(self) -> str:
        return f"column {listed([self.name]) if self.name else self.position}"

    def option(self, keyword: str) -> str:
        """Write the option that gives this column the role `keyword`."""
        return f'{keyword}="{self.reference}"'

    @cached_property
    def filled(self) -> NDArray:
        """True for each cell that holds something."""
        return self.cells != ""

    @cached_property
    def distinct(self) -> tuple[NDArray, NDArray]:
        """Each row's place among the distinct cells, and those cells."""
        return pd.factorize(self.cells.astype(object), use_na_sentinel=False)

    def map(self, function: Callable[[Any], Any], dtype: type) -> NDArray:
        """Apply `function` to every cell, once for each distinct one."""
        places, values = self.distinct
        return np.fromiter(map(function, values), dtype, values.size)[places]

    def mostly(self, test: Callable[[Any], Any]) -> bool:
        """Tell whether most of the first cells that hold a value pass `test`."""
        first = self.cells[np.flatnonzero(self.filled)[:100]]
        passed = [bool(test(cell)) for cell in first if not is_missing(cell)]
        return 2 * sum(passed) > len(passed)

    def part(self, keep: NDArray | slice) -> "Column":
        """Return the column with only some of its rows."""
        return replace(self, cells=self.cells[keep], rows=self.rows[keep])

    def trimmed(self) -> "Column":
        """Cut off whatever pads a short column to the length of the longest."""
        padding = self.map(is_missing, bool)
        return self.part(slice(padding.size - padding[::-1].argmin()))

    def refuse(self, bad: NDArray, problem: str) -> None:
        """Raise at the first `bad` cell; `problem` says what is wrong with its text."""
        if bad.any() and (bad := bad & ~np.isin(self.rows, self.excused)).any():
            at = int(bad.argmax())
            found = self.cells[at]
            fault = (
                "the cell is empty" if found == "" else f"{listed([found])} {problem}"
            )
            raise DataError(f"row {self.rows[at]}, {self}: {fault}")


#: Columns by the keyword of `read` that names their role.
Roles = dict[str, list[Column]]


@dataclass
class Layout:
    """The columns by role, and how to read their cells.

    In the wide layout each column of times is a group.
    """

    roles: Roles  # an empty list says that no column has the role
    wide: bool = False
    polarity: str | None = None  # what 1 means in the status column
    ignored: list[Column] = field(default_factory=list)
    stated: str | None = None  # the option layout
    event: list[str] = field(default_factory=list)  # the values that mean a failure
    mark: str = "."  # the decimal mark
    inspected: bool = False  # whether an option makes intervals of the failure times
    notes: list[str] = field(default_factory=list)  # on what became what

    def warn(self, doubt: str) -> None:
        """Add a note that is also to be issued as a warning."""
        self.notes.append(WARNING + doubt)

    def __getitem__(self, role: str) -> Column | None:
        return next(iter(self.roles.get(role, [])), None)

    def columns(self, *roles: str) -> list[Column]:
        """Return the columns that have these roles, in that order."""
        return [column for role in roles for column in self.roles.get(role, [])]


def take(data: Any, rows: NDArray) -> Any:
    """Keep some rows of each array among the arguments of `LifeData`."""
    if isinstance(data, dict):
        return {name: take(value, rows) for name, value in data.items()}
    return data[rows] if np.ndim(data) else data


def find(columns: list[Column], name: str, option: str) -> Column:
    """Return the column that an `option` names by header or by position."""
    found = [column for column in columns if column.name == name]
    found = found or [column for column in columns if key(column.name) == key(name)]
    found = found or [column for column in columns if str(column.position) == name]
    if not found:
        raise DataError(f"{option} is not one of the columns {names(columns)}")
    if found[1:]:
        raise DataError(
            f"{option} is the header of several columns; name one by its position, "
            f"such as {found[0].position}"
        )
    return found[0]


def having(columns: Iterable[Column], *roles: str | None) -> list[Column]:
    """Return the columns whose headers announce one of `roles`."""
    return [column for column in columns if column.role in roles]


def without(columns: Iterable[Column], *others: Iterable[Column]) -> list[Column]:
    """Return the columns that are in none of the `others`."""
    taken = set().union(*others)
    return [column for column in columns if column not in taken]


def names(columns: Iterable[Column]) -> str:
    """Write out the headers of the first few columns."""
    return listed(column.name or column.position for column in columns)
