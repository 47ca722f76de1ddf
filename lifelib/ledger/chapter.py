"""The ledger of one source, as its notebook fills it in."""

from collections.abc import Callable, Mapping, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from lifelib.display import Output
from lifelib.ledger import audit, errata, printed, views
from lifelib.ledger.verdicts import Comparison, compare
from lifelib.simulation.estimates import Estimate

Cell = SimpleNamespace
Value = Estimate | float
#: A function of the cell, or for the examples a dict by (example, quantity).
Values = Callable[[Cell], Value | None] | Mapping[tuple[str, str], Value]


class Ledger:
    """Printed numbers of one source beside their rebuilt values.

    A cell is a row of the transcription, with its design as attributes. A rebuilt
    float counts as exact. An `Estimate` counts as simulated, by us or by the source;
    probabilities are given as fractions, whatever the printed unit.

    Examples
    --------
    >>> ledger = Ledger("odongo_samanta")
    >>> ledger.rebuild("1", lambda cell: Estimate.of_proportion(cell.alpha))
    >>> ledger.frame()["verdict"].value_counts().to_dict()
    {'agrees': 83, 'differs': 1}
    """

    def __init__(self, source: str) -> None:
        self.source = source
        self._cells = {t: printed.cells(source, t) for t in printed.tables(source)}
        self._rows: dict[tuple[str, int], dict[str, Any]] = {}

    def cells(self, *tables: str) -> list[Cell]:
        """Return the cells of some tables, in their printed order."""
        return [cell for table in tables for cell in self._cells[table]]

    def rebuild(
        self,
        tables: str | Sequence[str],
        values: Values,
        *,
        replications: int | None = None,
    ) -> None:
        """Enter the value of every cell of `tables`, as the source describes it.

        `replications` is the source's number of samples, where its table has none.
        """
        for cell in self.cells(*np.ravel(tables)):
            found = _compare(cell, values, replications)
            if found is None:
                raise ValueError(f"no value was rebuilt for {cell}")
            verdict = "agrees" if found.agrees else "differs"
            self._rows[cell.table, cell.row] = {
                "printed": cell.value,
                "rebuilt": _rounded(found.rebuilt, cell),
                "se": _rounded(found.se, cell),
                "verdict": verdict if cell.flag != "unreadable" else "unreadable",
                "z": round(found.z, 2) + 0.0,
                "reading": "",
                "alternative": np.nan,
            }

    def explain(
        self,
        tables: str | Sequence[str],
        reading: str,
        values: Values,
        *,
        replications: int | None = None,
    ) -> None:
        """Try another `reading` on the cells that differ; None means it does not apply."""
        for cell in self.cells(*np.ravel(tables)):
            row = self._rows[cell.table, cell.row]
            if row["verdict"] == "differs":
                found = _compare(cell, values, replications)
                if found and found.agrees:
                    alternative = _rounded(found.rebuilt, cell)
                    row.update(
                        verdict="explained", reading=reading, alternative=alternative
                    )

    def set_aside(self, table: str, stray: Callable[[Cell], bool]) -> None:
        """Mark stray cells, which are no result of their design, as unreadable."""
        for cell in filter(stray, self.cells(table)):
            self._rows[table, cell.row].update(verdict="unreadable", z=np.nan)

    def frame(self, *tables: str, designs: bool = False) -> pd.DataFrame:
        """Return the rows entered so far, optionally with their cells' `designs`."""
        rows = [
            (vars(cell) if designs else {"table": cell.table, "row": cell.row})
            | self._rows[cell.table, cell.row]
            for cell in self.cells(*(tables or self._cells))
            if (cell.table, cell.row) in self._rows
        ]
        frame = errata.attach(pd.DataFrame(rows).assign(source=self.source))
        return frame if designs else frame[audit.COLUMNS]

    def table(
        self,
        table: str,
        title: str,
        rows: Sequence[str] = ("example", "quantity"),
        columns: Sequence[str] = (),
        *,
        mark: Callable[[Cell], bool] | None = None,
        folded: bool = True,
        split: int | None = None,
        **labels: Callable[[Cell], Any],
    ) -> Output:
        """Lay out a table with each printed number over its rebuilt value.

        `rows` and `columns` name attributes of the cells, or functions in `labels`.
        The rebuilt values that `mark` picks are underlined. A wide table is `split` into
        stacked parts of that many columns.
        """

        def place(cell: Cell, keys: Sequence[str]) -> dict[str, Any]:
            return {
                k: labels[k](cell) if k in labels else getattr(cell, k) for k in keys
            }

        entries = [
            views.Entry(
                place(cell, rows),
                place(cell, columns),
                self._rows[table, cell.row],
                bool(mark and mark(cell)),
            )
            for cell in self.cells(table)
        ]
        return views.comparison(self.source, table, title, entries, folded, split)

    def errata(self) -> Output:
        """Show this source's errata."""
        records = [e for e in errata.load() if e.source == self.source]
        return views.errata_list(records, self.frame())

    def close(self) -> Output:
        """Count the verdicts, and store the rows in the output for `collect` to find."""
        rows = self.frame()
        if missing := audit.missing_rows(rows, [self.source]):
            raise ValueError(missing[0])
        summary = views.summary(rows, "table")
        return Output(summary.text, summary.html, {audit.MIME: audit.to_csv(rows)})


def _compare(cell: Cell, values: Values, replications: int | None) -> Comparison | None:
    if isinstance(values, Mapping):
        value = values.get((cell.example, cell.quantity))
    else:
        value = values(cell)
    if value is None:
        return None
    return compare(
        cell.value,
        value,
        percent=getattr(cell, "unit", "") == "%",
        replications=getattr(cell, "replications", None) or replications,
        critical_replications=getattr(cell, "critical_replications", None),
    )


def _rounded(value: float, cell: Cell) -> float:
    """Keep two digits more than were printed: the rest may vary with the processor."""
    return round(value, max(printed.decimals(cell.value) + 2, 4)) + 0.0
