"""What could make the answer wrong, and what to do about it."""

from collections.abc import Iterator

from lifelib.analysis import checks, remedies, thresholds
from lifelib.analysis.findings import Caution, Findings, GroupFindings
from lifelib.analysis.formatting import amount, p_value, sentence
from lifelib.analysis.keys import MTBF, CautionKind, Kind
from lifelib.analysis.models import SPECS
from lifelib.inference.fits.protocol import Role
from lifelib.reading.headers import condition
from lifelib.results import listed

Remarks = Iterator[tuple[CautionKind, str]]  #: the kind of each caution, and its text

_USUAL_FLAGS = {"temperature": "--arrhenius", "voltage": "--power"}


def _columns(found: Findings) -> Remarks:
    for column in found.pooled_conditions:
        flag = _USUAL_FLAGS.get(str(column.condition), "--covariates")
        text = (
            f'Units with different values of "{column.header}" are pooled, so the results '
            f'hold for none of them. Model its effect with {flag} "{column.header}", or '
            f'part them with --group "{column.header}".'
        )
        yield CautionKind.POOLED, text
    for header in (name for name in found.stresses if name not in found.relations):
        if flag := _USUAL_FLAGS.get(str(condition(header)), ""):
            text = (
                f'The log of life is taken as linear in "{header}", which is seldom so '
                f'over a wide range. The usual relation is {flag} "{header}"; '
                f'--linear "{header}" keeps this one.'
            )
            yield CautionKind.POOLED, text


def _rejection(part: GroupFindings, found: Findings) -> tuple[CautionKind, str]:
    """Return the kind of a rejection, and why and by how much the model fails."""
    failed = {name: p_value(part.checks[name]) for name in checks.failed(part, found)}
    kind = CautionKind.FIT
    if "shapes" in failed:  # the other checks take one shape for granted
        kind = CautionKind.SHAPE
        fault = (
            f"the shape differs between the levels of the test ({failed['shapes']}), so "
            "units may fail in different ways, and no life is promised from one model"
        )
    elif "relation" in failed:
        fault = (
            "the lives at the levels of the test do not follow the relation "
            f"({failed['relation']}), so no life is promised from it"
        )
    else:
        why = failed.get("fit") or f"the {SPECS[part.better[0]].words} fits far better"
        fault = (
            f"{found.model_name} does not fit ({why}), so no life is promised from it"
        )
    return kind, f"{sentence(fault)} {remedies.misfit(part, found)}"


def _extrapolations(part: GroupFindings, found: Findings) -> Remarks:
    data, use = part.data, found.at or {}
    outside = False
    for name in (name for name in use if name in found.stresses):
        least, most = data.covariates[name][data.failed].agg(["min", "max"])  # type: ignore[index]
        if not least <= use[name] <= most:
            text = (
                f"{name} = {use[name]:g} lies outside the range in which units failed, "
                f"{least:g} to {most:g}. The limits assume that the relation and the way "
                "of failing hold out there, which these data cannot show. Confirm that "
                "with a test nearer to it."
            )
            outside = True
            yield CautionKind.EXTRAPOLATION, text
    longest, beyond = data.time.max(), []
    for query in filter(part.stands, part.queries):
        life = query.kind == Kind.QUANTILE and query.value in found.fractions and data.r
        too_early = life and query.value * data.n < 0.5
        asked = life or query.kind in (Kind.SURVIVAL, Kind.FORECAST)
        age = query.age(part.estimates[query.name])
        if query.kind == Kind.FORECAST:  # its horizon begins at each survivor's own age
            age += data.time[~data.failed].max()
        if too_early or (asked and age > longest):
            beyond.append(query.name)
    if beyond and not outside:
        text = (
            f"The answer for {listed(beyond)} lies outside what these data can show "
            f"({data.n:,} units; the longest time is {amount(longest, found)}). It rests "
            "on the model, and no check can find a wrong one out there. If it matters, "
            "test more units, or for longer."
        )
        yield CautionKind.EXTRAPOLATION, text


def _limits_of_the_data(group: GroupFindings, found: Findings) -> Remarks:
    data = group.data
    if group.rounded:
        step = f"{checks.time_step(data):.6g}"
        text = (
            f"The failure times are tied or lie on a grid of {step}, coarse enough to "
            "move the answer, so nothing is said of wear-out. If inspections found the "
            f"failures, give --inspected {step} if they were always that far apart, or "
            f"else --low and --high. If the times were rounded, give --rounded {step}."
        )
        yield CautionKind.TIES, text
    if any(interval.note for interval in group.leading.intervals.values()):
        text = (
            "The test ended soon after its last failure, so the data do not show whether "
            "that failure or the clock stopped it. The limits allow for both. State the "
            "plan with --scheme failure or --scheme time, which may narrow them."
        )
        yield CautionKind.STOP, text
    if found.free_shape and data.r < thresholds.FEWEST_FOR_SHAPE:
        count = {0: "A test without failures", 1: "One failure"}.get(data.r)
        text = (
            f"{count or f'{data.r} failures'} cannot settle a shape. If experience with "
            "this way of failing gives one, assume it with --shape, and try values across "
            "its plausible range."
        )
        yield CautionKind.FEW_FAILURES, text
    if group.together:
        text = (
            f"Each of the {len(data.by_mode())} failure modes has a fit of its own, and "
            "the answer combines them. That assumes that they act independently, which "
            "such data cannot show."
        )
        if not found.without:
            text += " To see what curing one would gain, give --without MODE."
        yield CautionKind.MODES, text
    elif group.modes:
        text = (
            f"{len(data.by_mode())} failure modes are pooled, and one curve may suit none "
            f"of them. {listed([str(part.mode) for part in group.modes])} are also fitted "
            "alone, each as if the others had been cured; --event MODE gives one a full "
            "analysis."
        )
        yield CautionKind.MODES, text
    if MTBF.name in group.estimates and group.fit:
        (location,), (scale,) = map(group.parameters, (Role.LOCATION, Role.SCALE))
        text = (
            "The location was estimated: no unit is supposed to fail before "
            f"{amount(location.value, found)}, so the scale, "
            f"{amount(scale.value, found)}, is not the MTBF. The ordinary MTBF is "
            f"{amount(group.estimates[MTBF.name], found)}. For a failure rate that is "
            "constant from new, give --location 0."
        )
        yield CautionKind.LOCATION, text


def raise_all(found: Findings) -> None:
    """Put the cautions on the fits before those that other steps have raised."""
    cautions = [Caution(kind, None, text) for kind, text in _columns(found)]
    for group in found.groups:
        # Where the modes answer, their pooled fit is not relied on.
        for part in group.modes if group.together else (group, *group.modes):
            if part.rejected:
                kind, text = _rejection(part, found)
                mode = "" if part.mode is None else f"Mode {part.mode}: "
                cautions.append(Caution(kind, group.label, mode + text))
    if any(part.rejected for part in found.leading):
        cautions.append(Caution(CautionKind.NEXT_STEP, None, remedies.next_step(found)))
    for group in found.groups:
        remarks = list(_limits_of_the_data(group, found))
        if group.leading.fit and not group.leading.rejected:
            remarks += _extrapolations(group.leading, found)
        cautions += [Caution(kind, group.label, text) for kind, text in remarks]
    if (found.tests or found.ratios) and found.rejected:
        text = (
            "The ratios of the groups' lives assume the rejected model, and so does any "
            "p-value that is not by permutation. They can show a difference that is not "
            "there far more often than they say."
        )
        cautions.append(Caution(CautionKind.FIT, None, text))
    found.cautions[:0] = cautions
