"""An analysis as strict JSON data, and as a table."""

import math
import sys
from dataclasses import asdict
from typing import Any

import pandas as pd

from lifelib.analysis import sentences
from lifelib.analysis.findings import Findings, GroupFindings, Pair
from lifelib.data.lifedata import LifeData
from lifelib.results import Interval

#: Within a version, keys are only ever added.
FORMAT_VERSION = 1

_OPTIONS = ["model", "confidence", "replications", "seed", "shape", "location"]
_OPTIONS += ["relations", "at", "method", "age", "forecast", "until", "source"]
_OF_A_RIVAL = ["choice", "correct_selection", "pvalue", "reference"]


def _strict(value: Any) -> Any:
    """Put None for infinity and NaN, which JSON lacks, and 0 for what underflows."""
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if not isinstance(value, float):
        return value
    if abs(value) <= sys.float_info.min:
        return 0.0
    return value if math.isfinite(value) else None


def _sizes(data: LifeData) -> dict[str, Any]:
    return {"units": data.n, "failures": data.r, "scheme": data.scheme}


def _text(label: Any) -> str | None:
    return None if label is None else str(label)


def _estimate(value: float, interval: Interval | None) -> dict[str, Any]:
    fields = ("low", "high", "method", "reference", "side", "simulation_error")
    limits = interval and {field: getattr(interval, field) for field in fields}
    return {"estimate": value, "interval": limits}


def _intervals(intervals: dict[str, Interval]) -> dict[str, Any]:
    return {name: _estimate(i.estimate, i) for name, i in intervals.items()}


def _ratios(ratios: dict[Pair, Interval]) -> list[dict[str, Any]]:
    return [
        {"groups": list(pair), "quantity": ratio.quantity}
        | _estimate(ratio.estimate, ratio)
        for pair, ratio in ratios.items()
    ]


def _group(group: GroupFindings) -> dict[str, Any]:
    return {
        "label": _text(group.label),
        **_sizes(group.data),
        "fitted": group.fit is not None,
        "estimates": {
            name: _estimate(value, group.intervals.get(name))
            for name, value in group.estimates.items()
        },
        "checks": {name: asdict(test) for name, test in group.checks.items()},
        "rejected": group.rejected,
        "distribution_free": _intervals(group.distribution_free),
        "across_families": _intervals(group.across_families),
        "customary": _intervals(group.customary),
        "modes_together": group.together and _group(group.together),
        "modes_cured": group.cured and _group(group.cured),
        "modes": [{"mode": str(part.mode)} | _group(part) for part in group.modes],
        "loglik": group.loglik,
        "rivals": {
            name: {key: getattr(choice, key) for key in _OF_A_RIVAL}
            for name, choice in group.rivals.items()
        },
        "notes": list(dict.fromkeys(group.notes)),
    }


def as_dict(found: Findings) -> dict[str, Any]:
    """Return the findings in types that JSON has."""
    data = found.data
    return _strict(
        {
            "format": "lifelib-analysis",
            "format_version": FORMAT_VERSION,
            **{name: getattr(found, name) for name in _OPTIONS},
            "without": [str(mode) for mode in found.without],
            "answer": sentences.answer(found),
            "cautions": [
                {"kind": kind.value, "group": _text(group), "text": text}
                for kind, group, text in found.cautions
            ],
            "data": {
                **_sizes(data),
                "time_unit": data.unit,
                "covariates": [] if data.covariates is None else list(data.covariates),
                "reading": list(data.reading),
                "left_out": [part._asdict() for part in data.provenance.left_out],
            },
            "groups": [_group(group) for group in found.groups],
            "tests": {name: asdict(test) for name, test in found.tests.items()},
            "pairs": [
                {"groups": list(pair), "adjusted_pvalue": pvalue}
                for pair, pvalue in found.pairs.items()
            ],
            "ratios": _ratios(found.ratios),
            "common_shape_ratios": _ratios(found.common_shape_ratios),
            "notes": found.notes,
        }
    )


def as_frame(found: Findings) -> pd.DataFrame:
    """Return a row for each estimate of each group and mode, and for each ratio."""
    rows: list[tuple] = []

    def add(
        names: tuple, value: float, own: Any, doubt: bool, hull: Any = None
    ) -> None:
        limits, wider = (interval or (math.nan, math.nan) for interval in (own, hull))
        rows.append((*names, value, *limits, own and own.method, doubt, *wider))

    for part in found.parts:
        where = part.label, part.modes_in_words or part.mode
        for name, value in part.estimates.items():
            own, hull = part.intervals.get(name), part.across_families.get(name)
            add((*where, name), value, own, part.rejected, hull)
        for name, free in part.distribution_free.items():
            add((*where, name), free.estimate, free, False)
    for (label, base), ratio in found.ratios.items():
        add((label, None, f"life over {base}"), ratio.estimate, ratio, found.rejected)
    columns = ["group", "mode", "quantity", "estimate", "low", "high", "method"]
    columns += ["rejected", "low_across", "high_across"]
    return pd.DataFrame(rows, columns=columns)
