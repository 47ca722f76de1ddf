"""A printed table as an object, which can be looked up and rebuilt."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
import pandas as pd

from lifelib.errors import choose
from lifelib.ledger import printed, verdicts, views
from lifelib.ledger.printed import Cell
from lifelib.results import listed
from lifelib.simulation.estimates import Estimate
from lifelib.simulation.parallel import all_cores
from lifelib.simulation.progress import describe, working
from lifelib.simulation.streams import REPLICATIONS, SEED, check_simulation
from lifelib.tables.recipe import Recipe, Studies
from lifelib.tables.result import Origin, Rebuilt, designs
from lifelib.tables.rows import PrintedRows, Row, spelt

#: The studies of results that still exist, by source, replications and seed.
_studies_in_use: WeakValueDictionary[tuple[str, int, int], Studies] = (
    WeakValueDictionary()
)


@cache
def _module(source: str) -> ModuleType:
    name = f"{__package__}.{source}"
    try:
        return import_module(name)
    except ModuleNotFoundError as error:
        if error.name != name:
            raise
        raise ValueError(f"{source} has no recipes: write the module {name}") from None


def new_studies(source: str, replications: int, seed: int) -> Studies:
    """Return a source's studies, of which nothing has been simulated yet."""
    return _module(source).Studies(*check_simulation(replications, seed))


def _is_simulated(value: verdicts.Value | None) -> bool:
    return isinstance(value, Estimate) and bool(np.isfinite(value.replications))


@dataclass(frozen=True, repr=False)
class Table:
    """A table that a source prints, or the numbers that it quotes in its text.

    `load` returns one.

    Attributes
    ----------
    source, name : str
        The names of the source and of the table in the ledger.

    References
    ----------
    The table's own source, which `index` names.

    Examples
    --------
    >>> from lifelib import tables
    >>> table = tables.load("thiagarajah", "4.1")
    >>> table.keys, len(table.printed)
    (('n', 'r'), 255)
    """

    source: str
    name: str

    @property
    def _recipe(self) -> Recipe:
        recipes = _module(self.source).RECIPES
        if self.name not in recipes:
            raise ValueError(f"{self.source} has no recipe for its table {self.name}")
        return recipes[self.name]

    @property
    def title(self) -> str:
        """What the table holds."""
        return self._recipe.title

    @property
    def chapter(self) -> str:
        """The chapter that shows and discusses the table."""
        return printed.SOURCES[self.source].chapter

    @property
    def keys(self) -> tuple[str, ...]:
        """What defines a row. A table of a worked example has no keys."""
        return tuple(self._recipe.rows.keys) if self._recipe.rows else ()

    @property
    def printed(self) -> pd.DataFrame:
        """One row for each cell, with its design and its printed digits as text."""
        cells = printed.cells(self.source, self.name)
        return designs(cells).assign(
            printed=[cell.value for cell in cells], flag=[cell.flag for cell in cells]
        )

    def __repr__(self) -> str:
        return f"{self.source}, {views.table_name(self.name)}. {self.title}"

    def rebuild(
        self,
        *,
        replications: int = REPLICATIONS,
        seed: int = SEED,
        rows: Iterable[Row] | None = None,
    ) -> Rebuilt:
        """Compute the table, and compare each cell with its printed value.

        Only this table's designs are simulated, on all cores unless
        `lifelib.simulation.workers` says otherwise. The numbers are those of the chapter
        with the same `replications` and `seed`. While an earlier result for another
        table of the source exists, the simulations that both need are not repeated.

        Parameters
        ----------
        replications, seed : int
            How many samples to draw for each design, and from which random numbers.
        rows : list of dict, optional
            Designs to compute in place of the printed rows. Each dict gives all of the
            table's `keys`, with a tuple where each group has its own value. Text is read
            as on the command line.

        Returns
        -------
        Rebuilt
            The result. A notebook shows it as the book does.

        Raises
        ------
        ValueError
            If a row is not a possible design, or if the table has no rows of designs.

        Examples
        --------
        >>> from lifelib import tables
        >>> table = tables.load("thiagarajah", "4.1")
        >>> frame = table.rebuild(rows=[{"n": (12, 12), "r": (4, 9)}]).to_frame()
        >>> level = frame.set_index(["alpha", "method"]).loc[0.05, "EP"]
        >>> print(f"{level.rebuilt:.1f} ± {level.se:.1f}")
        4.8 ± 0.2
        """
        key = self.source, *check_simulation(replications, seed)
        studies = _studies_in_use.get(key)
        is_asked_again = studies and rows is None and self.name in studies.tables_done
        if studies is None or is_asked_again:
            studies = _studies_in_use[key] = new_studies(*key)
        return self.rebuild_from(studies, rows)

    def rebuild_from(
        self, studies: Studies, rows: Iterable[Row] | None = None
    ) -> Rebuilt:
        """Rebuild the table from the `studies` of an earlier result, with its settings."""
        checked: list[Row] = []
        if rows is None:
            cells = printed.cells(self.source, self.name)
        else:
            checked, cells = self._cells_of_rows(rows)
        recipe, found = self._recipe, []
        label = f"rebuilding {views.table_name(self.name)} of {self.source}"
        with all_cores(), working(label):
            for position, cell in enumerate(cells):
                describe(f"{label}, cell {position + 1} of {len(cells)}")
                if result := self._judged(studies, cell):
                    found.append((cell, result))
        if not found:
            raise ValueError("no simulated sample had a result; use more replications")
        if rows is None:
            studies.tables_done.add(self.name)
        origin = Origin(self.source, self.name, _short_name(self), checked)
        return Rebuilt.of(origin, recipe, studies, found)

    def _judged(self, studies: Studies, cell: Cell) -> dict[str, Any] | None:
        """Return a cell's row of the ledger; None, if a new row has no such cell."""
        recipe, is_printed = self._recipe, cell.row is not None
        value = recipe.value(studies, cell)
        if value is None and is_printed:
            raise ValueError(f"{self!r} Its recipe gives no value for {cell}")
        if value is None:
            return None
        result = verdicts.judged(cell, value, recipe.source_replications)
        is_simulated = _is_simulated(value)
        for reading in recipe.readings:
            if result["verdict"] == "differs":
                other = reading.value(studies, cell)
                changes = verdicts.explained(
                    cell, reading.name, other, reading.source_replications
                )
                result |= changes
                is_simulated |= bool(changes) and _is_simulated(other)
        if is_printed and recipe.stray and recipe.stray(cell):
            result |= verdicts.STRAY
        return result | {
            name: setting if is_simulated else None
            for name, setting in studies.settings.items()
        }

    def _cells_of_rows(self, rows: Iterable[Row]) -> tuple[list[Row], list[Cell]]:
        """Check the rows that a user asks for, and return them with their cells."""
        recipe, name = self._recipe, views.table_name(self.name)
        if recipe.rows is None:
            raise ValueError(
                f"{name} of {self.source} has no rows of designs, so it cannot be "
                "extended; leave the rows out"
            )
        cells = printed.cells(self.source, self.name)
        models = PrintedRows(recipe.rows, recipe.layout, cells)
        given = [rows] if isinstance(rows, Mapping | str) else list(rows)
        try:
            if not given:
                raise ValueError("no row was given")
            distinct = {spelt(row): row for row in map(models.checked, given)}
        except ValueError as error:
            raise ValueError(
                f"{error}; a row of {name} gives {listed(self.keys)}, such as "
                f"{spelt(models.example)}"
            ) from None
        checked: list[Row] = list(distinct.values())
        return checked, [cell for row in checked for cell in models.cells(row)]


def _publication(source: str) -> str:
    """Return the name of a source without its chapter, as in "thiagarajah_ch4"."""
    stem, separator, number = source.rpartition("_ch")
    return stem if separator and number.isdigit() else source


def parts_of(source: str) -> list[str]:
    """List the ledger's sources that a name stands for: one, or all the thesis's."""
    names = [*map(_publication, printed.SOURCES), *printed.SOURCES]
    source = choose("source", source, names)
    return [part for part in printed.SOURCES if source in (part, _publication(part))]


def _matches(source: str, table: str) -> list[str]:
    """List the parts of `source` that have a table of this name."""
    return [part for part in parts_of(source) if table in printed.tables(part)]


def _short_name(table: Table) -> str:
    """Return the shortest name of a table's source by which `load` finds the table."""
    publication = _publication(table.source)
    is_unique = _matches(publication, table.name) == [table.source]
    return publication if is_unique else table.source


def load(source: str, table: str) -> Table:
    """Return a printed table. Nothing is computed until it is rebuilt.

    Parameters
    ----------
    source : str
        A source that `index` lists. For a numbered table of the thesis, "thiagarajah"
        is enough.
    table : str
        The table's number in the source, or "examples" for the numbers in its text.

    Returns
    -------
    Table
        The table.

    References
    ----------
    Thiagarajah (1992), Table 4.1, for the example.

    Examples
    --------
    >>> from lifelib import tables
    >>> tables.load("thiagarajah", "4.1")
    thiagarajah_ch4, Table 4.1. Level (%) for 2 groups.
    """
    if isinstance(table, float):  # 3.10 and 3.1 are the same float
        raise ValueError(f'give the number of the table as text, such as "{table}"')
    known = (name for part in parts_of(source) for name in printed.tables(part))
    table = choose("table", str(table), known)
    first, *others = _matches(source, table)
    if others:
        names = ", ".join([first, *others])
        raise ValueError(f"several chapters have {table}; name one of {names}")
    return Table(first, table)


def of_source(source: str) -> list[Table]:
    """Return the tables of one of the ledger's sources, in their printed order."""
    return [Table(source, name) for name in printed.tables(source)]


def index() -> pd.DataFrame:
    """List every printed table.

    Returns
    -------
    DataFrame
        One row for each table, with its `source`, `table`, `title` and `chapter`, and
        the `keys` that define one of its rows.

    References
    ----------
    The book's page "The sources" cites the five publications.

    Examples
    --------
    >>> from lifelib import tables
    >>> listed = tables.index().set_index(["source", "table"])
    >>> listed.loc[("thiagarajah_ch4", "4.1"), "keys"]
    ('n', 'r')
    """
    rows = [
        (table.source, table.name, table.title, table.chapter, table.keys)
        for source in printed.SOURCES
        for table in of_source(source)
    ]
    return pd.DataFrame(rows, columns=["source", "table", "title", "chapter", "keys"])
