"""The conclusions of the unidentified paper on exact tests for the Burr XII shape."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from lifelib.simulation import RandomRemovals
from lifelib.tables.burr_xii import split_powers
from lifelib.tables.claims.claim import Claim, Evidence, Finding, Tables
from lifelib.tables.claims.criteria import (
    holds_its_rate,
    is_ahead,
    is_behind,
    lead,
    per_cent,
    span,
    with_rates,
)

SUMMARY = (
    "The paper's tests are exact, and its advice to split the failures early holds. Most "
    "columns of its tables belong to a slightly smaller shape than their heading, which "
    "changes the powers but not the advice. Its expectation that the power does not "
    "depend on the removals fails."
)

_ALPHA = 0.1


def _splits(first: int, last: int) -> list[str]:
    return [f"h{j}" for j in range(first, last + 1)]


def _simulated(
    tables: Tables, plan: RandomRemovals, shapes: Sequence[float], k: float = 2
) -> pd.DataFrame:
    """Return cells like those of the tables, for other removals or another k."""
    rates = split_powers(plan, shapes, _ALPHA, k, **tables.studies.settings)
    cells = pd.DataFrame([{"shape": shape, "method": f"h{j}"} for shape, j in rates])
    cells = cells.assign(n=plan.n, m=plan.r, k=k, alpha=_ALPHA, unit="")
    cells["measure"] = np.where(cells["shape"] == 1, "level", "power")
    return with_rates(cells, list(rates.values()))


def _powers(tables: Tables) -> pd.DataFrame:
    cells = tables.cells("1", "2")
    return cells[cells["shape"] != 1]


def _exact_level(tables: Tables) -> Evidence:
    # The tables' column c = 1 is rebuilt from the theory, so it is no evidence for it.
    cells = pd.concat(
        _simulated(tables, RandomRemovals(n, r, removal), [1], k)
        for n, r in [(10, 6), (20, 16)]
        for removal, k in [("binomial", 2), ("uniform", 2), ("binomial", 0.2)]
    )
    return Evidence(
        "We simulated every statistic for 6 failures of 10 and 16 of 20, with both kinds "
        f"of removals and two values of k. The levels run from {span(cells)} at a "
        "nominal 10%.",
        [holds_its_rate(cells)],
    )


def _advised_splits(n: int, r: int) -> list[str]:
    if n == 20:
        return _splits(1, 6)
    return _splits(2, 4) if r == 10 else _splits(1, 3)


def _best_split(tables: Tables) -> Evidence:
    parts = []
    for _, cells in _powers(tables).groupby(["n", "m"]):
        n, r = cells[["n", "m"]].iloc[0]
        advised = _advised_splits(n, r)
        others = (name for name in _splits(1, r - 1) if name not in advised)
        parts += [lead(cells, name, advised) for name in others]
    leads = pd.concat(parts)
    return Evidence(
        "At the shapes in the columns' headings, no other split beats the best of these "
        f"by more than {max(leads['lead'].max(), 0):.1f} points. So the advice survives "
        "the mislabelled columns.",
        [not is_ahead(leads).any()],
    )


def _late_splits(cells: pd.DataFrame, setting: str) -> Evidence:
    late_parts, last_parts = [], []
    for r in cells["m"].unique():
        own, early = cells[cells["m"] == r], _splits(1, r // 2)
        late_parts += [lead(own, name, early) for name in _splits(r // 2 + 1, r - 1)]
        last_parts += [lead(own, f"h{r - 1}", [name]) for name in _splits(1, r - 2)]
    late, last = pd.concat(late_parts), pd.concat(last_parts)
    return Evidence(
        f"{setting}, a split beyond r/2 has on average {-late['lead'].mean():.0f} points "
        "less power than the best earlier one. The last split trails the others by "
        f"{-last['lead'].mean():.0f} points on average.",
        [is_behind(x).any() and not is_ahead(x).any() for x in (late, last)],
    )


def _avoid_late_splits(tables: Tables) -> Evidence:
    return _late_splits(_powers(tables), "In the paper's designs")


def _late_splits_at_other_k(tables: Tables) -> Evidence:
    plan = RandomRemovals(20, 16)
    cells = pd.concat(_simulated(tables, plan, [0.5, 2], k) for k in (0.2, 20))
    return _late_splits(cells, "For 16 failures of 20 with k = 0.2 or 20")


def _change(before: pd.DataFrame, after: pd.DataFrame, column: str) -> pd.DataFrame:
    """Return the rise in a column's mean, with an error that no correlation can exceed."""
    rise = after[column].mean() - before[column].mean()
    error = 2 * np.hypot(before["se"].mean(), after["se"].mean())
    return pd.DataFrame({"lead": [rise], "se": [error]})


def _more_failures(tables: Tables) -> Evidence:
    cells = _powers(tables)
    cells = cells.assign(power=per_cent(cells), error=per_cent(cells, "se"))
    design = ["n", "m", "shape"]
    six = cells.sort_values("power").groupby(design).tail(6).groupby(design)
    best = six.agg(
        top=("power", "max"), low=("power", "min"), se=("error", "mean")
    ).reset_index()
    best["gap"] = best["top"] - best["low"]
    small, large = best[best["n"] == 10], best[best["n"] == 20]
    censored, complete = (best[best["n"] - best["m"] == spare] for spare in (4, 0))
    return Evidence(
        f"On average the six best statistics span {small['gap'].mean():.0f} points of "
        f"power with 10 units, and {large['gap'].mean():.0f} with 20. From four "
        f"censored units to none, that span goes from {censored['gap'].mean():.0f} to "
        f"{complete['gap'].mean():.0f} points, and the best power from "
        f"{censored['top'].mean():.0f}% to {complete['top'].mean():.0f}%.",
        [
            is_ahead(_change(censored, complete, "top")).all(),
            is_behind(_change(small, large, "gap"), 0).all(),
            is_behind(_change(censored, complete, "gap"), 0).all(),
        ],
    )


def _removals(tables: Tables) -> Evidence:
    cells = pd.concat(
        _simulated(tables, RandomRemovals(10, 6, removal), [2])
        .query("method == 'h2'")
        .assign(method=removal)
        for removal in ("binomial", "uniform")
    )
    binomial, uniform = per_cent(cells)
    leads = lead(cells, "uniform", ["binomial"])
    return Evidence(
        "For 6 failures of 10 units and a true shape of 2, h2 has the power "
        f"{binomial:.0f}% with the paper's binomial removals, and {uniform:.0f}% with "
        "uniform ones. Only the level is free of the removals.",
        [not (is_ahead(leads) | is_behind(leads, 0)).any()],
    )


def _example(tables: Tables) -> Evidence:
    r = 8
    value = tables.cells("examples").set_index("quantity")["rebuilt"]
    j = np.arange(1, r)
    below = stats.f(2 * (r - j), 2 * j).cdf(value[_splits(1, r - 1)])
    *others, last = 2 * np.minimum(below, 1 - below)
    return Evidence(
        f"The two-sided p-value is {last:.3f} for h7, and at least {min(others):.2f} for "
        "the others. The paper drew the sample with c = 1, so that rejection is an error "
        "of the first kind.",
        [last < _ALPHA, min(others) > _ALPHA],
    )


CLAIMS = [
    Claim(
        "burr-exact",
        "The statistic h_j splits the failures after the first j. For every j its test has "
        "exactly the nominal level, whatever the other parameter k is and however the "
        "removals are distributed.",
        "sections 3 and 5",
        Finding("holds", _exact_level),
        tables=["1", "2"],
    ),
    Claim(
        "burr-best-split",
        "With 10 units the best split j is from 1 to 3, or from 2 to 4 if all of them "
        "fail. With 20 units it is from 1 to 6.",
        "section 5",
        Finding("holds", _best_split),
        errata=["burr-columns"],
    ),
    Claim(
        "burr-late-splits",
        "Splits beyond half of the r failures have less power and should be avoided. The "
        "last split is always the weakest.",
        "sections 5 and 6",
        Finding("holds", _avoid_late_splits),
        harder=Finding("holds", _late_splits_at_other_k),
    ),
    Claim(
        "burr-more-failures",
        "The power rises as a larger fraction of the units fails. The six best statistics "
        "draw together as that fraction or the sample grows.",
        "section 5",
        Finding("holds", _more_failures),
    ),
    Claim(
        "burr-power-removals",
        "The simulated power should not depend on the distribution of the removals.",
        "section 5, step 2",
        Finding("fails", _removals),
        errata=["burr-removals"],
        tables=["1"],
    ),
    Claim(
        "burr-example",
        "In the example, only the last of the seven statistics rejects the shape c = 1 at "
        "the 10% level.",
        "section 4",
        Finding("holds", _example),
        errata=["burr-h3-digit"],
        scope="the source’s data",
    ),
]
