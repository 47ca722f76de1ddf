"""What the fits of all families share: a law, and the data that it was fitted to."""

from dataclasses import dataclass, fields
from functools import partial
from typing import Any, ClassVar

import pandas as pd
from numpy.typing import ArrayLike

from lifelib.data.lifedata import LifeData
from lifelib.data.requirements import named, require_failures
from lifelib.data.schemes import in_words
from lifelib.inference.covariates import At
from lifelib.inference.fits.protocol import Parameter, UnsupportedError
from lifelib.inference.fits.strata import strata
from lifelib.numerics import Array
from lifelib.results import Interval, Record, TestResult, number
from lifelib.simulation.laws import Law


@dataclass(frozen=True, repr=False)
class Fit(Record):
    """A maximum-likelihood fit; each family adds its parameters as fields.

    It refuses each question of `FittedModel` that a subclass does not answer.
    """

    data: LifeData
    loglik: float

    #: Why this kind of fit refuses some questions, and what to call instead.
    _limitation: ClassVar[str]
    _has_band: ClassVar[bool] = False

    @property
    def parameters(self) -> list[Parameter]:
        """The ``name``, ``role`` and ``value`` of each parameter, estimated or known."""
        raise NotImplementedError

    @property
    def law(self) -> Law:
        """The fitted law, to simulate from."""
        raise NotImplementedError

    def quantile(self, p: ArrayLike, *, at: At = None, given: float = 0.0) -> Any:
        """Return the time by which the fraction `p` of the units has failed."""
        self._refuse_conditions(at, given)
        return self.law.quantile(p)

    def survival(self, t: ArrayLike, *, at: At = None, given: float = 0.0) -> Any:
        """Return the probability that a unit outlives the time `t`."""
        self._refuse_conditions(at, given)
        return self.law.survival(t)

    def to_frame(self, confidence: float = 0.95, **options: Any) -> pd.DataFrame:
        """Tabulate each parameter that has an interval, with the `options` of `interval`.

        Examples
        --------
        >>> from lifelib import weibull
        >>> weibull.fit([12, 31, 45, 80, 152]).to_frame(method="LI").round(1)
               estimate   low   high method
        shape       1.3   0.6    2.4     LI
        scale      69.9  28.7  162.5     LI
        """
        names = [each.name for each in self.parameters if each.has_interval]
        if not names:
            raise self._refusal("table of parameters")
        found = [self.interval(name, confidence, **options) for name in names]
        columns = ["estimate", "low", "high", "method"]
        rows = [[getattr(interval, key) for key in columns] for interval in found]
        return pd.DataFrame(rows, names, columns)

    def plot(self, ax: Any = None, band: bool = False) -> Any:
        """Draw the failures and the fit on probability paper, and return the axes.

        The paper is the family's own, on which the fit is straight; the two-parameter
        exponential and Burr XII take Weibull paper. A regression has a line for each level.
        Ticks along the foot mark the survivors, and the legend has the estimates and the
        counts. With `band`, a `lifelib.ScaleFit` shades its 95% limits at each time.

        Examples
        --------
        >>> from lifelib import plots, weibull
        >>> fig, ax = plots.figure()
        >>> weibull.fit([12, 31, 45, 80, 152]).plot(ax).get_ylabel()
        'failed (%)'
        """
        # matplotlib is slow to import.
        from lifelib.plots.data import fit_plot, paper_of

        if band and not self._has_band:
            raise self._refusal("confidence band")
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots()[1]
        require_failures(named(self.data))
        for style, (title, data, at) in enumerate(strata(self)):
            limits = partial(self.band, **at) if band else None
            fit_plot(
                ax, data, self, at, limits, title, style=style, paper=paper_of(self)
            )
        ax.legend(loc="upper left", fontsize="small")
        return ax

    def interval(self, *args: Any, **options: Any) -> Interval:
        """Raise `UnsupportedError`: this kind of fit has no answer."""
        raise self._refusal("interval for a parameter")

    def mean(self, *args: Any, **options: Any) -> float:
        """Raise `UnsupportedError`: this kind of fit has no answer."""
        raise self._refusal("mean life")

    def quantile_interval(self, *args: Any, **options: Any) -> Interval:
        """Raise `UnsupportedError`: this kind of fit has no answer."""
        raise self._refusal("interval for a quantile")

    def survival_interval(self, *args: Any, **options: Any) -> Interval:
        """Raise `UnsupportedError`: this kind of fit has no answer."""
        raise self._refusal("interval for survival")

    def mean_interval(self, *args: Any, **options: Any) -> Interval:
        """Raise `UnsupportedError`: this kind of fit has no answer."""
        raise self._refusal("interval for the mean life")

    def acceleration_interval(self, *args: Any, **options: Any) -> Interval:
        """Raise `UnsupportedError`: this kind of fit has no answer."""
        raise self._refusal("acceleration factor")

    def band(self, *args: Any, **options: Any) -> tuple[Array, Array]:
        """Raise `UnsupportedError`: this kind of fit has no answer."""
        raise self._refusal("confidence band")

    def forecast(self, *args: Any, **options: Any) -> Interval:
        """Raise `UnsupportedError`: this kind of fit has no answer."""
        raise self._refusal("forecast")

    def goodness_of_fit(self, *args: Any, **options: Any) -> TestResult:
        """Raise `UnsupportedError`: this kind of fit has no answer."""
        raise self._refusal("test of fit")

    def _refusal(self, what: str) -> UnsupportedError:
        return UnsupportedError(f"this fit gives no {what}, because {self._limitation}")

    def _refuse_conditions(self, at: At, given: float) -> None:
        if at:
            raise self._refusal("answer at values of covariates")
        if given:
            raise self._refusal("answer for a unit of a given age")

    def _parameter_lines(self) -> dict[str, str]:
        return {f.name: number(getattr(self, f.name)) for f in fields(self)[2:]}

    def _describe(self) -> tuple[str, dict[str, str]]:
        data = self.data
        censoring = in_words("no" if data.scheme == "complete" else data.scheme)
        return (
            f"{type(self).__name__.removesuffix('Fit')} fit",
            self._parameter_lines()
            | {
                "log-likelihood": f"{self.loglik:.2f}",
                "data": f"{data.r:,} failures of {data.n:,} units, {censoring}",
            },
        )
