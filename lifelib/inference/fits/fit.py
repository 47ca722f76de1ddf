"""What the fits of all families share: a law, and the data that it was fitted to."""

from dataclasses import dataclass, fields
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from lifelib.data.lifedata import LifeData
from lifelib.data.requirements import named, require_failures
from lifelib.data.schemes import in_words
from lifelib.inference.fits.strata import strata
from lifelib.results import Record, number
from lifelib.simulation.laws import Law


@dataclass(frozen=True, repr=False)
class Fit(Record):
    """A maximum-likelihood fit; each family adds its parameters as fields."""

    data: LifeData
    loglik: float

    @property
    def law(self) -> Law:
        """The fitted law, to simulate from."""
        raise NotImplementedError

    def quantile(self, p: ArrayLike) -> Any:
        """Return the time by which the fraction `p` of the units has failed."""
        return self.law.quantile(p)

    def survival(self, t: ArrayLike) -> Any:
        """Return the probability that a unit outlives the time `t`."""
        return self.law.survival(t)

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

        if band and not hasattr(self, "band"):
            raise ValueError("only a fit with a shape and a scale has a band")
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots()[1]
        require_failures(named(self.data))
        for style, (title, data, at) in enumerate(strata(self)):
            limits = partial(self.band, **at) if band else None  # type: ignore[attr-defined]
            fit_plot(
                ax, data, self, at, limits, title, style=style, paper=paper_of(self)
            )
        ax.legend(loc="upper left", fontsize="small")
        return ax

    def _parameters(self) -> dict[str, str]:
        return {f.name: number(getattr(self, f.name)) for f in fields(self)[2:]}

    def _describe(self) -> tuple[str, dict[str, str]]:
        data = self.data
        censoring = in_words("no" if data.scheme == "complete" else data.scheme)
        return f"{type(self).__name__.removesuffix('Fit')} fit", self._parameters() | {
            "log-likelihood": f"{self.loglik:.2f}",
            "data": f"{data.r:,} failures of {data.n:,} units, {censoring}",
        }
