"""The index to the sources holds all that the ledger does, and nothing that is gone."""

import re
from pkgutil import resolve_name

import pytest

from lifelib.compendium import contents
from lifelib.compendium.chapters import NOTEBOOKS
from lifelib.ledger import collect, printed, views

WITH_SECTIONS = [name for name in printed.SOURCES if contents.parts()[name].sections]


@pytest.mark.parametrize("source", WITH_SECTIONS)
def test_every_table_and_example_stands_in_one_section_with_a_function(source):
    part = contents.parts()[source]
    tables = [table for section in part.sections for table in section.tables]
    examples = [name for section in part.sections for name in section.examples]
    assert sorted(tables + ["examples"][: len(examples)]) == sorted(
        printed.tables(source)
    )
    if examples:
        names = printed.transcription(source, "examples")["example"]
        assert sorted(examples) == sorted(set(names))
    assert all(s.functions for s in part.sections if s.tables or s.examples)


def test_a_source_without_an_entry_still_has_all_its_tables(monkeypatch):
    monkeypatch.delitem(printed.CONTENTS, "burr_xii")
    monkeypatch.setattr(contents, "parts", contents.parts.__wrapped__)  # uncached
    index = contents.index(NOTEBOOKS)
    for table in "1", "2", "examples":
        assert index.count(f'burr_shape.html#{views.anchor("burr_xii", table)}"') == 1
    assert "Tables 1 and 2, and the numbers" in contents.subtitle("burr_shape")


def test_the_functions_exist():
    sections = [s for part in contents.parts().values() for s in part.sections]
    names = {name for section in sections for name in section.functions}
    assert all(callable(resolve_name(f"lifelib.{name}")) for name in names)


def test_the_verdicts_add_up_to_the_ledgers():
    counts = " ".join(re.findall("<small>(.*?)</small>", contents.index(NOTEBOOKS)))
    found = re.findall(r"([\d,]+) (\w{5})", counts)
    for verdict, total in collect(NOTEBOOKS)["verdict"].value_counts().items():
        listed = [int(n.replace(",", "")) for n, word in found if word == verdict[:5]]
        assert sum(listed) == total


@pytest.mark.parametrize(
    ("chapter", "ending"),
    [
        (
            "exponential_intervals",
            "chapter-6): Table 6.1, and the numbers in the text.",
        ),
        ("weibull_intervals_time_censoring", "chapter-8): Tables 8.1 and 8.2."),
        ("weibull_unequal_shapes", "paul-and-alam): Tables 2 to 10."),
        ("foundations", "takes up [Thiagarajah, chapter 2]"),
        ("inspections", "Rebuilds no printed table. It goes beyond"),
    ],
)
def test_a_chapter_says_what_it_rebuilds(chapter, ending):
    assert ending in contents.subtitle(chapter)
