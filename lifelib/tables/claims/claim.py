"""A claim of a source, its verdict, and the evidence that must support that verdict."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, get_args

import pandas as pd

from lifelib.ledger import printed
from lifelib.ledger.audit import RELEASED_COLUMNS
from lifelib.tables.recipe import Studies
from lifelib.tables.result import designs
from lifelib.tables.rows import Row
from lifelib.tables.table import Table

Verdict = Literal["holds", "holds in part", "fails", "cannot be tested"]
VERDICTS: tuple[Verdict, ...] = get_args(Verdict)


class Evidence(NamedTuple):
    """What the rebuilt tables say about a claim.

    Attributes
    ----------
    text : str
        One or two sentences with the numbers.
    parts : sequence of bool
        For each part of the claim, whether it holds. A claim that cannot be tested has
        no parts.
    """

    text: str
    parts: Sequence[bool] = ()

    @property
    def verdict(self) -> Verdict:
        """The verdict that the parts amount to."""
        if not self.parts:
            return "cannot be tested"
        if all(self.parts):
            return "holds"
        return "holds in part" if any(self.parts) else "fails"


class Tables:
    """The rebuilt tables of one source, as the evidence for one claim reads them.

    Attributes
    ----------
    studies : Studies
        The source's simulations, for a number that is in none of its tables.
    used : list of str
        The tables that have been read, to which the page of claims links.
    commands : list of str
        The commands that rebuild the rows that `rows` has computed.
    """

    def __init__(self, source: str, ledger: pd.DataFrame, studies: Studies) -> None:
        self._source = source
        self._ledger = ledger[ledger["source"] == source]
        self.studies: Any = studies
        self.used: list[str] = []
        self.commands: list[str] = []

    def cells(self, *tables: str, **where: Any) -> pd.DataFrame:
        """Return the cells of some tables whose columns have the values in `where`.

        Each row has the cell's design, and `printed`, `rebuilt` and `se` as numbers in
        the printed unit. A list in `where` allows any of its values.
        """
        self.used += [table for table in tables if table not in self.used]
        frames = []
        for table in tables:
            rows = self._ledger[self._ledger["table"] == table]
            rows = (
                rows[RELEASED_COLUMNS].drop(columns="source").astype({"row": "Int64"})
            )
            cells = designs(printed.cells(self._source, table))
            frames.append(cells.merge(rows, on="row", validate="one_to_one"))
        return _selected(pd.concat(frames, ignore_index=True), where)

    def rows(self, table: str, rows: Iterable[Row], **where: Any) -> pd.DataFrame:
        """Simulate a table for other designs, and return their cells as `cells` does."""
        result = Table(self._source, table).rebuild_from(self.studies, rows)
        if result.command not in self.commands:
            self.commands.append(result.command)
        return _selected(result.to_frame(), where)


def _selected(cells: pd.DataFrame, where: dict[str, Any]) -> pd.DataFrame:
    for name, wanted in where.items():
        cells = cells[
            cells[name].isin(wanted if isinstance(wanted, list) else [wanted])
        ]
    if cells.empty:  # or every statement about all of them would be true
        raise ValueError(f"no cell has {where}")
    return cells.assign(printed=pd.to_numeric(cells["printed"], errors="coerce"))


class Finding(NamedTuple):
    """Our verdict, and the function whose evidence must amount to the same verdict."""

    verdict: Verdict
    evidence: Callable[[Tables], Evidence]


@dataclass(frozen=True)
class Claim:
    """An empirical claim or a recommendation of a source.

    Attributes
    ----------
    name : str
        Its address is ``claims.html#claim-NAME``, which others cite: never change it.
    statement : str
        The claim, in our own words.
    place : str
        Where the source makes it.
    finding : Finding
        Whether it holds on the source's own designs.
    harder : Finding, optional
        Whether it holds on harder designs, which the source did not simulate.
    errata : sequence of str
        The ids of the errata that explain the verdict.
    tables : sequence of str
        Tables to link to, besides those that the evidence reads.
    scope : str
        What `finding` was judged on, if that is not the source's designs.
    is_stated : bool
        Whether the source states it. If not, it is our own reading of the source's
        tables, and the count of verdicts leaves it out.
    """

    name: str
    statement: str
    place: str
    finding: Finding
    harder: Finding | None = None
    errata: Sequence[str] = ()
    tables: Sequence[str] = ()
    scope: str = "the source’s designs"
    is_stated: bool = True
