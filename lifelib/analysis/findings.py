"""The records of an analysis."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lifelib import families
from lifelib.data.lifedata import LifeData
from lifelib.discrimination import Discrimination
from lifelib.inference.strata import Level, in_words
from lifelib.results import Interval, TestResult

#: Each model as it reads in a sentence.
NAMES = {
    **{name: families.module(name).FAMILY.name for name in families.NAMES},
    "exponential": "exponential",
    "burr": "Burr XII",
}


class Question(NamedTuple):
    """What a fit's method of the name `kind` gives for a `value`, if it takes one."""

    kind: str  #: "quantile", "survival" or "mean"
    value: float = 0.0
    at: Level | None = None

    @property
    def name(self) -> str:
        """The key of its estimate."""
        what = {
            "quantile": f"B{100 * self.value:.10g}",
            "survival": f"reliability at {self.value:.10g}",
            "mean": "mean life",
        }[self.kind]
        return f"{what} at {in_words(self.at)}" if self.at else what


class Caution(NamedTuple):
    """A reason to doubt a result, with what to do next; `group` is None for all."""

    kind: str
    group: Hashable
    text: str


@dataclass
class GroupFindings:
    """What was found for one group, or one `mode` of it. With no `fit`, `notes` say why."""

    label: Hashable
    data: LifeData
    fit: Any = None
    estimates: dict[str, float] = field(default_factory=dict)
    intervals: dict[str, Interval] = field(default_factory=dict)
    loglik: dict[str, float] = field(default_factory=dict)
    rivals: dict[str, Discrimination] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    checks: dict[str, TestResult] = field(default_factory=dict)
    rejected: bool = False
    rounded: bool = False  #: whether ties or rounding move the answer
    distribution_free: dict[str, Interval] = field(default_factory=dict)
    mode: Hashable = None
    modes: list["GroupFindings"] = field(default_factory=list)

    @property
    def title(self) -> str:
        """The group and the mode, as far as there are any."""
        parts = {"group": self.label, "mode": self.mode}
        return ", ".join(f"{k} {v}" for k, v in parts.items() if v is not None)

    def answer(self, question: Question) -> Interval | None:
        """Return the interval to stand by: the model's, unless it has been rejected."""
        by_model = None if self.rejected else self.intervals.get(question.name)
        return by_model or self.distribution_free.get(question.name)


@dataclass(repr=False)
class Findings:
    """What was asked of a whole data set, and what was found."""

    data: LifeData
    model: str
    confidence: float
    replications: int
    seed: int
    shape: float | None = None
    location: float | None = None
    relations: dict[str, str] = field(default_factory=dict)
    at: Level | None = None
    fractions: list[float] = field(
        default_factory=lambda: [0.1]
    )  #: failed, at each life
    missions: list[float] = field(default_factory=list)
    side: str = "both"
    source: dict[str, str] = field(default_factory=dict)
    groups: list[GroupFindings] = field(default_factory=list)
    tests: dict[str, TestResult] = field(default_factory=dict)
    pairs: dict[tuple[str, str], float] = field(default_factory=dict)
    ratios: dict[tuple[str, str], Interval] = field(default_factory=dict)
    cautions: list[Caution] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    check_level: float = 0.0  #: the p-value at or below which a check fails

    @property
    def rejected(self) -> bool:
        """Whether the model is rejected for any group."""
        return any(group.rejected for group in self.groups)

    @property
    def life(self) -> Question:
        """The first life asked for, which the pictures and the ratios show."""
        return Question("quantile", self.fractions[0])

    @property
    def model_name(self) -> str:
        """The model as it reads in a sentence."""
        known = f" with a shape of {self.shape:g}" if self.shape else ""
        return f"the {NAMES[self.model]} model{known}"

    @property
    def stresses(self) -> list[str]:
        """The numeric covariates."""
        table = self.data.covariates
        return [] if table is None else list(table.select_dtypes("number"))

    @property
    def parts(self) -> list[GroupFindings]:
        """Each group, followed by its failure modes."""
        return [part for group in self.groups for part in (group, *group.modes)]

    @property
    def run(self) -> dict[str, Any]:
        """The keywords of a simulation."""
        return {"replications": self.replications, "seed": self.seed}

    def rejects(self, pvalue: float) -> bool:
        """Judge a p-value at the level that goes with the confidence."""
        return pvalue <= 1 - self.confidence
