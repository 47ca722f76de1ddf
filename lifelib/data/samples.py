"""Turn what a user passes as samples into `LifeData`, and check what a method needs."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from lifelib.data import schemes
from lifelib.data.lifedata import LifeData
from lifelib.errors import DataError

#: Samples by the name that an error calls them: "group B", "sample 2", "the sample".
Groups = Mapping[str, LifeData]


def as_lifedata(sample: Any) -> LifeData:
    """Accept `LifeData`, lifetimes, what `read` takes, or SciPy's `CensoredData`."""
    if isinstance(sample, LifeData):
        return sample
    if isinstance(sample, str | PathLike | pd.DataFrame):
        from lifelib import read  # only here does the core need the reader

        return read(sample)
    if type(sample).__name__ != "CensoredData":
        return LifeData(sample)
    # SciPy offers no public view of these four arrays.
    exact, left, right = sample._uncensored, sample._left, sample._right
    low = np.r_[exact, right, np.zeros(left.size), sample._interval[:, 0]]
    high = np.r_[exact, np.full(right.size, np.inf), left, sample._interval[:, 1]]
    return LifeData.interval_censored(low, high)


def one_sample(sample: Any, *, covariates: bool = False) -> LifeData:
    """Return the data of a fit, refusing several groups and unwanted covariates."""
    data = as_lifedata(sample)
    if data.group is not None and (data.group != data.group[0]).any():
        raise DataError(
            f"the data hold {len(set(data.group))} groups, and a fit takes one: "
            "fit each of data.split().values(), or all together as data.pooled()"
        )
    if data.covariates is not None and not covariates:
        raise DataError(
            "the data have covariates, which this method cannot use; the fit of any "
            "family with a shape and a scale can, such as weibull.fit"
        )
    return data


def on_test(data: LifeData) -> LifeData:
    """Leave out the units that were withdrawn as they entered, and so never ran."""
    ran = data.failed | (data.time > data.entry)
    if not ran.any():
        raise DataError("no unit was on test for any time")
    return data if ran.all() else data._subset(ran)


def named(data: LifeData) -> Groups:
    """Return one sample under the name that errors should call it."""
    return {"the sample" if data.group is None else f"group {data.group[0]}": data}


def several_samples(samples: Sequence[Any], *, covariates: bool = False) -> Groups:
    """Return the groups of a test: several samples, or one `LifeData` with groups."""
    groups: dict[str, LifeData] = {}
    if len(samples) == 1:
        for part in as_lifedata(samples[0]).split().values():
            groups |= named(one_sample(part, covariates=covariates))
    else:
        for position, sample in enumerate(samples, start=1):
            try:
                groups[f"sample {position}"] = one_sample(sample, covariates=covariates)
            except DataError as error:
                raise DataError(f"sample {position}: {error}") from None
    if len(groups) < 2:
        raise DataError(
            "a comparison needs two or more samples, or one LifeData with groups"
        )
    return groups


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


def require_scheme(
    groups: Groups, allowed: Sequence[str], method: str, others: Iterable[str]
) -> None:
    """Refuse a scheme that `method` was not derived for, and name the `others`."""
    needed = f"{' or '.join(allowed)} {'censoring' if allowed[1:] else 'samples'}"
    for name, data in groups.items():
        if data.scheme not in allowed:
            raise DataError(
                f"{method} needs {needed}, but {name} has "
                f"{schemes.in_words(data.scheme)}; use {', '.join(others)}"
            )
