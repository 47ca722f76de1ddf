"""Find columns that lean one way, though each of their cells may agree."""

import numpy as np
import pandas as pd

from lifelib.ledger import errata, printed
from lifelib.ledger.verdicts import TOLERANCE

#: Cells that agree in these may share their samples, whatever their alpha.
_SIZES = ["n", "r", "m", "censoring"]
_LAWS = ["shape", "scale", "location"]


def columns(rows: pd.DataFrame) -> pd.DataFrame:
    """Score each simulated column, one method's measure in one table, as a whole.

    Cells that may share samples form a *run*, and count once, by their mean z. Its
    variance is at most 1 however they are correlated, so the score errs towards 0.
    """
    found = {}
    usable = rows[rows["z"].notna() & (rows["verdict"] != "unreadable")]
    for (source, table), part in usable.groupby(["source", "table"], sort=False):
        text = printed.transcription(source, table)
        if "n" not in text:  # examples and coefficients form no columns
            continue
        cells = part.join(text, on="row")
        for (method, measure), column in cells.groupby(["method", "measure"]):
            # A design's powers share a critical value, whatever the true laws.
            design = _SIZES if measure == "power" else _SIZES + _LAWS
            designs = column.groupby([name for name in design if name in text])
            # Designs that we rebuild from one run have the same values.
            run = designs["rebuilt"].transform("sum")
            # One misprint must not tip a column.
            z = column["z"].clip(-TOLERANCE, TOLERANCE).groupby(run).mean()
            found[source, table, method, measure] = (
                z.size,
                (z < 0).sum(),
                z.sum() / np.sqrt(z.size),
            )
    frame = pd.DataFrame(found.values(), columns=["runs", "printed lower", "z"])
    names = ["source", "table", "method", "measure"]
    return frame.set_axis(pd.MultiIndex.from_tuples(found, names=names))


def uncovered(rows: pd.DataFrame) -> pd.DataFrame:
    """Leave out every cell that an erratum covers, whether it agrees or not."""
    cells = pd.MultiIndex.from_frame(rows[["source", "table", "row"]])
    return rows[~cells.isin(list(errata.by_cell(set(rows["source"]))))]
