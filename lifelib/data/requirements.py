"""Check that samples have what a method needs, and name the sample that does not."""

from collections.abc import Iterable, Mapping, Sequence

from lifelib.data import schemes
from lifelib.data.lifedata import LifeData
from lifelib.errors import DataError

#: Samples by the name that an error calls them: "group B", "sample 2", "the sample".
Groups = Mapping[str, LifeData]


def on_test(data: LifeData) -> LifeData:
    """Leave out the units that were withdrawn as they entered, and so never ran."""
    ran = data.failed | (data.time > data.entry)
    if not ran.any():
        raise DataError("no unit was on test for any time")
    return data if ran.all() else data._subset(ran)


def named(data: LifeData) -> Groups:
    """Return one sample under the name that errors should call it."""
    return {"the sample" if data.group is None else f"group {data.group[0]}": data}


def scheme_of(groups: Groups) -> str:
    """Name the censoring scheme that covers all groups."""
    return schemes.combined(data.scheme for data in groups.values())


def require_failures(groups: Groups, least: int = 1, advice: str = "") -> None:
    """Refuse a group with fewer than `least` failures."""
    for name, data in groups.items():
        if data.r == 0:
            raise DataError(
                f"{name} has no failures, so nothing can be estimated{advice}"
            )
        if data.r < least:
            raise DataError(
                f"{name} has only {data.r} {'failure' if data.r == 1 else 'failures'}, "
                f"and this method needs at least {least}"
            )


def require_positive(groups: Groups) -> None:
    """Refuse a failure at time 0, where a density with a shape is 0 or infinite."""
    for data in groups.values():
        if (at_zero := data.rows[data.failed & (data.time == 0)]).size:
            column = data.provenance.time_column
            advice = (
                f'; to leave out the units dead on arrival, give where="{column}>0"'
            )
            raise DataError(
                f"the failure in row {at_zero[0]} is at time 0; this model needs "
                f"positive failure times{advice if column else ''}"
            )


def has_spread(data: LifeData) -> bool:
    """Tell whether some unit failed before another was last seen working."""
    return bool(data.high.min() < data.low.max())


def is_plain(data: LifeData) -> bool:
    """Tell whether data are right-censored and have no covariates, as the sources' are."""
    return data.right_censored and data.covariates is None


def require_spread(groups: Groups, advice: str = "") -> None:
    """Refuse a group whose likelihood has no maximum in its shape."""
    require_failures(groups, advice=advice)
    require_positive(groups)
    for name, data in groups.items():
        if has_spread(data):
            continue
        if data.scheme == "interval":
            raise DataError(
                f"every failure of {name} may have come at one time, "
                f"{data.high.min():g}, and no unit was seen working later, so no "
                "estimate of the shape exists; inspect more often, or assume a shape"
            )
        raise DataError(
            f"every failure of {name} is at its largest time, so the likelihood "
            f"grows without limit in the shape and no finite estimate exists{advice}"
        )


def require_right_censored(data: LifeData) -> None:
    """Keep inspections and late entry from a method derived for right censoring."""
    if not data.right_censored:
        raise DataError(
            f"this method needs right-censored data, but here "
            f"{schemes.PATTERNS[data.scheme]}; "
            "use the default methods of a family with a shape and a scale, such as "
            "weibull.fit and weibull.equal_scales, or exponential.fit(data, location=0)"
        )


def withdrew_early(data: LifeData) -> bool:
    """Tell whether, in one sample, a unit that ran left before the last failure."""
    left = data.time[~data.failed & (data.time > 0)]
    is_early = left < data.time[data.failed].max(initial=0)
    return data.covariates is None and bool(is_early.any())


def is_logged_exactly(data: LifeData) -> bool:
    """Tell whether the survivors were logged just when the data's scheme removes them."""
    return data._fits(data.scheme)


def doubtful_stops(samples: Sequence[LifeData]) -> list[bool]:
    """Tell for each of the groups of one test whether it may have stopped at a failure.

    Groups that ended at one moment did not stop at failures of their own. Whether that
    moment was set or was a failure of one of them hardly affects their comparison.
    """
    ends = [data.time.max() for data in samples]
    return [
        data.stop_is_doubtful and ends.count(end) == 1
        for data, end in zip(samples, ends, strict=True)
    ]


def require_scheme(
    groups: Groups, allowed: Sequence[str], method: str, others: Iterable[str]
) -> None:
    """Refuse a scheme that `method` was not derived for, and name the `others`."""
    needed = f"{' or '.join(allowed)} {'censoring' if allowed[1:] else 'samples'}"
    for name, data in groups.items():
        has_withdrawals = data.scheme == "failure" and withdrew_early(data)
        if data.scheme not in allowed:
            found = schemes.in_words(data.scheme)
        elif has_withdrawals and "progressive" not in allowed:
            found = "units that were withdrawn before the last failure"
        else:
            continue
        raise DataError(
            f"{method} needs {needed}, but {name} has {found}; use {', '.join(others)}"
        )


def require_common_shape(groups: Groups, known: bool = False) -> None:
    """Refuse groups that cannot settle one shape; some may be without failures."""
    require_positive(groups)
    if not any(data.r for data in groups.values()):
        raise DataError("no group has a failure, so there is nothing to compare")
    if not known and not any(map(has_spread, groups.values())):
        raise DataError(
            "every failure is at the largest time of its group, so the likelihood "
            "grows without limit in the shape and no finite estimate exists"
        )


def require_own_shapes(groups: Groups) -> None:
    """Refuse groups that cannot each have a shape and a scale of their own."""
    if any(data.covariates is not None for data in groups.values()):
        raise DataError("with covariates, groups are compared at a common shape only")
    require_spread(groups)
