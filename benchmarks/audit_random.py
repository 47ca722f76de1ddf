"""Measure each tail of the default intervals on random designs, and on some fixed ones."""

import io

import numpy as np
import pandas as pd
from audit_designs import Case, question
from audit_runs import (
    ENDS,
    MOST,
    REPLICATIONS,
    TAIL,
    Results,
    Run,
    detectable,
    generator,
    is_fault,
    markdown,
    rate,
)
from audit_selection import fixed_cases, random_case
from scipy import stats

from lifelib import DataError, plots

DESIGNS = 33  # drawn at random
TESTS, FIXED_TESTS = 50, 100  # of a random and of a fixed design, of usual cost
REPEATED, LONGER = 4, 2  # the worst 4 tails are run afresh, with twice the tests
METHODS = {"default": "auto", "Wald": "Wald"}

#: Cheap designs that need a simulation, with their tests at the default replications.
AT_THE_DEFAULT = {
    Case("weibull", 2, "one sample", "time limit", 5, 0.5, "B10"): 250,
    Case("weibull", 1, "one sample", "field", 6, 0.3, "shape"): 250,
    Case("exponential", 1, "one sample", "time limit", 5, 0.25, "mean"): 250,
    Case(
        *("weibull", 2, "one sample", "stopped at a failure", 4, 0.4, "B10"),
        logging="late stop",
        lag=0.02,
    ): 250,
}


def misses(case: Case, seed: int, tests: int, replications: int | None) -> np.ndarray:
    """Tell by test, method and limit if it is wrong; NaN if it was refused."""
    wrong = np.full((tests, len(METHODS), len(ENDS)), np.nan)
    options = {"side": case.side, "confidence": 1 - TAIL * (1 + (case.side == "both"))}
    if replications and case.simulated:
        options["replications"] = replications
    methods = ["auto"] if "location" in case.family else METHODS.values()
    for number, row in enumerate(wrong):
        try:
            if not (asked := question(case, generator(case.name, seed, number))):
                continue
            call, truth = asked
            for i, method in enumerate(methods):
                found = call(method=method, seed=number, **options)
                row[i] = truth < found.low, truth > found.high
        except DataError:
            continue
    return wrong


def counts(cases: list[Case], found: list[np.ndarray]) -> pd.DataFrame:
    """Count the wrong limits, with a row for each tail that has an answer."""
    rows = {}
    for number, (case, wrong) in enumerate(zip(cases, found, strict=True)):
        for j, end in enumerate(ENDS):
            if case.side not in ("both", end) or np.isnan(wrong[:, 0]).all():
                continue
            row = rows[number, end] = {
                "design": case.name,
                "layout": case.layout,
                "plan": case.plan,
                "logging": case.logging,
                "quantity": case.quantity,
                "failures": round(case.failures, 1),
                "limit": end,
                "tests": len(wrong),
            }
            for i, method in enumerate(METHODS):
                row[f"{method} answered"] = np.sum(~np.isnan(wrong[:, i, j]))
                row[method] = int(np.nansum(wrong[:, i, j]))
    return pd.DataFrame(list(rows.values()), index=pd.MultiIndex.from_tuples(rows))


def picture(table: pd.DataFrame) -> bytes:
    """Draw every tail against the expected failures, Wald beside the default."""
    fig, axes = plots.figure(1, 2, sharey=True)
    for ax, method in zip(axes, ["Wald", "default"], strict=True):
        ax.axhline(100 * TAIL, color="0.2", linewidth=1)
        ax.axhline(100 * TAIL * MOST, color="0.2", linewidth=1, linestyle=":")
        for end, marker in zip(ENDS, "v^", strict=True):
            rows = table[table["limit"] == end]
            ax.plot(
                rows["failures"],
                100 * rows[method] / rows[f"{method} answered"],
                marker,
                alpha=0.6,
                markersize=4,
                label=f"{end} limit",
            )
        ax.set(xscale="log", xlabel="expected failures", title=method)
        ax.xaxis.set_major_formatter("{x:,g}")
    axes[0].set_ylabel("limits on the wrong side (%)")
    axes[1].legend()
    fig.savefig(
        image := io.BytesIO(), format="png", dpi=150, metadata={"Software": None}
    )
    return image.getvalue()


def _over(table: pd.DataFrame, method: str) -> int:
    """Count the tails whose measured rate exceeds `MOST` times the aim."""
    return int(np.sum(table[method] / table[f"{method} answered"] > MOST * TAIL))


def summary(table: pd.DataFrame) -> str:
    """Tabulate the pooled rates of each kind of design."""
    kinds = [("all", table), ("under five failures", table[table["failures"] < 5])]
    kinds += [(f"logging: {name}", part) for name, part in table.groupby("logging")]
    kinds += [*table.groupby("layout"), *table.groupby("plan")]
    rows = []
    for name, part in kinds:
        row = {"Designs": name, "Tails": len(part), "Lower": "", "Upper": ""}
        for end, tails in part.groupby("limit"):
            row[end.title()] = rate(*tails[["default", "default answered"]].sum())
        for method in METHODS:
            row[f"{method.title()} over {MOST * TAIL:.1%}"] = _over(part, method)
        rows.append(row)
    return markdown(pd.DataFrame(rows))


def size_of_the_run(table: pd.DataFrame, cases: list[Case]) -> str:
    """Say how much was simulated, and what it can detect."""
    answered = table["default answered"]
    tests = table["tests"].groupby(level=0).first()
    usual = int(tests.median())
    by_chance = stats.binom.sf(np.floor(MOST * TAIL * answered), answered, TAIL).sum()
    pooled = int(answered.groupby(table["limit"]).sum().min())
    return (
        f"The run has {DESIGNS} random designs and {len(cases) - DESIGNS} fixed ones, with "
        f"{len(table)} limits and {tests.sum():,} simulated tests. The default's rate is "
        f"above {MOST * TAIL:.1%} for {_over(table, 'default')} of the limits, and Wald's "
        f"for {_over(table, 'Wald')}. An exact method would have about {by_chance:.0f} "
        f"there by chance. A typical design has {usual} tests, which detect a true rate "
        f"of {detectable(usual):.1%}. All designs together detect a mean rate of "
        f"{detectable(pooled):.1%}.\n"
    )


def worst(repeated: pd.DataFrame) -> str:
    """Tabulate the tails that were run afresh."""
    rows = [
        {
            "Design": row["design"],
            "Limit": f"{row['quantity']}, {row['limit']}",
            "First run": f"{100 * row['default'] / row['default answered']:.1f}",
            "Fresh tests": row["fresh answered"],
            "Fresh run": rate(row["fresh"], row["fresh answered"]),
            "Detects": f"{100 * detectable(row['fresh answered']):.1f}",
        }
        for _, row in repeated.iterrows()
    ]
    return markdown(pd.DataFrame(rows))


def _faults(table: pd.DataFrame, column: str) -> list[str]:
    return [
        f"{row['design']}: {row['quantity']}, {row['limit']}"
        for _, row in table.iterrows()
        if is_fault(row[column], row[f"{column} answered"])
    ]


def audit(run: Run) -> Results:
    """Run every design, and then the worst tails afresh."""
    rng = np.random.default_rng(run.seed)
    fixed = fixed_cases()
    cases = fixed + [random_case(rng) for _ in range(DESIGNS)]

    def measure(cases: list[Case], seed: int, tests: list[int]) -> pd.DataFrame:
        tasks = [
            (case, seed, run.size(usual * case.cheapness), REPLICATIONS)
            for case, usual in zip(cases, tests, strict=True)
        ]
        return counts(cases, run.each(misses, tasks))

    tests = [FIXED_TESTS] * len(fixed) + [TESTS] * DESIGNS
    table = measure(cases, run.seed, tests)
    # The largest of many noisy rates is too large, so only a fresh run can confirm it.
    pvalues = stats.binom.sf(table["default"] - 1, table["default answered"], TAIL)
    suspects = table.index[np.argsort(pvalues, kind="stable")[:REPEATED]]
    numbers = list(dict.fromkeys(number for number, _ in suspects))
    again = [cases[number] for number in numbers]
    fresh = measure(again, run.seed + 1, [LONGER * tests[i] for i in numbers])
    fresh = fresh.rename(dict(enumerate(numbers)), level=0).reindex(suspects)
    table["fresh answered"] = fresh["default answered"].astype("Int64")
    table["fresh"] = fresh["default"].astype("Int64")
    repeated = table.loc[suspects].dropna(subset="fresh")
    files = {
        "measured/audit.csv": table.to_csv(index=False),
        "measured/audit_size.txt": size_of_the_run(table, cases),
        "measured/audit_summary.txt": summary(table),
        "measured/audit_worst.txt": worst(repeated),
        "_static/audit.png": picture(table),
    }
    return Results(files, _faults(repeated, "fresh"))


def audit_the_default(run: Run) -> Results:
    """Run a few designs without passing `replications`."""
    tasks = [(case, run.seed, run.size(n), None) for case, n in AT_THE_DEFAULT.items()]
    table = counts(list(AT_THE_DEFAULT), run.each(misses, tasks))
    rows = []
    for _, tails in table.groupby(level=0):
        first = tails.iloc[0]
        row = {
            "Design": first["design"],
            "Quantity": first["quantity"],
            "Tests": first["default answered"],
        }
        for _, tail in tails.iterrows():
            row[tail["limit"].title()] = rate(tail["default"], tail["default answered"])
        rows.append(row)
    usual = int(table["tests"].median())
    power = f"A run of {usual} tests detects a true rate of {detectable(usual):.1%}.\n"
    text = f"{markdown(pd.DataFrame(rows))}\n{power}"
    return Results({"measured/audit_default.txt": text}, _faults(table, "default"))
