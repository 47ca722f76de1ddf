"""What nbval cannot see: that the stored notebooks give it something to compare."""

import ast
import builtins
import re
import shlex
import symtable
from itertools import pairwise

import matplotlib as mpl
import nbformat
import papermill
import pytest

import lifelib
from lifelib.cli import _parser
from lifelib.compendium import yours
from lifelib.compendium.chapters import ROOT, chapters
from lifelib.ledger import printed
from lifelib.parameters import parse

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
            package = node.module.removeprefix("lifelib").lstrip(".")
            if package == "compendium.chapters":
                assert names <= {"executed_notebooks", "read_parameters"}
                continue
            if (package, names) == ("tables", {"claims"}):
                continue
            is_a_recipe = package.removeprefix("tables.") in printed.SOURCES
            assert not package or package in DOCUMENTED or is_a_recipe, node.module
            module = __import__(node.module, fromlist=["__all__"])
            assert names <= set(module.__all__ if package else DOCUMENTED), node.module


def nodes(chapter, kind):
    source = "\n".join(cell.source for cell in code_cells(chapter))
    return [node for node in ast.walk(ast.parse(source)) if isinstance(node, kind)]


def test_every_assertion_has_a_message(chapter):
    assert [ast.unparse(n) for n in nodes(chapter, ast.Assert) if n.msg is None] == []


def test_its_tables_come_from_their_recipes(chapter):
    assert "Ledger" not in {node.id for node in nodes(chapter, ast.Name)}


def test_it_converts_the_parameters_of_bare_papermill(chapter):
    """A chapter with only whole numbers gets them from papermill as they are."""
    kinds = {parameter.kind for parameter in chapter.parameters.values()}
    calls = [ast.unparse(node) for node in nodes(chapter, ast.Call)]
    wanted = f"globals().update(read_parameters({chapter.name!r}, globals()))"
    assert wanted in calls or kinds <= {"int"}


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


@pytest.fixture
def lesson(chapter):
    """The cells of a lesson, which is a chapter with exercises or "Try your own"."""
    cells = nbformat.read(chapter.path, as_version=4).cells
    if not (yours.section(cells) or any("## Exercises" in c.source for c in cells)):
        pytest.skip("a report or a plain replication, not a lesson")
    return cells


def code(cells):
    return [cell for cell in cells if cell.cell_type == "code"]


def names(cells):
    """Return the global names that some cells bind, and those that they use."""
    scopes = [symtable.symtable(cell.source, "cell", "exec") for cell in code(cells)]
    symbols = [symbol for scope in scopes for symbol in scope.get_symbols()]
    bound = {s.get_name() for s in symbols if s.is_assigned() or s.is_imported()}
    used = set()
    for scope in scopes:
        scopes += scope.get_children()
        symbols = filter(symtable.Symbol.is_referenced, scope.get_symbols())
        used |= {s.get_name() for s in symbols if s.is_global()}
    return bound, used


def test_each_cell_of_try_your_own_needs_only_the_opening(lesson):
    opening, own = yours.opening(lesson), code(yours.section(lesson))
    assert any("own_data" in cell.source for cell in own)
    assert (
        "needs only the opening cells" in lesson[-len(yours.section(lesson)) - 1].source
    )
    assert not any(cell.outputs for cell in opening)
    for cell in own:
        bound, used = names([*opening, cell])
        assert used - bound - set(dir(builtins)) == set()


def test_try_your_own_stores_its_tables_as_numbers(chapter, lesson):
    results = lifelib.tables.collect(chapter.path)
    assert results["value"].notna().any()
    assert set(chapter.parameters) < set(results)
    assert results.columns.is_unique
    is_a_number_as_text = results["text"].str.fullmatch(r"[-−]?[\d.,]+%?( ±.*| to .*)?")
    assert results.loc[is_a_number_as_text, "text"].tolist() == []


def test_the_commands_of_try_your_own_are_valid(chapter, lesson):
    text = "\n".join(cell.source for cell in yours.section(lesson))
    commands = re.findall(r"(?m)^lifelib (run .*)", text)
    assert commands
    for command in commands:
        arguments = _parser().parse_args(shlex.split(command))
        assert (arguments.chapter, arguments.yours) == (chapter.name, True)
        parse(chapter.parameters, [p for p in arguments.parameter if p[0] != "data"])


@pytest.mark.thorough
def test_try_your_own_alone_gives_its_stored_results(lesson):
    variables = {}
    with mpl.rc_context():
        for cell in yours.opening(lesson):
            exec(cell.source, variables)
        for cell in code(yours.section(lesson)):
            *steps, last = map(ast.unparse, ast.parse(cell.source).body)
            exec("\n".join(steps), alone := dict(variables))
            assert repr(eval(last, alone)) == cell.outputs[-1].data["text/plain"]


def test_it_shows_its_method_and_sets_exercises(lesson):
    cells = code(lesson)
    shown = [cell.source for cell in cells if not cell.metadata.get("tags")]
    assert sum(bool(line) for line in "\n".join(shown).splitlines()) >= 30
    solutions = [c for c in cells if "hide-cell" in c.metadata.get("tags", [])]
    assert 2 <= len(solutions) <= 4
    assert all(c.source.startswith("# Solution") and c.outputs for c in solutions)
