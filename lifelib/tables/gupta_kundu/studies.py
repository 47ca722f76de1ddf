"""The limits of section 3, the simulations of section 5 and the analyses of section 6."""

import numpy as np

from lifelib import discrimination
from lifelib.data import datasets
from lifelib.families import Name
from lifelib.families.registry import FAMILIES
from lifelib.numerics import Array
from lifelib.simulation import (
    Batch,
    Design,
    Estimate,
    FailureCensored,
    GenExp,
    Weibull,
    simulate,
)
from lifelib.tables import recipe
from lifelib.tables.recipe import shared

# The transcription calls the two families "weibull" and "ge".
LAW: dict[str, type[Weibull] | type[GenExp]] = {"weibull": Weibull, "ge": GenExp}
NAME: dict[str, Name] = {"weibull": "weibull", "ge": "genexp"}
OTHER = {"weibull": "ge", "ge": "weibull"}

#: The sign that T has when it chooses a family.
SIGN = {"weibull": -1, "ge": 1}


def _both_fits(groups: list[Batch]) -> dict[str, Array]:
    """Return T, and the shape and the rate of each family's fit."""
    fits = {family: FAMILIES[name].fit(groups[0]) for family, name in NAME.items()}
    values = {"T": fits["ge"].loglik - fits["weibull"].loglik}
    for family, fit in fits.items():
        values[f"{family}_shape"] = fit.shape
        values[f"{family}_rate"] = np.exp(-fit.log_scale)
    return values


class Studies(recipe.Studies):
    """The paper's studies. The true `family` is "weibull" or "ge", and its scale is 1."""

    @shared
    def limit(self, family: str, shape: float) -> discrimination.Separation:
        """Return the other family's closest member, and the limits of T, by quadrature."""
        return discrimination.separation(LAW[family](shape), NAME[OTHER[family]])

    @shared
    def averages(self, family: str, shape: float, n: int) -> dict[str, Estimate]:
        """Return the means over samples of `n` of what Tables 1 and 2 give as limits.

        The keys are the measures of those tables, and "mean_T", "variance_T" and "PCS".
        """
        design = Design(LAW[family](shape), FailureCensored(n))
        drawn = simulate(_both_fits, design, **self.settings)
        T = drawn.pop("T")
        squares = (T - T.mean()) ** 2
        drawn |= {"mean_T": T, "variance_T": squares, "AM": T / n, "AV": squares / n}
        means = {
            name: Estimate(values.mean(), values.std(), self.replications)
            for name, values in drawn.items()
        }
        correct = float(np.mean(SIGN[family] * T > 0))
        return means | {"PCS": Estimate.of_proportion(correct, self.replications)}

    @shared
    def correct_selection(self, family: str, shape: float, n: int) -> Estimate:
        """Return the simulated probability that `n` units choose the true family."""
        if n == 100:  # these samples also serve a reading of Tables 1 and 2
            return self.averages(family, shape, n)["PCS"]
        law, rival = LAW[family](shape), NAME[OTHER[family]]
        return discrimination.correct_selection(
            law, rival, FailureCensored(n), **self.settings
        )

    @shared
    def _choice(self, example: str) -> discrimination.Discrimination:
        """Return the analysis of "ball_bearings" or of "air_conditioning"."""
        sample = datasets.load(example.replace("_", "-"))
        return discrimination.discriminate(sample, **self.settings)

    @shared
    def _plan(self) -> discrimination.SelectionSize:
        """Return the sizes for the protection and the tolerance of section 4's example."""
        return discrimination.sample_size(0.7, 0.036, calibration="asymptotic")
