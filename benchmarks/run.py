"""Measure speed and coverage beside the peers, and write the tables of book/speed.md.

Run it with ``make benchmark`` on an idle Linux machine, and allow a quarter of an hour.
"""

import os
import platform
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
import peers
import psutil
from scipy import stats

from lifelib import LifeData, weibull
from lifelib.compendium import outputs
from lifelib.compendium.chapters import chapters
from lifelib.simulation import FailureCensored, Weibull
from lifelib.weibull.profile import profile_fit

RESULTS = Path(__file__).parents[1] / "book" / "measured.txt"
LAW, BLOCK, COVERAGE_SAMPLES = Weibull(2, 100), 2048, 1000

Row = tuple[str, str, str, bool]  # the work, what was measured, the target, whether met


def seconds(work: Callable[[], object], budget: float = 1.5) -> float:
    """Return the median time of `work`, repeated for about `budget` seconds."""
    times: list[float] = []
    while sum(times) < budget:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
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


def exp_passes() -> tuple[float, float]:
    """Time a batched fit, and one pass of exp over the same array."""
    batch = FailureCensored(20, 10).draw(LAW, np.random.default_rng(1), BLOCK)
    works = (lambda: profile_fit([batch]), lambda: np.exp(batch.log_time))
    return tuple(seconds(work) / BLOCK for work in works)


def batched_fits() -> Iterator[Row]:
    """Time the fits inside a study."""
    batch = FailureCensored(20, 10).draw(LAW, np.random.default_rng(1), BLOCK)
    ours, floor = exp_passes()
    work = f"Batched fit, n = 20, r = 10: {span(ours)}"
    if found := peers.survreg(batch.time[np.minimum(np.arange(20), 9)], 10):
        agree("R", np.exp(-found[1][:, 1]), profile_fit([batch]).shape)
        ratio = found[0] / ours
        yield (
            work,
            f"{ratio:,.0f} times `survreg.fit` ({span(found[0])})",
            "300 times",
            ratio >= 300,
        )
    # NumPy's exp is several times quicker with AVX-512, which moves this yardstick.
    plain = subprocess.check_output(
        [sys.executable, "-c", "import run; print(*run.exp_passes())"],
        cwd=Path(__file__).parent,
        env=os.environ | {"NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR"},
    )
    slow, slow_floor = map(float, plain.split())
    cases = {
        work: (ours, floor),
        f"The same without AVX-512: {span(slow)}": (slow, slow_floor),
    }
    for work, (fit, one_pass) in cases.items():
        measured = f"{fit / one_pass:.1f} `exp` passes ({span(one_pass)} each)"
        yield work, measured, "at most 8", fit <= 8 * one_pass


def single_fits(n: int, r: int) -> tuple[float, dict[str, float]]:
    """Time one fit by us and by each peer."""
    time = censored(n, r, 1)[:, 0]
    data = LifeData(time, failed=np.arange(n) < r)
    times = {}
    for name, fit in peers.FITS.items():
        agree(name, fit(time[:r], time[r:]), weibull.fit(data).shape)
        times[name] = seconds(lambda fit=fit: fit(time[:r], time[r:]))
    if n > 1000 and (found := peers.survreg(time[:, None], r)):
        agree("R", np.exp(-found[1][0, 1]), weibull.fit(data).shape)
        times["R"] = found[0]
    return seconds(lambda: weibull.fit(data)), times


def one_data_set() -> Iterator[Row]:
    """Time what a user calls."""
    for n, least in ((20, 1), (10**6, 5)):
        ours, times = single_fits(n, n // 2)
        work = f"One fit, n = {n:,}, half censored: {span(ours)}"
        listed = ", ".join(
            f"{k} {span(times[k])}" for k in sorted(times, key=times.get)
        )
        ratio = min(times.values()) / ours
        target = f"{least} times" if least > 1 else "faster"
        yield (
            work,
            f"{ratio:.0f} times the fastest peer ({listed})",
            target,
            ratio >= least,
        )
        if n == 20:
            yield (
                work,
                f"{times['scipy'] / ours:.0f} times scipy",
                "100 times",
                times["scipy"] >= 100 * ours,
            )
    time = censored(20, 10, 3)
    samples = [LifeData.failure_censored(column[:10], 20) for column in time.T]
    ours = seconds(lambda: weibull.fit(samples[0]).quantile_interval(0.1))
    work = f"Calibrated B10 interval, n = 20, r = 10: {span(ours)}"
    if "surpyval" in peers.FITS:

        def likelihood_ratio() -> np.ndarray:
            return peers.surpyval_model(time[:10, 0], time[10:, 0]).quantile_cb(
                0.1, method="lr"
            )

        uncalibrated = weibull.fit(samples[0]).quantile_interval(0.1, method="LI")
        agree("surpyval", likelihood_ratio(), tuple(uncalibrated))
        theirs = seconds(likelihood_ratio)
        yield (
            work,
            f"surpyval's likelihood-ratio interval takes {span(theirs)}",
            "faster",
            ours < theirs,
        )
    complete = censored(20, 20, 3).T
    ours = seconds(lambda: weibull.equal_scales(*complete))
    yield (
        "Calibrated p-value, three groups of 20",
        span(ours),
        "under 0.3 s",
        ours < 0.3,
    )


def command(*arguments: object) -> tuple[float, float]:
    """Run a lifelib command; return its seconds, and the peak GB of all its processes."""
    start, peak = time.perf_counter(), 0
    words = [sys.executable, "-m", "lifelib", *map(str, arguments)]
    with psutil.Popen(
        words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        while process.poll() is None:
            try:
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            except psutil.NoSuchProcess:
                pass
            time.sleep(0.1)
    if process.returncode:
        raise SystemExit(f"failed: {' '.join(words)}")
    return time.perf_counter() - start, peak / 1e9


def commands(folder: Path) -> Iterator[Row]:
    """Time the book, its chapters and the analysis of a file."""
    sample = censored(20, 10, 1)[:, 0]
    allowed = 6000 * seconds(lambda: peers.fit_scipy(sample[:10], sample[10:]))
    taken, memory = command("build", "--output", folder, "--jobs", 2)
    work = "`lifelib build`, 2 cores"
    yield (
        work,
        span(taken),
        f"under 6,000 scipy fits ({span(allowed)})",
        taken < allowed,
    )
    yield work, f"{memory:.2f} GB", "under 2 GB", memory < 2

    def run(name: str, replications: int) -> tuple[float, float]:
        return command(
            "run",
            name,
            "-p",
            "replications",
            replications,
            "--output",
            folder,
            "--jobs",
            1,
        )

    times = {
        c.name: run(c.name, 2000)[0]
        for c in chapters()
        if "replications" in c.parameters
    }
    slowest = max(times, key=times.get)
    yield (
        "A chapter at 2,000 replications",
        f"{span(times[slowest])} at most",
        "under 20 s",
        times[slowest] < 20,
    )
    (short, small), (long, large) = (
        run("exponential_scales", n) for n in (20_000, 200_000)
    )
    measured = f"{long / short:.1f} times the time; {small:.2f} GB, then {large:.2f} GB"
    yield (
        "Ten times the replications (`exponential_scales`)",
        measured,
        "at most 11 times",
        long <= 11 * short,
    )

    rng = np.random.default_rng(1)
    for rows, limit in ((60, 3), (250_000, 20), (10**6, 20)):
        life, leaves = 100 * rng.weibull(2, rows), rng.uniform(20, 250, rows)
        table = {
            "Hours": np.minimum(life, leaves).round(3),
            "Failed": (life < leaves).astype(int),
        }
        pd.DataFrame(table | {"Batch": np.resize(list("ABC"), rows)}).to_csv(
            folder / "test.csv", index=False
        )
        taken, memory = command("analyze", folder / "test.csv")
        work = f"`lifelib analyze`, {rows:,} rows of field data in three groups"
        yield (
            work,
            f"{span(taken)}, {memory:.2f} GB",
            f"under {limit} s and 1 GB",
            taken < limit and memory < 1,
        )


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
    if found := peers.survreg(times, 5):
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
        cells = [
            cell if isinstance(cell, str) else "yes" if cell else "**no**"
            for cell in row
        ]
        lines.append(f"| {' | '.join(cells)} |")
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


def main() -> None:
    """Measure everything."""
    warnings.simplefilter("ignore")  # the peers are talkative
    with tempfile.TemporaryDirectory() as folder:
        rows = (
            row
            for part in (batched_fits(), one_data_set(), commands(Path(folder)))
            for row in part
        )
        speed = markdown(("Work", "Measured", "Target", "Met"), rows)
    coverage = markdown(("Interval", "Shape (%)", "B10 (%)"), coverages())
    outputs.write(
        RESULTS, f"{hardware()}\n\n{speed}\n\n% coverage\n\n{coverage}\n".encode()
    )


if __name__ == "__main__":
    main()
