"""The `Ledger` class, which remains only for copies of the released notebooks.

Today's chapters take their tables from `lifelib.tables`.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from lifelib.display import Output
from lifelib.ledger import audit, errata, printed, verdicts, views
from lifelib.ledger.layout import Layout
from lifelib.ledger.printed import Cell
from lifelib.ledger.verdicts import Value

#: A function of the cell, or for the examples a dict by (example, quantity).
Values = Callable[[Cell], Value | None] | Mapping[tuple[str, str], Value]


class Ledger:
    """Printed numbers of one source beside their rebuilt values.

    Copies of the released notebooks use this class; new code uses `lifelib.tables`.

    A cell is a row of the transcription, with its design as attributes. A rebuilt
    float counts as exact. An `Estimate` counts as simulated, by us or by the source;
    probabilities are given as fractions, whatever the printed unit.

    Examples
    --------
    >>> from lifelib.ledger import Ledger
    >>> from lifelib.simulation import Estimate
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
            if (value := _value(cell, values)) is None:
                raise ValueError(f"no value was rebuilt for {cell}")
            self._rows[cell.table, cell.row] = verdicts.judged(
                cell, value, replications
            )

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
                value = _value(cell, values)
                row.update(verdicts.explained(cell, reading, value, replications))

    def set_aside(self, table: str, stray: Callable[[Cell], bool]) -> None:
        """Mark stray cells, which are no result of their design, as unreadable."""
        for cell in filter(stray, self.cells(table)):
            self._rows[table, cell.row].update(verdicts.STRAY)

    def frame(self, *tables: str, designs: bool = False) -> pd.DataFrame:
        """Return the rows entered so far, optionally with their cells' `designs`."""
        rows = [
            (vars(cell) if designs else {"table": cell.table, "row": cell.row})
            | self._rows[cell.table, cell.row]
            for cell in self.cells(*(tables or self._cells))
            if (cell.table, cell.row) in self._rows
        ]
        frame = errata.attach(pd.DataFrame(rows).assign(source=self.source))
        return frame if designs else frame[audit.RELEASED_COLUMNS]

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
        layout = Layout(rows, columns, labels, split)
        entries = [
            layout.entry(
                cell,
                self._rows[table, cell.row],
                digits=printed.decimals(cell.value) if cell.value else 3,
                marked=bool(mark and mark(cell)),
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
        return Output(summary.text, summary.html, {audit.MIME: audit.to_stored(rows)})


def _value(cell: Cell, values: Values) -> Value | None:
    if isinstance(values, Mapping):
        return values.get((cell.example, cell.quantity))
    return values(cell)
