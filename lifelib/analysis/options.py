"""Check the options of an analysis against each other and against the data."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from lifelib import families
from lifelib.analysis import thresholds
from lifelib.analysis.findings import Caution, Findings
from lifelib.analysis.formatting import sentence
from lifelib.analysis.keys import CautionKind
from lifelib.data.requirements import is_plain
from lifelib.errors import (
    DataError,
    attempt,
    check_positive,
    check_time,
    choose,
    several,
)
from lifelib.inference.covariates import Covariates
from lifelib.reading import headers

INTERVAL_METHODS = ("auto", "calibrated", "Wald", "LI", "chi-square")

_ARRHENIUS = {"C": "arrhenius", "K": "arrhenius-kelvin", "F": "arrhenius-fahrenheit"}


def distinct(values: Any) -> list[Any]:
    """Return the values of an option that may be repeated, each once."""
    return list(dict.fromkeys(several(values)))


def fractions(life: Any) -> list[float]:
    """Return the fractions failed that some percentages stand for."""
    percents = [check_positive("life", percent) for percent in distinct(life) or [10]]
    if max(percents) >= 100:
        raise ValueError(f"life must be a percentage below 100, not {max(percents):g}")
    return [percent / 100 for percent in percents]


def set_until(found: Findings, until: float | None) -> None:
    """Cut the data short, if anything outlives `until`."""
    if until is None:
        return
    notes: list[str] = []
    if not (cut := attempt(partial(found.data.until, until), notes)):
        raise DataError(notes[0])
    found.cautions += [
        Caution(CautionKind.UNTIL, None, sentence(note)) for note in notes
    ]
    if cut is not found.data:
        found.uncut, found.data, found.until = found.data, cut, float(cut.time.max())


def set_model(found: Findings, shape: float | None, location: float | None) -> None:
    """Check what is known of the model, and that it has the method of limits."""
    data, spec = found.data, found.spec
    if shape is not None and not spec.family:
        raise ValueError(f"the {found.model} model takes no known shape")
    if location is not None and not spec.has_location:
        raise ValueError("only the exponential model takes a location")
    if location is not None:
        check_time("location", location)
    found.shape = None if shape is None else check_positive("shape", shape)
    found.location = location
    if spec.has_location and location is None and not (data.r and is_plain(data)):
        found.location = 0.0
    if found.method == "chi-square" and (found.location is None or not is_plain(data)):
        raise ValueError(
            "chi-square limits are for the MTBF of units with exact times and no "
            "covariates; give --model exponential --location 0 with such data"
        )
    if found.method != "auto":
        _require_scale_family(found, "a method of limits")


def _require_scale_family(found: Findings, what: str) -> None:
    if not found.spec.has_scale:
        raise ValueError(f"{what} needs another model than {found.model}")
    if found.free_location:
        raise ValueError(f"{what} needs a known location; give --location 0")


def set_survivors(found: Findings, age: float | None, forecast: float | None) -> None:
    """Check what is asked about units that have survived."""
    if age is not None:
        found.age = check_positive("age", age)
        _require_scale_family(found, "a remaining life")
    if forecast is not None:
        found.forecast = check_positive("forecast", forecast)
        _require_scale_family(found, "a forecast")
        if found.until:
            raise ValueError("a forecast lies beyond --until, where no model is fitted")
        if found.data.r == found.data.n:
            raise DataError(
                "every unit has failed, so there are no survivors to forecast"
            )


def set_cured(found: Findings, without: Any) -> None:
    """Find the failure modes that `without` names."""
    if not (names := distinct(without)):
        return
    modes = {str(mode): mode for mode in found.data.by_mode()}
    if len(modes) < 2:
        raise DataError('no two failure modes are labelled; name them with mode="..."')
    if not found.spec.family:
        raise ValueError(f"modes are combined under {', '.join(families.NAMES)} only")
    found.without = tuple(modes[choose("mode", str(name), modes)] for name in names)


def _arrhenius(found: Findings, name: str, degrees: str | None) -> str:
    """Return a temperature's relation, in the degrees given or named by its header."""
    if degrees is None:
        degrees = headers.degrees(name)
    values = found.values_of(name)
    is_unstated = degrees is None and name in found.stresses
    if is_unstated and values.min() >= thresholds.LIKE_KELVIN:
        text = (
            f'Is "{name}" in kelvin? It runs from {values.min():g} to {values.max():g}, '
            "and was taken as degrees Celsius. If that is wrong, so are the activation "
            "energy and the lives in use. Say which with --degrees K, F or C."
        )
        found.cautions.append(Caution(CautionKind.DEGREES, None, text))
    return _ARRHENIUS[choose("degrees", degrees or "C", _ARRHENIUS)]


def set_covariates(
    found: Findings,
    relations: Mapping[str, list[str]],
    at: Mapping[str, Any],
    degrees: str | None,
) -> None:
    """Check the relations and the conditions of use against the data's covariates."""
    if degrees is not None and not relations["arrhenius"]:
        raise ValueError("degrees are those of a temperature; name it with --arrhenius")
    if (table := found.data.covariates) is None:
        if at or any(relations.values()):
            raise ValueError("a relation or `at` needs data that have covariates")
        return
    if not found.spec.has_scale:
        raise DataError(
            f"the {found.model} model takes no covariates; choose another model"
        )
    for kind, names in relations.items():
        for name in (choose("covariate", name, table) for name in names):
            relation = _arrhenius(found, name, degrees) if kind == "arrhenius" else kind
            if found.relations.setdefault(name, relation) != relation:
                raise ValueError(f"{name} can have only one relation")
    coding = Covariates(table, found.relations)
    if given := {choose("covariate", name, table): v for name, v in at.items()}:
        if missing := [name for name in table if name not in given]:
            raise ValueError(f"`at` needs a value for {', '.join(missing)} too")
        found.at = {name: str(given[name]) for name in table}
        for name in found.stresses:
            with suppress(TypeError, ValueError):  # `point` refuses it by name
                found.at[name] = float(given[name])
        coding.point(found.at)
