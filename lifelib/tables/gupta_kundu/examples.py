"""The numbers in the text: the sample size of section 4, and the data sets of section 6.

Each public function gives the value of a cell under one reading, or None if the reading
does not apply to that cell. The other functions return dicts by the name of a quantity.
"""

from collections.abc import Mapping
from functools import cache
from itertools import product

import numpy as np
from scipy import special

from lifelib.data import datasets
from lifelib.discrimination import Discrimination, discriminate
from lifelib.ledger import printed
from lifelib.ledger.printed import Cell
from lifelib.ledger.verdicts import Value
from lifelib.simulation import Estimate
from lifelib.simulation.laws import ShapeScaleLaw
from lifelib.sources.gupta_kundu.limits import distance
from lifelib.tables.gupta_kundu import from_print
from lifelib.tables.gupta_kundu.studies import LAW, NAME, SIGN, Studies

_UNITS = {"ball_bearings": 23, "air_conditioning": 30}

#: Each family is at the tolerated distance at one shape below 1, and at one above.
_ENDS = list(product(LAW, ["lower", "upper"]))

_MOMENTS = ("AM", "AV", "mean_T", "variance_T")


@cache
def _printed(example: str) -> dict[str, float]:
    cells = printed.cells("gupta_kundu", "examples")
    return {c.quantity: float(c.value) for c in cells if c.example == example}


def _fit(choice: Discrimination, family: str) -> ShapeScaleLaw:
    law = choice.laws[NAME[family]]
    assert isinstance(law, ShapeScaleLaw)
    return law


def _of_sizes(sizes: Mapping[tuple[str, str], float]) -> dict[str, float]:
    """Return the size at each of the four shapes, for each family, and for both."""
    values = {f"n_{family}_{end}": size for (family, end), size in sizes.items()}
    for family in LAW:
        values[f"n_{family}"] = max(sizes[family, "lower"], sizes[family, "upper"])
    return values | {"n": max(sizes.values())}


def _of_plan(studies: Studies) -> dict[str, float]:
    """Return the example of section 4, with the shapes solved for."""
    needs = studies._plan().needs
    values = _of_sizes(dict(zip(_ENDS, needs.values(), strict=True)))
    for (family, end), law in zip(_ENDS, needs, strict=True):
        assert isinstance(law, LAW[family])
        values[f"{family}_shape_{end}"] = float(law.shape)
    return values


def _of_fits(choice: Discrimination) -> dict[str, float]:
    """Return both fits, their statistic T and their distance."""
    values = {"T": choice.statistic, "ks_between_fits": choice.distance}
    for family, name in NAME.items():
        values[f"{family}_shape"] = float(_fit(choice, family).shape)
        values[f"{family}_rate"] = 1 / float(_fit(choice, family).scale)
        values[f"{family}_loglik"] = choice.loglik[name]
    return values


def _probabilities(known: Mapping[str, float]) -> dict[str, float]:
    """Return what the normal approximation derives from T, its means and its variances.

    The paper does not define its p-values. We take the tail that speaks against a family.
    """
    values: dict[str, float] = {}
    for family in LAW:
        mean, sd = known[f"{family}_mean_T"], np.sqrt(known[f"{family}_variance_T"])
        z = abs(mean) / sd
        values |= {
            f"{family}_z": z,
            f"{family}_pcs_asymptotic": special.ndtr(z),
            f"{family}_misclassification_asymptotic": special.ndtr(-z),
            f"{family}_p_value": special.ndtr(SIGN[family] * (known["T"] - mean) / sd),
        }
    least = min(values[f"{family}_pcs_asymptotic"] for family in LAW)
    return values | {"min_pcs_asymptotic": least}


def _of_data(studies: Studies, example: str) -> dict[str, Value]:
    """Return all that section 6 gives for one data set."""
    choice, n = studies._choice(example), _UNITS[example]
    exact, simulated = _of_fits(choice), {}
    for family, name in NAME.items():
        limit = studies.limit(family, float(_fit(choice, family).shape))
        mean = SIGN[family] * limit.mean
        exact |= {
            f"{family}_AM": mean,
            f"{family}_AV": limit.variance,
            f"{family}_mean_T": n * mean,
            f"{family}_variance_T": n * limit.variance,
        }
        pcs = Estimate.of_proportion(
            choice.correct_selection[name], studies.replications
        )
        simulated[f"{family}_pcs_monte_carlo"] = pcs
        simulated[f"{family}_pcs_monte_carlo_second_mention"] = pcs
    return {**exact, **_probabilities(exact), **simulated}


def as_defined(studies: Studies, cell: Cell) -> Value:
    """Return a number as the paper defines it."""
    if cell.example == "sample_size":
        return _of_plan(studies)[cell.quantity]
    return _of_data(studies, cell.example)[cell.quantity]


def from_printed_tables(_: Studies, cell: Cell) -> float | None:
    """Return a sample size from the printed constants, at the printed shapes."""
    if cell.example != "sample_size":
        return None
    shapes = _printed(cell.example)
    sizes = {
        (family, end): from_print.size(family, shapes[f"{family}_shape_{end}"])
        for family, end in _ENDS
    }
    return _of_sizes(sizes).get(cell.quantity)


def mean_of_23(studies: Studies, cell: Cell) -> Estimate | None:
    """Return a moment of T for the bearings from simulated samples, and not as a limit."""
    family, _, moment = cell.quantity.partition("_")
    if cell.example != "ball_bearings" or moment not in _MOMENTS:
        return None
    shape = float(_fit(studies._choice(cell.example), family).shape)
    return studies.averages(family, shape, _UNITS[cell.example])[moment]


def at_printed_estimates(_: Studies, cell: Cell) -> float | None:
    """Return the distance between the two fits as they are printed."""
    if cell.quantity != "ks_between_fits":
        return None
    known = _printed(cell.example)
    laws = [LAW[f](known[f"{f}_shape"], 1 / known[f"{f}_rate"]) for f in LAW]
    return distance(*laws)[0]


def from_printed_moments(_: Studies, cell: Cell) -> float | None:
    """Return a probability from the printed T, and from its printed mean and variance."""
    if cell.example == "sample_size":
        return None
    return _probabilities(_printed(cell.example)).get(cell.quantity)


@cache
def _fits_with_26_first() -> dict[str, float]:
    times = datasets.load("air-conditioning").time
    return _of_fits(discriminate([26, *times[1:]], calibration="asymptotic"))


def with_26_first(_: Studies, cell: Cell) -> float | None:
    """Return a fit to the air-conditioning data with 26 in place of the first time, 23."""
    if cell.example != "air_conditioning":
        return None
    return _fits_with_26_first().get(cell.quantity)
