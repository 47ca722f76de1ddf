"""The ``lifelib`` command."""

import argparse
import io
import json
import os
import re
import shlex
import signal
import sys
import warnings
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any, NoReturn

from lifelib import families
from lifelib.compendium import (
    CompendiumError,
    chapters,
    outputs,
    page,
    parameters,
    site,
)
from lifelib.errors import DataError, LifelibWarning, check_whole
from lifelib.simulation.progress import working

_READING = {
    "time": ("COLUMN", "the times"),
    "low": ("COLUMN", "when each unit was last seen working"),
    "high": ("COLUMN", "when each unit was found failed; empty for a survivor"),
    "inspected": ("STEP", "the time between inspections, which found the failures"),
    "rounded": ("STEP", "the step to which the times were rounded"),
    "entry": ("COLUMN", "the age at which observation of each unit began"),
    "start": ("COLUMN", "the date on which each life began"),
    "end": ("COLUMN", "the date on which each life ended"),
    "as_of": ("DATE", "when the units with no end date were last known to work"),
    "failed": ("COLUMN", "the status, if 1 or yes means a failure"),
    "censored": ("COLUMN", "the status, if 1 or yes means a survivor"),
    "mode": ("COLUMN", "the failure modes"),
    "event": ("VALUE", "a status or a failure mode that means a failure"),
    "count": ("COLUMN", "the number of units in each row"),
    "group": ("COLUMN", "the group labels, or none"),
    "covariates": ("COLUMN", "a covariate of the regression"),
    "layout": ("KIND", "long (a row for each unit) or wide (a column for each group)"),
    "sheet": ("NAME", "the sheet of a workbook"),
    "encoding": ("NAME", "such as cp1250"),
    "separator": ("MARK", "one character, or tab, space or none"),
    "decimal": ("MARK", "the decimal mark, a point or a comma"),
    "scheme": ("KIND", "complete, failure, progressive, time or multiple"),
}
_QUESTIONS = {
    "life": ("PERCENT", "the life by which so many fail, such as 1 for B1"),
    "mission": ("TIME", "the reliability at this time"),
    "side": ("SIDE", "lower or upper, for one-sided bounds on lives and reliabilities"),
    "shape": ("NUMBER", "a shape that is known"),
    "location": ("TIME", "the exponential model's known location; 0 for the MTBF"),
    "arrhenius": ("COLUMN", "a temperature in Celsius, with the Arrhenius relation"),
    "power": ("COLUMN", "a stress such as voltage, with the power relation"),
    "linear": ("COLUMN", "a covariate in which the log of life is linear"),
    "at": ("NAME=VALUE", "a covariate's value in use"),
}
_REPEATED = {"time", "event", "group", "covariates"}
_REPEATED |= {"life", "mission", "arrhenius", "power", "linear", "at"}
_NUMERIC = ("STEP", "PERCENT", "TIME", "NUMBER")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}; see '{self.prog} --help'\n")


def _cores(arguments: argparse.Namespace) -> int:
    from joblib import cpu_count

    jobs = cpu_count() if arguments.jobs is None else arguments.jobs
    return min(check_whole("--jobs", jobs, 1), cpu_count())


def _audit(file: Path | None) -> list[str]:
    """Print the count of each verdict, and return the ledger's problems."""
    from lifelib.ledger import audit, verdicts

    rows = audit.from_csv(file) if file else audit.collect(chapters.NOTEBOOKS)
    print(
        f"Ledger of {len(rows):,} printed numbers: {verdicts.tally(rows['verdict'])}."
    )
    return audit.check(rows)


def _build(arguments: argparse.Namespace) -> int:
    options = {"replications": arguments.replications, "seed": arguments.seed}
    built = site.build(
        arguments.output,
        [(name, text) for name, text in options.items() if text is not None],
        jobs=_cores(arguments),
        scheduler=arguments.scheduler,
    )
    if problems := _audit(built / "ledger.csv"):
        print(
            f"Its check finds {len(problems)} problems: lifelib check '{built}/ledger.csv'"
        )
    print(f"The book is at {built / 'index.html'}")
    return 0


def _check(arguments: argparse.Namespace) -> int:
    problems = _audit(arguments.ledger)
    print("\n".join(problems) or "The check passes.")
    return 1 if problems else 0


def _run(arguments: argparse.Namespace) -> int:
    chapter = chapters.find(arguments.chapter)
    values = parameters.parse(chapter.parameters, arguments.parameter)
    paths = [arguments.output / f"{chapter.name}.{kind}" for kind in ("html", "ipynb")]
    page.run(
        chapter, values, *paths, jobs=_cores(arguments), scheduler=arguments.scheduler
    )
    print(*paths, sep="\n")
    return 0


def _list(arguments: argparse.Namespace) -> int:
    wanted = (
        [chapters.find(arguments.chapter)] if arguments.chapter else chapters.chapters()
    )
    for chapter in wanted:
        print(f"{chapter.name}: {chapter.title}")
        for name, parameter in chapter.parameters.items():
            print(f"  {f'{name} = {parameter.default!r}':28}  {parameter.help}")
        print()
    return 0


def _flag(keyword: str) -> str:
    return "--" + keyword.replace("_", "-")


def _as_flags(message: str) -> str:
    """Rewrite the keywords of `read` in a message as this command's flags."""
    keyword = rf'\b({"|".join(_READING)})=(?=["\'\d])'
    return re.sub(keyword, lambda match: _flag(match[1]) + " ", message)


def _condition(text: str) -> tuple[str, str]:
    name, sign, value = text.rpartition("=")
    if not (name and sign and value):
        raise argparse.ArgumentTypeError(f"write NAME=VALUE, not {text!r}")
    return name.strip(), value.strip()


@working("writing the report")
def _write_report(found: Any, path: Path) -> None:
    from lifelib.analysis import figures

    title = f"Life test: {found.source['file']}"
    outputs.write_sealed(path, page.document(title, figures.illustrated(found, title)))


def _analyze(arguments: argparse.Namespace) -> int:
    from lifelib import analyze

    def given(names: Iterable[str]) -> dict[str, Any]:
        return {k: v for k in names if (v := getattr(arguments, k)) is not None}

    options = given(["model", "confidence", "replications", "seed"])
    options = parameters.parse(chapters.find("your_data").parameters, options.items())
    options |= given([*_READING, *_QUESTIONS]) | {"at": dict(arguments.at or ())}
    if arguments.report:
        outputs.require_ours(arguments.report)
    try:
        # The reader's warnings stand among the cautions.
        with warnings.catch_warnings(action="ignore", category=LifelibWarning):
            found = analyze(arguments.file, **options)
    except DataError as error:
        raise DataError(_as_flags(str(error))) from None
    found.data.reading = tuple(map(_as_flags, found.data.reading))
    found.source["command"] = arguments.command
    if arguments.json:
        print(json.dumps(found.to_dict(), indent=2, allow_nan=False))
    else:
        print(found)
    if arguments.report:
        _write_report(found, arguments.report)
        print(f"The report is at {arguments.report}", file=sys.stderr)
    return 0


def _add_analysis(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "file", type=Path, help="a text file or workbook of failure times"
    )
    command.add_argument(
        "--model",
        metavar="NAME",
        help=f"{', '.join(families.NAMES)}, exponential or burr (default: weibull)",
    )
    command.add_argument(
        "--confidence", metavar="C", help="of the intervals (default: 0.95)"
    )
    command.add_argument(
        "--json", action="store_true", help="print the results as JSON"
    )
    command.add_argument(
        "--report", type=Path, metavar="OUT.html", help="also write a page with plots"
    )
    _add_simulation(command)
    types: dict[str, Any] = dict.fromkeys(_NUMERIC, float) | {"NAME=VALUE": _condition}
    for title, flags in (
        ("questions and assumptions", _QUESTIONS),
        ("reading the file (most files need none of these)", _READING),
    ):
        section = command.add_argument_group(title)
        for name, (metavar, summary) in flags.items():
            section.add_argument(
                _flag(name),
                metavar=metavar,
                type=types.get(metavar, str),
                action="append" if name in _REPEATED else "store",
                help=f"{summary}; may be repeated" if name in _REPEATED else summary,
            )


def _add_simulation(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--replications", metavar="N", help="how many samples to simulate"
    )
    command.add_argument(
        "--seed", metavar="S", help="which random numbers to use (default: 1)"
    )


def _add_workers(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--jobs", type=int, metavar="N", help="cores to use (default: all)"
    )
    command.add_argument(
        "--scheduler", metavar="ADDRESS", help="simulate on this Dask cluster"
    )


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="lifelib", description="Small-sample inference for life tests."
    )
    parser.add_argument(
        "--version", action="version", version=version("lifelib-compendium")
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(name: str, action: object, summary: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary)
        added.set_defaults(action=action)
        return added

    _add_analysis(command("analyze", _analyze, "analyse your own failure times"))

    build = command("build", _build, "run every notebook and build the book")
    build.add_argument(
        "--output",
        type=Path,
        default="_build",
        metavar="DIR",
        help="the site goes to DIR/html (default: _build)",
    )
    _add_simulation(build)
    _add_workers(build)

    run = command("run", _run, "run one chapter with other parameters")
    run.add_argument("chapter", help="its name, as 'lifelib list' shows it")
    run.add_argument(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter; write a list as 10,20",
    )
    run.add_argument(
        "--output",
        type=Path,
        default="_build/run",
        metavar="DIR",
        help="where the notebook and the page go (default: _build/run)",
    )
    _add_workers(run)

    listing = command("list", _list, "show the chapters and their parameters")
    listing.add_argument("chapter", nargs="?", help="show only this one")

    check = command("check", _check, "check the ledger against its errata")
    check.add_argument(
        "ledger",
        nargs="?",
        type=Path,
        help="a build's ledger.csv (default: the stored outputs)",
    )
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and turn whatever stops it into one line and an exit status."""
    arguments = _parser().parse_args(argv)
    arguments.command = shlex.join(
        ["lifelib", *(sys.argv[1:] if argv is None else argv)]
    )
    if isinstance(sys.stdout, io.TextIOWrapper):  # a label may not suit the terminal
        sys.stdout.reconfigure(errors="backslashreplace")
    # Being told to end should tidy up as an interrupt does.
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return int(arguments.action(arguments))
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (CompendiumError, ValueError, OSError) as error:
        print(f"lifelib: {' '.join(str(error).splitlines())}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("lifelib: interrupted; earlier outputs are as they were", file=sys.stderr)
        return 130
    finally:
        signal.signal(signal.SIGTERM, before)
