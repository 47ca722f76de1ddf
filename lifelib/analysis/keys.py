"""The typed keys of an analysis, and the labels that are made from them.

The results are dicts by label, as users and the JSON have them. The logic goes from a key
to its label, and never reads the meaning from a label.
"""

from enum import Enum, StrEnum, auto
from typing import Literal, NamedTuple

from lifelib.data.levels import Level, in_words
from lifelib.inference.fits.protocol import Parameter, Role

#: The assumption that a check tests.
Assumption = Literal["fit", "shapes", "relation"]

#: What a test of groups compares.
Compared = Literal["shapes", "scales", "means"]


class CautionKind(StrEnum):
    """The kinds of caution. Each has a section in book/cautions.md."""

    FIT = "fit"
    NEXT_STEP = "next-step"
    TIES = "ties"
    STOP = "stop"
    SHAPE = "shape"
    EXTRAPOLATION = "extrapolation"
    POOLED = "pooled"
    DEGREES = "degrees"
    MODES = "modes"
    UNTIL = "until"
    FEW_FAILURES = "few-failures"
    LOCATION = "location"

    def __repr__(self) -> str:
        return repr(self.value)  # to users a kind is a plain string


class Reference(Enum):
    """What the error rate of a p-value or an interval rests on."""

    MODEL = auto()
    PERMUTATION = auto()
    DISTRIBUTION_FREE = auto()


class Kind(StrEnum):
    """What a `Query` asks for."""

    QUANTILE = auto()
    SURVIVAL = auto()
    FAILED = auto()
    MEAN = auto()
    MTBF = (
        auto()
    )  #: the mean under the ordinary exponential model, beside another model
    FORECAST = auto()
    ACCELERATION = auto()


class Query(NamedTuple):
    """One thing that is asked of a fit."""

    kind: Kind
    value: float = 0.0  #: the fraction failed, the total age, or a forecast's horizon
    at: Level | None = None
    given: float = 0.0  #: the age already reached; a life is then what remains of it
    over: Level | None = None  #: the level of the test, for an acceleration factor

    @property
    def name(self) -> str:
        """Its label."""
        return label_of(self)

    @property
    def is_share(self) -> bool:
        """Whether the answer is a probability."""
        return self.kind in (Kind.SURVIVAL, Kind.FAILED)

    @property
    def is_life(self) -> bool:
        """Whether the answer is a time."""
        return self.kind in (Kind.QUANTILE, Kind.MEAN)

    def age(self, estimate: float) -> float:
        """Return the age about which an answer speaks."""
        return self.given + estimate if self.is_life else self.value


MTBF = Query(Kind.MTBF)

#: Anything that has an estimate.
Quantity = Parameter | Query


def label_of(key: Quantity) -> str:
    """Return the label of a quantity in the results, the report and the JSON."""
    if isinstance(key, Parameter):
        return (
            f"coefficient of {key.name}" if key.role is Role.COEFFICIENT else key.name
        )
    if key.over and key.at:
        return f"acceleration factor from {in_words(key.at)} to {in_words(key.over)}"
    what = {
        Kind.QUANTILE: f"B{100 * key.value:.10g}",
        Kind.SURVIVAL: f"reliability at {key.value:.10g}",
        Kind.FAILED: f"fraction failed by {key.value:.10g}",
        Kind.MEAN: "mean life",
        Kind.MTBF: "MTBF",
        Kind.FORECAST: f"failures in the next {key.value:.10g}",
    }[key.kind]
    if key.given:
        link = "given" if key.is_share else "remaining at"
        what += f" {link} age {key.given:.10g}"
    return f"{what} at {in_words(key.at)}" if key.at else what
