"""The build, on a book of one small chapter."""

import errno
import os
import shutil
import signal
import subprocess
import sys
import time
from importlib.metadata import version
from pathlib import Path
from types import SimpleNamespace

import nbformat
import psutil
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from lifelib.compendium import CompendiumError, cache, outputs, page, provenance, site
from lifelib.compendium.chapters import NOTEBOOKS, chapters, find
from lifelib.compendium.execution import execute

pytestmark = pytest.mark.slow


def tiny_book(root, code):
    for folder in ("book", "notebooks"):
        (root / folder).mkdir(parents=True, exist_ok=True)
    (root / "book/intro.md").write_text("# Opening\n")
    (root / "_config.yml").write_text("execute: {execute_notebooks: 'off'}\n")
    toc = "format: jb-book\nroot: book/intro\nchapters:\n- file: notebooks/tiny\n"
    (root / "_toc.yml").write_text(toc)
    parameters = new_code_cell(
        "seed: int = 1  # seed", metadata={"tags": ["parameters"]}
    )
    notebook = new_notebook(
        cells=[new_markdown_cell("# Tiny"), parameters, new_code_cell(code)]
    )
    notebook.metadata.kernelspec = {
        "name": "python3",
        "language": "python",
        "display_name": "",
    }
    nbformat.write(notebook, root / "notebooks/tiny.ipynb")
    return root


@pytest.fixture
def output(tmp_path):
    """A folder with an earlier site of ours, to which the user has added a file."""
    html = tmp_path / "out put" / "html"
    html.mkdir(parents=True)
    for name, text in {
        "old.html": "old",
        outputs.MANIFEST: "old.html",
        "CNAME": "mine",
    }.items():
        (html / name).write_text(text)
    return html.parent


def assert_untouched(output):
    assert {path.name for path in output.iterdir()} - {cache.FOLDER} == {"html"}
    assert outputs.site_files(output / "html") == {"old.html", "CNAME"}


def test_a_build_keeps_the_users_files_and_the_next_reuses_it(
    tmp_path, output, monkeypatch
):
    root = tiny_book(tmp_path / "b", "seed * 1111")
    (root / "book/other.md").write_text("# Other\n")
    with (root / "_toc.yml").open("a") as toc:
        toc.write("- file: book/other\n")
    html = site.build(output, [("seed", "7")], root=root)
    assert "7777" in (html / "notebooks/tiny.html").read_text()
    assert not (html / "old.html").exists()
    ours = outputs.site_files(html) - {"CNAME"}
    (html / outputs.MANIFEST).write_text("\n".join(ours))  # as our extension would
    notebook = root / "notebooks/tiny.ipynb"
    notebook.write_text(notebook.read_text().replace("# Tiny", "# Minute"))
    monkeypatch.setattr(site, "execute", None)
    site.build(output, [("seed", "7")], root=root)
    page = (html / "notebooks/tiny.html").read_text()
    assert "7777" in page
    assert "<h1>Minute" in page
    assert "Tiny" not in (html / "book/other.html").read_text()  # in its sidebar
    assert (html / "CNAME").read_text() == "mine"


def test_a_chapter_runs_again_only_if_its_outputs_could_change(tmp_path, monkeypatch):
    root, package, ran = tiny_book(tmp_path / "b", "1"), tmp_path / "package", []
    package.mkdir()
    monkeypatch.setattr(cache, "PACKAGE", package)
    monkeypatch.setattr(cache, "distributions", list)
    monkeypatch.setattr(site, "typeset", lambda source, _: source)
    monkeypatch.setattr(outputs, "replace_site", lambda *_: None)

    def copy(stale, folder, *_, on_finish, **__):
        for chapter in stale:
            ran.append(shutil.copy(chapter.path, folder))
            on_finish(chapter, chapter.path.read_bytes())

    def runs(*options, **flags):
        ran.clear()
        site.build(tmp_path / "out", options, root=root, **flags)
        return len(ran)

    monkeypatch.setattr(site, "execute", copy)
    assert [runs(), runs(), runs(force=True)] == [1, 0, 1]
    assert [runs(("seed", "2")), runs(("seed", "2")), runs()] == [1, 0, 1]
    tiny_book(root, "2")
    assert [runs(), runs()] == [1, 0]
    (package / "table.csv").write_text("1")
    assert [runs(), runs()] == [1, 0]
    newer = SimpleNamespace(name="numpy", version="9")
    monkeypatch.setattr(cache, "distributions", lambda: [newer])
    assert [runs(), runs()] == [1, 0]


def add_chapter(root, name, code):
    notebook = nbformat.read(root / "notebooks/tiny.ipynb", as_version=4)
    notebook.cells[1].source = f"{name}_size: int = 1  # size"
    notebook.cells[2].source = code
    nbformat.write(notebook, root / f"notebooks/{name}.ipynb")
    toc = root / "_toc.yml"
    entry = f"chapters:\n- file: notebooks/{name}\n"
    toc.write_text(toc.read_text().replace("chapters:\n", entry))


def test_only_the_notebooks_in_the_contents_are_chapters(tmp_path):
    root = tiny_book(tmp_path, "1")
    add_chapter(root, "zebra", "1")
    nbformat.write(new_notebook(), root / "notebooks/Untitled.ipynb")
    assert [chapter.name for chapter in chapters(root)] == ["zebra", "tiny"]


def test_a_summary_runs_again_after_any_other_chapter(tmp_path):
    root = tiny_book(tmp_path, "1")
    for name in "claims", "ledger", "other":
        add_chapter(root, name, "1")

    def changed(**values):
        before, after = (cache.keys(chapters(root), v) for v in ({}, values))
        return {name for name in before if before[name] != after[name]}

    assert changed(seed=2) == {"tiny", "claims", "ledger"}
    assert changed(claims_size=2) == {"claims"}


def test_the_summaries_wait_for_the_other_chapters(tmp_path):
    root = tiny_book(tmp_path / "b", "import time; time.sleep(2)")
    for name in "claims", "ledger":
        add_chapter(root, name, "import os; os.path.exists('tiny.ipynb')")
    execute(chapters(root), tmp_path, {}, jobs=3)
    for name in "claims", "ledger":
        notebook = nbformat.read(tmp_path / f"{name}.ipynb", as_version=4)
        assert notebook.cells[2].outputs[0].data["text/plain"] == "True"


def test_two_builds_do_not_share_a_cache(tmp_path, output):
    with (
        cache.locked(output / cache.FOLDER),
        pytest.raises(CompendiumError, match="another build"),
    ):
        site.build(output, root=tiny_book(tmp_path / "b", "1"))
    assert_untouched(output)


def test_a_failure_names_chapter_and_cell_and_leaves_the_site(tmp_path, output):
    with pytest.raises(
        CompendiumError, match=r"tiny: cell 3 \(1 / 0\): ZeroDivisionError"
    ):
        site.build(output, [("seed", "7")], root=tiny_book(tmp_path / "b", "1 / 0"))
    assert_untouched(output)


def test_a_warning_of_the_typesetter_fails_the_build(tmp_path, output):
    root = tiny_book(tmp_path / "b", "1")
    (root / "book/intro.md").write_text("# Opening\n[gone](nowhere.md)\n")
    for _ in range(2):  # a failed typesetting must not be reused
        with pytest.raises(CompendiumError, match="nowhere"):
            site.build(output, root=root)
    assert_untouched(output)


def build_in_a_process(root, output, *words, ignored=()):
    """Start ``lifelib build`` on the book at `root`, with some signals `ignored`."""
    program = """if True:
        import functools, pathlib, sys
        from lifelib.cli import main
        from lifelib.compendium import site
        site.build = functools.partial(site.build, root=pathlib.Path(sys.argv[1]))
        sys.exit(main(["build", "--output", *sys.argv[2:]]))
    """

    def set_signals():
        for number in signal.SIGINT, signal.SIGHUP:
            signal.signal(
                number, signal.SIG_IGN if number in ignored else signal.SIG_DFL
            )

    return subprocess.Popen(
        [sys.executable, "-c", program, root, output, *words],
        stderr=subprocess.DEVNULL,
        preexec_fn=set_signals,
    )


def wait_until(condition):
    """Wait for a condition, for much less time than the test's children sleep."""
    for _ in range(600):
        if condition():
            return
        time.sleep(0.1)
    pytest.fail("the condition was never met")


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def sleeper(started):
    """Return code that starts a worker, makes the file `started`, and sleeps."""
    return (
        "import subprocess, time; subprocess.Popen(['sleep', '300']); "
        f"open({str(started)!r}, 'w').close(); time.sleep(300)"
    )


posix = pytest.mark.skipif(os.name == "nt", reason="Windows cannot send these signals")


@posix
@pytest.mark.parametrize(
    ("name", "status"), [("SIGINT", 130), ("SIGHUP", 130), ("SIGKILL", -9)]
)
def test_a_signal_stops_every_child_and_leaves_the_site(name, status, tmp_path, output):
    root = tiny_book(tmp_path / "b", sleeper(started := tmp_path / "started"))
    with build_in_a_process(root, output) as process:
        wait_until(started.exists)
        descendants = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(getattr(signal, name))
    assert process.returncode == status
    assert len(descendants) >= 3  # papermill, the kernel and its worker
    wait_until(lambda: all(map(has_ended, descendants)))
    assert not list(output.glob("*/*.result"))
    assert_untouched(output)


@posix
def test_the_typesetter_stops_when_the_build_is_killed(tmp_path, output):
    root = tiny_book(tmp_path / "b", "1")
    (root / "book/slow.py").write_text(sleeper(started := tmp_path / "started"))
    with (root / "_config.yml").open("a") as config:
        config.write("sphinx: {local_extensions: {slow: book}}\n")
    with build_in_a_process(root, output) as process:
        wait_until(started.exists)
        descendants = psutil.Process(process.pid).children(recursive=True)
        process.kill()
    assert len(descendants) >= 2
    wait_until(lambda: all(map(has_ended, descendants)))


@posix
def test_a_build_under_nohup_goes_on(tmp_path, output):
    started = tmp_path / "started"
    code = f"import time; open({str(started)!r}, 'w').close(); time.sleep(1)"
    root = tiny_book(tmp_path / "b", code)
    with build_in_a_process(root, output, ignored=[signal.SIGHUP]) as process:
        wait_until(started.exists)
        process.send_signal(signal.SIGHUP)
    assert (output / "html/notebooks/tiny.html").exists()


@pytest.fixture
def quick_build(tmp_path, monkeypatch):
    """Build without a kernel or Sphinx; return the chapter's page and the work done."""
    root, done = tiny_book(tmp_path / "b", "'first'"), []
    (package := tmp_path / "package").mkdir()
    monkeypatch.setattr(cache, "PACKAGE", package)
    monkeypatch.setattr(cache, "distributions", list)

    def run(stale, folder, values, *, on_finish, **_):
        done.append("run")
        build.meanwhile()
        (chapter,) = stale
        shutil.copy(chapter.path, folder)
        on_finish(chapter, chapter.path.read_bytes())

    def typeset(source, stage):
        done.append("typeset")
        html = shutil.copytree(source, stage / "_build/html")
        (html / outputs.MANIFEST).write_text("\n".join(outputs.site_files(html)))
        return html

    def build(*options, **flags):
        done.clear()
        html = site.build(tmp_path / "out", options, root=root, **flags)
        return (html / "notebooks/tiny.ipynb").read_text(), done

    build.meanwhile = lambda: None
    monkeypatch.setattr(site, "execute", run)
    monkeypatch.setattr(site, "typeset", typeset)
    return build


DAMAGES = {
    "emptied": lambda path: path.write_bytes(b""),
    "altered": lambda path: path.write_bytes(b"x" * 200 + path.read_bytes()[200:]),
    "edited": lambda path: path.write_bytes(path.read_bytes() + b"\n"),
    "deleted": lambda path: path.unlink(),
    "a folder": lambda path: (path.unlink(), path.mkdir()),
}


@pytest.mark.parametrize("damage", DAMAGES)
@pytest.mark.parametrize(
    ("name", "redone"),
    [
        ("lock", []),
        ("tiny.result", ["run"]),
        ("site.digest", ["typeset"]),
        ("site/notebooks/tiny.ipynb", ["typeset"]),
    ],
)
def test_what_is_damaged_is_made_again(name, redone, damage, quick_build, tmp_path):
    page, _ = quick_build()
    DAMAGES[damage](tmp_path / "out" / cache.FOLDER / name)
    assert quick_build() == (page, redone)
    assert quick_build() == (page, [])


def test_a_result_counts_only_under_its_own_key(quick_build, tmp_path):
    result = tmp_path / "out" / cache.FOLDER / "tiny.result"
    quick_build(("seed", "7"))
    of_seed_7 = result.read_bytes()
    quick_build(("seed", "2"))
    result.write_bytes(of_seed_7)
    assert "run" in quick_build(("seed", "2"))[1]


def test_an_edit_during_a_build_waits_for_the_next(quick_build, tmp_path):
    quick_build.meanwhile = lambda: tiny_book(tmp_path / "b", "'second'")
    assert "'first'" in quick_build()[0]
    assert "'second'" in quick_build()[0]


def test_a_result_is_not_kept_if_lifelib_changed_meanwhile(quick_build, tmp_path):
    quick_build.meanwhile = (tmp_path / "package/new.py").touch
    with pytest.raises(CompendiumError, match="changed during the build"):
        quick_build()
    assert not list(tmp_path.glob("out/*/*.result"))


def test_a_new_commit_or_address_is_typeset_and_runs_nothing(quick_build, monkeypatch):
    quick_build()
    monkeypatch.setattr(provenance, "commit", lambda _: "commit 0123456789")
    assert quick_build()[1] == ["typeset"]
    monkeypatch.setenv(site.REPOSITORY_VARIABLE, "https://example.org/book")
    assert quick_build()[1] == ["typeset"]


def test_a_run_records_its_origin_and_writes_both_files_or_neither(
    tmp_path, monkeypatch
):
    (chapter,) = chapters(tiny_book(tmp_path / "b", "seed"))
    paths = [tmp_path / "out" / name for name in ("tiny.html", "tiny.ipynb")]
    page.run(chapter, {}, *paths)
    before = [path.read_bytes() for path in paths]
    origin = before[0].decode().partition('id="provenance"')[2]
    assert "seed = 1" in origin  # a default
    assert f"version {version('lifelib-compendium')}" in origin
    assert f"numpy {version('numpy')}" in origin
    write_bytes = Path.write_bytes

    def no_room_for_a_page(path, content):
        if content.startswith(b"<!DOCTYPE"):
            raise OSError(errno.ENOSPC, "No space left on device")
        return write_bytes(path, content)

    monkeypatch.setattr(Path, "write_bytes", no_room_for_a_page)
    with pytest.raises(CompendiumError, match=r"write .*tiny\.html: No space left"):
        page.run(chapter, {"seed": 2}, *paths)
    assert [path.read_bytes() for path in sorted(paths[0].parent.iterdir())] == before


def test_someone_elses_folder_is_not_replaced(tmp_path, output):
    (output / "html" / outputs.MANIFEST).unlink()
    with pytest.raises(CompendiumError, match="was not built by lifelib"):
        site.build(output, root=tiny_book(tmp_path / "b", "1"))
    assert_untouched(output)


def test_a_generated_file_is_replaced_only_while_it_is_unedited(tmp_path):
    path = tmp_path / "page.html"
    outputs.write_sealed(path, f"{outputs.SEAL} first")
    outputs.write_sealed(path, f"{outputs.SEAL} second")
    path.write_text(edited := path.read_text() + " and my remarks")
    with pytest.raises(CompendiumError, match="not as lifelib wrote it"):
        outputs.write_sealed(path, f"{outputs.SEAL} third")
    assert path.read_text() == edited
    assert "second" in edited


def test_two_runs_of_a_chapter_are_the_same_bytes(tmp_path):
    runs = []
    for name in "ab":
        (tmp_path / name).mkdir()
        execute([find("exponential_bayes")], tmp_path / name, {"replications": 100})
        runs.append((tmp_path / name / "exponential_bayes.ipynb").read_bytes())
    assert runs[0] == runs[1]


def test_one_changed_digit_in_a_stored_table_fails_nbval(tmp_path):
    path = shutil.copy(NOTEBOOKS / "exponential_bayes.ipynb", tmp_path)
    notebook = nbformat.read(path, as_version=4)
    shown = [o.data for cell in notebook.cells for o in cell.get("outputs", [])]
    table = next(data for data in shown if "Table 1." in data.get("text/html", ""))
    before, mark, after = table["text/html"].partition("</i><br>0.")
    table["text/html"] = before + mark + after[:3] + str(9 - int(after[3])) + after[4:]
    nbformat.write(notebook, path)
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "--nbval", "--nbval-current-env", path],
        cwd=tmp_path,
        env=os.environ | {"PYTEST_ADDOPTS": ""},
        capture_output=True,
        text=True,
    )
    assert "\n1 failed, " in done.stdout
    assert "mismatch 'text/html'" in done.stdout
