"""What nbval cannot see: that the stored notebooks give it something to compare."""

import nbformat
import papermill
import pytest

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
