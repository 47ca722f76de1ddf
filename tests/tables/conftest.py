import nbformat
import pytest

from lifelib.compendium.chapters import find


@pytest.fixture
def run_edited(run_cells):
    """Run a whole chapter with some text of its visible cells replaced.

    It returns the chapter's variables.
    """

    def run(chapter, edits):
        notebook = nbformat.read(find(chapter).path, as_version=4)
        cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
        visible = [cell for cell in cells if not cell.metadata.get("tags")]
        for old, new in edits.items():
            (cell,) = [cell for cell in visible if old in cell.source]
            cell.source = cell.source.replace(old, new, 1)
        return run_cells(chapter, cells, replications=100)

    return run


@pytest.fixture
def assert_agrees():
    """Compare one cell of a new row with an independent value in the printed unit."""

    def check(frame, expected, se=0.0, **where):
        for name, value in where.items():
            frame = frame[frame[name].isin([value])]
        (cell,) = frame.itertuples()
        assert cell.verdict == "", "the row was meant not to be a printed one"
        assert cell.rebuilt == pytest.approx(
            expected, abs=4 * (cell.se**2 + se**2) ** 0.5 + 1e-4
        )

    return check
