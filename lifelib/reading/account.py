"""Say how a source was read: in sentences for its user, and as data for a report."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd

from lifelib.data.lifedata import LifeData
from lifelib.data.provenance import Ignored, LeftOut, Provenance
from lifelib.reading import evidence, headers, selection
from lifelib.reading.grid import WARNING, Column, Layout, listed
from lifelib.reading.layouts import NUMERIC

_MOST_DOUBTS = 10  # settling one of them settles all others of its kind


def sentences(layout: Layout, data: LifeData) -> Iterator[str]:
    """Yield the notes on ignored columns, and on merged cells in the others."""
    # A long list is cut short, and must not lose a temperature or a voltage.
    if ranked := sorted(layout.ignored, key=lambda c: not headers.condition(c.name)):
        yield f"Ignored: {listed(map(str, ranked), quote='')}."
    settled = set(layout.roles)
    suspects = [] if layout.wide else layout.ignored
    doubts = (
        d for c in suspects for d in evidence.doubts(c, data, layout.mark, settled)
    )
    yield from (WARNING + doubt for doubt in islice(doubts, _MOST_DOUBTS))
    for column in dict.fromkeys(layout.columns(*layout.roles)):
        if column.merged:
            note = (
                f"In {column}, rows {listed(column.merged, '')} are merged; the value "
                "counts once for each that holds anything. Unmerge them if that is wrong."
            )
            yield WARNING + note if column in layout.columns(*NUMERIC) else note


def provenance(layout: Layout, data: LifeData, left_out: list[LeftOut]) -> Provenance:
    """Return the account of data whose ``reading`` is complete."""
    remarks = (note for note in data.reading if not note.startswith(WARNING))
    doubts = (n.removeprefix(WARNING) for n in data.reading if n.startswith(WARNING))
    ignored = (
        Ignored(column.reference, headers.condition(column.name), _varies(column, data))
        for column in layout.ignored
    )
    lives = layout.columns("time", "low", "high")
    name = lives[0].reference if len(lives) == 1 and not layout.wide else selection.LIFE
    return Provenance(
        tuple(remarks), tuple(doubts), tuple(ignored), tuple(left_out), name
    )


def _varies(column: Column, data: LifeData) -> bool:
    """Tell whether a column has several values within one group of the data."""
    places = pd.Series(column.distinct[0][column.rows.searchsorted(data.rows)])
    groups = np.zeros(places.size) if data.group is None else data.group
    return bool(places.groupby(groups).nunique().max() > 1)
