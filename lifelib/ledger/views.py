"""The ledger's tables as HTML. Every verdict has a sign as well as a colour."""

import re
from collections import defaultdict
from collections.abc import Sequence
from html import escape
from itertools import groupby
from typing import Any, NamedTuple

import pandas as pd
from scipy import special

from lifelib import display
from lifelib.display import Output
from lifelib.ledger.errata import Erratum
from lifelib.ledger.printed import PARTS, SOURCES, decimals
from lifelib.ledger.verdicts import ERRATUM_BEYOND, TOLERANCE, VERDICTS, tally

_SIGNS = {"agrees": "", "explained": "†", "differs": "≠", "unreadable": "?"}
_KEY = {
    "agrees": "",
    "explained": "† agrees under another reading, whose value is in brackets",
    "differs": "≠ differs",
    "unreadable": "? cannot be compared",
}


class Entry(NamedTuple):
    """A ledger row with its place in a printed table."""

    row: dict[str, Any]
    column: dict[str, Any]
    result: dict[str, Any]
    marked: bool


def _label(value: Any) -> str:
    """Write a design value briefly: a run of three or more equal ones as 10×5."""
    if isinstance(value, tuple):
        runs = [(_label(v), len(list(run))) for v, run in groupby(value)]
        return ", ".join(f"{v}×{k}" if k > 2 else ", ".join([v] * k) for v, k in runs)
    if isinstance(value, float):
        return f"{value:g}"
    return "" if value is None else escape(str(value).replace("_", " "))


def _heading(name: str) -> str:
    return "α" if name == "alpha" else _label(name)


def anchor(source: str, table: str) -> str:
    """Return the id of a printed table on its chapter's page."""
    return f"table-{source}-{table}".replace("_", "-").replace(".", "-")


def address(erratum: Erratum) -> str:
    """Return the address by which an erratum is cited, from a chapter's page."""
    return f"ledger.html#erratum-{erratum.id}"


def _name(table: str) -> str:
    return "Examples" if table == "examples" else f"Table {table}"


def _numbers(entry: Entry) -> tuple[str, str]:
    result = entry.result
    digits = decimals(result["printed"]) if result["printed"] else 3
    rebuilt = f"{result['rebuilt']:z.{digits}f}"
    rebuilt = f"<u>{rebuilt}</u>" if entry.marked else rebuilt
    rebuilt = _SIGNS[result["verdict"]] + rebuilt
    if result["verdict"] == "explained":
        rebuilt += f"<br>({result['alternative']:z.{digits}f})"
    return result["printed"] or "–", rebuilt


def _cell(entry: Entry | None, stacked: bool) -> str:
    if entry is None:
        return "<td></td>"
    verdict = entry.result["verdict"]
    start = "<td>" if verdict == "agrees" else f'<td class="{verdict}">'
    was, rebuilt = _numbers(entry)
    if stacked:
        return f"{start}<i>{was}</i><br>{rebuilt}</td>"
    return f"<td><i>{was}</i></td>{start}{rebuilt.replace('<br>', ' ')}</td>"


def _grid(entries: Sequence[Entry]) -> str:
    grid = {(tuple(e.row.values()), tuple(e.column.values())): e for e in entries}
    if len(grid) < len(entries):
        raise ValueError("these rows and columns put two cells in one place")
    rows, columns = (list(dict.fromkeys(keys)) for keys in zip(*grid, strict=True))
    stub, levels = list(entries[0].row), list(entries[0].column)
    for depth in reversed(range(1, len(levels))):  # keep a heading's columns together
        first = [column[:depth] for column in columns]
        columns.sort(key=lambda column: first.index(column[:depth]))

    lines = []
    for depth, name in enumerate(levels):
        spans = groupby(columns, key=lambda column: column[: depth + 1])
        lines.append(
            f'<th colspan="{len(stub)}">{_heading(name)}</th>'
            + "".join(
                f'<th colspan="{len(list(run))}" class="span">{_label(key[-1])}</th>'
                for key, run in spans
            )
        )
    rest = "<th>printed</th><th>rebuilt</th>"
    if levels:
        rest = f'<td colspan="{len(columns)}"></td>'
    lines.append("".join(f"<th>{_heading(name)}</th>" for name in stub) + rest)
    head = "".join(f"<tr>{line}</tr>" for line in lines)

    body = []
    for above, row in zip([(), *rows], rows, strict=False):
        repeated = [row[: i + 1] == above[: i + 1] for i in range(len(row))]
        stubs = "".join(
            f"<th>{'' if again else _label(value)}</th>"
            for value, again in zip(row, repeated, strict=True)
        )
        cells = "".join(_cell(grid.get((row, c)), bool(levels)) for c in columns)
        body.append(f"<tr>{stubs}{cells}</tr>\n")
    return display.scrolling(
        f'<table class="grid"><thead>{head}</thead><tbody>\n{"".join(body)}</tbody></table>'
    )


def comparison(
    source: str,
    table: str,
    title: str,
    entries: Sequence[Entry],
    folded: bool,
    split: int | None,
) -> Output:
    """Show a printed table beside its rebuilt values, under a line that counts them."""
    verdicts = [entry.result["verdict"] for entry in entries]
    present = [verdict for verdict in VERDICTS if verdict in verdicts]
    hints = ["<i>Printed</i> over rebuilt" if entries[0].column else ""]
    key = "; ".join(filter(None, hints + [_KEY[verdict] for verdict in present]))
    parts = defaultdict(list)
    places: dict[tuple, int] = {}
    for entry in entries:
        place = places.setdefault(tuple(entry.column.values()), len(places))
        parts[place // split if split else 0].append(entry)
    grid = "".join(map(_grid, parts.values()))
    if "×" in grid:
        key += "; 10×5 stands for five 10s"
    html = (
        f'<details class="ledger" id="{anchor(source, table)}"{"" if folded else " open"}>'
        f"<summary><b>{_name(table)}.</b> {escape(title)} "
        f"<small>{tally(verdicts)}</small></summary>"
        f'<p class="caption">{key}</p>{grid}</details>'
    )
    return Output(f"{_name(table)}. {title} ({tally(verdicts)})", html)


def title_in(html: str, source: str, table: str) -> str:
    """Return the title that `comparison` gave to a table, from its chapter's outputs."""
    if found := re.search(f'id="{anchor(source, table)}".*?</b> (.*?) <small>', html):
        return found[1]
    raise ValueError(f"{source}: its chapter does not show table {table}")


def counts(rows: pd.DataFrame, by: str | list[str]) -> pd.DataFrame:
    """Count the verdicts, in the ledger's order."""
    marks = pd.DataFrame({verdict: rows["verdict"] == verdict for verdict in VERDICTS})
    keys = [rows[key] for key in ([by] if isinstance(by, str) else by)]
    table = marks.groupby(keys, sort=False).sum()
    return table.assign(all=table.sum(axis=1))


def summary(rows: pd.DataFrame, by: str) -> Output:
    """Count the verdicts, and list the marginal cells beside what chance would give."""
    table = counts(rows, by).rename(index={k: s.title for k, s in SOURCES.items()})
    table.loc["all"] = table.sum()
    shown = display.table(table)
    free = rows[(rows["erratum"] == "") & (rows["verdict"] != "unreadable")]
    z = free["z"].abs()
    marginal = free[(free["verdict"] != "agrees") & (z <= ERRATUM_BEYOND)]
    expected = 2 * special.ndtr(-TOLERANCE) * z.count()
    off = rows["verdict"].isin(["differs", "explained"])
    covered = (off & (rows["z"].abs() <= ERRATUM_BEYOND)).sum() - len(marginal)
    sentence = (
        f"Cells with no erratum and {TOLERANCE:g} < |z| ≤ {ERRATUM_BEYOND:g}: "
        f"{len(marginal)}. Chance alone would give about {expected:.1f}. "
        f"Cells in that range that an erratum covers: {covered}."
    )
    html = f'{shown.html}<p class="caption">{escape(sentence)}</p>'
    if len(marginal):
        listed = marginal.set_index(["source", "table", "row"])
        listed = listed[["printed", "rebuilt", "z"]]
        html += display.table(listed, {"z": 1}, title="Those cells", folded=True).html
    return Output(f"{shown.text}\n{sentence}", html)


def errata_list(
    records: Sequence[Erratum], rows: pd.DataFrame, away: bool = False
) -> Output:
    """Show errata, each with links to its tables: on this page, or `away` in theirs."""
    items = []
    for erratum in records:
        source = PARTS[erratum.source]
        page = f"{source.chapter}.html" if away else ""
        links = ", ".join(
            f'<a href="{page}#{anchor(erratum.source, table)}">{_name(table)}</a>'
            for table in dict.fromkeys(table for table, _ in erratum.covered())
        )
        links = links or f'<a href="{source.chapter}.html">The chapter</a>'
        fields = {
            "Printed": erratum.printed,
            "Right": erratum.right,
            "Evidence": erratum.evidence,
        }
        body = "".join(
            f"<p><b>{k}.</b> {escape(v)}</p>" for k, v in fields.items() if v
        )
        cells = int((rows["erratum"] == erratum.id).sum())
        origin = f"{source.title}: " if away else ""
        extent = "1 number, cause" if cells == 1 else f"{cells:,} numbers, cause"
        if erratum.where:
            extent = f"{escape(erratum.where)},"
        change = erratum.consequence and f"<span>{escape(erratum.consequence)}</span>"
        target = f' id="erratum-{erratum.id}"' if away else ""
        name = f'<a href="{address(erratum)}"><code>{erratum.id}</code></a>'
        items.append(
            f'<details class="erratum"{target}><summary>{escape(erratum.title)} '
            f"<small>{origin}{extent} {erratum.cause}</small>{change}</summary>"
            f"{body}<p>{links}. To cite it: {name}</p></details>\n"
        )
    return Output("\n".join(erratum.title for erratum in records), "".join(items))
