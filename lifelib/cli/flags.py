"""Flags that several commands share, and tables of flags."""

import argparse
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

from lifelib.errors import check_whole, user_path

#: By keyword, the placeholder of a flag's value and its summary. A switch has no value.
Table = Mapping[str, tuple[str, str]]

SIMULATION = {
    "replications": ("N", "how many samples to simulate"),
    "seed": ("S", "which random numbers to use (default: 1)"),
}


def spelt(keyword: str) -> str:
    """Return the flag that stands for a keyword argument."""
    return "--" + keyword.replace("_", "-")


def given(arguments: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    """Return the values of those flags that the user gave."""
    return {k: v for k in names if (v := getattr(arguments, k)) is not None}


def cores(arguments: argparse.Namespace) -> int:
    """Return the number of cores that ``--jobs`` asks for; by default, all of them."""
    from joblib import cpu_count

    jobs = cpu_count() if arguments.jobs is None else arguments.jobs
    return min(check_whole("--jobs", jobs, 1), cpu_count())


def _condition(text: str) -> tuple[str, str]:
    name, sign, value = text.rpartition("=")
    if not (name and sign and value):
        raise argparse.ArgumentTypeError(f"write NAME=VALUE, not {text!r}")
    return name.strip(), value.strip()


#: By a flag's placeholder, the type of its value; any other is text.
_TYPES: dict[str, Callable[[str], object]] = {
    **dict.fromkeys(["STEP", "PERCENT", "TIME", "NUMBER"], float),
    **dict.fromkeys(["DIR", "OUT.html"], user_path),
    "CORES": int,
    "NAME=VALUE": _condition,
}


def add(section: Any, flags: Table, repeated: Collection[str] = ()) -> None:
    """Add flags to a command, or to a section of its help."""
    for name, (placeholder, summary) in flags.items():
        how: dict[str, Any] = {"action": "store_true"}
        if placeholder:
            how = {"metavar": placeholder, "type": _TYPES.get(placeholder, str)}
        if name in repeated:
            how["action"], summary = "append", f"{summary}; may be repeated"
        section.add_argument(spelt(name), help=summary, **how)
