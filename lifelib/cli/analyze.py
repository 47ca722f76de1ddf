"""The ``analyze`` command."""

import argparse
import json
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import lifelib
from lifelib import families, parameters
from lifelib.cli import flags, reading
from lifelib.compendium import chapters, outputs, page
from lifelib.errors import DataError, LifelibWarning
from lifelib.simulation.progress import working

if TYPE_CHECKING:  # the other commands should not wait for it to load
    from lifelib.analysis import Analysis

_MODELS = f"{', '.join(families.NAMES)}, exponential or burr"
_GENERAL = {
    "model": ("NAME", f"{_MODELS} (default: weibull)"),
    "confidence": ("C", "of the intervals (default: 0.95)"),
    "json": ("", "print the results as JSON"),
    "report": ("OUT.html", "also write a page with plots"),
}
_QUESTIONS = {
    "life": ("PERCENT", "the life by which so many fail, such as 1 for B1"),
    "mission": ("TIME", "the reliability at this time"),
    "age": ("TIME", "the remaining life of a unit this old; missions then begin there"),
    "forecast": ("TIME", "how many of the survivors fail within this further time"),
    "without": ("MODE", "also answer as if this failure mode had been cured"),
    "until": ("TIME", "fit only the failures up to this age"),
    "method": ("NAME", "Wald (or Fisher), LR (or profile), or chi-square for the MTBF"),
    "side": ("SIDE", "lower or upper, for one-sided bounds on lives and reliabilities"),
    "shape": ("NUMBER", "a shape that is known"),
    "location": ("TIME", "the exponential model's known location; 0 for the MTBF"),
    "arrhenius": ("COLUMN", "a temperature, with the Arrhenius relation"),
    "degrees": ("UNIT", "C, K or F (default: by the temperature's header, or C)"),
    "power": ("COLUMN", "a stress such as voltage, with the power relation"),
    "linear": ("COLUMN", "a covariate in which the log of life is linear"),
    "at": ("NAME=VALUE", "a covariate's value in use"),
}
_REPEATED = {"life", "mission", "without", "arrhenius", "power", "linear", "at"}


@working("writing the report")
def _write_report(found: "Analysis", path: Path) -> None:
    from lifelib.analysis import figures

    title = f"Life test: {found.source['file']}"
    outputs.write_sealed(path, page.document(title, figures.illustrated(found, title)))


def _spell_as_flags(found: "Analysis") -> None:
    """Rewrite the keywords in the reader's remarks, and in the notes, as flags."""

    def spelt(texts: Iterable[str]) -> tuple[str, ...]:
        return tuple(map(reading.as_flags, texts))

    data, origin = found.data, found.data.provenance
    data.reading = spelt(data.reading)
    data.provenance = origin._replace(
        remarks=spelt(origin.remarks), doubts=spelt(origin.doubts)
    )
    for part in found.parts:
        part.notes = list(spelt(part.notes))


def analyze(arguments: argparse.Namespace) -> int:
    """Analyse a file, and print the answer."""
    options = flags.given(arguments, ["model", "confidence", "replications", "seed"])
    options = parameters.parse(chapters.find("your_data").parameters, options.items())
    options |= reading.options(arguments)
    options |= flags.given(arguments, _QUESTIONS) | {"at": dict(arguments.at or ())}
    if arguments.report:
        outputs.require_ours(arguments.report)
    try:
        # The reader's warnings stand among the cautions.
        with warnings.catch_warnings(action="ignore", category=LifelibWarning):
            found = lifelib.analyze(arguments.file, **options)
    except DataError as error:
        raise DataError(reading.as_flags(str(error))) from None
    _spell_as_flags(found)
    found.source["command"] = arguments.command
    if arguments.json:
        print(json.dumps(found.to_dict(), indent=2, allow_nan=False))
    else:
        print(found)
    if arguments.report:
        _write_report(found, arguments.report)
        print(f"The report is at {arguments.report}", file=sys.stderr)
    return 0


def add_flags(command: argparse.ArgumentParser) -> None:
    """Give the command its arguments."""
    command.add_argument(
        "file", type=Path, help="a text file or workbook of failure times"
    )
    flags.add(command, _GENERAL | flags.SIMULATION)
    questions = command.add_argument_group("questions and assumptions")
    flags.add(questions, _QUESTIONS, _REPEATED)
    reading.add_flags(command)
