"""The book's index to its sources, as Markdown.

The sections come from ``ledger/contents.toml``, the tables' titles from their recipes,
and the counts of verdicts from the executed chapters.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from html import escape
from pathlib import Path

import pandas as pd

from lifelib import tables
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
    for name, source in printed.PARTS.items():
        entry = printed.CONTENTS.get(name, {})
        usual = {"chapter": source.chapter}
        sections = [Section(**usual | given) for given in entry.get("sections", [])]
        title, about = entry.get("title", source.title), entry.get("about", "")
        found[name] = Part(title, about, source.chapter, sections)
    return found


def _slug(heading: str) -> str:
    """Return the anchor that MyST gives to a heading."""
    return re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")


def data_anchor(name: str) -> str:
    """Return the id of a data set on the page that describes them."""
    return f"data-{name}"


def search_entries() -> Iterator[tuple[str, str, str]]:
    """Yield the name, the page and the anchor of every table and erratum."""
    for table in tables.index().itertuples():
        if table.table != "examples":
            anchor = views.anchor(table.source, table.table)
            yield f"Table {table.table}", f"notebooks/{table.chapter}", anchor
    for section in (section for part in parts().values() for section in part.sections):
        for number, name in section.data.items():
            yield f"Table {number}", "book/datasets", data_anchor(name)
    for erratum in errata.load():
        anchor = views.address(erratum).partition("#")[2]
        for name in erratum.id, anchor, erratum.title:
            yield name, "notebooks/ledger", anchor


def _item(table: pd.Series, cells: pd.DataFrame, label: str = "") -> str:
    """Link a row of `tables.index` by its name and title, or else by a `label`."""
    anchor = views.anchor(table["source"], table["table"])
    link = f'<a href="../notebooks/{table["chapter"]}.html#{anchor}">'
    link += f"{label or views.table_name(table['table'])}</a>."
    title = "" if label else escape(table["title"])
    return f"- {link} {title} <small>{tally(cells['verdict'])}</small>"


def _section(
    section: Section, listed: pd.DataFrame, rows: pd.DataFrame
) -> Iterator[str]:
    """Yield a line for a section, and one for each of its tables and examples."""
    place = f"../notebooks/{section.chapter}.ipynb#{_slug(section.heading)}"
    functions = (f"{{py:obj}}`{name} <lifelib.{name}>`" for name in section.functions)
    yield f"- **{section.number}** [{section.topic}]({place}). {', '.join(functions)}"
    for table, name in section.data.items():
        link = f"{{ref}}`Table {table} <{data_anchor(name)}>`"
        about = datasets.catalogue()[name]["about"]
        yield f"  - {link}. {about} <small>the data set `{name}`</small>"
    for table in section.tables:
        yield "  " + _item(listed.loc[table], rows[rows["table"] == table])
    for example, label in section.examples.items():
        examples, cells = listed.loc["examples"], rows[rows["table"] == "examples"]
        names = printed.transcription(examples["source"], "examples")["example"]
        yield "  " + _item(examples, cells[cells["row"].map(names) == example], label)


def _outside_sections(part: Part, names: Iterable[str]) -> list[str]:
    """Return those of a part's tables that none of its sections lists."""
    placed = {table for section in part.sections for table in section.tables}
    placed |= {"examples" for section in part.sections if section.examples}
    return [name for name in names if name not in placed]


def index(notebooks: Path) -> str:
    """List each part's sections, tables, examples and errata, for ``book/sources.md``."""
    ledger, lines = audit.collect(notebooks), []
    every_table = tables.index().set_index("table", drop=False)
    for source, part in parts().items():
        rows = ledger[ledger["source"] == source]
        listed = every_table[every_table["source"] == source]
        total = f"Its {len(rows):,} printed numbers: {tally(rows['verdict'])}."
        lines += [f"\n## {part.title}\n", part.about, total if len(rows) else "", ""]
        for section in part.sections:
            lines += _section(section, listed, rows)
        for table in _outside_sections(part, listed.index):
            lines.append(_item(listed.loc[table], rows[rows["table"] == table]))
        records = [erratum for erratum in errata.load() if erratum.source == source]
        lines += ["- **Errata**"] if records else []
        lines += [
            f'  - <a href="../notebooks/{views.address(e)}">{escape(e.title)}</a>'
            for e in records
        ]
    return "\n".join(lines) + "\n"


def _extent(names: list[str]) -> str:
    """Describe a source's tables, as in "Tables 1 to 6, and the numbers in the text"."""
    numbers, phrases = [name for name in names if name != "examples"], []
    if len(numbers) == 1:
        phrases.append(f"Table {numbers[0]}")
    elif numbers:
        joint = "and" if len(numbers) == 2 else "to"
        phrases.append(f"Tables {numbers[0]} {joint} {numbers[-1]}")
    if "examples" in names:
        phrases.append("the numbers in the text")
    return ", and ".join(phrases)


def subtitle(chapter: str) -> str:
    """Say what a chapter rebuilds, for the line under its title."""
    links = {
        source: f"[{part.title}](../book/sources.md#{_slug(part.title)})"
        for source, part in parts().items()
        if chapter in (part.chapter, *(section.chapter for section in part.sections))
    }
    for source, link in links.items():
        if source in printed.SOURCES and parts()[source].chapter == chapter:
            return f"Rebuilds {link}: {_extent(printed.tables(source))}."
    if links:
        return f"Rebuilds no printed table. It takes up {'; '.join(links.values())}."
    return (
        "Rebuilds no printed table. It goes beyond [the sources](../book/sources.md)."
    )
