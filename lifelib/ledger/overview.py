"""One picture of the whole ledger."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from lifelib.ledger import views
from lifelib.ledger.printed import SOURCES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ALT = (
    "A bar for each printed table, divided by the verdicts on its cells. Most bars agree "
    "almost entirely. Large parts of the Burr tables are explained, and most of the "
    "tables of Paul and Alam and of Gupta and Kundu differ."
)

# Lightness and hatching tell the verdicts apart without colour.
_FILLS = {
    "agrees": {"color": "#d9e2e8"},
    "explained": {"color": "#56B4E9", "hatch": "////"},
    "differs": {"color": "#A63F00"},
    "unreadable": {"color": "#666666", "hatch": "...."},
}


def figure(rows: pd.DataFrame) -> "Figure":
    """Draw a row of bars for each source, with one bar for each of its tables."""
    from lifelib import plots  # matplotlib is slow to load, and a table needs none

    counts = views.counts(rows, ["source", "table"])
    sources = list(counts.index.unique("source"))
    fig, ax = plots.figure(height=4.6)
    for line, source in enumerate(sources):
        part = counts.loc[source]
        x, bottom = np.arange(len(part)), np.full(len(part), -line, dtype=float)
        for verdict in ("differs", "explained", "unreadable", "agrees"):
            height = 0.62 * (part[verdict] / part["all"]).to_numpy()
            style = {"edgecolor": "white", "linewidth": 0, **_FILLS[verdict]}
            ax.bar(x, height, 0.88, bottom, label=verdict, **style)
            bottom += height
        for at, table in enumerate(part.index):
            name = table.replace("examples", "text")
            ax.text(at, -line - 0.05, name, ha="center", va="top", size=7)
    labels = [
        f"{SOURCES[s].title}\n{counts.loc[s, 'all'].sum():,} numbers" for s in sources
    ]
    ax.set_yticks(0.25 - np.arange(len(sources)), labels, size=8.5)
    ax.set(xticks=[], ylim=(0.6 - len(sources), 0.7), xlabel="printed table")
    ax.margins(x=0.005)
    ax.grid(False)
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)
    plots.legend(fig)
    return fig
