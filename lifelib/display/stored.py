"""The data that a notebook's output keeps beside the tables that it shows."""

import json
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from lifelib.simulation.estimates import Estimate

#: The key of the cells in an output's metadata. nbval does not compare metadata, so the
#: digits that are not shown may vary with the processor.
KEY = "lifelib"

COLUMNS = ["title", "row", "column", "value", "se", "text"]

_DIGITS = 8  # significant digits, few enough that the last bit does not change the file

Frames = Sequence[tuple[str, pd.DataFrame]]


def _name(label: Any) -> str:
    return ", ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def _content(cell: Any) -> tuple[float, float, str]:
    """Return a cell's value, its standard error, and its text if it is not a number."""
    if isinstance(cell, Estimate):
        return cell.value, cell.se, ""
    if isinstance(cell, Real):
        return float(cell), np.nan, ""
    return np.nan, np.nan, "" if cell is None else str(cell)


def tidy(frames: Frames) -> pd.DataFrame:
    """Return one row for each cell of some titled tables."""
    cells = [
        (title, _name(row), _name(column), *_content(cell))
        for title, frame in frames
        for row, values in zip(frame.index, frame.to_numpy(object), strict=True)
        for column, cell in zip(frame.columns, values, strict=True)
    ]
    return pd.DataFrame(cells, columns=COLUMNS)


def metadata(frames: Frames) -> dict[str, Any]:
    """Return the metadata that stores some tables in a notebook's output."""
    if not frames:
        return {}
    cells = tidy(frames)
    for name in "value", "se":  # JSON has no number for NaN or infinity
        cells[name] = [f"{value:.{_DIGITS}g}" for value in cells[name]]
    return {KEY: {"cells": cells.to_json(orient="values", force_ascii=False)}}


def from_metadata(found: Mapping[str, Any]) -> pd.DataFrame | None:
    """Return the cells that `metadata` has stored, or None if there are none."""
    if KEY not in found:
        return None
    cells = pd.DataFrame(json.loads(found[KEY]["cells"]), columns=COLUMNS)
    return cells.astype({"value": float, "se": float})


def joined(first: Mapping[str, str], second: Mapping[str, str]) -> dict[str, str]:
    """Join the extra content of two outputs. Two CSV texts become one, with one header."""
    both = {**first, **second}
    if "text/csv" in first and "text/csv" in second:
        both["text/csv"] = first["text/csv"] + second["text/csv"].partition("\n")[2]
    return both
