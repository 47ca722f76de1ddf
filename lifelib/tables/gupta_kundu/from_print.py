"""What follows from the printed Tables 1 and 2, in place of the true limits."""

from functools import cache

import numpy as np
from scipy import special

from lifelib.ledger import printed
from lifelib.ledger.printed import Cell
from lifelib.sources.gupta_kundu.limits import distance
from lifelib.tables.gupta_kundu.studies import LAW, OTHER, Studies


@cache
def _constants(family: str, shape: float) -> dict[str, float]:
    """Return a printed row of Table 1 or 2, by measure."""
    cells = printed.cells("gupta_kundu", "1" if family == "weibull" else "2")
    return {cell.measure: float(cell.value) for cell in cells if cell.shape == shape}


def _signal(family: str, shape: float) -> float:
    """Return ``|AM| / √AV``, on which equations (4.3) to (4.6) rest."""
    constants = _constants(family, shape)
    return abs(constants["AM"]) / np.sqrt(constants["AV"])


def size(family: str, shape: float) -> float:
    """Return the sample size (4.5) or (4.6) for a PCS of 0.7, without rounding."""
    return (special.ndtri(0.7) / _signal(family, shape)) ** 2


def size_or_distance(_: Studies, cell: Cell) -> float:
    """Return a cell of Table 3 or 4."""
    if cell.measure == "sample_size":
        return size(cell.family, cell.shape)
    constants, other = _constants(cell.family, cell.shape), OTHER[cell.family]
    closest = LAW[other](constants[f"{other}_shape"], 1 / constants[f"{other}_rate"])
    return distance(LAW[cell.family](cell.shape), closest)[0]


def selection(_: Studies, cell: Cell) -> float | None:
    """Return an asymptotic cell of Table 5 or 6, by equation (4.3)."""
    if cell.method != "asymptotic":
        return None
    return special.ndtr(np.sqrt(cell.n) * _signal(cell.family, cell.shape))
