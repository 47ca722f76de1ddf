"""The errata: printed numbers, formulas and statements that do not hold."""

import tomllib
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path

import pandas as pd

from lifelib.errors import choose
from lifelib.ledger import printed

CAUSES = ("shown", "suspected", "unknown")


@dataclass(frozen=True)
class Erratum:
    """One record of ``errata.toml``, which explains the fields."""

    id: str
    source: str
    title: str
    printed: str
    right: str
    evidence: str
    cause: str
    cells: list[dict[str, str | list[str]]] = field(default_factory=list)
    where: str = ""
    tables: list[str] = field(default_factory=list)
    consequence: str = ""

    def __post_init__(self) -> None:
        choose("cause", self.cause, CAUSES)
        choose("source", self.source, printed.PARTS)
        if not (self.cells or self.where):
            raise ValueError(f"erratum {self.id}: give its cells, or say where it is")

    def covered(self) -> list[tuple[str, int]]:
        """List the table and row of every cell that the record covers."""
        return list(self._covered)

    @cached_property
    def _covered(self) -> list[tuple[str, int]]:
        found: list[tuple[str, int]] = []
        for selector in self.cells:
            wanted = {k: [v] if isinstance(v, str) else v for k, v in selector.items()}
            before = len(found)
            for table in wanted.pop("table"):
                text = printed.transcription(self.source, table)
                for column, entries in wanted.items():
                    text = text[text[column].isin(entries)]
                found += [(table, row) for row in text.index]
            if len(found) == before:
                raise ValueError(f"erratum {self.id}: no cell matches {selector}")
        return found

    def concerns(self) -> list[str]:
        """List the tables that the record names, or of which it covers a cell."""
        covered = (table for table, _ in self.covered())
        return list(dict.fromkeys([*self.tables, *covered]))


@cache
def load() -> tuple[Erratum, ...]:
    """Read all errata."""
    text = Path(__file__).with_name("errata.toml").read_text(encoding="utf-8")
    return tuple(Erratum(**record) for record in tomllib.loads(text)["erratum"])


def of_table(source: str, table: str) -> list[Erratum]:
    """Return the errata that apply to one table."""
    return [e for e in load() if e.source == source and table in e.concerns()]


def attach(rows: pd.DataFrame) -> pd.DataFrame:
    """Give each row that does not agree the first erratum that covers it."""
    sources = set(rows["source"])
    ids = {
        (erratum.source, *cell): erratum.id
        for erratum in reversed(load())
        if erratum.source in sources
        for cell in erratum.covered()
    }
    keys = zip(rows["source"], rows["table"], rows["row"], rows["verdict"], strict=True)
    return rows.assign(
        erratum=[
            "" if key[3] in ("agrees", "") else ids.get(key[:3], "") for key in keys
        ]
    )
