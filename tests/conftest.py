import ast
import inspect

import matplotlib as mpl
import pytest
from hypothesis import settings

# The same examples on every run, and no clock: speed belongs in the benchmarks.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=30, database=None
)
settings.load_profile("seeded")

collect_ignore = ["import_contracts.py"]  # `make lint` runs it

LONGEST = ["test_notebooks.py", "test_released.py", "test_site.py", "test_wheel.py"]


@pytest.fixture
def run_cells(monkeypatch, tmp_path):
    """Run a notebook's code cells in this process, with some parameters replaced.

    It returns the notebook's variables.
    """
    monkeypatch.chdir(tmp_path)
    # Figures are built but not drawn, which would take as long as all the rest.
    monkeypatch.setattr("lifelib.plots.theme.BookFigure.savefig", lambda *_, **__: None)

    def run(name, cells, **parameters):
        variables = {}
        with mpl.rc_context():
            for number, cell in enumerate(cells, 1):
                source = "".join(cell["source"])
                exec(compile(source, f"{name}, code cell {number}", "exec"), variables)
                if "parameters" in cell["metadata"].get("tags", []):
                    variables |= parameters
        return variables

    return run


@pytest.fixture
def missing_names():
    """Run a program's imports `of` some packages, and list what it lacks in lifelib's."""

    def find(source, of=""):
        tree, found = ast.parse(source), {}
        for node in ast.walk(tree):
            if isinstance(node, ast.Import | ast.ImportFrom) and of in ast.unparse(
                node
            ):
                exec(ast.unparse(node), found)
        ours = {
            alias: module
            for alias, module in found.items()
            if inspect.ismodule(module) and module.__name__.startswith("lifelib")
        }
        return {
            ast.unparse(node)
            for node in ast.walk(tree)
            if isinstance(node, ast.Attribute)
            and (module := ours.get(ast.unparse(node.value)))
            and not hasattr(module, node.attr)
        }

    return find


def pytest_collection_modifyitems(items):
    # The longest files go first, so that no worker is left with one at the end.
    items.sort(key=lambda item: item.path.name not in LONGEST)
