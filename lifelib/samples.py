"""Turn what a user passes as samples into `LifeData`, reading files where needed."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lifelib.data.lifedata import LifeData
from lifelib.data.requirements import Groups, named, require_failures
from lifelib.errors import DataError
from lifelib.reading import read

#: What every family's functions take as a sample; SciPy's `CensoredData` will do too.
Sample: TypeAlias = LifeData | ArrayLike | PathLike[str] | pd.DataFrame


def as_lifedata(sample: Any) -> LifeData:
    """Accept `LifeData`, lifetimes, what `read` takes, or SciPy's `CensoredData`."""
    if isinstance(sample, LifeData):
        return sample
    if isinstance(sample, str | PathLike | pd.DataFrame):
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


def read_groups(path: str, reading: Mapping[str, Any], failures: int = 1) -> LifeData:
    """Read a file, and refuse it before the simulations if it has nothing to compare."""
    data = read(path, **reading)
    if len(data.split()) < 2:
        raise DataError(
            "this chapter compares groups, but the file has only one; "
            "if a column holds the groups, name it with -p reading group=COLUMN"
        )
    groups = several_samples([data])
    if failures:
        require_failures(groups, failures)
    return data
