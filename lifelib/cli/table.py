"""The commands that rebuild printed tables: ``table`` and ``check``."""

import argparse
import re
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING

from lifelib.cli import flags
from lifelib.compendium import CompendiumError, chapters
from lifelib.parameters import Parameter
from lifelib.simulation.parallel import workers

if TYPE_CHECKING:
    import pandas as pd

FORMATS = ("text", "csv", "latex")

_MOST_LINES = 40  # about the cells that moved, for each chapter


def add_flags(command: argparse.ArgumentParser) -> None:
    """Add the arguments of ``lifelib table``."""
    summary = "such as thiagarajah; with no table, the tables are listed"
    command.add_argument("source", nargs="?", help=summary)
    command.add_argument("table", nargs="?", help="its number, or 'examples'")
    command.add_argument(
        "--row",
        action="append",
        nargs="+",
        metavar="KEY=VALUE",
        help="compute this design in place of the printed rows; may be repeated",
    )
    command.add_argument(
        "--format", choices=FORMATS, default="text", help="of the output"
    )
    flags.add(command, flags.SIMULATION)


def _workers(arguments: argparse.Namespace) -> AbstractContextManager[None]:
    return workers(flags.cores(arguments), arguments.scheduler)


def _row(words: Sequence[str]) -> dict[str, str]:
    """Split ``n=12,12 r=4,9`` at its keys; the table reads the values."""
    before, *parts = re.split(r"(?:^|\s)([^\s=,]+)\s*=", " ".join(words))
    row = {before.strip(): ""} if before.strip() else {}  # refused as an unknown key
    for key, text in zip(parts[::2], parts[1::2], strict=True):
        if key in row:
            raise CompendiumError(f"{key} is given twice; start each row with --row")
        row[key] = text
    return row


def _index(source: str | None, form: str) -> str:
    """List the tables of one source, or of all."""
    from lifelib import tables
    from lifelib.tables.table import parts_of

    listed = tables.index()
    if source:
        listed = listed[listed["source"].isin(parts_of(source))]
    listed = listed.assign(keys=listed["keys"].map(" ".join))
    if form == "csv":
        return listed.to_csv(index=False, lineterminator="\n")
    lines = []
    for (name, chapter), part in listed.groupby(["source", "chapter"], sort=False):
        lines.append(f"{name} (chapter {chapter})")
        for number, title, keys in part[["table", "title", "keys"]].to_numpy():
            lines.append(f"  {number:9}{title}{f' Rows: {keys}' if keys else ''}")
    return "\n".join([*lines, "To rebuild one: lifelib table SOURCE TABLE"])


def table(arguments: argparse.Namespace) -> int:
    """Rebuild one table, or list the tables."""
    from lifelib import tables

    if arguments.table is None:
        asks_for_numbers = flags.given(arguments, ["row", *flags.SIMULATION])
        if asks_for_numbers or arguments.format == "latex":
            raise CompendiumError(
                "name a source and a table; 'lifelib table' lists them"
            )
        print(_index(arguments.source, arguments.format).rstrip("\n"))
        return 0
    wanted = tables.load(arguments.source, arguments.table)
    settings = {
        name: Parameter(name, "int", 0, "").parse(text)
        for name, text in flags.given(arguments, flags.SIMULATION).items()
    }
    rows = arguments.row and [_row(words) for words in arguments.row]
    with _workers(arguments):
        result = wanted.rebuild(rows=rows, **settings)
    write = {"text": result.to_text, "csv": result.to_csv, "latex": result.to_latex}
    print(write[arguments.format]().rstrip("\n"))
    return 0


def stored_ledger(file: Path | None) -> "pd.DataFrame":
    """Read a ledger, or else the notebooks' stored outputs, and print its counts."""
    from lifelib.ledger import audit, verdicts

    if file:
        rows = audit.from_csv(file)
    else:
        rows = audit.collect(chapters.NOTEBOOKS, all_columns=True)
    print(
        f"Ledger of {len(rows):,} printed numbers: {verdicts.tally(rows['verdict'])}."
    )
    return rows


def _sources_of(names: Sequence[str]) -> list[str]:
    """Return the sources that some chapters rebuild; all of them, if none is named."""
    from lifelib.ledger.printed import SOURCES

    by_chapter = {part.chapter: source for source, part in SOURCES.items()}
    wanted = [chapters.find(name).name for name in names] or by_chapter
    for name in wanted:
        if name not in by_chapter:
            raise CompendiumError(
                f"{name} rebuilds no printed table; choose from {', '.join(by_chapter)}"
            )
    return [source for source, part in SOURCES.items() if part.chapter in wanted]


def _rerun(source: str, stored: "pd.DataFrame") -> bool:
    """Rebuild a source's tables, print what has moved, and tell whether anything has."""
    from lifelib.ledger.printed import SOURCES
    from lifelib.tables import rerun

    stored = stored[stored["source"] == source]
    replications, seed = rerun.stored_settings(stored)
    new = rerun.rebuilt_rows(source, replications, seed)
    moved = rerun.moved(stored, new)
    print(
        f"{SOURCES[source].chapter}: {len(moved):,} of {len(new):,} cells have moved "
        f"({replications:,} replications, seed {seed}).",
        flush=True,
    )
    lines = list(rerun.report(moved))
    if len(lines) > _MOST_LINES:  # every table is still named
        lines[_MOST_LINES:] = [x for x in lines[_MOST_LINES:] if not x.startswith(" ")]
    for line in lines:
        print(line)
    return bool(lines)


def check(arguments: argparse.Namespace) -> int:
    """Check a ledger against its errata, and with ``--rerun`` against today's code."""
    from lifelib.ledger import audit

    sources = _sources_of(arguments.rerun or [])
    rows = stored_ledger(arguments.ledger)
    problems = audit.check(rows, sources)
    for problem in problems:
        print(problem)
    has_moved = False
    if arguments.rerun is None:
        print(
            "This check read stored results and ran nothing. "
            "To recompute them: lifelib check --rerun [CHAPTER]"
        )
    else:
        with _workers(arguments):
            has_moved = any([_rerun(source, rows) for source in sources])  # noqa: C419
    print("The check fails." if problems or has_moved else "The check passes.")
    return 1 if problems or has_moved else 0
