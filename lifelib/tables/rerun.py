"""Rebuild a source's tables, and find the cells that differ from the stored ledger."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lifelib.ledger import audit, views
from lifelib.ledger.verdicts import stored_decimals
from lifelib.simulation.streams import REPLICATIONS, SEED
from lifelib.tables.table import new_studies, of_source

_MOST_IN_A_TABLE = 3  # cells that are listed


def stored_settings(rows: pd.DataFrame) -> tuple[int, int]:
    """Return the replications and the seed of stored rows, or else the defaults."""
    settings = rows[["replications", "seed"]].dropna()
    return tuple(settings.iloc[0]) if len(settings) else (REPLICATIONS, SEED)


def rebuilt_rows(source: str, replications: int, seed: int) -> pd.DataFrame:
    """Simulate all tables of a source afresh, and return their rows of the ledger."""
    studies = new_studies(source, replications, seed)
    rows = [table.rebuild_from(studies)._rows for table in of_source(source)]
    return pd.concat(rows, ignore_index=True)


def moved(stored: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """Return the new rows whose values or verdicts are not the stored ones.

    The stored columns have the suffix ``_stored``. A value may differ by one unit of its
    last stored digit, since another processor may round it the other way.
    """
    both = new.astype({"row": int}).merge(
        stored, how="left", on=audit.KEY, suffixes=("", "_stored")
    )
    last_digit = 10.0 ** -both["printed"].map(stored_decimals)
    is_same = both["verdict"] == both["verdict_stored"]
    for name in "rebuilt", "se", "alternative":
        is_same &= np.isclose(
            both[name], both[f"{name}_stored"], 0, 1.5 * last_digit, equal_nan=True
        )
    return both[~is_same]


def _change(cell: pd.Series) -> str:
    """Give a cell's stored and new value, and whatever else tells them apart."""
    if pd.isna(cell["verdict_stored"]):
        return f"not stored, now {cell['rebuilt']}"
    change = f"stored {cell['rebuilt_stored']}, now {cell['rebuilt']}"
    if cell["verdict"] != cell["verdict_stored"]:
        return f"{change} (the verdict was {cell['verdict_stored']}, now {cell['verdict']})"
    if cell["rebuilt"] != cell["rebuilt_stored"]:
        return change
    name = "se" if cell["se"] != cell["se_stored"] else "alternative"
    return f"{change} ({name}: stored {cell[f'{name}_stored']}, now {cell[name]})"


def report(cells: pd.DataFrame) -> Iterator[str]:
    """Yield lines that name each table with `moved` cells, and its largest changes."""
    for (source, table), part in cells.groupby(["source", "table"], sort=False):
        count = "1 cell has" if len(part) == 1 else f"{len(part):,} cells have"
        yield f"{source}, {views.table_name(table)}: {count} moved."
        size = (part["rebuilt"] - part["rebuilt_stored"]).abs()
        largest = part.loc[size.sort_values(ascending=False, kind="stable").index]
        for _, cell in largest.head(_MOST_IN_A_TABLE).iterrows():
            yield f"  {cell['cell']}: {_change(cell)}"
        if len(part) > _MOST_IN_A_TABLE:
            yield f"  and {len(part) - _MOST_IN_A_TABLE:,} more"
