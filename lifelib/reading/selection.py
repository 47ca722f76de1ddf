"""The conditions of ``where``, such as ``Volts<400``: parsed, and never evaluated."""

import operator
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lifelib.data.provenance import LeftOut
from lifelib.errors import DataError
from lifelib.reading import dates, numbers
from lifelib.reading.grid import WARNING, Column, Layout, find, label, listed, take
from lifelib.reading.headers import key

#: What a condition calls the lives, if no column has this header.
LIFE = "time"
_ORDER = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_SIGNS = _ORDER | {"=": operator.eq, "==": operator.eq, "!=": operator.ne}
#: A sign in brackets is part of the header, as in Status (1=failed).
_CONDITION = re.compile(r"((?>\([^()]*\)|[^<>=])+?)(!=|[<>=]=?)([^<>=].*|)")


@dataclass
class Condition:
    """A comparison of a column with a value; without a column, of the lives."""

    text: str
    column: Column | None
    sign: str
    value: str
    unmet: NDArray | tuple = ()  # the numbers of the rows that do not meet it

    def __str__(self) -> str:
        return f'where="{self.text}"'

    def number(self, mark: str) -> float:
        """Return the value as a number, written with either decimal mark."""
        if mark == "," and numbers.is_ambiguous(self.value):
            raise DataError(f"{self} may have a mark for thousands; write 1200 or 1.2")
        if not numbers.is_number(self.value) or numbers.is_marked(self.value):
            raise DataError(f"{self} needs a number or a date after {self.sign}")
        return numbers.either(self.value, ".")

    def holds(self, column: Column, mark: str) -> NDArray:
        """Return True for each cell of its column that meets the condition."""
        if dates.is_date(self.value):
            found, value = np.floor(dates.days([column])[0]), dates.day(self.value)
        elif self.sign in _ORDER or numbers.is_number(self.value):
            # A range counts as its upper end, which is the time of its row.
            ends = [numbers.rough(end, mark) for end in numbers.split(column)[:2]]
            found, value = np.fmax(*ends), self.number(mark)
        else:
            same = column.map(lambda cell: key(label(cell)) == key(self.value), bool)
            return ~same if self.sign == "!=" else same
        if self.sign in _ORDER:
            column.refuse(np.isnan(found), f"cannot be compared as {self} asks")
        return _SIGNS[self.sign](found, value)


def parse(text: str, columns: list[Column]) -> Condition:
    """Take a condition apart."""
    if not (match := _CONDITION.fullmatch(text)):
        raise DataError(
            f'where="{text}" is not a condition; write a column, one of = != < <= > >= '
            'and a value, as in where="Volts<400"'
        )
    name, sign, value = (part.strip(" '\"") for part in match.groups())
    is_life = key(name) == LIFE and all(key(c.name) != LIFE for c in columns)
    column = None if is_life else find(columns, name, f'in where="{text}", "{name}"')
    return Condition(text, column, sign, value)


def refuse_across(conditions: list[Condition], layout: Layout) -> None:
    """Refuse a condition on a row that stands for other units than it seems to."""
    own = {c.position for c in layout.columns("time", "status", "tested", "failures")}
    for condition in conditions:
        on_own = condition.column and condition.column.position in own
        if layout.wide and on_own:
            raise DataError(f'each column is a group; write it as where="{LIFE}>0"')
        ends_early = (on_own or not condition.column) and condition.sign[0] != ">"
        if layout["tested"] and ends_early:
            raise DataError(f"{condition} would lose the survivors; use until instead")


def excuse(conditions: list[Condition], columns: list[Column], mark: str) -> None:
    """Find the rows that each condition leaves out, and excuse their faulty cells.

    The columns keep those rows, so that the whole file shows what its words and dates
    mean, and a part of it is read just as the whole would be.
    """
    for condition in conditions:
        if own := condition.column:
            condition.unmet = own.rows[~condition.holds(own, mark)]
            excused = np.union1d(own.excused, condition.unmet)
            for column in columns:
                column.excused = excused


def apply(
    conditions: list[Condition], data: dict, layout: Layout
) -> tuple[dict, list[LeftOut]]:
    """Return the rows of `data` that meet the conditions, and what each one cost."""
    left_out = []
    for condition in conditions:
        meets = ~np.isin(data["rows"], condition.unmet)
        if not (column := condition.column):
            meets = _SIGNS[condition.sign](data["time"], condition.number(layout.mark))
        if not meets.any():
            held = f"; {column} holds {listed(column.distinct[1])}" if column else ""
            raise DataError(f"no row is left after {condition}{held}")
        lost = np.nan_to_num(data.get("count", 1), posinf=0).clip(0) * ~meets
        units, failures = int(lost.sum()), int(lost @ data["failed"])
        left_out.append(LeftOut(condition.text, units, failures))
        note = f"Units left out by {condition}: {units:,} ({failures:,} failed)."
        may_be_mistyped = condition.sign == "!=" and meets.all()
        layout.notes.append(WARNING + note if may_be_mistyped else note)
        data = take(data, meets)
    return data, left_out
