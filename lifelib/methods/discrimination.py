"""The choice between two families on one data set."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from lifelib.data.lifedata import LifeData
from lifelib.data.requirements import named, require_scheme, require_spread
from lifelib.data.schemes import SCHEMES
from lifelib.errors import DataError
from lifelib.families.registry import FAMILIES
from lifelib.inference import budgets
from lifelib.inference.regression import Regression
from lifelib.inference.significance.calibration import (
    Calibration,
    simulated_pvalue,
    simulated_values,
)
from lifelib.likelihood.observations import Observations
from lifelib.numerics import Array
from lifelib.results import Record, number
from lifelib.samples import one_sample
from lifelib.simulation.laws import Law
from lifelib.simulation.plans import Plan
from lifelib.simulation.progress import working
from lifelib.simulation.streams import SEED
from lifelib.simulation.studies import simulation_name
from lifelib.sources.gupta_kundu.limits import distance, limits
from lifelib.sources.gupta_kundu.statistic import PAIR, pair

_NO_BETTER_THAN_A_COIN = 0.55  # the mean of the two chances of a correct choice


@dataclass(frozen=True, repr=False)
class Discrimination(Record):
    """The choice between two families, as `discriminate` returns it.

    Each dict has an entry for each family, which supposes that its fit is the truth.

    Attributes
    ----------
    families : tuple of str
        The two families.
    statistic : float
        T, the second family's maximised log-likelihood less the first's.
    laws, loglik : dict
        The fitted laws, and their log-likelihoods.
    correct_selection : dict of float
        The probability that a sample like this one chooses the true family.
    pvalue : dict of float
        The probability that T speaks against the true family as strongly as here. With
        five failures or so it tends to be too large, except between gamma and
        lognormal, where a nominal 5% can be a true 10% or more.
    asymptotic_correct_selection, asymptotic_pvalue : dict of float
        The same by the normal law. They equal the above if nothing was simulated.
        For inspected or late-entry data that law has the simulated mean and variance.
    distance : float
        The Kolmogorov-Smirnov distance between the two fits.
    reference : str
        What gave `correct_selection` and `pvalue`.
    scheme : str
        The censoring scheme of the data.
    replications : int
        The usable samples simulated from each fit, at the least; 0 if none were drawn.

    References
    ----------
    Gupta and Kundu (2003).

    Examples
    --------
    >>> from lifelib import datasets
    >>> discriminate(datasets.load("air-conditioning"), replications=500).choice
    'weibull'
    """

    families: tuple[str, str]
    statistic: float
    laws: dict[str, Law]
    loglik: dict[str, float]
    correct_selection: dict[str, float]
    pvalue: dict[str, float]
    asymptotic_correct_selection: dict[str, float]
    asymptotic_pvalue: dict[str, float]
    distance: float
    reference: str
    scheme: str
    replications: int

    @property
    def choice(self) -> str:
        """The family with the larger likelihood."""
        return self.families[self.statistic > 0]

    @property
    def verdict(self) -> str:
        """What the data show, in words, with each family tested at the 5% level."""
        if sum(self.correct_selection.values()) / 2 < _NO_BETTER_THAN_A_COIN:
            return "such a sample cannot tell the two apart; the choice is a coin toss"
        rejected = [name for name in self.families if self.pvalue[name] <= 0.05]
        if len(rejected) == 1:
            return f"the data speak against {rejected[0]} at the 5% level"
        return f"the data speak against {'both' if rejected else 'neither'} at the 5% level"

    def _describe(self) -> tuple[str, dict[str, str]]:
        lines = {"choice": f"{self.choice} (T = {number(self.statistic)})"}
        for name in self.families:
            lines[f"if {name} is true"] = (
                f"chosen with probability {self.correct_selection[name]:.2f}; "
                f"p-value {self.pvalue[name]:.2g}"
            )
        return f"Choice between {' and '.join(self.families)}", lines | {
            "verdict": self.verdict,
            "K-S distance": f"{number(self.distance, 3)} between the fits",
            "reference": self.reference,
            "censoring": self.scheme,
        }


def _fitted(regression: Regression, name: str) -> tuple[Law, float]:
    family, model = regression.family, regression.model
    if not regression.experiment.observed[0].right_censored:
        regression.require_fit()
    with np.errstate(all="ignore"):
        shape, log_scale, loglik = np.ravel(family.in_own_terms(model.best)).tolist()
        scale = float(np.exp(log_scale))
    if not (0 < scale < np.inf and shape < np.inf):
        raise DataError(
            f"the {family.name} estimates for {name} lie beyond "
            "the range of floating-point numbers; compare other families"
        )
    return family.law(shape, scale), loglik + float(model.observations.log_jacobian[0])


def _simulated_leads(true: Regression, rival: Regression, *run: int) -> Array:
    """Return by how much the true family wins, in samples from its fit."""

    def lead(samples: list[Observations]) -> Array:
        # Under heavy censoring the lead is far below the error of a rough fit.
        own, other = (fit.model_of(samples, fit.fitted).best for fit in (true, rival))
        return own.loglik - other.loglik

    leads = simulated_values(lead, true.fitted_design(), *run)
    if np.isnan(leads).all():
        raise DataError("no simulated sample had an estimate; raise replications")
    return leads[~np.isnan(leads)]


def _time_limits(data: LifeData) -> Any:
    """Return a plan with fixed time limits that censors much as the data were."""
    if data.scheme in ("failure", "progressive"):
        data = LifeData(data.time, data.failed, data.count, scheme="multiple")
    return Plan.of(data)


def _moments(law: Law, rival: str, plan: Any) -> tuple[float, float]:
    """Return the large-sample mean and deviation of the true family's lead."""
    sizes = np.ravel(plan.n)
    fraction = 1 - law.survival(getattr(plan, "limit", np.inf))
    _, mean, variance = limits(law, rival, fraction, sizes / sizes.sum())
    mean, sd = sizes.sum() * mean[0], np.sqrt(sizes.sum() * variance[0])
    if np.isnan(mean + sd):
        raise DataError(
            "the fitted laws are too extreme for their limits to be computed"
        )
    return mean, sd


@working("comparing the families")
def discriminate(
    data: Any,
    families: Sequence[str] = PAIR,
    *,
    calibration: str = "auto",
    replications: int = 5000,
    seed: int = SEED,
) -> Discrimination:
    """Choose between two families by their likelihoods, and say how sure the choice is.

    Parameters
    ----------
    data : LifeData, sequence or scipy.stats.CensoredData
        One sample, with any censoring.
    families : pair of {"weibull", "genexp", "gamma", "lognormal", "loglogistic"}
        The two families. A positive statistic chooses the second.
    calibration : {"auto", "asymptotic", "simulated"}
        ``"auto"`` simulates from each fit, under the data's own censoring, unless there
        are more than 500 failures. The normal law, which is then used, holds the
        censoring times fixed. It is rough where the two fits nearly coincide, and
        understates the chance of a correct choice when the statistic is very skew. So
        with the long-tailed log-logistic it waits for 5,000 failures, and is then still
        slow to reject that family.
        Inspected and late-entry data are always simulated.
    replications, seed : int
        How many samples to draw from each fit, and from which random numbers.

    Returns
    -------
    Discrimination

    Raises
    ------
    DataError
        If either family has no estimate.

    References
    ----------
    Gupta and Kundu (2003), for the default pair and complete samples.

    Examples
    --------
    >>> from lifelib import datasets
    >>> discriminate(datasets.load("ball-bearings"), calibration="asymptotic")
    Choice between weibull and genexp
      choice              genexp (T = 0.7124)
      if weibull is true  chosen with probability 0.75; p-value 0.1
      if genexp is true   chosen with probability 0.75; p-value 0.42
      verdict             the data speak against neither at the 5% level
      K-S distance        0.0476 between the fits
      reference           normal law, with limits by quadrature
      censoring           complete
    """
    first, second = families = pair(families)
    run = Calibration(calibration, replications, seed)
    data = one_sample(data)
    require_spread(named(data))
    if run.kind == "asymptotic":
        require_scheme(named(data), SCHEMES, "the normal law", ["calibration='auto'"])
    fits = {name: Regression(FAMILIES[name], [data]) for name in families}
    laws, loglik = {}, {}
    for name, fit in fits.items():
        laws[name], loglik[name] = _fitted(fit, next(iter(named(data))))
    skew = any(fit.family.long_tailed for fit in fits.values())
    most = budgets.MOST_FAILURES if skew else budgets.LARGE_FOR_CHOICE
    few = data.r <= most or not data.right_censored
    simulate = run.kind == "simulated" or (run.kind == "auto" and few)
    replications = run.affordable(4 * fits[first].experiment.rows) if simulate else 0

    rough, rough_p, sizes = {}, {}, []
    chance: dict[str, float] = {}
    pvalue: dict[str, float] = {}
    for name, rival in (families, (second, first)):
        lead = loglik[name] - loglik[rival]
        if simulate:
            leads = _simulated_leads(fits[name], fits[rival], replications, run.seed)
            chance[name] = float((leads > 0).mean())
            pvalue[name] = simulated_pvalue(-leads, -lead)
            sizes.append(leads.size)
        mean, sd = (
            _moments(laws[name], rival, _time_limits(data))
            if data.right_censored
            else (leads.mean(), leads.std())
        )
        rough[name], rough_p[name] = 0.5, 1.0  # if the law belongs to both families
        if mean and sd:
            scores = mean / sd, (lead - mean) / sd
            rough[name], rough_p[name] = special.ndtr(scores).tolist()
    reference = "normal law, with limits by quadrature"
    if simulate:
        # Between two location-scale families the statistic depends on no parameter.
        exact = all(fit.one_law and fit.experiment.fixed for fit in fits.values())
        reference = simulation_name(min(sizes), replications, exact)
    return Discrimination(
        families,
        loglik[second] - loglik[first],
        laws,
        loglik,
        chance or rough,
        pvalue or rough_p,
        rough,
        rough_p,
        float(distance(*laws.values())[0]),
        reference,
        data.scheme,
        min(sizes, default=0),
    )
