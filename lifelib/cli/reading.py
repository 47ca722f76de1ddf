"""The flags that go to `lifelib.read`."""

import argparse
import re
from collections.abc import Iterable
from typing import Any

from lifelib.cli import flags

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
    "where": ("CONDITION", 'keep only the rows that meet it, such as "Volts<400"'),
    "layout": ("KIND", "long, wide (a column for each group), readouts, once or lives"),
    "sheet": ("NAME", "the sheet of a workbook"),
    "encoding": ("NAME", "such as cp1250"),
    "separator": ("MARK", "one character, or tab, space or none"),
    "decimal": ("MARK", "the decimal mark, a point or a comma"),
    "scheme": ("KIND", "how the test stopped: failure, time, progressive or multiple"),
}
_REPEATED = {"time", "event", "group", "covariates", "where"}


def add_flags(command: argparse.ArgumentParser) -> None:
    """Give a command a flag for each keyword of `read`."""
    title = "reading the file (most files need none of these)"
    flags.add(command.add_argument_group(title), _READING, _REPEATED)


def options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the keywords of `read` that the user gave."""
    return flags.given(arguments, _READING)


def check_keywords(given: Iterable[str]) -> None:
    """Refuse a key of the parameter ``reading`` that `read` does not take."""
    for name in given:
        if name not in _READING:
            raise ValueError(
                f"unknown key {name!r} in reading; choose from {', '.join(_READING)}"
            )


def as_flags(message: str) -> str:
    """Rewrite the keywords of `read` in a message as this command's flags."""
    keyword = rf'\b({"|".join(_READING)})=("[^"]*"|(?=["\'\d]))'
    return re.sub(keyword, lambda match: f"{flags.spelt(match[1])} {match[2]}", message)
