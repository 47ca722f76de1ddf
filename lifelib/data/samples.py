"""Turn what a user passes as samples into `LifeData`, and check what a method needs."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from lifelib.data import columns, schemes
from lifelib.data.lifedata import LifeData
from lifelib.errors import DataError

#: Samples by the name that an error calls them: "group B", "sample 2", "the sample".
Groups = Mapping[str, LifeData]


def as_lifedata(sample: Any) -> LifeData:
    """Accept `LifeData`, complete lifetimes, or `scipy.stats.CensoredData`."""
    if isinstance(sample, LifeData):
        return sample
    if type(sample).__name__ != "CensoredData":
        return LifeData(sample)
    # SciPy offers no public view of these four arrays.
    if sample._left.size or sample._interval.size:
        raise DataError("left- and interval-censored data are not supported")
    sizes = [sample._uncensored.size, sample._right.size]
    time = np.concatenate([sample._uncensored, sample._right])
    return LifeData(time, failed=np.repeat([True, False], sizes))


def one_sample(sample: Any, *, covariates: bool = False) -> LifeData:
    """Return the data of a fit, refusing several groups and unwanted covariates."""
    data = as_lifedata(sample)
    if data.group is not None and (data.group != data.group[0]).any():
        raise DataError(
            f"the data hold {len(set(data.group))} groups, and a fit takes one: "
            "fit each of data.split().values(), or all together as data.pooled()"
        )
    if data.covariates is not None and not covariates:
        raise DataError("the data have covariates, which only weibull.fit can use")
    return data


def named(data: LifeData) -> Groups:
    """Return one sample under the name that errors should call it."""
    return {"the sample" if data.group is None else f"group {data.group[0]}": data}


def several_samples(samples: Sequence[Any]) -> Groups:
    """Return the groups of a test: several samples, or one `LifeData` with groups."""
    groups: dict[str, LifeData] = {}
    if len(samples) == 1:
        for part in as_lifedata(samples[0]).split().values():
            groups |= named(one_sample(part))
    else:
        for position, sample in enumerate(samples, start=1):
            try:
                groups[f"sample {position}"] = one_sample(sample)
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


def require_failures(groups: Groups, least: int = 1) -> None:
    """Refuse a group with fewer than `least` failures."""
    for name, data in groups.items():
        if data.r == 0:
            raise DataError(f"{name} has no failures, so nothing can be estimated")
        if data.r < least:
            raise DataError(
                f"{name} has only {data.r} failure{'s' * (data.r > 1)}, "
                f"and this method needs at least {least}"
            )


def require_positive(groups: Groups) -> None:
    """Refuse a failure at time 0, where a density with a shape is 0 or infinite."""
    for data in groups.values():
        problem = "at time 0; this model needs positive failure times"
        bad = data.failed & (data.time == 0)
        columns.refuse(bad, "failure", problem, data.time, data.rows)


def require_spread(groups: Groups) -> None:
    """Refuse a group whose likelihood grows without limit in its shape."""
    require_failures(groups)
    require_positive(groups)
    for name, data in groups.items():
        if not (data.failed & (data.time < data.time.max())).any():
            raise DataError(
                f"every failure of {name} is at its largest time, so the likelihood "
                "grows without limit in the shape and no finite estimate exists"
            )


def require_scheme(
    groups: Groups, allowed: Sequence[str], method: str, others: Iterable[str]
) -> None:
    """Refuse a scheme that `method` was not derived for, and name the `others`."""
    for name, data in groups.items():
        if data.scheme not in allowed:
            raise DataError(
                f"{method} needs {' or '.join(allowed)} censoring, but {name} has "
                f"{data.scheme} censoring; use {', '.join(others)}"
            )
