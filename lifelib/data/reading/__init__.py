"""Read lifetimes from a text file, a workbook or a DataFrame.

`text` and `workbooks` make a `grid` of cells, and `table` finds its columns. `layouts`
gives them roles by their `headers`; `assembly` then reads their `numbers` and `status`.
"""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from lifelib.data.lifedata import LifeData
from lifelib.data.reading import (
    assembly,
    grid,
    layouts,
    numbers,
    table,
    text,
    workbooks,
)
from lifelib.data.reading.headers import key
from lifelib.errors import DataError, choose

__all__ = ["read"]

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
    layout: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    scheme: str | None = None,
) -> LifeData:
    r"""Read lifetimes from a text file, a workbook or a DataFrame.

    Most files need no options. Where a file can be read in two ways, the error names
    the option that settles it. A column is named by its header, in any letter case, or
    by its position from 1; ``"none"`` says that no column has that role.

    Parameters
    ----------
    source : path or DataFrame
        CSV, TSV or other text, or an Excel or OpenDocument workbook, of at most
        2,000,000 rows.
    time : str or list of str, optional
        The column of times, or in the wide layout the columns. ``120+`` is a survivor.
    failed, censored : str, optional
        The status column: `failed` if 1, yes or true means a failure, and `censored`
        if it means a survivor.
    event : str or list of str, optional
        The values in the status column that mean a failure; the others are survivors.
    count : str, optional
        The column that gives the number of units in each row.
    group : str or list of str, optional
        The column of group labels. Each combination of several columns is a group.
    covariates : str or list of str, optional
        Numeric columns for a regression. No column becomes a covariate unasked.
    layout : {"long", "wide"}, optional
        Whether each column is a variable or a group.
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

    Returns
    -------
    LifeData
        Its ``reading`` says in a few sentences how the source was read.

    Raises
    ------
    DataError
        If the source is unreadable, ambiguous, too large or not right-censored, or if
        a cell is faulty.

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
    options = {"time": time, "failed": failed, "censored": censored, "count": count}
    options |= {"group": group, "covariates": covariates}
    asked = {keyword: names for keyword, v in options.items() if (names := _texts(v))}
    layout = None if layout is None else choose("layout", layout, ["long", "wide"])
    decimal = (
        None if decimal is None else choose("decimal mark", decimal, numbers.MARKS)
    )
    notes: list[str] = []
    if isinstance(source, pd.DataFrame | pd.Series):
        columns, separator = table.from_frame(pd.DataFrame(source), notes), None
    else:
        raw = _bytes(source)
        named = {key(n) for v in asked.values() for n in v if not numbers.is_number(n)}
        if raw.startswith(workbooks.SIGNATURES):
            cells = workbooks.load(raw, None if sheet is None else str(sheet))
        else:
            cells = text.load(
                raw, named - {"none"}, encoding, _separator(separator), decimal
            )
        columns = table.from_grid(cells, named - {"none"}, layout == "wide")
        notes, separator = cells.notes, cells.separator

    roles = layouts.arrange(columns, asked, layout)
    if (events := _texts(event, "false")) and roles.status is None:
        raise DataError('event needs a status column; name it with failed="..."')
    numeric = [c for c in (*roles.times, roles.count, *roles.covariates) if c]
    mark = decimal or numbers.decimal_mark(numeric, separator)
    if separator is not None or mark == ",":
        notes.append(f"The decimal mark is a {numbers.MARKS[mark]}.")
    if roles.wide:
        data = assembly.wide(roles, mark, notes)
    else:
        data = assembly.long(roles, mark, events, notes)
    used = {c.position for c in (*numeric, roles.status, *roles.groups) if c}
    if ignored := [str(column) for column in columns if column.position not in used]:
        notes.append(f"Ignored: {grid.listed(ignored, quote='')}.")
    return LifeData(**data, scheme=scheme, reading=tuple(notes))


def _texts(option: Any, false: str = "none") -> list[str]:
    """Turn an option's one value or several into a list of text."""
    if option is None:
        return []
    several = isinstance(option, Iterable) and not isinstance(option, str)
    values = option if several else [option]
    return [false if v is False else grid.label(grid.cell(v)) for v in values]


def _separator(given: str | None) -> str | None:
    if given is None or len(given) == 1:
        return given
    return text.SEPARATORS[
        choose("separator", given.replace("\\t", "tab"), text.SEPARATORS)
    ]


def _bytes(source: Any) -> bytes:
    if not isinstance(source, str | PathLike):
        raise TypeError(
            f"read takes a path or a DataFrame, not {type(source).__name__}"
        )
    path = Path(source).expanduser()
    try:
        grid.check_size(size=path.stat().st_size)
        with path.open("rb") as file:
            raw = file.read(grid.MOST_BYTES + 1)  # a pipe does not know its size
    except OSError as error:
        raise DataError(f"cannot read {path}: {error.strerror}") from error
    grid.check_size(size=len(raw))
    return raw
