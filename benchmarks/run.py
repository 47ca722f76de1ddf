"""Measure speed and coverage beside the peers, and write the tables of book/speed.md.

Run it with ``make benchmark`` on a Linux machine, and allow half an hour. The argument
``fits``, ``intervals``, ``commands``, ``builds``, ``tables`` or ``coverage`` renews that
table alone. The arguments ``against COMMIT`` print the intervals' times beside those of a
commit, and write nothing.
"""

import os
import platform
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np
import peers
import psutil
import speed_cases
from scipy import stats

from lifelib import LifeData, families, public, read, tables, weibull
from lifelib.compendium import outputs
from lifelib.families.registry import FAMILIES
from lifelib.families.weibull.profile import profile_fit
from lifelib.likelihood.model import Model, Parameters
from lifelib.likelihood.observations import Observations, Rows
from lifelib.simulation import Batch, FailureCensored, Weibull

ROOT = Path(__file__).parents[1]
SEEDS = 12  # over which a limit's spread is measured
LAW, BLOCK, COVERAGE_SAMPLES = Weibull(2, 100), 2048, 1000

Row = tuple[str, str, str]  # the work, our time, and what it is compared with


def seconds(work: Callable[[], object], budget: float = 1.5) -> float:
    """Return the median processor time of `work`, repeated for about `budget` seconds."""
    times: list[float] = []
    while sum(times) < budget:
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return float(np.median(times))


def span(time: float) -> str:
    """Write a time in a unit that suits it."""
    size, unit = next(u for u in [(1, "s"), (1e-3, "ms"), (0, "µs")] if time >= u[0])
    return f"{time / (size or 1e-6):.3g} {unit}"


def censored(n: int, r: int, size: int) -> np.ndarray:
    """Draw failure-censored samples unit by unit: a column each, failures first."""
    lives = LAW.scale * np.random.default_rng(1).weibull(LAW.shape, (n, size))
    lives.sort(axis=0)
    return np.minimum(lives, lives[r - 1])


def agree(name: str, theirs: object, ours: object) -> None:
    """Stop if a peer solves another problem than we do."""
    np.testing.assert_allclose(theirs, ours, rtol=2e-3, err_msg=f"{name} disagrees")


def surv(time: np.ndarray, r: int) -> list[np.ndarray]:
    """Return R's columns for samples whose first `r` rows are failures."""
    return [np.log(time), (np.arange(len(time)) < r)[:, None]]


def batched_fits() -> Iterator[Row]:
    """Time the fits inside a calibration, which start at the law that was drawn from."""
    rng = np.random.default_rng(1)
    batch = FailureCensored(20, 10).draw(LAW, rng, BLOCK)
    stopped = surv(batch.time[np.minimum(np.arange(20), 9)], 10)
    load = np.arange(20) % 4
    centres = np.log(LAW.scale) - 0.3 * np.arange(4)
    life = np.log(rng.weibull(LAW.shape, (20, BLOCK))) + centres[load, None]
    timed = Batch(np.minimum(life, 4.3), 1.0 * (life < 4.3), np.ones((20, 1)))
    looks = np.log([30, 60, 90, 120])
    look = np.searchsorted(looks, life - centres[load, None] + centres[0])
    counts = np.array([(look == k).sum(axis=0) for k in range(5)], dtype=float)
    lows = np.append(-np.inf, looks)
    counted = Rows.of(looks[:, None], counts[:4], np.zeros(4, int), lows[:4, None])
    left = Batch(looks[-1:, None], np.zeros((1, 1)), counts[4:])
    truth = Parameters(LAW.shape, centres[:1])

    def slopes(family: object, seen: Callable, levels=None, truth=truth) -> np.ndarray:
        return Model(family, seen(), levels, initial=truth, rough=True).best.slope

    cases = {
        "Weibull, 10 of 20": (lambda: profile_fit([batch]).shape, (stopped,)),
        "lognormal, 10 of 20": (
            lambda: slopes(
                FAMILIES["lognormal"],
                lambda: Observations.of_batch(batch),
                truth=Parameters(1.4, np.log([85])),  # the closest lognormal law
            ),
            (stopped, None, "gaussian"),
        ),
        "Weibull regression, 20 units under a time limit": (
            lambda: slopes(
                FAMILIES["weibull"],
                lambda: Observations(timed, load, 4),
                np.arange(4.0)[:, None],
                Parameters(LAW.shape, centres),
            ),
            ([timed.log_time, timed.failures], np.column_stack([load**0, load])),
        ),
        "Weibull, 20 units and four looks": (
            lambda: slopes(
                FAMILIES["weibull"],
                lambda: Observations(left, np.zeros(1, int), 1, counted),
            ),
            (
                [
                    looks[np.maximum(look - 1, 0)],
                    looks[np.minimum(look, 3)],
                    np.array([2, 3, 3, 3, 0])[look],
                ],
            ),
        ),
    }
    for name, (fit, arguments) in cases.items():
        ours = seconds(fit) / BLOCK
        if found := peers.survreg(*arguments):
            log_b = found[1][:, 2 if "regression" in name else 1]
            # These fits stop early, so hold their typical error against the spread.
            error = np.nanmedian(np.abs(log_b + np.log(fit())))
            assert error < 0.01 * log_b.std(), f"R disagrees on {name}"
            compared = f"R's `survreg.fit` takes {found[0] / ours:,.0f} times as long"
            yield f"One of many fits: {name}", span(ours), compared


def single_fits(n: int, r: int) -> tuple[float, dict[str, float]]:
    """Time one fit by us and by each peer."""
    time = censored(n, r, 1)[:, 0]
    data = LifeData(time, failed=np.arange(n) < r)
    times = {}
    for name, fit in peers.FITS.items():
        agree(name, fit(time[:r], time[r:]), weibull.fit(data).shape)
        times[name] = seconds(lambda fit=fit: fit(time[:r], time[r:]))
    if n > 1000 and (found := peers.survreg(surv(time[:, None], r))):
        agree("R", np.exp(-found[1][0, 1]), weibull.fit(data).shape)
        times["R"] = found[0]
    return seconds(lambda: weibull.fit(data)), times


def fits() -> Iterator[Row]:
    """Time the fits, beside the peers'."""
    yield from batched_fits()
    for n in (20, 10**6):
        ours, times = single_fits(n, n // 2)
        listed = ", ".join(
            f"{k} {span(times[k])}" for k in sorted(times, key=times.get)
        )
        yield f"One Weibull fit, {n:,} units", span(ours), listed


def interval_cases() -> Iterator[tuple[str, str, LifeData]]:
    """Yield the label, the family and the data of each interval that is timed."""
    for kind, data in speed_cases.twenty_units().items():
        for name in families.NAMES:
            yield f"{name}, {kind}", name, data
    yield "gamma, late entry, second sample", "gamma", read(speed_cases.late_entrants())


def over_seeds(name: str, data: LifeData) -> tuple[float, str]:
    """Return the median time of a default interval, and its limits' spread over seeds."""
    times, logs = [], []
    for seed in range(SEEDS):
        start = time.process_time()
        found = public.module(name).fit(data).quantile_interval(0.1, seed=seed)
        times.append(time.process_time() - start)
        logs.append(np.log(list(found)))
    spread = np.std(logs, axis=0, ddof=1).max() / np.ptp(np.mean(logs, axis=0))
    unbounded = np.min(logs) < np.log(1e-6 * found.estimate)
    return float(np.median(times)), "–" if unbounded else f"{100 * spread:.2f}"


def intervals() -> Iterator[tuple[str, ...]]:
    """Time the default interval for B10, beside surpyval's."""
    for label, name, data in interval_cases():
        ours, spread = over_seeds(name, data)
        peer = "–"
        if name in peers.SURPYVAL and "surpyval" in peers.FITS:
            theirs = partial(peers.surpyval_b10, name, data)
            fit = public.module(name).fit(data)
            agree("surpyval", theirs(), [*fit.quantile_interval(0.1, method="LI")])
            peer = f"{ours / seconds(theirs):.2f}"
        yield label, span(ours), spread, peer


_TIMED_INTERVAL = """
import sys, time, warnings, numpy as np, lifelib
warnings.simplefilter("ignore")
last, failed, count, low, entry = np.loadtxt(sys.argv[1])
data = lifelib.LifeData(last, failed, count, low=low, entry=entry)
fit, times = getattr(lifelib, sys.argv[2]).fit, []
while sum(times) < 1.5:
    start = time.process_time()
    fit(data).quantile_interval(0.1)
    times.append(time.process_time() - start)
print(np.median(times))
"""


def against(commit: str) -> Iterator[Row]:
    """Time the default interval for B10 in this working copy and in a commit."""
    resolve = ["git", "rev-parse", "--verify", commit]
    sha = subprocess.check_output(resolve, cwd=ROOT, text=True).strip()
    with tempfile.TemporaryDirectory() as folder:
        other, file = Path(folder, "other"), Path(folder, "data.txt")
        subprocess.run(["git", "clone", "-q", "-n", ROOT, other], check=True)
        subprocess.run(["git", "checkout", "-q", sha], cwd=other, check=True)
        for label, name, data in interval_cases():
            np.savetxt(file, [data.time, data.failed, data.count, data.low, data.entry])
            program = [sys.executable, "-c", _TIMED_INTERVAL, file, name]
            now, then = (
                float(subprocess.check_output(program, cwd=code))
                for code in (ROOT, other)
            )
            yield label, span(now), f"{now / then:.2f} times that of {commit}"


def other_answers() -> Iterator[Row]:
    """Time the other calibrated answers, beside the interval for B10 on the same data."""
    data = speed_cases.twenty_units()["field"]
    modes = np.where(data.time < np.median(data.time[data.failed]), "early", "late")
    labelled = LifeData(data.time, data.failed, mode=modes)
    fit, times = weibull.fit(data), np.geomspace(10, 200, 40)
    usual = seconds(lambda: fit.quantile_interval(0.1))
    calls = {
        "A forecast": lambda: fit.forecast(30),
        "A survivor's reliability": lambda: fit.survival_interval(90, given=60),
        "A survivor's B10": lambda: fit.quantile_interval(0.1, given=60),
        "B10 of two modes": lambda: weibull.fit_modes(labelled).quantile_interval(0.1),
        "A band": lambda: fit.band(times),
    }
    for work, call in calls.items():
        taken = seconds(call)
        yield f"{work}: weibull, field", span(taken), f"{taken / usual:.1f} times B10's"
    complete = censored(20, 20, 3).T
    ours = seconds(lambda: weibull.equal_scales(*complete))
    yield "Default p-value: three Weibull groups of 20", span(ours), ""


def command(*arguments: object) -> tuple[float, float]:
    """Run a command; return its processor seconds and its peak GB."""

    def used() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    start, peak = used(), 0
    words = [sys.executable, "-m", "lifelib", *map(str, arguments)]
    quiet = dict.fromkeys(["stdout", "stderr"], subprocess.DEVNULL)
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    with psutil.Popen(words, cwd=ROOT, env=environment, **quiet) as process:
        while process.poll() is None:
            try:
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            except psutil.NoSuchProcess:
                pass
            time.sleep(0.1)
    if process.returncode:
        raise SystemExit(f"failed: {' '.join(words)}")
    return used() - start, peak / 1e9


def analyses(folder: Path) -> Iterator[Row]:
    """Time the plain analysis of some files, and then the same with further flags."""
    file, report = folder / "test.csv", ["--report", folder / "report.html"]
    accelerated = ["--model", "lognormal", "--arrhenius", "TempC", "--at", "TempC=40"]
    cases = [
        (
            "1,000,000 field units in three groups",
            speed_cases.three_groups(10**6),
            [],
            [],
        ),
        ("60 field units in three groups", speed_cases.three_groups(60), [], report),
        (
            "60 units at three temperatures, one without failures",
            speed_cases.three_temperatures(),
            accelerated,
            report,
        ),
        (
            "200 field units with five failure modes",
            speed_cases.five_modes(),
            [],
            ["--forecast", "50", "--without", "A"],
        ),
        ("20 late entrants", speed_cases.late_entrants(), [], ["--age", "60"]),
    ]
    for label, table, plain, further in cases:
        table.to_csv(file, index=False)
        text, memory = command("analyze", file, *plain)
        yield f"`lifelib analyze`, {label}", f"{span(text)}, {memory:.2f} GB", ""
        if further:
            taken, _ = command("analyze", file, *plain, *further)
            flags = "--report" if further is report else " ".join(further)
            ratio = f"{taken / text:.1f} times that"
            yield f"The same with `{flags}`", span(taken), ratio


def commands() -> Iterator[Row]:
    """Time the other answers, and the analysis of a file."""
    yield from other_answers()
    with tempfile.TemporaryDirectory() as folder:
        yield from analyses(Path(folder))


def builds() -> Iterator[Row]:
    """Time a first and a second build of the book."""
    with tempfile.TemporaryDirectory() as folder:
        build = "build", "--jobs", 2, "--output", Path(folder, "book")
        first, memory = command(*build)
        second, _ = command(*build)
    yield "`lifelib build`", f"{span(first)}, {memory:.2f} GB", ""
    yield "The same again", span(second), f"{second / first:.2f} times that"


def printed_tables() -> Iterator[tuple[str, ...]]:
    """Time ``lifelib table`` for every table, beside a run of the table's whole chapter."""
    fractions = []
    with tempfile.TemporaryDirectory() as folder:
        for chapter, listed in tables.index().groupby("chapter", sort=False):
            whole, _ = command("run", chapter, "--jobs", 1, "--output", folder)
            names = listed[["source", "table"]].to_numpy()
            times = [command("table", *name, "--jobs", 1)[0] for name in names]
            fractions += [time / whole for time in times]
            median = float(np.median(times))
            yield (
                f"`{chapter}`",
                str(len(times)),
                span(whole),
                span(median),
                f"{median / whole:.2f}",
            )
    yield "All", str(len(fractions)), "", "", f"{np.median(fractions):.2f}"


def coverages() -> Iterator[tuple[str, ...]]:
    """Count how often each 95% interval covers, on the same samples of n = 10, r = 5."""
    times = censored(10, 5, COVERAGE_SAMPLES)
    w = np.log(-np.log(0.9))
    shape, b10 = LAW.shape, LAW.scale * np.exp(w / LAW.shape)

    def ours(method: str) -> Callable:
        def covers(sample: tuple, shape: float, b10: float) -> tuple[bool, bool]:
            fit = weibull.fit(LifeData.failure_censored(sample[0], 10))
            limits = (
                fit.interval("shape", method=method),
                fit.quantile_interval(0.1, method=method),
            )
            return shape in limits[0], b10 in limits[1]

        return covers

    methods = {
        "lifelib, default": ours("auto"),
        "likelihood ratio (lifelib's LI, surpyval's lr)": ours("LI"),
    }
    hits = {
        name: np.mean([covers((t[:5], t[5:]), shape, b10) for t in times.T], axis=0)
        for name, covers in (methods | peers.COVERS).items()
    }
    if found := peers.survreg(surv(times, 5)):
        u, log_b, uu, ub, _, bb = found[1].T
        slope, z = w * np.exp(log_b), stats.norm.isf(0.025)
        hits["R's survreg, Wald on the log scale"] = [
            np.mean(np.abs(log_b + np.log(shape)) <= z * np.sqrt(bb)),
            np.mean(
                (u + slope - np.log(b10)) ** 2
                <= z**2 * (uu + 2 * slope * ub + slope**2 * bb)
            ),
        ]
    for name, rates in hits.items():
        errors = np.sqrt(np.multiply(rates, np.subtract(1, rates)) / COVERAGE_SAMPLES)
        yield (
            name,
            *(
                "–" if np.isnan(p) else f"{100 * p:.1f} ± {100 * e:.1f}"
                for p, e in zip(rates, errors, strict=True)
            ),
        )


def markdown(header: tuple[str, ...], rows: Iterator[tuple]) -> str:
    """Print a table as it is measured, and return it."""
    lines = [f"| {' | '.join(header)} |", "|---" * len(header) + "|"]
    for row in rows:
        lines.append(f"| {' | '.join(row)} |")
        print(lines[-1], flush=True)
    return "\n".join(lines)


def hardware() -> str:
    """Describe the machine and the versions."""
    info = Path("/proc/cpuinfo").read_text()
    processor = info.partition("model name")[2].partition("\n")[0].strip("\t: ")
    vectors = " with AVX-512" * ("avx512f" in info)
    versions = ", ".join(f"{name} {version(name)}" for name in ("numpy", *peers.FITS))
    return (
        f"Measured on {os.cpu_count()} cores ({processor}{vectors}), "
        f"with Python {platform.python_version()}, {versions}."
    )


def main(*parts: str) -> None:
    """Measure the tables that are named, or all."""
    warnings.simplefilter("ignore")  # the peers are talkative
    np.seterr(all="ignore")
    timed = "Work", "lifelib", "Compared with"
    if parts[:1] == ("against",):
        if len(parts) != 2:
            raise SystemExit("name one commit, as in: against HEAD~1")
        markdown(timed, against(parts[1]))
        return
    beside = "Time", "Spread over seeds (%)", "Time over surpyval's"
    measured = {
        "fits": (timed, fits),
        "intervals": (("Interval for B10", *beside), intervals),
        "commands": (timed, commands),
        "builds": (timed, builds),
        "tables": (
            ("Chapter", "Tables", "Whole chapter", "Median table", "Ratio"),
            printed_tables,
        ),
        "coverage": (("Interval", "Shape (%)", "B10 (%)"), coverages),
    }
    for part in parts or measured:
        header, rows = measured[part]
        text = f"{hardware()}\n\n{markdown(header, rows())}\n"
        outputs.write(ROOT / "book" / "measured" / f"{part}.txt", text.encode())


if __name__ == "__main__":
    main(*sys.argv[1:])
