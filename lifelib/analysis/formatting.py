"""Numbers, limits and lists as they read in a report, the same in its text and tables."""

import math
from collections.abc import Callable
from functools import partial
from typing import Literal

from lifelib.analysis.findings import Findings
from lifelib.reading.headers import unit_after_number
from lifelib.results import Interval, TestResult, supported

#: What a number is: a probability, a positive quantity, a count, or of either sign.
Range = Literal["share", "positive", "count", "signed"]

_FARTHEST = 1e4  # a limit so far above its estimate says nothing, or twice as far below
_LEAST_SHARE = 1e-6  # nor does a smaller probability


def sentence(clause: str) -> str:
    """Give a clause its capital and its full stop."""
    return f"{clause[:1].upper()}{clause[1:]}."


def figure(value: float, error: float = 0.0, digits: int = 3) -> str:
    """Round to some significant digits, or fewer if a simulation `error` calls for it."""
    rounded = float(f"{value:.{digits}g}")
    if error / 2 > abs(value) * 10.0 ** (1 - digits):  # to round twice could go astray
        rounded = value
    if 1000 <= abs(rounded) < 1e12:  # written out, with its thousands set off
        return f"{float(supported(rounded, error, digits).replace(',', '')):,.0f}"
    return supported(rounded, error, digits)


def percent(share: float, error: float = 0.0, digits: int = 3) -> str:
    """Give a probability with enough digits to tell it from 100%."""
    if 0 < share < _LEAST_SHARE:
        return f"under {100 * _LEAST_SHARE:g}%"
    if 0 < 1 - share < _LEAST_SHARE:
        return f"over {100 - 100 * _LEAST_SHARE:g}%"
    nines = int(-math.log10(1 - share)) if share < 1 else 0
    return f"{figure(100 * share, 100 * error, max(digits, nines + 2))}%"


def unit_of(found: Findings) -> str:
    """Return the unit of time as it reads after a number: " thousand cycles"."""
    unit = found.data.unit
    return " " + unit_after_number(unit) if unit else ""


def amount(time: float, found: Findings) -> str:
    """Give a time in the data's unit."""
    return figure(time, digits=4) + unit_of(found)


def p_value(test: TestResult) -> str:
    """State a p-value, or its bound where no simulated sample was as extreme."""
    if test.replications and test.pvalue * (test.replications + 1) < 1.5:
        return f"p ≤ {test.pvalue:.2g}"
    return f"p = {test.pvalue:.2g}" if test.pvalue > 1e-12 else "p < 1e-12"


def _form(kind: Range, digits: int) -> Callable[..., str]:
    return partial(percent if kind == "share" else figure, digits=digits)


def estimated(value: float, kind: Range, digits: int = 3) -> str:
    """Give an estimate, or nothing if the data only bound the quantity."""
    return _form(kind, digits)(value) if math.isfinite(value) else ""


def limits(interval: Interval, kind: Range, digits: int = 3) -> str:
    """Give the limits that say something: "3 to 9", "at least 3", "at most 9" or ""."""
    (low, high), form = interval, _form(kind, digits)
    errors = interval.simulation_error
    bottom = {"share": _LEAST_SHARE, "positive": 0}.get(kind, -math.inf)
    too_far = kind == "positive" and 0 < _FARTHEST * interval.estimate < high
    too_near = kind == "positive" and low < interval.estimate / _FARTHEST**2 < math.inf
    has_low = low > bottom and not too_near
    top = 1 - _LEAST_SHARE if kind == "share" else math.inf
    has_high = high < top and not too_far
    if has_low and has_high:
        return f"{form(low, errors[0])} to {form(high, errors[1])}"
    if has_high:
        return f"at most {form(max(high, bottom), errors[1])}"
    if kind == "share" and low > top:  # "100%", or "over 99.9999%"
        return form(low)
    return f"at least {form(low, errors[0])}" if has_low else ""


def stated(
    interval: Interval, kind: Range, unit: str = "", wider: Interval | None = None
) -> str:
    """Give an estimate with its limits and any `wider` ones, or its limits alone."""
    close = kind == "positive" and interval.high < 1.05 * interval.low
    digits = 5 if close else 3
    bounds = limits(interval, kind, digits)
    value = estimated(interval.estimate, kind, digits)
    if not value or (kind == "share" and interval.estimate in (0, 1) and bounds):
        return bounds + unit if bounds else "unknown"
    bounds = bounds or "with no limits"
    if wider:
        bounds += f"; across families {limits(wider, kind, digits) or 'none'}"
    return f"{value}{unit} ({bounds})"
