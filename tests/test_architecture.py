"""The four parts of lifelib, and who may import whom.

``python tests/test_architecture.py`` prints the size of each part.
"""

import ast
import re
import subprocess
import sys
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import lifelib
from lifelib import families
from lifelib.compendium.chapters import ROOT

PACKAGE = Path(lifelib.__file__).parent

#: A module belongs to the longest name here that begins its own. A public module that
#: joins a family to the sources' statistics counts with the sources.
PARTS = {
    "the core": """
        data likelihood inference simulation errors numerics results families
        weibull.family weibull.profile gamma.family genexp lognormal loglogistic
        exponential.estimation exponential.ordinary exponential.quantiles
    """,
    "the sources": "sources weibull gamma exponential burr discrimination",
    "one's own data": "reading analysis planning cli __main__",
    "the book": "compendium ledger display plots toolkit moved parameters",
}
PART = {name: part for part, names in PARTS.items() for name in names.split()}

#: The public modules and the sources use each other's modules, so they count as one room.
FAMILIES = [*families.NAMES, "exponential", "burr", "sources"]
FLOORS = [
    ["errors", "numerics", "results", "data", "families"],
    ["likelihood", "simulation", "display", "plots"],
    ["inference", "parameters"],
    FAMILIES,
    ["reading", "analysis", "discrimination", "planning", "toolkit"],
    ["compendium", "ledger", "cli", "moved", "__main__"],
]
FLOOR = {room: level for level, rooms in enumerate(FLOORS) for room in rooms}
MODULES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    ): path
    for path in PACKAGE.rglob("*.py")
    if path != PACKAGE / "__init__.py"
}


def part(module):
    names = [name for name in PART if f"{module}.".startswith(f"lifelib.{name}.")]
    return PART[max(names, key=len)]


def room(module):
    name = module.split(".")[1]
    return "sources" if name in FAMILIES else name


def run_at_import(node):
    """Walk the code that runs when a module is imported."""
    yield node
    for child in ast.iter_child_nodes(node):
        for_types = isinstance(child, ast.If) and "TYPE_CHECKING" in ast.dump(
            child.test
        )
        if not (isinstance(child, ast.FunctionDef) or for_types):
            yield from run_at_import(child)


def imports(module, walk=ast.walk):
    found = set()
    for node in walk(ast.parse(MODULES[module].read_text("utf-8"))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{module} has a relative import"
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            found |= {name if name in MODULES else node.module for name in names}
    return found & {"lifelib", *MODULES}


def test_every_name_of_a_part_is_a_module():
    assert {f"lifelib.{name}" for name in PART} <= set(MODULES)


@pytest.mark.parametrize(
    ("importer", "allowed"),
    [("the core", {"the core"}), ("the sources", {"the core", "the sources"})],
)
def test_the_statistics_import_neither_the_reader_nor_the_book(importer, allowed):
    strays = [
        (module, used)
        for module in MODULES
        if part(module) == importer
        for used in imports(module, run_at_import)
        if used == "lifelib" or part(used) not in allowed
    ]
    assert strays == []


def test_imports_point_down_and_never_in_a_circle():
    graph = {module: imports(module) - {"lifelib"} for module in MODULES}
    upward = [
        (a, b) for a in graph for b in graph[a] if FLOOR[room(b)] > FLOOR[room(a)]
    ]
    assert upward == []
    TopologicalSorter(graph).prepare()
    rooms = TopologicalSorter()
    for module, used in graph.items():
        rooms.add(room(module), *({room(name) for name in used} - {room(module)}))
    rooms.prepare()


def test_any_module_of_a_family_or_a_source_can_be_imported_first():
    """A worker that unpickles a statistic starts with the statistic's own module."""
    program = """if True:
        import importlib, sys
        for first in sys.argv[1:]:
            for name in list(sys.modules):
                if name.split(".")[:2] in [["lifelib", room] for room in ROOMS]:
                    del sys.modules[name]
            importlib.import_module(first)
    """.replace("ROOMS", repr(FAMILIES))
    firsts = [module for module in MODULES if room(module) == "sources"]
    subprocess.run([sys.executable, "-c", program, *firsts], check=True)


def test_the_library_loads_no_slow_package_before_it_is_needed():
    program = "from lifelib import *; import sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    heavy = {
        "matplotlib",
        "IPython",
        "nbformat",
        "papermill",
        "jupyter_client",
        "sphinx",
        "scipy.optimize",
        "scipy.stats",
    }
    assert not heavy & set(loaded)


def test_importing_reads_no_source_file_and_makes_no_large_array():
    program = """if True:
        import pathlib, numpy, pandas, scipy.special, tracemalloc
        pathlib.Path.read_bytes = None
        tracemalloc.start()
        import lifelib.simulation
        now, most = tracemalloc.get_traced_memory()
        assert most - now < 8e6, most - now
    """
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.parametrize(
    "script", sorted(ROOT.glob("benchmarks/*.py")), ids=lambda path: path.name
)
def test_a_benchmark_finds_the_names_that_it_uses(script, missing_names):
    """The benchmarks take too long for CI, and reach inside the module."""
    assert missing_names(script.read_text("utf-8"), of="lifelib") == set()


def public_objects():
    for name in lifelib.__all__:
        found = getattr(lifelib, name)
        if isinstance(found, type(lifelib)):
            yield from ((f"{name}.{n}", getattr(found, n)) for n in found.__all__)
        else:
            yield name, found


@pytest.mark.parametrize(
    ("name", "found"),
    list(public_objects()),
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_every_public_name_has_an_example(name, found):
    assert ">>>" in found.__doc__, name


def logic_lines(path):
    """Count the lines that are not blank, a comment, a docstring, an import or __all__."""
    source, skipped = path.read_text("utf-8"), set()
    for node in ast.walk(ast.parse(source)):
        text = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
        exports = isinstance(node, ast.Assign) and "__all__" in ast.dump(
            node.targets[0]
        )
        if text or exports or isinstance(node, ast.Import | ast.ImportFrom):
            skipped.update(range(node.lineno, node.end_lineno + 1))
    lines = enumerate(map(str.strip, source.splitlines()), 1)
    return sum(n not in skipped and line[:1] not in ("", "#") for n, line in lines)


def part_sizes():
    sizes = Counter({"the core": logic_lines(PACKAGE / "__init__.py")})
    for module, path in MODULES.items():
        sizes[part(module)] += logic_lines(path)
    return sizes


def test_the_manual_gives_the_size_of_each_part():
    manual = (ROOT / "book" / "maintaining.md").read_text("utf-8")
    rows = re.findall(r"(?m)^\| (.+?) \| .+ \| ([\d,]+) \|", manual)
    stated = {name.lower(): int(size.replace(",", "")) for name, size in rows}
    assert stated == pytest.approx(dict(part_sizes()), abs=100)


if __name__ == "__main__":
    sizes = part_sizes()
    for name in PARTS:
        print(f"{name:15} {sizes[name]:6,}")
    print(f"{'in all':15} {sizes.total():6,} lines of logic")
