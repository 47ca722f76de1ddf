"""An analysis as strict JSON data."""

import math
from dataclasses import asdict
from typing import Any

from lifelib.analysis.findings import Findings, GroupFindings
from lifelib.data.lifedata import LifeData

#: Within a version, keys are only ever added.
FORMAT_VERSION = 1


def _strict(value: Any) -> Any:
    """Put None for infinity, which JSON lacks."""
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and math.isinf(value) else value


def _sizes(data: LifeData) -> dict[str, Any]:
    return {"units": data.n, "failures": data.r, "scheme": data.scheme}


def _estimate(group: GroupFindings, name: str) -> dict[str, Any]:
    interval = group.intervals.get(name)
    fields = ("low", "high", "method", "reference")
    limits = interval and {field: getattr(interval, field) for field in fields}
    return {"estimate": group.estimates[name], "interval": limits}


def _group(group: GroupFindings) -> dict[str, Any]:
    return {
        "label": None if group.label is None else str(group.label),
        **_sizes(group.data),
        "fitted": group.fit is not None,
        "estimates": {name: _estimate(group, name) for name in group.estimates},
        "loglik": group.loglik,
        "rivals": {
            name: {
                "choice": choice.choice,
                "correct_selection": choice.correct_selection,
                "pvalue": choice.pvalue,
                "reference": choice.reference,
            }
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
            "model": found.model,
            "confidence": found.confidence,
            "replications": found.replications,
            "seed": found.seed,
            "data": {
                **_sizes(data),
                "time_unit": data.unit,
                "covariates": [] if data.covariates is None else list(data.covariates),
                "reading": list(data.reading),
            },
            "groups": [_group(group) for group in found.groups],
            "tests": {name: asdict(test) for name, test in found.tests.items()},
            "pairs": [
                {"groups": list(pair), "adjusted_pvalue": pvalue}
                for pair, pvalue in found.pairs.items()
            ],
            "notes": found.notes,
        }
    )
