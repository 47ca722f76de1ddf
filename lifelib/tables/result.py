"""A rebuilt table: its numbers, its notes, and the forms in which it is shown."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from importlib.metadata import version
from typing import Any, NamedTuple

import pandas as pd

from lifelib import display
from lifelib.display import Output
from lifelib.ledger import audit, errata, printed, views
from lifelib.ledger.printed import Cell
from lifelib.ledger.verdicts import ERRATUM_BEYOND
from lifelib.tables import formats
from lifelib.tables.recipe import Recipe, Studies
from lifelib.tables.rows import Row, spelt


class Origin(NamedTuple):
    """Which table a result is of, and which rows were asked for in place of its own."""

    source: str
    table: str
    short_name: str  #: of the source, as the command takes it
    rows: Sequence[Row]


def designs(cells: Sequence[Cell]) -> pd.DataFrame:
    """Return the designs of some cells, with the source's own sizes of simulation."""
    frame = pd.DataFrame(map(vars, cells)).drop(
        columns=["table", "value", "flag", "raw"]
    )
    # In a result, `replications` is our own number of samples, as it is in ledger.csv.
    frame = frame.rename(columns={"replications": "source_replications"})
    return frame.astype({"row": "Int64"})


def _decimals(origin: Origin, cells: Sequence[Cell]) -> list[int]:
    """Return the decimals to show: a cell's own, or else those usual for its measure."""
    usual: dict[Any, Counter] = {}
    for cell in printed.cells(origin.source, origin.table):
        if cell.value:
            counts = usual.setdefault(getattr(cell, "measure", None), Counter())
            counts[printed.decimals(cell.value)] += 1
    return [
        printed.decimals(cell.value)
        if cell.value
        else usual[getattr(cell, "measure", None)].most_common(1)[0][0]
        for cell in cells
    ]


def _cells_without_erratum(rows: pd.DataFrame) -> str:
    """Say what to make of the cells that do not agree, and that no erratum covers."""
    off = rows[rows["verdict"].isin(["differs", "explained"]) & (rows["erratum"] == "")]
    marginal = int((off["z"].abs() <= ERRATUM_BEYOND).sum())
    limit = f"{ERRATUM_BEYOND:g} standard errors"
    remarks = {
        f"within {limit} of ours. That is probably chance.": marginal,
        f"exact or more than {limit} from ours. That is not chance.": len(off)
        - marginal,
    }
    sentences = []
    for remark, count in remarks.items():
        if count == 1:
            sentences.append(f"One marked value has no erratum, and is {remark}")
        elif count:
            sentences.append(f"{count} marked values have no erratum, and are {remark}")
    return " ".join(sentences)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Rebuilt(Output):
    """A table as `Table.rebuild` has computed it.

    It prints as text, and a notebook shows it as the book does.

    Attributes
    ----------
    source, table : str
        The names of the source and of the table in the ledger.
    replications, seed : int
        The settings with which it was rebuilt.
    command : str
        The command that rebuilds it.
    studies
        The source's simulations with these settings, from which a chapter takes further
        numbers. Its class is in the module ``lifelib.tables.SOURCE``.

    References
    ----------
    Morris, White and Crowther (2019), for the standard errors.

    Examples
    --------
    >>> from lifelib import tables
    >>> result = tables.load("thiagarajah", "4.2").rebuild(replications=2000, seed=7)
    >>> result.command
    'lifelib table thiagarajah 4.2 --replications 2000 --seed 7'
    """

    source: str
    table: str
    replications: int
    seed: int
    command: str
    studies: Any
    _cells: list[Cell]
    _rows: pd.DataFrame
    _page: formats.Page

    @classmethod
    def of(
        cls,
        origin: Origin,
        recipe: Recipe,
        studies: Studies,
        found: Sequence[tuple[Cell, dict[str, Any]]],
    ) -> "Rebuilt":
        """Assemble the result from each cell and its row of the ledger."""
        source, table = origin.source, origin.table
        cells = [cell for cell, _ in found]
        rows = pd.DataFrame(
            [{"row": c.row} | result for c, result in found], dtype=object
        )
        rows = rows.astype(dict.fromkeys(["rebuilt", "se", "z", "alternative"], float))
        rows = audit.completed(errata.attach(rows.assign(source=source, table=table)))
        entries = [
            recipe.layout.entry(
                cell, result, digits, bool(recipe.mark and recipe.mark(studies, cell))
            )
            for (cell, result), digits in zip(
                found, _decimals(origin, cells), strict=True
            )
        ]

        command = f"lifelib table {origin.short_name} {table}"
        if rows["seed"].notna().any():
            command += f" --replications {studies.replications} --seed {studies.seed}"
            settings = f"{studies.replications:,} replications and seed {studies.seed}"
            method = f"It was simulated with {settings}."
        else:
            method = "It needs no simulation, so it has no seed and no replications."
        command += "".join(f" --row {spelt(row)}" for row in origin.rows)
        has_printed_cells = rows["row"].notna().any()
        page = formats.Page(
            heading=f"{printed.SOURCES[source].title}: {views.table_name(table)}.",
            title=recipe.title,
            entries=entries,
            split=recipe.layout.split,
            notes=" ".join(filter(None, [recipe.note, _cells_without_erratum(rows)])),
            errata=errata.of_table(source, table) if has_printed_cells else [],
            method=method,
            command=command,
        )
        is_whole = not origin.rows
        shown = views.comparison(
            source,
            table,
            recipe.title,
            entries,
            folded=is_whole,
            split=page.split,
            footer=_footer(page),
            is_whole=is_whole,
        )
        return cls(
            text=shown.text,
            html=shown.html,
            # The ledger is gathered from these outputs, and holds whole tables only.
            extra={audit.MIME: audit.to_stored(rows)} if is_whole else {},
            source=source,
            table=table,
            replications=studies.replications,
            seed=studies.seed,
            command=command,
            studies=studies,
            _cells=cells,
            _rows=rows,
            _page=page,
        )

    def to_frame(self) -> pd.DataFrame:
        """Return one row for each cell.

        Returns
        -------
        DataFrame
            The cell's design, followed by the columns of ``ledger.csv`` from `printed`
            to `alternative`, and by `replications` and `seed`. `rebuilt` and `se` are
            in the printed `unit`. A cell that was not printed has no `row`, `printed`,
            `z` or `verdict`.

        Examples
        --------
        >>> from lifelib import tables
        >>> frame = tables.load("thiagarajah_ch4", "examples").rebuild().to_frame()
        >>> frame.loc[:1, ["quantity", "printed", "rebuilt", "verdict"]].round(3)
          quantity printed  rebuilt verdict
        0       MB   1.208    1.208  agrees
        1     MB_p   0.272    0.272  agrees
        """
        results = self._rows.drop(columns=["row", "cell"])
        names, results = results[["source", "table"]], results.iloc[:, 2:]
        return pd.concat([names, designs(self._cells), results], axis=1)

    def to_csv(self) -> str:
        """Return `to_frame` as CSV text, with the version of lifelib in a last column.

        The values of several groups are separated by spaces.
        """

        def flat(value: Any) -> Any:
            return " ".join(map(str, value)) if isinstance(value, tuple) else value

        frame = self.to_frame().astype(object).map(flat)
        frame["version"] = version("lifelib-compendium")
        return frame.to_csv(index=False, lineterminator="\n")

    def to_text(self) -> str:
        """Return the table as plain text, in the source's layout."""
        return formats.text(self._page, version("lifelib-compendium"))

    def to_latex(self) -> str:
        r"""Return the table as LaTeX, in the source's layout.

        The text needs no LaTeX package, and is meant for ``\input``. A wide or long
        table is divided into parts that fit on a page.

        Examples
        --------
        >>> from lifelib import tables
        >>> latex = tables.load("thiagarajah_ch4", "examples").rebuild().to_latex()
        >>> latex.count(r"\begin{tabular}")
        1
        """
        return formats.latex(self._page, version("lifelib-compendium"))

    def __repr__(self) -> str:
        return self.to_text()


def _footer(page: formats.Page) -> str:
    """Write what goes under a table on a chapter's page."""
    links = "; ".join(
        f'<a href="{views.address(e)}">{escape(e.title)}</a>' for e in page.errata
    )
    paragraphs = [
        escape(page.notes),
        links and f"Errata: {links}.",
        f"{page.method} To rebuild it: <code>{escape(page.command)}</code>",
    ]
    return "".join(f'<p class="caption">{text}</p>' for text in paragraphs if text)


def summary(results: Sequence[Rebuilt]) -> Output:
    """Show the errata of a source, and count the verdicts on its tables.

    Parameters
    ----------
    results : sequence of Rebuilt
        Rebuilt tables of one source, usually all of them.

    Returns
    -------
    Output
        What a chapter shows after its tables.

    References
    ----------
    The book's page "How the book is verified" defines the verdicts.

    Examples
    --------
    >>> from lifelib import tables
    >>> result = tables.load("thiagarajah_ch4", "examples").rebuild()
    >>> tables.summary([result]).to_frame().loc["all", "all"]
    np.int64(15)
    """
    sources = {result.source for result in results}
    if len(sources) != 1:
        raise ValueError("a summary needs one or more tables of a single source")
    source = sources.pop()
    in_order = sorted(results, key=lambda r: printed.tables(source).index(r.table))
    rows = pd.concat([result._rows for result in in_order], ignore_index=True)
    records = [erratum for erratum in errata.load() if erratum.source == source]
    parts = [views.errata_list(records, rows), views.summary(rows, "table")]
    return display.together(parts)
