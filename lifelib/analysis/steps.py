"""Read the data and the questions, and take the steps of an analysis in order."""

import hashlib
from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any, Literal

import pandas as pd

from lifelib.analysis import (
    cautions,
    checks,
    estimates,
    export,
    groups,
    options,
    report,
    thresholds,
)
from lifelib.analysis.findings import Findings
from lifelib.analysis.models import SPECS
from lifelib.data.lifedata import LifeData
from lifelib.data.schemes import FAILURE_SCHEMES
from lifelib.display import together
from lifelib.errors import (
    DataError,
    check_probability,
    check_time,
    choose,
    several,
    user_path,
)
from lifelib.inference.intervals.request import SIDES, Method, Side, method_label
from lifelib.reading import read
from lifelib.samples import as_lifedata
from lifelib.simulation.progress import working
from lifelib.simulation.streams import REPLICATIONS, SEED, check_simulation

Columns = str | Iterable[str] | None
Numbers = float | Iterable[float] | None


class Analysis(Findings):
    """The result of `analyze`. Printing it gives the report in words and tables.

    Attributes
    ----------
    cautions : list
        Each has a ``kind``, a ``group`` (None for all) and a ``text``. Read them first.
    groups : list
        For each group its ``label``, ``data``, ``fit`` (None if it has none), and the
        dicts ``estimates``, ``intervals``, ``across_families`` and ``customary`` by
        quantity, ``checks`` by assumption, and ``loglik`` and ``rivals`` by family. If
        the model is ``rejected``, use its ``distribution_free`` intervals, whose estimate
        is NaN beyond the data. Its ``modes`` have the same for each failure mode,
        ``together`` for the modes combined, and ``cured`` for those that `without`
        leaves. Its ``notes`` hold warnings, or the reason why it has no fit.
    tests : dict of TestResult
        The comparisons of the groups: of ``"shapes"``, then of ``"scales"`` or
        ``"means"``.
    ratios, common_shape_ratios : dict of Interval
        By pair of labels, each group's life over that of the first with a fit. In
        `ratios` each group has its own shape, wherever that can be estimated.
    pairs : dict
        Adjusted p-values by pair of labels, if three to eight scales differ.
    notes : list of str
        Remarks on the comparisons.

    Examples
    --------
    >>> from lifelib import analyze
    >>> analyze([12, 31, 45, 80, 152]).to_dict()["groups"][0]["failures"]
    5
    """

    def to_dict(self) -> dict[str, Any]:
        """Return what ``lifelib analyze --json`` prints; an infinite limit is None."""
        return export.as_dict(self)

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each estimate; ``rejected`` marks those of a rejected model.

        ``low_across`` and ``high_across`` are the limits across families.

        Examples
        --------
        >>> from lifelib import analyze
        >>> analyze([12, 31, 45, 80, 152]).to_frame()["quantity"].tolist()
        ['shape', 'scale', 'B10', 'mean life']
        """
        return export.as_frame(self)

    def __repr__(self) -> str:
        return together(report.sections(self), "\n\n").text

    def _repr_html_(self) -> str:
        return together(report.sections(self, [])).html


def _read(source: Any, covariates: list[str], reading: dict[str, Any]) -> LifeData:
    if "relations" in reading:
        raise TypeError("analyze takes relations as arrhenius=, power= or linear=")
    if not isinstance(source, str | PathLike | pd.DataFrame):
        if reading:
            raise TypeError(f"{', '.join(reading)}: only a file or DataFrame is read")
        return as_lifedata(source)
    names = [*several(reading.pop("covariates", None)), *covariates]
    return read(source, covariates=names or None, **reading)


def _source(source: Any) -> dict[str, str]:
    if not isinstance(source, str | PathLike):
        return {}
    if not (path := user_path(source)).is_file():  # a pipe can be read but once
        return {"file": path.name}
    return {"file": path.name, "sha256": hashlib.sha256(path.read_bytes()).hexdigest()}


@working("analysing")
def analyze(
    data: Any,
    model: str = "weibull",
    *,
    confidence: float = 0.95,
    replications: int | None = None,
    seed: int = SEED,
    life: Numbers = 10,
    mission: Numbers = None,
    side: Side = "both",
    shape: float | None = None,
    location: float | None = None,
    arrhenius: Columns = None,
    power: Columns = None,
    linear: Columns = None,
    at: Mapping[str, Any] | None = None,
    degrees: Literal["C", "K", "F"] | None = None,
    method: Method = "auto",
    until: float | None = None,
    age: float | None = None,
    forecast: float | None = None,
    without: Columns = None,
    **reading: Any,
) -> Analysis:
    """Analyse a life test from end to end, and check the assumptions.

    Each group and each failure mode is fitted, with calibrated intervals and with limits
    that hold across families. Where the model fails a check, or has no fit, lives are
    bounded without it, and other models are tried. Groups are tested for equal shapes,
    then for equal lives, and get the ratios of their lives. Covariates give a regression.

    Parameters
    ----------
    data : path, DataFrame, LifeData, sequence or scipy.stats.CensoredData
        A path or a DataFrame goes through `read`.
    model : str
        "weibull", "lognormal", "loglogistic", "gamma", "genexp", "exponential" or "burr".
    confidence : float
        The coverage of the intervals. Groups are tested at one less this.
    replications, seed : int
        The most samples that calibrate each result, and their random numbers. By default
        the limits are those of the single calls; a test that is not exact takes 3,000.
    life : float or list of float
        The percentages failed at the lives to report: 1 for B1. B10 is always among them.
    mission : float or list of float, optional
        Times at which to report the reliability.
    side : {"both", "lower", "upper"}
        The limits of lives and reliabilities. Without failures there are only lower ones.
    shape : float, optional
        A shape that is known.
    location : float, optional
        The exponential model's known location; 0 gives the ordinary model. It is
        estimated by default, if there are failures, right censoring and no covariates.
    arrhenius, power, linear : str or list of str, optional
        Covariates by their relation to life. The first is for a temperature.
    at : mapping, optional
        The value of every covariate in use. By default, lives are given at each level.
    degrees : {"C", "K", "F"}, optional
        The unit of that temperature. By default its header says, or else it is Celsius.
    method : {"auto", "calibrated", "Wald", "LI", "chi-square"}
        How the limits are found, as for a fit's `interval`. "Fisher" is Wald, and "LR"
        and "profile" are LI. "chi-square" needs the exponential model at location 0.
    until : float, optional
        Fit the failures up to this age only. Beyond it, no model is assumed.
    age : float, optional
        Also give the remaining life of a unit of this age; missions then begin there.
    forecast : float, optional
        Forecast how many of the survivors fail within this further time.
    without : str or list of str, optional
        Also answer as if these failure modes had been cured.
    **reading
        Keywords of `read`. The columns named above are read as covariates too.

    Returns
    -------
    Analysis

    Raises
    ------
    DataError
        If there are failures but no group can be fitted, there are more than 100 groups,
        a forecast has no survivors, or the modes that `without` leaves cannot be fitted.

    References
    ----------
    Thiagarajah (1992), chapter 9, for the order of the tests.

    Examples
    --------
    >>> from lifelib import analyze, datasets
    >>> found = analyze(datasets.load("cable-insulation"), replications=500)
    >>> round(found.groups[0].estimates["shape"], 2), list(found.tests)
    (1.72, ['shapes', 'scales'])
    """
    model, source, at = choose("model", model, SPECS), data, at or {}
    relations = {"arrhenius": arrhenius, "power": power, "linear": linear}
    columns = {kind: options.distinct(v) for kind, v in relations.items()}
    named = [name for names in (*columns.values(), at) for name in names]
    data = _read(source, named, reading)
    exact = SPECS[model].has_exact_tests and data.scheme in FAILURE_SCHEMES
    for_tests = REPLICATIONS if exact else thresholds.TEST_REPLICATIONS
    most = REPLICATIONS if replications is None else replications
    found = Analysis(
        data,
        model,
        check_probability("confidence", confidence),
        *check_simulation(most, seed),
        test_replications=replications or for_tests,
        fractions=options.fractions(life),
        missions=[check_time("mission", time) for time in options.distinct(mission)],
        side=choose("side", side, SIDES),
        method=method_label(method, options.INTERVAL_METHODS),
        source=_source(source),
    )
    options.set_until(found, until)
    options.set_model(found, shape, location)
    options.set_survivors(found, age, forecast)
    options.set_cured(found, without)
    options.set_covariates(found, columns, at, degrees)
    _take_steps(found)
    return found


def _take_steps(found: Findings) -> None:
    labels, most = found.data.group, thresholds.MOST_GROUPS
    if labels is not None and (count := len(pd.unique(labels))) > most:
        raise DataError(
            f"there are {count:,} groups, and an analysis takes at most {most}; "
            'to pool them, read the file with group="none"'
        )
    found.groups = [estimates.fit_group(found, *g) for g in found.data.split().items()]
    if found.data.r and not any(g.fit or not g.data.r for g in found.groups):
        raise DataError("; ".join(dict.fromkeys(g.notes[0] for g in found.groups)))
    for part in (part for part in found.parts if part.without and not part.fit):
        raise DataError(f"there is no answer {part.modes_in_words}: {part.notes[0]}")
    checks.screen(found)
    for part in found.parts:
        estimates.by_model(part, found)
        answers = part.mode is None and not (part.together or part.rejected)
        if answers and part.fit and found.free_shape:
            estimates.across_families(part, found)
        estimates.without_model(part, found)
    if len(found.groups) > 1 and found.data.r:
        groups.compare(found)
    cautions.raise_all(found)
