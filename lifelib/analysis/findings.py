"""The records of an analysis."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, cast

import pandas as pd

from lifelib.analysis.keys import (
    Assumption,
    CautionKind,
    Compared,
    Kind,
    Quantity,
    Query,
    Reference,
)
from lifelib.analysis.models import SPECS, ModelSpec
from lifelib.analysis.thresholds import ROUGH_REPLICATIONS
from lifelib.data.levels import Level
from lifelib.data.lifedata import LifeData
from lifelib.data.provenance import Ignored
from lifelib.discrimination import Discrimination
from lifelib.inference.fits.life_fit import LifeFit
from lifelib.inference.fits.protocol import FittedModel, Parameter, Role
from lifelib.results import Interval, TestResult
from lifelib.simulation.streams import REPLICATIONS

Pair = tuple[str, str]

#: The fits of a group's failure modes, by model and mode.
ModeFits = dict[tuple[str, Hashable], LifeFit]


class Caution(NamedTuple):
    """A reason to doubt a result, with what to do next; `group` is None for all."""

    kind: CautionKind
    group: Hashable
    text: str


@dataclass
class GroupFindings:
    """What was found for a group, one `mode` of it, or its modes together.

    With no `fit`, the first of the `notes` says why.
    """

    label: Hashable
    data: LifeData
    uncut: LifeData | None = None  #: the data before ``until`` cut them short
    fit: FittedModel | None = None
    #: The key behind each label of the next five dicts.
    quantities: dict[str, Quantity] = field(default_factory=dict)
    estimates: dict[str, float] = field(default_factory=dict)
    intervals: dict[str, Interval] = field(default_factory=dict)
    across_families: dict[str, Interval] = field(default_factory=dict)
    customary: dict[str, Interval] = field(default_factory=dict)
    distribution_free: dict[str, Interval] = field(default_factory=dict)
    loglik: dict[str, float] = field(default_factory=dict)
    rivals: dict[str, Discrimination] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    queries: list[Query] = field(default_factory=list)
    checks: dict[Assumption, TestResult] = field(default_factory=dict)
    better: list[str] = field(default_factory=list)  #: families that fit far better
    rejected: bool = False
    rounded: bool = False  #: whether ties or rounding move the answer
    mode: Hashable = None
    modes: list["GroupFindings"] = field(default_factory=list)
    together: "GroupFindings | None" = None  #: its modes together
    cured: "GroupFindings | None" = None  #: the same, less some modes
    without: tuple[Hashable, ...] | None = None  #: those modes, in either of these two
    mode_fits: ModeFits = field(default_factory=dict)  #: shared by all parts of a group

    @property
    def modes_in_words(self) -> str:
        """Which modes are combined, if these are the findings of modes together."""
        if self.without:
            return f"without {' and '.join(map(str, self.without))}"
        return "" if self.without is None else "the modes together"

    @property
    def title(self) -> str:
        """The group and the modes, as far as there are any."""
        names = {"group": self.label, "mode": self.mode}
        parts = [f"{k} {v}" for k, v in names.items() if v is not None]
        pooled = "one curve for all modes" if self.together else ""
        return ", ".join(filter(None, [*parts, self.modes_in_words, pooled]))

    @property
    def leading(self) -> "GroupFindings":
        """The findings that the answer comes from."""
        return self.together or self

    def parameters(self, role: Role) -> list[Parameter]:
        """Return the fit's parameters that have a role; none if there is no fit."""
        return [p for p in self.fit.parameters if p.role is role] if self.fit else []

    def stands(self, query: Query) -> bool:
        """Tell whether the model may answer: it passed, and was fitted that far out."""
        if self.rejected or query.name not in self.estimates:
            return False
        cut_short = self.uncut is not None and self.data.covariates is None
        age = query.age(self.estimates[query.name])
        return not cut_short or (
            query.kind != Kind.MEAN and age <= self.data.time.max()
        )

    def answer(self, query: Query) -> Interval | None:
        """Return the interval to stand by: the model's if it may answer."""
        by_model = self.reference(query) is Reference.MODEL
        return (self.intervals if by_model else self.distribution_free).get(query.name)

    def reference(self, query: Query) -> Reference:
        """Return what the `answer` to a query rests on."""
        by_model = self.stands(query) and query.name in self.intervals
        return Reference.MODEL if by_model else Reference.DISTRIBUTION_FREE


@dataclass(repr=False)
class Findings:
    """What was asked of a whole data set, and what was found."""

    data: LifeData
    model: str
    confidence: float
    replications: int
    seed: int
    test_replications: int
    fractions: list[float]  #: failed, at each life that was asked for
    missions: list[float]
    side: str
    method: str
    age: float | None = None
    forecast: float | None = None
    until: float | None = None
    uncut: LifeData | None = None  #: the data before `until` cut them short
    without: tuple[Hashable, ...] = ()
    shape: float | None = None
    location: float | None = None
    relations: dict[str, str] = field(default_factory=dict)
    at: Level | None = None
    source: dict[str, str] = field(default_factory=dict)
    groups: list[GroupFindings] = field(default_factory=list)
    tests: dict[Compared, TestResult] = field(default_factory=dict)
    test_references: dict[Compared, Reference] = field(default_factory=dict)
    pairs: dict[Pair, float] = field(default_factory=dict)
    ratios: dict[Pair, Interval] = field(default_factory=dict)
    common_shape_ratios: dict[Pair, Interval] = field(default_factory=dict)
    cautions: list[Caution] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    check_level: float = 0.0  #: the p-value at or below which a check fails

    @property
    def rejected(self) -> bool:
        """Whether the model is rejected for any group, as it is compared."""
        return any(group.rejected for group in self.groups)

    @property
    def leading(self) -> list[GroupFindings]:
        """For each group, the findings that the answer comes from."""
        return [group.leading for group in self.groups]

    @property
    def parts(self) -> list[GroupFindings]:
        """Each group, with its modes together before it and each alone after it."""
        parts = ((g.together, g.cured, g, *g.modes) for g in self.groups)
        return [part for some in parts for part in some if part]

    @property
    def life(self) -> Query:
        """The first life asked for, which the pictures and the ratios show."""
        return Query(Kind.QUANTILE, self.fractions[0])

    @property
    def spec(self) -> ModelSpec:
        """The model's row in the table of models."""
        return SPECS[self.model]

    @property
    def model_name(self) -> str:
        """The model as it reads in a sentence."""
        known = f" with a shape of {self.shape:g}" if self.shape else ""
        return f"the {self.spec.words} model{known}"

    @property
    def free_shape(self) -> bool:
        """Whether the model is a family whose shape is estimated."""
        return self.spec.family is not None and not self.shape

    @property
    def free_location(self) -> bool:
        """Whether the model is the exponential with an estimated location."""
        return self.spec.has_location and self.location is None

    @property
    def in_engine(self) -> bool:
        """Whether the engine fits the model, with its regression, methods and bands."""
        return self.spec.has_scale and not self.free_location

    @property
    def stresses(self) -> list[str]:
        """The numeric covariates."""
        table = self.data.covariates
        return [] if table is None else list(table.select_dtypes("number"))

    def values_of(self, stress: str) -> pd.Series:
        """Return each row's value of a covariate."""
        return cast(pd.DataFrame, self.data.covariates)[stress]

    @property
    def pooled_conditions(self) -> list[Ignored]:
        """The ignored columns that name a condition of the test, and vary in a group."""
        return [c for c in self.data.provenance.ignored if c.condition and c.varies]

    @property
    def run(self) -> dict[str, Any]:
        """The keywords that every interval takes."""
        run = {"replications": self.replications, "seed": self.seed}
        return {"confidence": self.confidence, **run}

    @property
    def rough_run(self) -> dict[str, Any]:
        """The same, for limits that stand beside the leading ones and may be rougher."""
        by_default = self.replications == REPLICATIONS
        return self.run | ({"replications": ROUGH_REPLICATIONS} if by_default else {})

    def rejects(self, pvalue: float) -> bool:
        """Judge a p-value at the level that goes with the confidence."""
        return pvalue <= 1 - self.confidence
