"""Which commit a page names."""

import shutil
import subprocess

import pytest

from lifelib.compendium import provenance

pytestmark = pytest.mark.skipif(not shutil.which("git"), reason="this needs git")


def git(root, *words):
    author = ["-c", "user.name=Test", "-c", "user.email=test@example.org"]
    command = ["git", *author, "-c", "commit.gpgsign=false", *words]
    return subprocess.check_output(command, cwd=root, text=True).strip()


@pytest.fixture
def checkout(tmp_path):
    (tmp_path / "book").mkdir()
    (tmp_path / "book/intro.md").write_text("# Opening\n")
    for words in "init -q", "add .", "commit -q -m First":
        git(tmp_path, *words.split())
    return tmp_path


@pytest.mark.parametrize(
    ("written", "mark"),
    [
        ("my-failures.csv", ""),
        ("book/intro.md", " with uncommitted changes"),
        ("book/new.png", " with uncommitted changes"),
    ],
)
def test_a_checkout_names_its_commit_and_marks_changes(checkout, written, mark):
    (checkout / written).write_text("new")
    name = git(checkout, "rev-parse", "HEAD")[:10]
    assert provenance.commit(checkout) == f"commit {name}{mark}"


def test_a_copy_inside_another_checkout_has_no_commit(checkout, monkeypatch):
    (installed := checkout / ".venv/lifelib/_book").mkdir(parents=True)
    monkeypatch.setenv("GIT_DIR", str(checkout / ".git"))
    assert provenance.commit(installed) == ""
    assert "commit" not in provenance.edition(installed)


def test_without_git_there_is_no_commit(checkout, monkeypatch):
    monkeypatch.setenv("PATH", str(checkout))
    assert provenance.commit(checkout) == ""


def test_a_builds_copy_names_the_commit_of_the_original(checkout):
    record = provenance.record(checkout, {"seed": 2})
    (copy := checkout / "_build").mkdir()
    (copy / provenance.RECORD).write_bytes(record)
    assert provenance.edition(copy) == f"{provenance.edition(checkout)}, seed = 2"
