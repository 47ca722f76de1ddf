"""Every table that the five sources print, as an object to call, vary and export.

>>> from lifelib import tables
>>> table = tables.load("thiagarajah", "4.1")
>>> result = table.rebuild(rows=[{"n": (12, 12), "r": (4, 9)}], seed=7)
>>> len(result.to_frame())
15

The chapters, ``lifelib table`` and ``lifelib check --rerun`` all call the same recipes,
which are in one module for each source.
"""

from lifelib.tables.result import Rebuilt, summary
from lifelib.tables.sweeps import collect
from lifelib.tables.table import Table, index, load

__all__ = ["Rebuilt", "Table", "collect", "index", "load", "summary"]
