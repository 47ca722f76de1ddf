"""What was released keeps working: its interface, its files and its notebooks.

Each file in `releases` describes one released commit, and is never edited. It was made
once, by ``python tests/test_released.py`` with that commit's lifelib on the path.
"""

import inspect
import json
import pkgutil
import re
import subprocess
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import lifelib
from lifelib import cli
from lifelib.compendium.chapters import ROOT, chapters, find
from lifelib.results import Record

HERE = Path(__file__).parent
RELEASES = {
    path.stem: json.loads(path.read_text("utf-8"))
    for path in sorted((HERE / "releases").glob("*.json"))
}

REQUIRED = "(required)"
PROTOCOLS = {"__float__", "__getitem__", "__iter__", "__len__"}
MODELS = ["weibull", "gamma", "exponential", "lognormal", "genexp", "burr"]


def released(part):
    """Run a test on each name in a part of each release, with its description."""
    cases = [
        pytest.param(name, was, id=f"{commit}-{name}")
        for commit, release in RELEASES.items()
        for name, was in release[part].items()
    ]
    return pytest.mark.parametrize(("name", "was"), cases)


# Descriptions, of a release and of today's code alike


def signature(function):
    """Spell each parameter as ``name: kind = default``."""

    def default(p):
        if p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD):
            return ""
        without_address = re.sub(r" at 0x\w+", "", repr(p.default))
        return REQUIRED if p.default is p.empty else without_address

    parameters = inspect.signature(function).parameters.values()
    return [
        f"{p.name}: {p.kind.name.lower()} = {default(p)}"
        for p in parameters
        if p.name != "self"
    ]


def attributes(found):
    """List what a class or an instance offers, less the methods of built-in bases."""
    kind = found if inspect.isclass(found) else type(found)
    owners = [found, *(base for base in kind.__mro__ if base.__module__ != "builtins")]
    names = {name for owner in owners for name in getattr(owner, "__dict__", {})}
    names |= set(getattr(found, "__dataclass_fields__", {}))
    return sorted({n for n in names if n[0] != "_"} | (PROTOCOLS & set(dir(found))))


def flags():
    """Return each command's arguments, with what they take and their defaults."""
    actions = cli._parser()._actions
    commands = next(action.choices for action in actions if action.choices)
    return {
        command: {
            flag: f"nargs={a.nargs} required={a.required} default={a.default}"
            for a in parser._actions
            for flag in a.option_strings or [a.dest]
        }
        for command, parser in commands.items()
    }


def notebook_parameters(chapter):
    return {name: f"{p.kind} = {p.default!r}" for name, p in chapter.parameters.items()}


def sample(groups):
    """Return lives near 1, which every family can fit, in groups of different scales."""
    lives = (-np.log1p(-np.arange(1, 9) / 9)) ** 0.5
    time = np.concatenate([lives * 2**group for group in range(groups)])
    labels = np.repeat(list("abc")[:groups], 8) if groups > 1 else None
    return lifelib.LifeData(time, group=labels)


def key_paths(value, path=""):
    """Yield the path to each key, with the places in a list run together."""
    if isinstance(value, list):
        for item in value:
            yield from key_paths(item, f"{path}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from key_paths(item, f"{path}.{key}")


@cache
def json_keys(model):
    data = sample(3 if model in ("weibull", "gamma", "exponential") else 1)
    found = lifelib.analyze(data, model=model, replications=200).to_dict()
    assert (found["format"], found["format_version"]) == ("lifelib-analysis", 1)
    return sorted(set(key_paths(found)))


def instance_attributes(name):
    """List the attributes of a sample, a batch or a family's fit."""
    data = sample(1)
    others = {"LifeData": data, "Batch": lifelib.simulation.Batch.of(data)}
    return attributes(
        getattr(lifelib, name).fit(data) if name in MODELS else others[name]
    )


def documented_names():
    for page in sorted((ROOT / "book" / "api").glob("*.md")):
        text = page.read_text("utf-8")
        for name in re.findall(r"\.\. auto(?!module)\w+:: (lifelib\S+)", text):
            yield name.replace("::", ".")
        for module in re.findall(r"\.\. automodule:: (\S+)", text):
            yield from (f"{module}.{n}" for n in pkgutil.resolve_name(module).__all__)
    yield "lifelib.discriminate"


def description():
    names = {name: pkgutil.resolve_name(name) for name in documented_names()}
    classes = {name: found for name, found in names.items() if inspect.isclass(found)}
    members = {name: attributes(found) for name, found in classes.items()}
    callables = {
        f"{name}.{member}": getattr(found, member)
        for name, found in classes.items()
        for member in members[name]
        if callable(getattr(found, member, None)) and member not in PROTOCOLS
    }
    # Results are returned and never built, so the reference hides their constructors.
    hidden = (Record, dict, Exception, lifelib.analysis.Analysis)
    callables |= {
        name: found
        for name, found in names.items()
        if callable(found)
        and (
            name not in classes
            or found is lifelib.LifeData
            or not issubclass(found, hidden)
        )
    }
    return {
        "names": {name: members.get(name, []) for name in sorted(names)},
        "signatures": {name: signature(callables[name]) for name in sorted(callables)},
        "instances": {
            n: instance_attributes(n) for n in [*MODELS, "LifeData", "Batch"]
        },
        "flags": flags(),
        "notebooks": {c.name: notebook_parameters(c) for c in chapters()},
        "json": {model: json_keys(model) for model in MODELS},
    }


# The interface


def breaks(released, today):
    """List the ways in which a call that fits `released` may not fit `today`."""

    def parsed(lines):
        parts = (re.fullmatch(r"(\w+): (\w+) = (.*)", x, re.DOTALL) for x in lines)
        return {part[1]: (part[2], part[3]) for part in parts}

    old, new = parsed(released), parsed(today)
    problems = []
    for place, (name, (kind, default)) in enumerate(old.items()):
        if name not in new:
            problems.append(f"{name} is gone")
            continue
        new_kind, new_default = new[name]
        if new_kind not in (kind, "positional_or_keyword"):
            problems.append(f"{name} has become {new_kind}")
        elif "positional" in kind and list(new).index(name) != place:
            problems.append(f"{name} has moved")
        automatic = name == "method" and new_default == "None"
        if default not in (REQUIRED, new_default) and not automatic:
            problems.append(f"{name} was {default} and is {new_default}")
    added = (name for name in new if name not in old)
    return problems + [
        f"{name} is required" for name in added if new[name][1] == REQUIRED
    ]


@pytest.mark.parametrize(
    ("today", "problem"),
    [
        (lambda a, b=1, c=2, *, method=None, d=3: 0, None),
        (lambda a=0, b=1, method="lr": 0, None),
        (lambda a, *, method="lr": 0, "b is gone"),
        (lambda a, c=2, b=1, *, method="lr": 0, "b has moved"),
        (lambda a, *, b=1, method="lr": 0, "b has become keyword_only"),
        (lambda a, b, *, method="lr": 0, "b was 1 and is (required)"),
        (lambda a, b=None, *, method="lr": 0, "b was 1 and is None"),
        (lambda a, b=1, *, method="lr", c: 0, "c is required"),
    ],
)
def test_a_break_is_told_from_an_addition(today, problem):
    released = signature(lambda a, b=1, *, method="lr": 0)
    assert breaks(released, signature(today)) == ([problem] if problem else [])


@released("names")
def test_a_name_keeps_its_attributes(name, was):
    assert set(was) - set(attributes(pkgutil.resolve_name(name))) == set()


@released("signatures")
def test_a_call_still_fits(name, was):
    assert breaks(was, signature(pkgutil.resolve_name(name))) == []


@released("instances")
def test_an_instance_keeps_its_attributes(name, was):
    assert set(was) - set(instance_attributes(name)) == set()


@released("flags")
def test_a_command_keeps_its_flags(name, was):
    assert was.items() - flags()[name].items() == set()


@released("notebooks")
def test_a_chapter_keeps_its_parameters(name, was):
    assert was.items() - notebook_parameters(find(name)).items() == set()


@pytest.mark.slow
@released("json")
def test_the_json_keeps_its_keys(name, was):
    assert set(was) - set(json_keys(name)) == set()


def test_a_released_ledger_still_opens(capsys):
    """The file has a row with each verdict, so the check finds the others missing."""
    assert cli.main(["check", str(HERE / "releases" / "ledger.csv")]) == 1
    printed = capsys.readouterr()
    assert printed.err == ""
    assert printed.out.startswith("Ledger of 4 printed numbers: 1 agrees, 1 explained,")


# The notebooks, of which readers have copies


NOTEBOOKS = [
    (commit, name) for commit in RELEASES for name in RELEASES[commit]["notebooks"]
]


@cache
def released_cells(commit, name):
    command = ["git", "-C", HERE, "show", f"{commit}:notebooks/{name}.ipynb"]
    try:
        text = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"this needs git and commit {commit}: try 'git fetch --unshallow'")
    return [cell for cell in json.loads(text)["cells"] if cell["cell_type"] == "code"]


@pytest.mark.parametrize(("commit", "name"), NOTEBOOKS)
def test_a_released_notebook_finds_what_it_imports(commit, name, missing_names):
    cells = released_cells(commit, name)
    assert missing_names("\n".join("".join(cell["source"]) for cell in cells)) == set()


#: A line that asks for a default since corrected, and the line that gives the old result.
#: This chapter asserts the normal law's sample size of 55, which falls short.
CORRECTED = {
    ("645ea7a", "weibull_or_generalized_exponential"): (
        "plan = sample_size(protection=0.7, tolerance=0.036)\n",
        "plan = sample_size(0.7, 0.036, calibration='asymptotic')\n",
    )
}


@pytest.mark.thorough
@pytest.mark.parametrize(("commit", "name"), NOTEBOOKS)
def test_a_released_notebook_runs_unchanged(commit, name, run_cells):
    old, new = CORRECTED.get((commit, name), ("", ""))
    cells = [
        cell | {"source": "".join(cell["source"]).replace(old, new)}
        for cell in released_cells(commit, name)
    ]
    run_cells(name, cells, replications=100)


if __name__ == "__main__":
    print(json.dumps(description(), indent=1, ensure_ascii=False))
