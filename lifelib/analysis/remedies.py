"""After a rejection: how large the misfit is, and which next step is seen to work."""

import shlex
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from lifelib import families
from lifelib.analysis import checks, estimates, thresholds
from lifelib.analysis.findings import Findings, GroupFindings
from lifelib.analysis.formatting import amount, percent
from lifelib.data.nonparametric import estimate
from lifelib.data.requirements import is_plain
from lifelib.errors import attempt
from lifelib.inference.fits.strata import strata, typical
from lifelib.simulation.progress import working

#: What to tell the user, and how it changes the findings' options or data.
Step = tuple[str, dict[str, Any]]

_EARLY_SHARES = (0.75, 0.5, 0.25)  # of the failures, that a trial of ``until`` keeps


def misfit(part: GroupFindings, found: Findings) -> str:
    """Say where the fit lies farthest from the share that was seen to fail."""
    assert part.fit is not None  # only a fit can be rejected
    gaps = []
    for title, data, at in (stratum for stratum in strata(part.fit) if stratum[1].r):
        times, seen = estimate(data)
        times, seen = np.append(times, data.time.max()), np.append(seen, seen[-1])
        fitted = part.fit.survival(times, **at)
        i = np.abs(seen - fitted).argmax()
        gaps.append((abs(seen[i] - fitted[i]), times[i], seen[i], fitted[i], title))
    _, time, seen, fitted, title = max(gaps)
    return (
        f"At worst, {percent(1 - seen)} had failed by {amount(time, found)}"
        f"{f' ({title})' if title else ''}, where the model has {percent(1 - fitted)}."
    )


def _other_models(found: Findings) -> Iterator[Step]:
    """Yield the other families, the likeliest first, and then the other relations."""

    def loglik(name: str) -> float:
        return sum(group.loglik.get(name, 0) for group in found.groups)

    assumed = {"--shape": found.shape, "--location": found.location}
    dropped = [flag for flag, value in assumed.items() if value is not None]
    # On other data the rest take too long.
    quick = families.NAMES if is_plain(found.data) else thresholds.NEIGHBOURS
    for name in sorted(quick, key=lambda name: -loglik(name)):
        if name != found.model or found.shape:
            flags = " and no ".join([f"--model {name}", *dropped])
            yield flags, {"model": name, "shape": None, "location": None}
    for name in found.stresses:
        was = found.relations.get(name)
        positive = found.values_of(name).min() > 0
        for relation in ("power", "linear") if positive else ("linear",):
            if relation != (was or "linear"):
                instead = f" in place of --{was.partition('-')[0]}" if was else ""
                changes = {"relations": found.relations | {name: relation}}
                yield f"--{relation} {shlex.quote(name)}{instead}", changes


def _fewer_levels(found: Findings) -> Iterator[Step]:
    """Yield the data without the harshest level of each stress, or the harshest two."""
    data, fit = found.data, next(group.fit for group in found.groups if group.fit)
    for name in found.stresses:
        values = found.values_of(name).to_numpy()
        levels = np.unique(values).tolist()
        least, most = (
            fit.quantile(0.5, at=typical(fit.data) | {name: level})
            for level in (levels[0], levels[-1])
        )
        sign, levels = ("<", levels[::-1]) if most < least else (">", levels)
        for level in levels[:-2][:2]:
            kept = values < level if sign == "<" else values > level
            condition = shlex.quote(f"{name}{sign}{level!r}".removesuffix(".0"))
            text = f"--where {condition}, which leaves out the harshest units"
            yield text, {"data": data._subset(kept)}


def _round_between(low: float, high: float) -> float:
    """Return a number with few digits, from `low` up to just short of `high`."""
    rounded = (float(f"{(low + high) / 2:.{digits}g}") for digits in range(1, 13))
    return next((value for value in rounded if low <= value < high), low)


def _early_failures(found: Findings) -> Iterator[Step]:
    """Yield the data cut short, so that less and less of the failures is left."""
    data = found.data
    times, place = np.unique(data.time[data.failed], return_inverse=True)
    shares = np.bincount(place, data.count[data.failed]).cumsum() / data.r
    for last in dict.fromkeys(shares.searchsorted(_EARLY_SHARES, "right") - 1):
        until = times[last]  # an inspection, at which the data can end
        if data.scheme != "interval":
            until = _round_between(until, times[last + 1])
        if last >= 0 and (cut := attempt(partial(data.until, until), [])):
            yield f"--until {until:.12g}, which fits the early failures", {"data": cut}


def _passes(found: Findings, changes: dict[str, Any]) -> bool:
    """Tell whether each rejected group would then have a fit that passes its checks."""
    trial = replace(found, **changes)
    trial.groups = [estimates.fit_group(trial, *g) for g in trial.data.split().items()]
    rejected = {part.label for part in found.leading if part.rejected}
    fewest = thresholds.FEWEST_FOR_SHAPE if "data" in changes else 1
    if not rejected <= {g.label for g in trial.groups if g.fit and g.data.r >= fewest}:
        return False
    checks.screen(trial, stop_early=True)
    return not any(part.rejected for part in trial.leading)


@working("trying other models")
def next_step(found: Findings) -> str:
    """Name the first other model, and the first cut of the data, that pass the checks."""
    cuts = [*_fewer_levels(found), *_early_failures(found)]
    model, cut = (
        next((flags for flags, changes in steps if _passes(found, changes)), None)
        for steps in (_other_models(found), cuts)
    )
    advice = f"The checks pass with {'; or with '.join(filter(None, [model, cut]))}."
    if not (model or cut):
        advice = "No other --model that was tried passes the checks, nor any --until."
    if model or found.data.covariates is not None:
        return advice
    return (
        f"{advice} A mixed batch, a defective fraction or a second failure mode would look "
        "like this, and lifelib fits no mixtures. If you can tell such units apart, label "
        "them in a column for --group or --mode."
    )
