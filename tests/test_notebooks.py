"""What nbval cannot see: that the stored notebooks give it something to compare."""

import ast
import re
from itertools import pairwise

import nbformat
import papermill
import pytest

import lifelib
from lifelib.compendium.chapters import ROOT, chapters
from lifelib.compendium.parameters import parse

pytestmark = pytest.mark.parametrize("chapter", chapters(), ids=lambda c: c.name)


def code_cells(chapter):
    cells = nbformat.read(chapter.path, as_version=4).cells
    return [cell for cell in cells if cell.cell_type == "code"]


def test_every_cell_was_run_and_is_compared(chapter):
    cells = code_cells(chapter)
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    for cell in cells:
        assert set(cell.metadata.get("tags", [])) <= {
            "parameters",
            "hide-input",
            "hide-cell",
            "remove-input",
        }
        assert "NBVAL" not in cell.source
        assert {o.output_type for o in cell.outputs} <= {
            "display_data",
            "execute_result",
        }


def test_every_figure_has_a_caption_and_its_own_alternative_text(chapter):
    for cell in code_cells(chapter):
        figures = [i for i, o in enumerate(cell.outputs) if "image/png" in o.data]
        assert len(figures) <= 1
        for position in figures:
            assert len(cell.metadata.mystnb.image.alt) > 20
            assert "caption" in cell.outputs[position + 1].data["text/html"]


def test_it_is_in_the_contents_and_its_defaults_are_valid(chapter):
    assert f"notebooks/{chapter.name}\n" in (ROOT / "_toc.yml").read_text()
    assert list(papermill.inspect_notebook(str(chapter.path))) == list(
        chapter.parameters
    )
    for name, parameter in chapter.parameters.items():
        assert parameter.help
        if parameter.default != {}:
            parsed = parse(chapter.parameters, [(name, str(parameter.default))])
            assert parsed[name] == parameter.default


#: The modules of the API reference, and those of its page on the chapters' tools.
DOCUMENTED = {*lifelib.__all__, "analysis", "display", "ledger", "plots", "toolkit"}


def test_it_imports_only_documented_names(chapter):
    source = "\n".join(cell.source for cell in code_cells(chapter))
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("lifelib"):
            names = {alias.name for alias in node.names}
            room = node.module.removeprefix("lifelib").lstrip(".")
            if (room, names) == ("compendium.chapters", {"executed_notebooks"}):
                continue  # the one name of that room on the page
            assert not room or room in DOCUMENTED, node.module
            module = __import__(node.module, fromlist=["__all__"])
            assert names <= (set(module.__all__) if room else DOCUMENTED), node.module


def test_its_links_reach_the_glossary(chapter):
    glossary = (ROOT / "book" / "glossary.md").read_text("utf-8")
    titles = re.findall(r"(?m)^#+ (.*)", glossary)
    anchors = {re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles}
    links = re.findall(r"glossary\.md#([\w-]+)", chapter.path.read_text("utf-8"))
    assert set(links) <= anchors


def test_folded_cells_are_short_say_what_they_hold_and_do_not_pile_up(chapter):
    bare = []
    for cell in nbformat.read(chapter.path, as_version=4).cells:
        tags = set(cell.metadata.get("tags", []))
        folded = bool(tags & {"hide-input", "hide-cell"})
        assert not (folded and "parameters" in tags)
        if folded:
            assert cell.source.startswith("# "), cell.source[:60]
            assert len(cell.source.splitlines()) <= 50, cell.source[:60]
        bare.append(("hide-input" in tags, bool(cell.get("outputs"))))
    # A folded cell's link stands above its output, so two without any make three links.
    for (first, second), (_, third) in pairwise(pairwise(bare)):
        assert not (first == second == (True, False) and third[0])


@pytest.mark.thorough
def test_it_runs_with_other_parameters(chapter, run_cells):
    other = {"replications": 100, "seed": 3, "alpha": 0.1}
    taken = {name: other[name] for name in other if name in chapter.parameters}
    run_cells(chapter.name, code_cells(chapter), **taken)


def test_it_shows_its_method_and_sets_exercises(chapter):
    if chapter.name in ("ledger", "your_data"):
        pytest.skip("a report, not a lesson")
    cells = code_cells(chapter)
    shown = [cell.source for cell in cells if not cell.metadata.get("tags")]
    assert sum(bool(line) for line in "\n".join(shown).splitlines()) >= 30
    solutions = [c for c in cells if "hide-cell" in c.metadata.get("tags", [])]
    assert 2 <= len(solutions) <= 4
    assert all(c.source.startswith("# Solution") and c.outputs for c in solutions)
