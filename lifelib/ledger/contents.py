"""The book's index to its sources, as Markdown: from ``contents.toml`` and the ledger."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from html import escape
from pathlib import Path

import pandas as pd

from lifelib.data import datasets
from lifelib.ledger import audit, errata, printed, views
from lifelib.ledger.verdicts import tally


@dataclass(frozen=True)
class Section:
    """Some sections of a source; ``contents.toml`` explains the fields."""

    number: str
    topic: str
    chapter: str
    heading: str
    tables: list[str] = field(default_factory=list)
    data: dict[str, str] = field(default_factory=dict)
    examples: dict[str, str] = field(default_factory=dict)
    functions: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Part:
    """A paper, or a chapter of the thesis."""

    title: str
    about: str
    chapter: str
    sections: list[Section]


@cache
def parts() -> dict[str, Part]:
    """Read the parts, by their names in the ledger."""
    found = {}
    for name, part in printed.CONTENTS.items():
        usual = {"chapter": part["chapter"]}
        sections = [Section(**usual | section) for section in part["sections"]]
        found[name] = Part(part["title"], part["about"], part["chapter"], sections)
    return found


def _slug(heading: str) -> str:
    """Return the anchor that MyST gives to a heading."""
    return re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")


def data_anchor(name: str) -> str:
    """Return the id of a data set on the page that describes them."""
    return f"data-{name}"


def search_entries() -> Iterator[tuple[str, str, str]]:
    """Yield the name, the page and the anchor of every table and erratum."""
    for source, part in parts().items():
        for section in part.sections:
            page = f"notebooks/{section.chapter}"
            for table in section.tables:
                yield f"Table {table}", page, views.anchor(source, table)
            for table, name in section.data.items():
                yield f"Table {table}", "book/datasets", data_anchor(name)
    for erratum in errata.load():
        anchor = views.address(erratum).partition("#")[2]
        for name in erratum.id, anchor, erratum.title:
            yield name, "notebooks/ledger", anchor


def _section(
    source: str, section: Section, rows: pd.DataFrame, html: str
) -> Iterator[str]:
    """Yield a line for a section, and one for each of its tables and examples."""

    def line(table: str, label: str, title: str, cells: pd.DataFrame) -> str:
        page = f"../notebooks/{section.chapter}.html#{views.anchor(source, table)}"
        counts = f"<small>{tally(cells['verdict'])}</small>"
        return f'  - <a href="{page}">{label}</a>. {title} {counts}'

    place = f"../notebooks/{section.chapter}.ipynb#{_slug(section.heading)}"
    functions = (f"{{py:obj}}`{name} <lifelib.{name}>`" for name in section.functions)
    yield f"- **{section.number}** [{section.topic}]({place}). {', '.join(functions)}"
    for table, name in section.data.items():
        link = f"{{ref}}`Table {table} <{data_anchor(name)}>`"
        about = datasets.catalogue()[name]["about"]
        yield f"  - {link}. {about} <small>the data set `{name}`</small>"
    for table in section.tables:
        title = views.title_in(html, source, table)
        yield line(table, f"Table {table}", title, rows[rows["table"] == table])
    for example, label in section.examples.items():
        names = printed.transcription(source, "examples")["example"]
        cells = rows[rows["table"] == "examples"]
        yield line("examples", label, "", cells[cells["row"].map(names) == example])


def index(notebooks: Path) -> str:
    """List each part's sections, tables, examples and errata, for ``book/sources.md``."""
    ledger, lines = audit.collect(notebooks), []
    for source, part in parts().items():
        rows = ledger[ledger["source"] == source]
        html = "".join(audit.stored(notebooks / f"{part.chapter}.ipynb", "text/html"))
        total = f"Its {len(rows):,} printed numbers: {tally(rows['verdict'])}."
        lines += [f"\n## {part.title}\n", part.about, total if len(rows) else "", ""]
        for section in part.sections:
            lines += _section(source, section, rows, html)
        records = [erratum for erratum in errata.load() if erratum.source == source]
        lines += ["- **Errata**"] if records else []
        lines += [
            f'  - <a href="../notebooks/{views.address(e)}">{escape(e.title)}</a>'
            for e in records
        ]
    return "\n".join(lines) + "\n"


def subtitle(chapter: str) -> str:
    """Say what a chapter rebuilds, for the line under its title."""
    links = {
        source: f"[{part.title}](../book/sources.md#{_slug(part.title)})"
        for source, part in parts().items()
        if any(section.chapter == chapter for section in part.sections)
    }
    for source, link in links.items():
        if source in printed.SOURCES and parts()[source].chapter == chapter:
            tables = printed.tables(source)
            first, *others = (table for table in tables if table != "examples")
            joint = "to" if others[1:] else "and"
            span = (
                f"Tables {first} {joint} {others[-1]}" if others else f"Table {first}"
            )
            text = ", and the numbers in the text" if "examples" in tables else ""
            return f"Rebuilds {link}: {span}{text}."
    if links:
        return f"Rebuilds no printed table. It takes up {'; '.join(links.values())}."
    return (
        "Rebuilds no printed table. It goes beyond [the sources](../book/sources.md)."
    )
