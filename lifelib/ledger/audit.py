"""Gather the whole ledger from the executed notebooks, and check it."""

import io
import json
from collections.abc import Iterable
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd

from lifelib.ledger import errata, printed
from lifelib.ledger.verdicts import ERRATUM_BEYOND

#: A chapter stores its rows in a cell's output under this type, so nbval compares them.
MIME = "text/csv"

KEY = ["source", "table", "row"]

#: Every ``ledger.csv`` has these columns; the first releases wrote no others.
RELEASED_COLUMNS = [*KEY, "printed", "rebuilt", "se", "verdict", "erratum"]
RELEASED_COLUMNS += ["z", "reading", "alternative"]
COLUMNS = [*RELEASED_COLUMNS, "cell", "replications", "seed"]


def completed(rows: pd.DataFrame) -> pd.DataFrame:
    """Return ledger rows with all `COLUMNS`, and with each cell's description."""
    rows = rows.reindex(columns=COLUMNS)
    descriptions = {
        (source, table, row): text
        for source, table in set(zip(rows["source"], rows["table"], strict=True))
        if source in printed.SOURCES and table in printed.tables(source)
        for row, text in enumerate(printed.descriptions(source, table))
    }
    keys = rows[KEY].itertuples(index=False, name=None)
    rows["cell"] = [descriptions.get(key, "") for key in keys]
    # A seed may be too large for any integer type of NumPy, and a float would round it.
    for name in "replications", "seed":
        whole = [None if pd.isna(value) else int(value) for value in rows[name]]
        rows[name] = pd.Series(whole, index=rows.index, dtype=object)
    return rows


def to_csv(rows: pd.DataFrame) -> str:
    """Write ledger rows as the text of ``ledger.csv``."""
    return completed(rows).to_csv(index=False, lineterminator="\n")


def to_stored(rows: pd.DataFrame) -> str:
    """Write ledger rows for a notebook's output, without the long descriptions."""
    return completed(rows).drop(columns="cell").to_csv(index=False, lineterminator="\n")


def from_csv(file: Path | IO[str]) -> pd.DataFrame:
    """Read the ledger rows of any release, and keep the printed digits as text."""
    text = ["source", "table", "printed", "verdict", "erratum", "reading"]
    rows = pd.read_csv(file, dtype=dict.fromkeys([*text, "replications", "seed"], str))
    if absent := [name for name in RELEASED_COLUMNS if name not in rows]:
        raise ValueError(f"this is not a ledger: it has no column {absent[0]!r}")
    return completed(rows.fillna(dict.fromkeys(text, "")))


def stored(notebook: Path, mime: str) -> list[str]:
    """Return a notebook's stored outputs of one type."""
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    shown = (output.get("data", {}) for c in cells for output in c.get("outputs", []))
    return ["".join(data[mime]) for data in shown if mime in data]


def collect(folder: Path, *, all_columns: bool = False) -> pd.DataFrame:
    """Return the rows that the notebooks in `folder` have stored.

    The columns `cell`, `replications` and `seed` come only with `all_columns`. Released
    notebooks join these rows to the transcriptions, which have their own `replications`.
    """
    parts = [
        from_csv(io.StringIO(text))
        for source in printed.SOURCES.values()
        if (path := folder / f"{source.chapter}.ipynb").exists()
        for text in stored(path, MIME)
    ]
    if not parts:
        raise ValueError(f"no executed chapter was found in {folder}")
    rows = pd.concat(parts, ignore_index=True)
    # A chapter shows its tables in the order of its argument, and not of its source.
    order = [(s, table) for s in printed.SOURCES for table in printed.tables(s)]
    places = [
        order.index(key) for key in zip(rows["source"], rows["table"], strict=True)
    ]
    rows = rows.iloc[np.argsort(places, kind="stable")].reset_index(drop=True)
    return errata.attach(rows)[COLUMNS if all_columns else RELEASED_COLUMNS]


def missing_rows(rows: pd.DataFrame, sources: Iterable[str]) -> list[str]:
    """Report printed numbers with no row, and rows with no printed number."""
    problems = []
    for source in sources:
        for table in printed.tables(source):
            expected = set(enumerate(printed.transcription(source, table)["value"]))
            part = rows[(rows["source"] == source) & (rows["table"] == table)]
            found = set(zip(part["row"], part["printed"], strict=True))
            if absent := expected - found:
                problems.append(
                    f"{source}, table {table}: {len(absent)} printed numbers have no "
                    f"row, the first in row {min(absent)[0]}"
                )
            elif len(part) > len(expected):
                problems.append(f"{source}, table {table}: there are rows to spare")
    return problems


def check(rows: pd.DataFrame, sources: Iterable[str] = printed.SOURCES) -> list[str]:
    """Return what is wrong with the ledger of `sources`; nothing, if it is sound."""
    sources = list(sources)
    rows = errata.attach(rows[rows["source"].isin(sources)])
    problems = missing_rows(rows, sources)
    off = rows["verdict"].isin(["differs", "explained"])
    # An exact number has no z, and cannot be off by chance.
    unexplained = off & ~(rows["z"].abs() <= ERRATUM_BEYOND) & (rows["erratum"] == "")
    for cell in rows[unexplained | ~np.isfinite(rows["rebuilt"])].itertuples():
        size = "exact" if np.isnan(cell.z) else f"z = {cell.z}"
        problems.append(
            f"{cell.source}, table {cell.table}, row {cell.row}: printed {cell.printed} "
            f"but rebuilt {cell.rebuilt} ({size}), with no erratum"
        )
    used = set(rows["erratum"])
    return problems + [
        f"erratum {erratum.id} covers only cells that agree"
        for erratum in errata.load()
        if erratum.source in sources and not erratum.where and erratum.id not in used
    ]
