"""What importing lifelib loads, and what it offers. `make lint` checks the layers."""

import subprocess
import sys

import pytest

import lifelib
from lifelib import families, public
from lifelib.compendium.chapters import ROOT
from lifelib.families.registry import FAMILIES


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


def test_each_family_has_its_definition_and_its_public_module():
    assert tuple(FAMILIES) == families.NAMES
    for name, family in FAMILIES.items():
        assert public.module(name).fit([12, 31, 45]).family is family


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
