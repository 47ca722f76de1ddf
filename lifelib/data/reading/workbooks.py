"""From the bytes of a workbook to the grid of one sheet."""

import io
import re
import warnings
import zipfile
import zlib
from typing import Any

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from lifelib.data.reading.grid import Grid, cell, check_size, listed
from lifelib.data.reading.headers import key
from lifelib.data.reading.numbers import is_number
from lifelib.data.reading.table import HEAD
from lifelib.errors import DataError

#: How a zip archive (xlsx, ods) and an old Excel file begin.
SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def _has_error_cells(raw: bytes) -> bool:
    """Look for the like of #DIV/0! in an xlsx file, and check its size on the way."""
    if not raw.startswith(SIGNATURES[0]):
        return False
    found = False
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        check_size(size=sum(part.file_size for part in archive.infolist()))
        for name in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                xml = archive.read(name)
                found |= b' t="e"' in xml
                # A stray cell far away makes calamine set aside the whole rectangle.
                if span := re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)', xml[:4000]):
                    width = sum((c - 64) * 26**i for i, c in enumerate(span[1][::-1]))
                    check_size(cells=width * int(span[2]))
    return found


def _has_numbers(page: Any) -> bool:
    return any(is_number(cell(v)) for row in page.to_python(nrows=HEAD) for v in row)


def _choose(book: CalamineWorkbook, sheet: str | None) -> tuple[str, Any]:
    """Return the sheet asked for, or the only visible one that holds numbers."""
    names = book.sheet_names
    if sheet is not None:
        spellings = {str(place): name for place, name in enumerate(names, 1)}
        spellings |= {key(name): name for name in names}
        if key(sheet) not in spellings:
            raise DataError(f'sheet="{sheet}" is not one of the sheets {listed(names)}')
        return spellings[key(sheet)], book.get_sheet_by_name(spellings[key(sheet)])
    shown = (
        s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible
    )
    used = {
        name: page for name in shown if (page := book.get_sheet_by_name(name)).height
    }
    used = {name: page for name, page in used.items() if _has_numbers(page)} or used
    if len(used) > 1:
        raise DataError(
            f"the workbook has the sheets {listed(used)}; choose one, as in "
            f'sheet="{next(iter(used))}"'
        )
    if not used:
        raise DataError("the workbook holds no data")
    return used.popitem()


def _with_error_cells(raw: bytes, name: str) -> list:
    """Read a sheet with openpyxl, which is slow but does not blank such cells."""
    from openpyxl import load_workbook

    with warnings.catch_warnings(action="ignore"):  # about styles and extensions
        page = load_workbook(io.BytesIO(raw), read_only=True, data_only=True)[name]
        page.reset_dimensions()
        return list(page.values)


def load(raw: bytes, sheet: str | None) -> Grid:
    """Take the cells of one sheet, from A1 on."""
    try:
        errors = _has_error_cells(raw)
        name, page = _choose(CalamineWorkbook.from_filelike(io.BytesIO(raw)), sheet)
        bottom, right = page.end or (0, 0)
        check_size(bottom, bottom * right)
        rows = _with_error_cells(raw, name) if errors else page.to_python(False)
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise DataError(
            f"the file is damaged, has a password or is not a workbook ({error}); "
            "save it again as xlsx or CSV"
        ) from None
    cells = np.full((len(rows), max(map(len, rows), default=0)), "", dtype=object)
    for at, row in enumerate(rows):
        cells[at, : len(row)] = [cell(value) for value in row]
    return Grid(cells, [f"Workbook; sheet {listed([name])}."])
