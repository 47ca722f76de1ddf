"""Fit each group, compare the groups, and set the model beside its rivals."""

from collections.abc import Callable
from functools import partial
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from lifelib import burr, exponential, families, gamma, weibull
from lifelib.analysis import export, report
from lifelib.analysis.findings import Findings, GroupFindings
from lifelib.data.lifedata import LifeData
from lifelib.data.reading import read
from lifelib.data.samples import as_lifedata
from lifelib.data.schemes import FAILURE_SCHEMES
from lifelib.discrimination import discriminate
from lifelib.discrimination.statistic import FAMILIES
from lifelib.display import attempt, together
from lifelib.errors import DataError, check_probability, choose
from lifelib.results import Interval, number
from lifelib.simulation.streams import REPLICATIONS, SEED, check_simulation

MODELS: dict[str, Callable[[LifeData], Any]] = {
    **{name: families.module(name).fit for name in families.NAMES},
    "exponential": exponential.fit,
    "burr": burr.fit,
}

_MOST_GROUPS = 100
_MOST_LISTED = 8  # covariate levels with lives of their own; groups compared in pairs
_BOOTSTRAP_REPLICATIONS = 3000  # their error is about that of the bootstrap itself
_RIVAL_REPLICATIONS = 500  # enough to say how far two models can be told apart

#: Each estimate by name, with the call that gives its interval, if it has one.
Quantities = dict[str, tuple[float, Callable[..., Interval] | None]]


class Analysis(Findings):
    """The result of `analyze`. Printing it gives the report in words and tables.

    Attributes
    ----------
    groups : list
        For each group its ``label``, ``data``, ``fit`` (None if it has none), and the
        dicts ``estimates`` and ``intervals`` by quantity, ``loglik`` and ``rivals`` by
        family. Its ``notes`` hold warnings, or the reason why it has no fit.
    tests : dict of TestResult
        The comparisons of the groups: of ``"shapes"``, then of ``"scales"`` or
        ``"means"``.
    pairs : dict
        Adjusted p-values by pair of labels, if three to eight Weibull scales differ.
    notes : list of str
        Remarks on the comparisons.

    Examples
    --------
    >>> analyze([12, 31, 45, 80, 152]).to_dict()["groups"][0]["failures"]
    5
    """

    def to_dict(self) -> dict[str, Any]:
        """Return what ``lifelib analyze --json`` prints; an infinite limit is None."""
        return export.as_dict(self)

    def __repr__(self) -> str:
        return together(report.sections(self), "\n\n").text

    def _repr_html_(self) -> str:
        return together(report.sections(self)).html


def levels(data: LifeData) -> list[dict[str, float]]:
    """Return the covariate values at which lives are reported: each level, or the mean."""
    if data.covariates is None:
        return []
    distinct = data.covariates.drop_duplicates()
    if len(distinct) <= _MOST_LISTED:
        return distinct.sort_values(list(distinct)).to_dict("records")
    means = np.average(data.covariates, axis=0, weights=data.count)
    return [dict(zip(distinct, means.tolist(), strict=True))]


def _quantities(fit: Any, model: str) -> Quantities:
    if model == "exponential":
        return {
            "location": (fit.location, None),
            "scale": (fit.scale, partial(fit.interval, "scale")),
            "B10": (fit.quantile(0.1), partial(fit.quantile_interval, 0.1)),
        }
    if model == "burr":

        def exact(confidence: float, **_: int) -> Interval:
            return burr.shape_interval(fit.data, confidence=confidence)

        return {
            "c": (fit.c, exact),
            "k": (fit.k, None),
            "B10": (fit.quantile(0.1), None),
        }
    found: Quantities = {"shape": (fit.shape, partial(fit.interval, "shape"))}
    if fit.data.covariates is None:
        found["scale"] = fit.scale, partial(fit.interval, "scale")
        found["B10"] = fit.quantile(0.1), partial(fit.quantile_interval, 0.1)
        return found
    for name, value in fit.coef.items():
        label = name if name == "intercept" else f"coefficient of {name}"
        found[label] = value, partial(fit.interval, name)
    for at in levels(fit.data):
        where = ", ".join(f"{name} = {value:.10g}" for name, value in at.items())
        b10 = fit.quantile(0.1, at=at), partial(fit.quantile_interval, 0.1, at=at)
        found[f"B10 at {where}"] = b10
    return found


def _fit(group: GroupFindings, found: Findings) -> None:
    fit = attempt(partial(MODELS[found.model], group.data), group.notes)
    quantities = fit and attempt(partial(_quantities, fit, found.model), group.notes)
    if not fit or not quantities:
        if not group.data.r and (age := group.data.time.min()):
            least = (1 - found.confidence) ** (1 / group.data.n)
            group.notes[0] += (
                f". Whatever the model, at least {np.floor(1000 * least) / 10:g}% of such "
                f"units outlive {number(age)}, with {100 * found.confidence:g}% confidence"
            )
        return
    group.fit, group.loglik[found.model] = fit, fit.loglik
    run: dict[str, Any] = {"replications": found.replications, "seed": found.seed}
    for name, (estimate, compute) in quantities.items():
        group.estimates[name] = float(estimate)
        if compute and (
            interval := attempt(
                partial(compute, confidence=found.confidence, **run), group.notes
            )
        ):
            group.intervals[name] = interval


def _weigh_rivals(group: GroupFindings, found: Findings) -> None:
    run: dict[str, Any] = {
        "replications": min(found.replications, _RIVAL_REPLICATIONS),
        "seed": found.seed,
    }
    for rival in (name for name in FAMILIES if name != found.model):
        notes: list[str] = []
        if found.model in FAMILIES:
            compare = partial(discriminate, group.data, (found.model, rival), **run)
            if choice := attempt(compare, notes):
                group.rivals[rival], group.loglik[rival] = choice, choice.loglik[rival]
        elif fit := attempt(partial(MODELS[rival], group.data), notes):
            group.loglik[rival] = fit.loglik
        group.notes += [
            f"in the comparison with other models, {note}" for note in notes
        ]


def _compare(found: Findings) -> None:
    least = 2 if found.model == "exponential" else 1
    usable = {g.label: bool(g.fit and g.data.r >= least) for g in found.groups}
    fitted = [group for group in found.groups if usable[group.label]]
    if found.model not in ("weibull", "gamma", "exponential"):
        found.notes.append(
            "groups are compared under the Weibull, gamma and exponential models only"
        )
        return
    if found.data.covariates is not None:
        found.notes.append(
            "with covariates each group has its own regression, and none are compared"
        )
        return
    if left_out := [str(label) for label in usable if not usable[label]]:
        found.notes.append(
            f"the comparisons leave out {', '.join(left_out)}, for want of failures; "
            "a group with few or none may well be the longest-lived"
        )
    if len(fitted) < 2:
        return
    run: dict[str, Any] = {"replications": found.replications, "seed": found.seed}
    data = found.data.select([group.label for group in fitted])

    def test(name: str, function: Callable[..., Any], **options: Any) -> bool:
        """Run a test, and tell whether it finds a difference."""
        if result := attempt(partial(function, data, **options, **run), found.notes):
            found.tests[name] = result
        return bool(result and found.rejects(result.pvalue))

    if found.model == "exponential":
        test("scales", exponential.equal_scales)
    elif found.model == "gamma":
        if test("shapes", gamma.equal_shapes):
            test("means", gamma.equal_means)
        else:
            test("scales", gamma.equal_scales)
    else:
        # The marginal likelihood needs two failures in each group.
        method = "ML" if min(group.data.r for group in fitted) > 1 else "LRb"
        common = not test("shapes", weibull.equal_shapes, method=method)
        differ = test("scales", weibull.equal_scales, common_shape=common)
        if differ and 2 < len(fitted) <= _MOST_LISTED:
            compare = partial(weibull.pairwise_scales, data, common_shape=common, **run)
            if pairs := attempt(compare, found.notes):
                found.pairs = dict(pairs.adjusted)


def analyze(
    data: Any,
    model: str = "weibull",
    *,
    confidence: float = 0.95,
    replications: int | None = None,
    seed: int = SEED,
) -> Analysis:
    """Analyse a life test from end to end.

    Each group is fitted, with calibrated intervals, and set beside the other families.
    Groups are tested for equal shapes, and then for equal scales by the test that suits
    the outcome. Covariates give a regression. A group that cannot be fitted is reported,
    and the rest are still analysed.

    Parameters
    ----------
    data : path, DataFrame, LifeData, sequence or scipy.stats.CensoredData
        A path or a DataFrame goes through `read`; call that first to give it options.
    model : {"weibull", "exponential", "gamma", "lognormal", "genexp", "burr"}
        The family to fit.
    confidence : float
        The coverage of the intervals. Tests are judged at one less this.
    replications, seed : int
        How many samples calibrate each result, and from which random numbers. By
        default 20,000 where the result is exact, and 3,000 for a dearer bootstrap.

    Returns
    -------
    Analysis

    Raises
    ------
    DataError
        If no group can be fitted, or there are more than 100 groups.

    References
    ----------
    Thiagarajah (1992), chapter 9, for the order of the tests.

    Examples
    --------
    >>> from lifelib import datasets
    >>> found = analyze(datasets.load("cable-insulation"))
    >>> round(found.groups[0].estimates["shape"], 2), list(found.tests)
    (1.72, ['shapes', 'scales'])
    """
    data = (
        read(data)
        if isinstance(data, str | PathLike | pd.DataFrame)
        else as_lifedata(data)
    )
    model = choose("model", model, MODELS)
    if replications is None:
        exact = model in ("weibull", "exponential") and data.scheme in FAILURE_SCHEMES
        replications = REPLICATIONS if exact else _BOOTSTRAP_REPLICATIONS
    found = Analysis(
        data,
        model,
        check_probability("confidence", confidence),
        *check_simulation(replications, seed),
    )
    if data.group is not None and (count := len(pd.unique(data.group))) > _MOST_GROUPS:
        raise DataError(
            f"there are {count:,} groups, and an analysis takes at most {_MOST_GROUPS}; "
            'to pool them, read the file with group="none"'
        )
    found.groups = [GroupFindings(*pair) for pair in data.split().items()]
    for group in found.groups:
        _fit(group, found)
        if group.fit and data.covariates is None:
            _weigh_rivals(group, found)
    if not any(group.fit for group in found.groups):
        raise DataError(
            "; ".join(dict.fromkeys(group.notes[0] for group in found.groups))
        )
    if len(found.groups) > 1:
        _compare(found)
    return found
