"""The commands on a machine that is set up otherwise than ours."""

import json
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from lifelib.compendium import outputs, pdf
from lifelib.compendium.chapters import Chapter
from lifelib.compendium.execution import execute

pytestmark = pytest.mark.slow


def put(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def test_the_kernel_takes_nothing_from_the_users_jupyter_or_folder(
    tmp_path, monkeypatch
):
    def leaves_mark(name):
        return f"open({str(tmp_path / 'marks' / name)!r}, 'w').close()"

    (tmp_path / "marks").mkdir()
    other = {"argv": [sys.executable, "-c", leaves_mark("kernel")], "display_name": ""}
    put(tmp_path / "jupyter/kernels/python3/kernel.json", json.dumps(other))
    put(tmp_path / "ipython/profile_default/startup/a.py", leaves_mark("start-up"))
    put(tmp_path / "ipython/profile_default/ipython_config.py", leaves_mark("settings"))
    put(tmp_path / "pythonrc.py", leaves_mark("pythonrc"))
    put(tmp_path / "work/numpy.py", leaves_mark("module"))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.setenv("PYTHONSTARTUP", str(tmp_path / "pythonrc.py"))

    code = new_code_cell("import numpy, sys; print(sys.prefix, end='')")
    notebook = new_notebook(cells=[new_markdown_cell("# Tiny"), code])
    notebook.metadata.language_info = {"name": "python"}
    nbformat.write(notebook, tmp_path / "tiny.ipynb")
    execute([Chapter.at(tmp_path / "tiny.ipynb")], tmp_path / "work", {})

    executed = nbformat.read(tmp_path / "work/tiny.ipynb", as_version=4)
    assert executed.cells[1].outputs[0].text == sys.prefix
    assert [path.name for path in (tmp_path / "marks").iterdir()] == []


def test_a_scratch_folder_has_ordinary_permissions_and_goes(tmp_path):
    """Python gives a folder an owner-only ACL on Windows if its mode is 0o700."""
    (tmp_path / "plain").mkdir()
    with outputs.scratch(tmp_path) as folder:
        put(folder / "inner/file", "")
        assert folder.stat().st_mode == (tmp_path / "plain").stat().st_mode
    assert not folder.exists()


@pytest.mark.skipif(
    Path("/Applications").exists(), reason="a real Chrome may come first"
)
def test_chrome_is_found_where_windows_keeps_it(tmp_path, monkeypatch):
    for name in ("PATH", "PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA"):
        monkeypatch.setenv(name, str(tmp_path / name))
    assert pdf.browser_path() is None
    chrome = put(
        tmp_path / "PROGRAMFILES(X86)/Google/Chrome/Application/chrome.exe", ""
    )
    chrome.chmod(0o755)
    assert chrome.samefile(pdf.browser_path())
