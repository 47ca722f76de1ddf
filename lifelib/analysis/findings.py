"""The records of an analysis."""

from collections.abc import Hashable
from dataclasses import dataclass, field

from lifelib.data.lifedata import LifeData
from lifelib.discrimination import Discrimination
from lifelib.inference.fit import Fit
from lifelib.results import Interval, TestResult


@dataclass
class GroupFindings:
    """What was found for one group. With no `fit`, its `notes` say why."""

    label: Hashable
    data: LifeData
    fit: Fit | None = None
    estimates: dict[str, float] = field(default_factory=dict)
    intervals: dict[str, Interval] = field(default_factory=dict)
    loglik: dict[str, float] = field(default_factory=dict)
    rivals: dict[str, Discrimination] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


@dataclass(repr=False)
class Findings:
    """What was found for a whole data set."""

    data: LifeData
    model: str
    confidence: float
    replications: int
    seed: int
    groups: list[GroupFindings] = field(default_factory=list)
    tests: dict[str, TestResult] = field(default_factory=dict)
    pairs: dict[tuple[str, str], float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def rejects(self, pvalue: float) -> bool:
        """Judge a p-value at the level that goes with the confidence."""
        return pvalue <= 1 - self.confidence
