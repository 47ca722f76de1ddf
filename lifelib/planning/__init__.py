"""Plan a life test: how many units, and when to stop.

Guess the lifetime laws, and these functions run the planned test many times in the
computer, with the default tests and intervals. Laws and plans come from
`lifelib.simulation`; a fit's ``law`` serves as a guess too.
"""

from lifelib.planning.demonstration import Demonstration, demonstration
from lifelib.planning.measures import duration, power, precision
from lifelib.planning.records import Duration, Power, Precision, SampleSize
from lifelib.planning.sizes import units_for_power, units_for_precision

__all__ = [
    "Demonstration",
    "Duration",
    "Power",
    "Precision",
    "SampleSize",
    "demonstration",
    "duration",
    "power",
    "precision",
    "units_for_power",
    "units_for_precision",
]
