"""Sentences, tables and sliders for notebooks, in forms that nbval compares in full.

A user's text belongs in a `table` or a `note`, which escape it, and never in `say`.
"""

from lifelib.display.blocks import NO_MATH as NO_MATH
from lifelib.display.blocks import Output as Output
from lifelib.display.blocks import heading as heading
from lifelib.display.blocks import note, rates, say, table, together
from lifelib.display.blocks import scrolling as scrolling
from lifelib.display.interactive import Panel, sliders
from lifelib.display.methods import each_group, intervals, tests
from lifelib.errors import attempt

__all__ = [
    "Panel",
    "attempt",
    "each_group",
    "intervals",
    "note",
    "rates",
    "say",
    "sliders",
    "table",
    "tests",
    "together",
]
