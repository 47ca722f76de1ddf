"""The ledger's tables as HTML. Every verdict has a sign as well as a colour."""

from collections.abc import Sequence
from html import escape

import pandas as pd
from scipy import special

from lifelib import display
from lifelib.display import Output
from lifelib.ledger import layout
from lifelib.ledger.errata import Erratum
from lifelib.ledger.layout import Entry, Grid
from lifelib.ledger.printed import PARTS, SOURCES
from lifelib.ledger.verdicts import ERRATUM_BEYOND, TOLERANCE, VERDICTS, tally


def anchor(source: str, table: str) -> str:
    """Return the id of a printed table on its chapter's page."""
    return f"table-{source}-{table}".replace("_", "-").replace(".", "-")


def address(erratum: Erratum) -> str:
    """Return the address by which an erratum is cited, from a chapter's page."""
    return f"ledger.html#erratum-{erratum.id}"


def table_name(table: str) -> str:
    """Return what the book calls a table."""
    return "Examples" if table == "examples" else f"Table {table}"


def _cell(entry: Entry | None, stacked: bool) -> str:
    """Write an entry as one cell with stacked numbers, or as two cells side by side."""
    if entry is None:
        return "<td></td>" if stacked else "<td></td><td></td>"
    verdict = entry.result["verdict"]
    start = "<td>" if verdict in ("agrees", "") else f'<td class="{verdict}">'
    printed = entry.printed() and f"<i>{entry.printed()}</i>"
    rebuilt = f"<u>{entry.rebuilt()}</u>" if entry.marked else entry.rebuilt()
    error = entry.error() and f"<sub>{entry.error()}</sub>"
    ours = list(filter(None, [entry.sign() + rebuilt, error, entry.alternative()]))
    if stacked:
        return f"{start}{'<br>'.join(filter(None, [printed, *ours]))}</td>"
    return f"<td>{printed}</td>{start}{' '.join(ours)}</td>"


def _html(grid: Grid) -> str:
    stacked, lines = bool(grid.column_headings), []
    for depth, name in enumerate(grid.column_headings):
        spans = "".join(
            f'<th colspan="{width}" class="span">{escape(text)}</th>'
            for text, width in grid.spans(depth)
        )
        corner = f'<th colspan="{len(grid.row_headings)}">{layout.heading(name)}</th>'
        lines.append(corner + spans)
    names = "".join(f"<th>{layout.heading(name)}</th>" for name in grid.row_headings)
    if stacked:
        lines.append(f'{names}<td colspan="{len(grid.columns)}"></td>')
    else:
        lines.append(f"{names}<th>printed</th><th>rebuilt</th>")
    head = "".join(f"<tr>{line}</tr>" for line in lines)

    body = ""
    for labels, entries in grid.lines():
        stubs = "".join(f"<th>{escape(text)}</th>" for text in labels)
        cells = "".join(_cell(entry, stacked) for entry in entries)
        body += f"<tr>{stubs}{cells}</tr>\n"
    return display.scrolling(
        f'<table class="grid"><thead>{head}</thead><tbody>\n{body}</tbody></table>'
    )


def comparison(
    source: str,
    table: str,
    title: str,
    entries: Sequence[Entry],
    folded: bool,
    split: int | None,
    *,
    footer: str = "",
    is_whole: bool = True,
) -> Output:
    """Show a printed table beside its rebuilt values, under a line that counts them.

    `footer` is HTML to go under the table. Only the whole table has the anchor that
    links lead to, since a page may also show other rows of it.
    """
    counted = tally(entry.result["verdict"] for entry in entries) or "not in the source"
    target = f' id="{anchor(source, table)}"' if is_whole else ""
    html = (
        f'<details class="ledger"{target}{"" if folded else " open"}>'
        f"<summary><b>{table_name(table)}.</b> {escape(title)} "
        f"<small>{counted}</small></summary>"
        f'<p class="caption">{layout.key(entries)}</p>'
        f"{''.join(map(_html, layout.grids(entries, split)))}{footer}</details>"
    )
    return Output(f"{table_name(table)}. {title} ({counted})", html)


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
    return Output(f"{shown.text}\n{sentence}", html, frames=shown.frames)


def errata_list(
    records: Sequence[Erratum], rows: pd.DataFrame, away: bool = False
) -> Output:
    """Show errata, each with links to its tables: on this page, or `away` in theirs."""
    items = []
    for erratum in records:
        source = PARTS[erratum.source]
        page = f"{source.chapter}.html" if away else ""
        links = ", ".join(
            f'<a href="{page}#{anchor(erratum.source, table)}">{table_name(table)}</a>'
            for table in erratum.concerns()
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
