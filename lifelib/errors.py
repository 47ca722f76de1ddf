"""The package's error and warning, and the checks of arguments that all packages share."""

import os
import warnings
from collections.abc import Callable, Iterable
from numbers import Real
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

Option = TypeVar("Option", bound=str)
T = TypeVar("T")


class DataError(ValueError):
    """The data are faulty, or no estimate exists for them.

    The message names the row or group, and the cause.

    Examples
    --------
    >>> import lifelib
    >>> lifelib.LifeData([12, -3])
    Traceback (most recent call last):
    lifelib.errors.DataError: the time in row 2 is -3; times cannot be negative
    """


class LifelibWarning(UserWarning):
    """A result needs care: a limit is infinite, say, or an approximation is doubtful.

    Examples
    --------
    >>> import warnings, lifelib
    >>> with warnings.catch_warnings(action="ignore", category=lifelib.LifelibWarning):
    ...     lifelib.exponential.fit([3, 8]).interval(method="BI").high
    inf
    """


class CompendiumError(Exception):
    """A command or a notebook cannot go on, for a reason that fits in one line."""


def warn(message: str) -> None:
    """Issue a `LifelibWarning`."""
    warnings.warn(message, LifelibWarning, stacklevel=3)


def choose(what: str, given: object, options: Iterable[Option]) -> Option:
    """Return the option that `given` spells in any letter case, or list the options."""
    options = list(dict.fromkeys(options))
    spellings = {option.lower(): option for option in options}
    if isinstance(given, str) and given.lower() in spellings:
        # A user's own labels may differ in letter case alone, so an exact match goes first.
        return next((o for o in options if o == given), spellings[given.lower()])
    raise ValueError(f"unknown {what} {given!r}; choose from {', '.join(options)}")


def several(values: Any) -> list[Any]:
    """Return an option that may be one value, several or None, as a list."""
    if values is None:
        return []
    is_many = isinstance(values, Iterable) and not isinstance(values, str)
    return list(values) if is_many else [values]


def user_path(path: str | os.PathLike) -> Path:
    """Expand a leading ``~`` as a shell does; an unknown user's name stays as typed."""
    return Path(os.path.expanduser(path))  # noqa: PTH111 (pathlib's version would raise)


def check_probability(what: str, value: object) -> float:
    """Return `value` if it lies strictly between 0 and 1."""
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise ValueError(f"{what} must lie between 0 and 1, not {value!r}")
    return float(value)


def check_positive(what: str, value: object) -> float:
    """Return `value` if it is a positive, finite number."""
    if not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise ValueError(f"{what} must be a positive number, not {value!r}")
    return float(value)


def check_time(what: str, value: object) -> float:
    """Return `value` if it is a finite time of 0 or more."""
    if not isinstance(value, Real) or not 0 <= float(value) < np.inf:
        raise ValueError(f"{what} must be a time of 0 or more, not {value!r}")
    return float(value)


def check_whole(what: str, value: object, least: int = 0, most: float = np.inf) -> int:
    """Return `value` as an int if it is a whole number from `least` to `most`."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    number = cast(float, value) if is_number else np.nan
    if not (least <= number <= most and number < np.inf and number == int(number)):
        span = (
            f"of at least {least}" if most == np.inf else f"from {least:,} to {most:,}"
        )
        raise ValueError(f"{what} must be a whole number {span}, not {value!r}")
    return int(number)


def attempt(compute: Callable[[], T], notes: list[str]) -> T | None:
    """Return a result, or None if the data refuse it; its messages go to `notes`."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", LifelibWarning)
        try:
            result = compute()
        except DataError as error:
            result = None
            notes.append(str(error))
    notes += [str(w.message) for w in caught if w.category is LifelibWarning]
    return result
