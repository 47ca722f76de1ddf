"""The commands that run the book: ``build``, ``run`` and ``list``."""

import argparse

from lifelib import parameters
from lifelib.cli import flags, reading
from lifelib.cli.table import stored_ledger
from lifelib.compendium import CompendiumError, chapters, page, site
from lifelib.ledger import audit


def build(arguments: argparse.Namespace) -> int:
    """Run the notebooks, and build the site."""
    built = site.build(
        arguments.output,
        list(flags.given(arguments, flags.SIMULATION).items()),
        jobs=flags.cores(arguments),
        scheduler=arguments.scheduler,
        force=arguments.force,
    )
    if problems := audit.check(stored_ledger(built / "ledger.csv")):
        print(
            f"Its check finds {len(problems)} problems: lifelib check '{built}/ledger.csv'"
        )
    print(f"The book is at {built / 'index.html'}")
    return 0


def run(arguments: argparse.Namespace) -> int:
    """Run one chapter with other parameters."""
    chapter = chapters.find(arguments.chapter)
    typed = [pair for file in arguments.file for pair in parameters.from_file(file)]
    values = parameters.parse(chapter.parameters, [*typed, *arguments.parameter])
    reading.check_keywords(values.get("reading", {}))
    if arguments.yours and not chapter.parameters:
        raise CompendiumError(f"{chapter.name} has no parameters; leave out --yours")
    name = f"{chapter.name}-yours" if arguments.yours else chapter.name
    paths = [arguments.output / f"{name}.{kind}" for kind in ("html", "ipynb")]
    results = page.run(
        chapter,
        values,
        *paths,
        only_yours=arguments.yours,
        jobs=flags.cores(arguments),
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
