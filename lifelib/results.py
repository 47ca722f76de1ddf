"""What tests, intervals and fits return."""

import html
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np


def number(value: float, digits: int = 4) -> str:
    """Format to `digits` significant digits, with no exponent at everyday sizes."""
    if 10**digits <= abs(value) + 0.5 < 1e9:
        return f"{value:,.0f}"
    return f"{value:.{digits}g}"


def supported(value: float, error: float, digits: int = 4) -> str:
    """Format as `number` does, less any digit worth under half the simulation error.

    >>> supported(80.27, 0.07), supported(80.27, 0.7), supported(844.2, 7)
    ('80.3', '80', '840')
    """
    is_exact_count = float(value).is_integer() and error <= 1
    if is_exact_count or not (0 < error < np.inf and 0 < abs(value) < np.inf):
        return number(value, digits)
    first_place = int(np.floor(np.log10(abs(value))))
    last_place = min(int(np.ceil(np.log10(error / 2))), first_place)
    if last_place <= min(first_place - digits, 0):
        return number(value, digits)
    rounded = round(value, -last_place)
    if -5 < first_place < 0 or 0 <= first_place < digits:  # with its trailing zeros
        return f"{rounded:.{max(-last_place, 0)}f}"
    return number(rounded, digits)


def listed(words: Sequence[str], conjunction: str = "and") -> str:
    """Join words as a sentence does: "a, b and c"."""
    return f" {conjunction} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def error_words(se: float) -> str:
    """State a simulation error, if there is one, to follow its number."""
    return f" (simulation error {number(se, 2)})" if 0 < se < np.inf else ""


class Record:
    """A result that prints as a title over labelled lines, as text or as HTML."""

    def _describe(self) -> tuple[str, dict[str, str]]:
        raise NotImplementedError

    def __repr__(self) -> str:
        title, lines = self._describe()
        width = max(map(len, lines))
        return "\n".join([title, *(f"  {k:{width}}  {v}" for k, v in lines.items())])

    def _repr_html_(self) -> str:
        title, lines = self._describe()
        rows = "".join(
            f"<tr><th>{html.escape(label)}</th><td>{html.escape(text)}</td></tr>"
            for label, text in lines.items()
        )
        return (
            '<table class="record tex2jax_ignore mathjax_ignore">'
            f"<caption>{html.escape(title)}</caption>{rows}</table>"
        )


@dataclass(frozen=True, repr=False)
class TestResult(Record):
    """The outcome of a significance test.

    Attributes
    ----------
    statistic, pvalue : float
        The test statistic and its p-value.
    method : str
        The source's label for the statistic.
    reference : str
        The null distribution that gave the p-value.
    hypothesis : str
        The null hypothesis, in words.
    scheme : str
        The censoring scheme of the data.
    replications : int
        Simulated null samples behind the p-value; 0 if none were needed.
    note : str
        What the p-value allows for, if the data leave their test's plan in doubt.

    References
    ----------
    Thiagarajah (1992), section 2.15.

    Examples
    --------
    >>> from lifelib import datasets, exponential
    >>> exponential.equal_scales(datasets.load("components"))
    Test of equal exponential scales
      statistic  MB = 1.208
      p-value    0.272
      reference  exact beta law
      censoring  failure
    """

    __test__ = False  # not a pytest class

    statistic: float
    pvalue: float
    method: str
    reference: str
    hypothesis: str
    scheme: str
    replications: int = 0
    note: str = ""

    @property
    def pvalue_se(self) -> float:
        """Monte Carlo standard error of the p-value; 0 if it was not simulated."""
        if not self.replications:
            return 0.0
        return float(np.sqrt(self.pvalue * (1 - self.pvalue) / self.replications))

    def _describe(self) -> tuple[str, dict[str, str]]:
        pvalue = f"{self.pvalue:.3g}"
        if self.replications and self.pvalue * (self.replications + 1) < 1.5:
            pvalue += " (the smallest that this simulation can give)"
        elif self.replications:
            pvalue += f" (simulation error {self.pvalue_se:.1g})"
        return f"Test of {self.hypothesis}", {
            "statistic": f"{self.method} = {number(self.statistic)}",
            "p-value": pvalue,
            "reference": self.reference,
            "censoring": self.scheme,
            **({"note": self.note} if self.note else {}),
        }


@dataclass(frozen=True, repr=False)
class Interval(Record):
    """A confidence interval, or a one-sided confidence bound.

    Attributes
    ----------
    low, high : float
        The limits. One that does not exist, or was not asked for, is the end of the
        quantity's range.
    estimate : float
        The point estimate.
    confidence : float
        The nominal coverage.
    method : str
        The source's label for the procedure, or ``"exact"`` or ``"calibrated"``.
    quantity : str
        What the interval is for.
    reference : str
        The distribution that gave the limits.
    scheme : str
        The censoring scheme of the data.
    side : {"both", "lower", "upper"}
        Which limits were asked for.
    simulation_error : tuple of float
        The standard errors of `low` and `high` over seeds; zeros if nothing was simulated.
    predicts : bool
        Whether it is a prediction interval, for a count that is yet to come.
    note : str
        What the limits allow for, if the data leave their test's plan in doubt.

    References
    ----------
    Thiagarajah (1992), section 2.16.

    Examples
    --------
    >>> from lifelib import exponential
    >>> low, high = exponential.fit([12, 31, 45, 80, 152]).interval("scale")
    >>> round(low), round(high)
    (30, 239)
    """

    low: float
    high: float
    estimate: float
    confidence: float
    method: str
    quantity: str
    reference: str
    scheme: str
    side: str = "both"
    simulation_error: tuple[float, float] = (0.0, 0.0)
    predicts: bool = False
    note: str = ""

    def __iter__(self) -> Iterator[float]:
        return iter((self.low, self.high))

    def __contains__(self, value: float) -> bool:
        return self.low <= value <= self.high

    def _describe(self) -> tuple[str, dict[str, str]]:
        kind = "interval" if self.side == "both" else f"{self.side} bound"
        sort = "prediction" if self.predicts else "confidence"
        low, high = map(supported, self, self.simulation_error)
        errors = [number(float(f"{e:.1g}")) for e in self.simulation_error if e]
        note = f" (simulation error {' and '.join(errors)})" if errors else ""
        return f"{100 * self.confidence:g}% {sort} {kind} for {self.quantity}", {
            "estimate": number(self.estimate),
            "limits": f"{low} to {high}{note}",
            "method": self.method,
            "reference": self.reference,
            "censoring": self.scheme,
            **({"note": self.note} if self.note else {}),
        }
