"""The cells of a source before they have a meaning, and the limits on their number."""

import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lifelib.errors import DataError

MOST_ROWS = 2_000_000
MOST_CELLS = 20_000_000
MOST_BYTES = 250_000_000

#: Text without its padding, or a number that a workbook or a DataFrame held as one.
Cell = str | float


def check_size(rows: int = 0, cells: int = 0, size: int = 0) -> None:
    """Refuse a source beyond the limits."""
    if rows > MOST_ROWS or cells > MOST_CELLS or size > MOST_BYTES:
        raise DataError(
            f"the data exceed the limit of {MOST_ROWS:,} rows, {MOST_CELLS:,} cells or "
            f"{MOST_BYTES // 10**6} MB; keep only the columns you need, and put equal "
            "rows together with a count column"
        )


def cell(value: Any) -> Cell:
    """Keep a number; turn anything else, such as a date or True, into text."""
    if type(value) is float or (isinstance(value, Real) and type(value) is not bool):
        return value  # type: ignore[return-value]
    return "" if value is None else str(value).strip()


def label(value: Cell) -> str:
    """Write a cell as text: 26.0 as 26, and each accent in one way."""
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value)
    return str(value).removesuffix(".0")


def listed(values: Iterable[Any], quote: str = '"') -> str:
    """Write out the first few `values`, each cut to a length that suits a message."""
    texts = [" ".join(label(value).split()) for value in islice(values, 13)]
    texts = [text if len(text) <= 60 else text[:60] + "..." for text in texts]
    return ", ".join(
        [quote + t + quote for t in texts[:12]] + ["..."] * (len(texts) > 12)
    )


@dataclass
class Grid:
    """A rectangle of cells, and what is known of how they were written."""

    cells: NDArray
    notes: list[str]
    separator: str | None = None
    widths: NDArray | None = None  # of a text file's rows before they were padded


@dataclass(eq=False)
class Column:
    """The cells under one header, with the source's own row numbers."""

    name: str
    position: int
    cells: NDArray = field(repr=False)
    rows: NDArray = field(repr=False)

    def __str__(self) -> str:
        return f"column {listed([self.name]) if self.name else self.position}"

    def option(self, keyword: str) -> str:
        """Write the option that gives this column the role `keyword`."""
        return f'{keyword}="{self.name or self.position}"'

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

    def part(self, keep: NDArray | slice) -> "Column":
        """Return the column with only some of its rows."""
        return Column(self.name, self.position, self.cells[keep], self.rows[keep])

    def refuse(self, bad: NDArray, problem: str) -> None:
        """Raise at the first `bad` cell; `problem` says what is wrong with its text."""
        if bad.any():
            at = int(bad.argmax())
            found = self.cells[at]
            fault = (
                "the cell is empty" if found == "" else f"{listed([found])} {problem}"
            )
            raise DataError(f"row {self.rows[at]}, {self}: {fault}")
