"""Read lifetimes from a text file, a workbook or a DataFrame.

`text` and `workbooks` make a `grid` of cells, and `table` finds its columns. `layouts`
and `lives` give them roles, by their `headers` and the `evidence` of their values.
`scope` refuses what holds no lives, and `readouts` knows tables of inspections.
`assembly` then reads their `numbers` and `dates` into `spans`, and their `status` into
`outcomes`. `selection` keeps the rows that were asked for, and `account` says what was
done.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date
from os import PathLike
from typing import Any, Literal, get_args

import pandas as pd

from lifelib.data.lifedata import LifeData
from lifelib.errors import DataError, check_positive, choose, several, user_path, warn
from lifelib.reading import (
    account,
    assembly,
    grid,
    layouts,
    numbers,
    outcomes,
    selection,
    table,
    text,
    workbooks,
)
from lifelib.reading.headers import key

__all__ = ["read"]

LayoutName = Literal["long", "wide", "lives", "readouts", "once"]
Names = str | Iterable[str] | None


def read(
    source: str | PathLike | pd.DataFrame | pd.Series,
    *,
    time: Names = None,
    failed: str | None = None,
    censored: str | None = None,
    event: Names = None,
    count: str | None = None,
    group: Names = None,
    covariates: Names = None,
    layout: LayoutName | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: Literal[".", ","] | None = None,
    scheme: str | None = None,
    low: str | None = None,
    high: str | None = None,
    entry: str | None = None,
    start: str | None = None,
    end: str | None = None,
    as_of: str | date | None = None,
    mode: str | None = None,
    inspected: float | None = None,
    rounded: float | None = None,
    where: Names = None,
) -> LifeData:
    r"""Read lifetimes from a text file, a workbook or a DataFrame.

    Most files need no options. Where a file can be read in two ways, the error names
    the option that settles it. A column is named by its header, in any letter case, or
    by its position from 1; ``"none"`` says that no column has that role.

    Parameters
    ----------
    source : path or DataFrame
        CSV, TSV or other text, or an Excel or OpenDocument workbook, of at most
        2,000,000 rows and 16,384 columns.
    time : str or list of str, optional
        The column of times, or in the wide layout the columns. ``120+`` is a survivor,
        and ``<50`` and ``100-200`` are failures somewhere in those ranges.
    failed, censored : str, optional
        The status column: `failed` if 1, yes or true means a failure, and `censored`
        if it means a survivor.
    event : str or list of str, optional
        The statuses or failure modes that mean a failure; the others are survivors.
    count : str, optional
        The column that gives the number of units in each row.
    group : str or list of str, optional
        The column of group labels. Each combination of several columns is a group.
    covariates : str or list of str, optional
        Columns for a regression; one of text is a factor. None is taken unasked.
    layout : {"long", "wide", "lives", "readouts", "once"}, optional
        Whether each column is a variable (long) or a group (wide). ``"lives"`` is long,
        and says that each row is another unit, though the table looks like a log of
        repairs or of degradation. The last two are tables of a time, the units
        inspected and the failures found: the same units at each of the ``"readouts"``,
        or each unit ``"once"``. `count` and `failed` may name those columns.
    sheet : str, optional
        The sheet of a workbook, by name or by position from 1.
    encoding : str, optional
        The encoding of a text file, such as ``"cp1250"``.
    separator : str, optional
        One character, or ``"tab"``, ``"space"`` or ``"none"``.
    decimal : {".", ","}, optional
        The decimal mark.
    scheme : str, optional
        The censoring scheme, as for `LifeData`.
    low, high : str, optional
        The columns of bounds between which each unit failed. An empty cell, ``*`` or
        ``inf`` is an open end. If only one is named, the other is the column of times.
    entry : str, optional
        The column of ages at which observation began; with `start`, of such dates.
    start, end : str, optional
        The columns of dates between which each unit lived. Lives are then in days.
    as_of : date or str, optional
        When units with no `end` were last known to work: a date, or a column of dates.
    mode : str, optional
        The column of failure modes. Without a status, it also shows the survivors.
    inspected : float, optional
        The time between inspections: a failure at t lies in (t - `inspected`, t].
    rounded : float, optional
        The step to which times were rounded: a failure lies within half of it.
    where : str or list of str, optional
        Conditions that a row must all meet to be kept, such as ``"Volts<400"``: a
        column, one of ``= != < <= > >=``, and a number, a date or a label. If no
        column is headed so, ``time`` stands for the lives.

    Returns
    -------
    LifeData
        Its ``reading`` says in a few sentences how the source was read, and its
        ``provenance`` holds the doubts, the ignored columns and the units left out.

    Raises
    ------
    DataError
        If the source is unreadable, ambiguous or too large, or if a cell is faulty.

    Warns
    -----
    LifelibWarning
        If an ignored column could be a count, an entry age or an upper bound, or the
        reading is doubtful in another way. The warning also stands in ``reading``.

    Examples
    --------
    >>> import pandas as pd
    >>> log = {"Serial": [71, 72, 73], "Hours": [410, 655, 900], "Censored": [0, 0, 1]}
    >>> data = read(pd.DataFrame(log))
    >>> data.n, data.r, data.unit
    (3, 2, 'hours')
    >>> print(*data.reading, sep="\n")
    The time is column "Hours".
    The status is column "Censored": "0" means a failure and "1" means a survivor.
    Ignored: column "Serial".
    """
    options = {"time": time, "low": low, "high": high, "entry": entry, "start": start}
    options |= {"end": end, "failed": failed, "censored": censored, "mode": mode}
    options |= {"count": count, "group": group, "covariates": covariates}
    # A text that is not meant for a date names a column of dates.
    today = next(iter(_texts(as_of)), None)
    if today and not re.search(r"\d\d", today):
        options["as_of"], today = today, None
    asked = {keyword: names for keyword, v in options.items() if (names := _texts(v))}
    stated = layout and choose("layout", layout, get_args(LayoutName))
    known_mark = decimal and choose("decimal mark", decimal, numbers.MARKS)
    notes: list[str] = []
    if isinstance(source, pd.DataFrame | pd.Series):
        columns, separator = table.from_frame(pd.DataFrame(source), notes), None
    else:
        raw = _bytes(source)
        named = {key(n) for v in asked.values() for n in v if not numbers.is_number(n)}
        named -= {"none"}
        if raw.startswith(workbooks.SIGNATURES):
            cells = workbooks.load(raw, None if sheet is None else str(sheet))
        else:
            cells = text.load(raw, named, encoding, _separator(separator), decimal)
        columns = table.from_grid(cells, named, stated == "wide")
        notes, separator = cells.notes, cells.separator
    events, widening = _texts(event, "false"), _widening(inspected, rounded, notes)
    conditions = [selection.parse(text, columns) for text in _texts(where)]
    compared = [c.column for c in conditions if c.column and numbers.is_number(c.value)]

    def interpret(asked: dict[str, list[str]], notes: list[str]) -> LifeData:
        roles = layouts.arrange(columns, asked, stated, events, notes)
        if as_of is not None and not roles["start"]:
            raise DataError('as_of needs dates, start="..." and end="..."')
        if events and not (roles["status"] or roles["mode"]):
            raise DataError('event needs a status column; name it with failed="..."')
        numeric = roles.columns(*layouts.NUMERIC, "covariates")
        mark = known_mark or numbers.decimal_mark(numeric + compared, separator)
        if separator is not None or mark == ",":
            notes.append(f"The decimal mark is a {numbers.MARKS[mark]}.")
        roles = replace(
            roles, event=events, mark=mark, notes=notes, inspected=any(widening)
        )
        selection.refuse_across(conditions, roles)
        selection.excuse(conditions, columns + numeric, mark)
        arguments = assembly.wide(roles) if roles.wide else assembly.long(roles, today)
        arguments, left_out = selection.apply(conditions, arguments, roles)
        arguments = outcomes.censor_other_modes(outcomes.widen(arguments, widening))
        data = LifeData(**arguments, scheme=scheme)
        data.reading = (*notes, *account.sentences(roles, data))
        data.provenance = account.provenance(roles, data, left_out)
        return data

    data = _with_all_questions(interpret, asked, notes)
    for doubt in data.provenance.doubts:
        warn(doubt)
    return data


def _with_all_questions(
    interpret: Callable[[dict, list[str]], LifeData], asked: dict, notes: list[str]
) -> LifeData:
    """Interpret the columns, or ask at once all that one answer after another would."""
    questions: list[str] = []
    while True:
        try:
            data = interpret(asked, notes.copy())
        except grid.Question as question:
            questions.append(str(question))
            if not set(question.answer) <= set(asked):
                asked = asked | question.answer
                continue
        except DataError as error:
            # What was amiss in the file itself may be the cause.
            doubts = [note for note in notes if note.startswith(grid.WARNING)]
            if not questions:
                raise DataError(". ".join([str(error), *doubts])) from None
        if questions:
            raise DataError(". Also, ".join(questions))
        return data


def _widening(inspected: Any, rounded: Any, notes: list[str]) -> tuple[float, float]:
    """Return how long before and after its recorded time a failure may have come."""
    if inspected is not None and rounded is not None:
        raise ValueError("give inspected or rounded, not both")
    step, half = _step("inspected", inspected), _step("rounded", rounded) / 2
    if step:
        notes.append(
            f"Each failure came within {step:g} before the time that found it."
        )
    if half:
        notes.append(f"Each failure came within {half:g} of its time, either way.")
    return step + half, half


def _step(keyword: str, value: Any) -> float:
    if isinstance(value, str) and re.fullmatch(r"\d*\.?\d+", value):
        value = float(value)
    return 0.0 if value is None else check_positive(keyword, value)


def _texts(option: Any, false: str = "none") -> list[str]:
    """Turn an option's one value or several into a list of text."""
    return [false if v is False else grid.label(grid.cell(v)) for v in several(option)]


def _separator(given: str | None) -> str | None:
    if given is None or len(given) == 1:
        return given
    name = choose("separator", given.replace("\\t", "tab"), text.SEPARATORS)
    return text.SEPARATORS[name]


def _bytes(source: Any) -> bytes:
    if not isinstance(source, str | PathLike):
        raise TypeError(
            f"read takes a path or a DataFrame, not {type(source).__name__}"
        )
    path = user_path(source)
    try:
        grid.check_size(size=path.stat().st_size)
        with path.open("rb") as file:
            raw = file.read(grid.MOST_BYTES + 1)  # a pipe does not know its size
    except OSError as error:
        raise DataError(f"cannot read {path}: {error.strerror}") from error
    grid.check_size(size=len(raw))
    return raw
