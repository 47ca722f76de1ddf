"""From the bytes of a workbook to the grid of one sheet."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable
from typing import Any
from xml.etree import ElementTree

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from lifelib.errors import DataError
from lifelib.reading.grid import (
    WARNING,
    Cell,
    Grid,
    cell,
    check_size,
    listed,
    rows_named,
)
from lifelib.reading.headers import key
from lifelib.reading.numbers import is_number
from lifelib.reading.table import HEAD, is_datum

#: How a zip archive (xlsx, ods) and an old Excel file begin.
SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DAMAGE = (
    CalamineError,
    zipfile.BadZipFile,
    zlib.error,
    ElementTree.ParseError,
    KeyError,
    RuntimeError,
)
_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml")
_FILLED = re.compile(rb'<c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>(?!</c>)')
#: Only a cell from column T or row 1,000,000 on can take a sheet beyond the limits.
_FAR = re.compile(rb'r="(?:[T-Z]|[A-Z]{2}|[A-Z]\d{7})')
_FORMULA = re.compile(
    rb'<c [^>]*?\br="([A-Z]+)(\d+)"([^>]*)>\s*<f\b[^<]*(?:</f>)?\s*(?:<v>([^<]*))?'
)
_HIDDEN = re.compile(rb'<row (?=[^>]*\bhidden="[1t])[^>]*?\br="(\d+)"')
#: The same in ods and xls, where it is not plain which rows or sheet are meant.
_SOME_HIDDEN = re.compile(
    rb'<table:table-row [^>]*table:visibility="[cf]|\x08\x02\x10\x00.{12}[ `\xa0\xe0]\x01',
    re.DOTALL,
)
#: The style of a number too large for a date or a duration.
_OVERFLOWING = re.compile(
    rb' s="\d+"(?=[^<>]*>(?:<f[^<]*(?:</f>)?)?<v>-?(?:\d{7}|[\d.]+[eE]\+?\d))'
)


def _unprefixed(xml: bytes) -> bytes:
    """Write <x:row> as <row>, which is how the patterns here know it."""
    root = re.search(rb"<(\w+:)worksheet\b", xml[:4000])
    return re.sub(rb"(</?)" + root[1], rb"\1", xml) if root else xml


def _unpack(raw: bytes) -> tuple[bytes, dict[str, bytes]]:
    """Return a workbook that calamine reads faithfully, and its parts by name."""
    if not raw.startswith(SIGNATURES[0]):
        return raw, {"content.xml": raw}
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        check_size(size=sum(part.file_size for part in archive.infolist()))
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheets = {
        name: _unprefixed(parts[name]) for name in filter(_SHEET.fullmatch, parts)
    }
    # It would blank the like of #DIV/0!, and stop at a huge duration in any cell.
    mended = {
        name: _OVERFLOWING.sub(b"", xml.replace(b' t="e"', b' t="str"'))
        for name, xml in sheets.items()
    }
    if any(xml != parts[name] for name, xml in mended.items()):
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
            for name, xml in (parts | mended).items():
                archive.writestr(name, xml)
        raw = packed.getvalue()
    return raw, parts | sheets


def _sheets(parts: dict[str, bytes]) -> dict[str, bytes]:
    """Return the XML of each sheet of an xlsx file, by the sheet's name."""
    if "xl/workbook.xml" not in parts:
        return {}
    links = ElementTree.fromstring(parts["xl/_rels/workbook.xml.rels"])
    paths = {k.get("Id"): k.attrib["Target"].removeprefix("/xl/") for k in links}
    book = ElementTree.fromstring(parts["xl/workbook.xml"])
    return {
        sheet.attrib["name"]: parts.get(f"xl/{paths.get(value)}", b"")
        for sheet in book.iterfind(".//{*}sheet")
        for attribute, value in sheet.items()
        if attribute.endswith("}id")
    }


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**at for at, letter in enumerate(letters[::-1]))


def _check_extent(name: str, xml: bytes) -> None:
    """Refuse a sheet with a value so far out that calamine could not hold the span."""
    if _FAR.search(xml) and (cells := _FILLED.findall(xml)):
        last = max({letters for letters, _ in cells}, key=_column_number)
        bottom = max(int(row) for _, row in cells)
        try:
            check_size(bottom - 1, _column_number(last))
        except DataError as error:
            raise DataError(
                f"sheet {listed([name])} reaches to column {last.decode()} and row "
                f"{bottom}; delete any stray cell out there, as {error}"
            ) from None


def _uncalculated(xml: bytes, workbook: bytes) -> list[tuple[bytes, bytes]]:
    """Return the column and row of each formula that has no value yet."""
    formulas = _FORMULA.findall(xml) if b"<f" in xml else []
    # XlsxWriter stores 0 for each, and asks for a calculation when the file is opened.
    pending = re.search(rb'fullCalcOnLoad="[1t]', workbook)
    return [
        (letters, row)
        for letters, row, attributes, value in formulas
        if (pending and value == b"0") or not (value or b't="str"' in attributes)
    ]


def _holds(page: Any, test: Callable[[Cell], bool]) -> bool:
    return any(test(cell(v)) for row in page.to_python(nrows=HEAD) for v in row)


def _choose(
    book: CalamineWorkbook, sheet: str | None, xml: dict[str, bytes]
) -> tuple[str, Any]:
    """Return the sheet asked for, or the only visible one that holds numbers."""

    def page(name: str) -> Any:
        _check_extent(name, xml.get(name, b""))
        return book.get_sheet_by_name(name)

    names = book.sheet_names
    if sheet is not None:
        spellings = {str(place): name for place, name in enumerate(names, 1)}
        spellings |= {key(name): name for name in names}
        if key(sheet) not in spellings:
            raise DataError(f'sheet="{sheet}" is not one of the sheets {listed(names)}')
        return spellings[key(sheet)], page(spellings[key(sheet)])
    visible = SheetVisibleEnum.Visible
    shown = (s.name for s in book.sheets_metadata if s.visible == visible)
    used = {name: found for name in shown if (found := page(name)).height}
    for test in (is_number, is_datum):
        used = {name: used[name] for name in used if _holds(used[name], test)} or used
    if len(used) > 1:
        raise DataError(
            f"the workbook has the sheets {listed(used)}; choose one, as in "
            f'sheet="{next(iter(used))}"'
        )
    if not used:
        raise DataError("the workbook holds no data")
    return used.popitem()


def load(raw: bytes, sheet: str | None) -> Grid:
    """Take the cells of one sheet, from A1 on."""
    try:
        raw, parts = _unpack(raw)
        xml = _sheets(parts)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        name, page = _choose(book, sheet, xml)
        bottom, right = page.end or (0, 0)
        check_size(bottom, right + 1)
        rows = page.to_python(False)
    except _DAMAGE as error:
        raise DataError(
            f"the file is damaged, has a password or a stray cell far out, or is not a "
            f"workbook ({error}); save it again as xlsx or CSV"
        ) from None
    except OverflowError:
        raise DataError(
            "a cell holds an impossibly large date or duration; clear it, or save the "
            "file as xlsx or CSV"
        ) from None
    cells = np.full((len(rows), max(map(len, rows), default=0)), "", dtype=object)
    for at, row in enumerate(rows):
        cells[at, : len(row)] = [cell(value) for value in row]

    notes, other = [f"Workbook; sheet {listed([name])}."], parts.get("content.xml", b"")
    if pending := _uncalculated(xml.get(name, b""), parts.get("xl/workbook.xml", b"")):
        for letters, row in pending:
            cells[int(row) - 1 :, _column_number(letters) - 1 :][:1, :1] = ""
        places = listed((b"".join(place).decode() for place in pending), quote="")
        notes.append(
            f"{WARNING}The formulas in {places} were never calculated, and are read as "
            "empty; open the file in a spreadsheet, recalculate it and save it."
        )
    hidden = [int(row) for row in _HIDDEN.findall(xml.get(name, b""))]
    hidden = [row for row in hidden if (cells[row - 1 : row] != "").any()]
    if hidden or _SOME_HIDDEN.search(other):
        which = rows_named(hidden) if hidden else "some rows"
        notes.append(
            f"{WARNING}The workbook hides or filters out {which}. What is hidden is read "
            "like the rest; delete it to leave it out."
        )
    if re.search(rb'number-rows-spanned="(?!1")', other):  # calamine omits these
        notes.append(f"{WARNING}A cell merged over rows counts in its top row only.")
    return Grid(cells, notes, merged=page.merged_cell_ranges or [])
