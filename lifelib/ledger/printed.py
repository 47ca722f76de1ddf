"""The printed numbers, model-transcribed from scans: one CSV row for each."""

import tomllib
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

import pandas as pd

from lifelib.errors import choose

FOLDER = Path(__file__).parent / "published"


class Source(NamedTuple):
    """A publication or thesis chapter, and the notebook that rebuilds it."""

    title: str
    chapter: str


CONTENTS = tomllib.loads(FOLDER.with_name("contents.toml").read_text(encoding="utf-8"))

_FOLDERS = sorted({path.parent.name for path in FOLDER.glob("*/*.csv")})

#: Every part of the publications. A folder with no entry in ``contents.toml`` gives its
#: name to both its title and its chapter.
PARTS = {
    name: Source(part.get("short", part["title"]), part["chapter"])
    for name, part in CONTENTS.items()
} | {name: Source(name, name) for name in _FOLDERS if name not in CONTENTS}

#: The parts that print numbers.
SOURCES = {name: part for name, part in PARTS.items() if name in _FOLDERS}

#: A row of a transcription, with its columns as attributes.
Cell = SimpleNamespace

#: The columns of a transcription that say what was printed, and not for which design.
RECORD = ("value", "flag", "raw", "starred", "replications", "critical_replications")

_TEXT = {"example", "quantity", "term", "method", "unit", "value", "flag", "raw"}


def tables(source: str) -> list[str]:
    """List a source's tables in their printed order, with its examples last."""
    folder = FOLDER / choose("source", source, SOURCES)
    names = [path.stem for path in folder.glob("*.csv")]
    return sorted(names, key=lambda name: (name == "examples", len(name), name))


@cache
def transcription(source: str, table: str) -> pd.DataFrame:
    """Return a table with every entry as text, so that no printed digit is lost."""
    path = FOLDER / source / f"{choose('table', table, tables(source))}.csv"
    return pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8")


@cache  # a column repeats a few entries hundreds of times
def _parse(entry: str) -> Any:
    try:
        numbers = [int(w) if w.isdigit() else float(w) for w in entry.split()]
    except ValueError:
        return entry
    return tuple(numbers) if len(numbers) > 1 else next(iter(numbers), None)


def cells(source: str, table: str) -> list[Cell]:
    """Return a table's rows with their designs parsed; a vector becomes a tuple."""
    return [
        Cell(
            table=table,
            row=row,
            **{k: v if k in _TEXT else _parse(v) for k, v in entries.items()},
        )
        for row, entries in enumerate(transcription(source, table).to_dict("records"))
    ]


def design(cell: Cell) -> dict[str, Any]:
    """Return what identifies a cell within its table: its design, method and measure."""
    others = ("table", "row", *RECORD)
    return {name: value for name, value in vars(cell).items() if name not in others}


@cache
def descriptions(source: str, table: str) -> list[str]:
    """Describe each cell of a table in one line, such as ``n=10 10; method=MB``."""
    text = transcription(source, table).drop(columns=list(RECORD), errors="ignore")
    return [
        "; ".join(f"{name}={entry}" for name, entry in row.items() if entry)
        for row in text.to_dict("records")
    ]


def decimals(printed: str) -> int:
    """Count the digits printed after the point."""
    return len(printed.partition(".")[2])
