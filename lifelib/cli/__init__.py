"""The ``lifelib`` command."""

import argparse
import io
import os
import shlex
import signal
import sys
from collections.abc import Sequence
from functools import partial
from importlib.metadata import version
from typing import Any, NoReturn

from lifelib.cli import analyze, book, flags, table
from lifelib.compendium import CompendiumError
from lifelib.errors import user_path


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}; see '{self.prog} --help'\n")


_WORKERS = {
    "jobs": ("CORES", "how many to use (default: all)"),
    "scheduler": ("ADDRESS", "simulate on this Dask cluster"),
}
_BUILD = {
    "output": ("DIR", "the site goes to DIR/html (default: _build)"),
    "force": ("", "also run the chapters that are unchanged"),
}
_RUN = {
    "yours": ("", "run only your own design and data, and print the results"),
    "output": ("DIR", "where the notebook and the page go (default: _build/run)"),
}


def _parser() -> argparse.ArgumentParser:
    summary = "Small-sample inference for life tests."
    parser = _Parser(prog="lifelib", description=summary)
    parser.add_argument(
        "--version", action="version", version=version("lifelib-compendium")
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(name: str, action: object, summary: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary)
        added.set_defaults(action=action)
        return added

    analysis = command("analyze", analyze.analyze, "analyse your own failure times")
    analyze.add_flags(analysis)

    build = command("build", book.build, "run the notebooks and build the book")
    flags.add(build, _BUILD | flags.SIMULATION | _WORKERS)
    build.set_defaults(output="_build")

    run = command("run", book.run, "run one chapter with other parameters")
    run.add_argument("chapter", help="its name, as 'lifelib list' shows it")
    add = partial(run.add_argument, action="append", default=[])
    summary = "set a parameter; write a list as 10,20"
    add("-p", "--parameter", nargs=2, metavar=("NAME", "VALUE"), help=summary)
    add(
        "-f",
        "--file",
        type=user_path,
        help="take parameters from YAML; -p overrules it",
    )
    flags.add(run, _RUN | _WORKERS)
    run.set_defaults(output="_build/run")

    listing = command("list", book.show, "show the chapters and their parameters")
    listing.add_argument("chapter", nargs="?", help="show only this one")

    rebuild = command("table", table.table, "rebuild one printed table, or list them")
    table.add_flags(rebuild)
    flags.add(rebuild, _WORKERS)

    check = command("check", table.check, "check the ledger of printed numbers")
    summary = "a build's ledger.csv (default: the stored outputs)"
    check.add_argument("ledger", nargs="?", type=user_path, help=summary)
    summary = "recompute the tables of these chapters, or of all, and compare them"
    check.add_argument("--rerun", nargs="*", metavar="CHAPTER", help=summary)
    flags.add(check, _WORKERS)
    return parser


def _interrupt_on_signals() -> dict[int, Any]:
    """Make termination and hang-up tidy up as Ctrl-C does; return the old handlers."""
    before = {}
    for name in "SIGTERM", "SIGHUP":
        number = getattr(signal, name, None)  # Windows has no SIGHUP
        if number and signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            before[number] = signal.signal(number, signal.default_int_handler)
    return before


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and turn whatever stops it into one line and an exit status."""
    words = sys.argv[1:] if argv is None else argv
    arguments = _parser().parse_args(words)
    arguments.command = shlex.join(["lifelib", *words])
    if isinstance(sys.stdout, io.TextIOWrapper):  # a label may not suit the terminal
        sys.stdout.reconfigure(errors="backslashreplace")
    before = _interrupt_on_signals()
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
        for number, handler in before.items():
            signal.signal(number, handler)
