"""The commands that run the book: ``build``, ``run``, ``list`` and ``check``."""

import argparse
from pathlib import Path

from lifelib import parameters
from lifelib.cli import flags
from lifelib.compendium import CompendiumError, chapters, page, site
from lifelib.errors import check_whole


def _cores(arguments: argparse.Namespace) -> int:
    from joblib import cpu_count

    jobs = cpu_count() if arguments.jobs is None else arguments.jobs
    return min(check_whole("--jobs", jobs, 1), cpu_count())


def _audit(file: Path | None) -> list[str]:
    """Print the count of each verdict, and return the ledger's problems."""
    from lifelib.ledger import audit, verdicts

    rows = audit.from_csv(file) if file else audit.collect(chapters.NOTEBOOKS)
    tally = verdicts.tally(rows["verdict"])
    print(f"Ledger of {len(rows):,} printed numbers: {tally}.")
    return audit.check(rows)


def build(arguments: argparse.Namespace) -> int:
    """Run the notebooks, and build the site."""
    built = site.build(
        arguments.output,
        list(flags.given(arguments, flags.SIMULATION).items()),
        jobs=_cores(arguments),
        scheduler=arguments.scheduler,
        force=arguments.force,
    )
    if problems := _audit(built / "ledger.csv"):
        print(
            f"Its check finds {len(problems)} problems: lifelib check '{built}/ledger.csv'"
        )
    print(f"The book is at {built / 'index.html'}")
    return 0


def check(arguments: argparse.Namespace) -> int:
    """Check a ledger against its errata."""
    problems = _audit(arguments.ledger)
    print("\n".join(problems) or "The check passes.")
    return 1 if problems else 0


def run(arguments: argparse.Namespace) -> int:
    """Run one chapter with other parameters."""
    chapter = chapters.find(arguments.chapter)
    typed = [pair for file in arguments.file for pair in parameters.from_file(file)]
    values = parameters.parse(chapter.parameters, [*typed, *arguments.parameter])
    if arguments.yours and not chapter.parameters:
        raise CompendiumError(f"{chapter.name} has no parameters; leave out --yours")
    name = f"{chapter.name}-yours" if arguments.yours else chapter.name
    paths = [arguments.output / f"{name}.{kind}" for kind in ("html", "ipynb")]
    results = page.run(
        chapter,
        values,
        *paths,
        only_yours=arguments.yours,
        jobs=_cores(arguments),
        scheduler=arguments.scheduler,
    )
    if arguments.yours:
        print(results, end="\n\n")
    print(*paths, sep="\n")
    return 0


def show(arguments: argparse.Namespace) -> int:
    """Show the chapters and their parameters."""
    wanted = arguments.chapter
    for chapter in [chapters.find(wanted)] if wanted else chapters.chapters():
        print(f"{chapter.name}: {chapter.title}")
        for name, parameter in chapter.parameters.items():
            print(f"  {f'{name} = {parameter.default!r}':28}  {parameter.help}")
        print()
    return 0
