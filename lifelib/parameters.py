"""A notebook's parameters, and the values that a person types for them.

The parameters cell is the only declaration. Each line has a type, a default and a
comment, which may end with bounds in numbers and other parameters::

    r: list[int] = [5, 8]  # failures awaited in each group (2 ≤ r ≤ n)

Lists whose comment says "each group" must be equally long, and one value serves for all.
"""

import ast
import json
import math
import operator
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from lifelib.errors import CompendiumError, user_path
from lifelib.simulation.streams import check_simulation

#: The last section of a chapter, whose results depend on the reader's parameters.
HEADING = "Try your own"

_ORDER = {"<": operator.lt, "≤": operator.le, ">": operator.gt, "≥": operator.ge}


def _real(text: str) -> float:
    value = float(text[:-1]) / 100 if text.endswith("%") else float(text)
    if not math.isfinite(value):
        raise ValueError(text)
    return value


def _whole(text: str) -> int:
    if re.fullmatch(r"-?\d+|\d{1,3}(,\d{3})+", text):
        return int(text.replace(",", ""))
    if not (value := _real(text)).is_integer():
        raise ValueError(text)
    return int(value)


def _list_of(item: Callable[[str], Any]) -> Callable[[str], list[Any]]:
    def parse(text: str) -> list[Any]:
        if re.search(r"\d,0\d\d\b", text):  # one number with its thousands set off
            raise ValueError(text)
        return [item(word) for word in re.split(r"\s*[,;]\s*|\s+", text.strip("[]() "))]

    return parse


class _TextLoader(yaml.SafeLoader):
    """YAML whose values stay as typed, as flags do, unless they are null.

    Plain YAML would make a date of ``2023-06-30``, False of ``no`` and 8 of ``010``.
    """

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        try:
            return super().construct_object(node, deep)
        except (ValueError, LookupError, AttributeError, TypeError, OverflowError):
            # PyYAML does not check that a value suits its tag, as in ``!!bool maybe``.
            line, tag = node.start_mark.line + 1, node.tag.rpartition(":")[2]
            raise yaml.YAMLError(
                f"line {line} has no valid value for !!{tag}"
            ) from None


_TextLoader.yaml_implicit_resolvers = {}
_TextLoader.add_implicit_resolver(
    "tag:yaml.org,2002:null", re.compile("^(~|null|)$"), ["~", "n", ""]
)


def _options(text: str) -> dict[str, Any]:
    """Read a YAML mapping, less the names that have no value."""
    try:
        found = yaml.load(text, _TextLoader) or {}
        # Tags such as !!timestamp can still make other types.
        plain = json.loads(json.dumps(found, default=str, skipkeys=True))
    except RecursionError:
        raise ValueError("it is nested too deeply") from None
    if not isinstance(plain, dict):
        raise ValueError("it must have lines of NAME: VALUE")
    return {name: value for name, value in plain.items() if value is not None}


def _mapping(text: str) -> dict[str, Any]:
    """Accept ``time=Hours,covariates=kV,Temp``, or YAML in braces."""
    if text.startswith("{"):
        return _options(text)
    before, *parts = re.split(r"(?:^|,)\s*(\w+)=", text)
    if before or not parts:
        raise ValueError(text)
    found: dict[str, list[str]] = {}
    for name, value in zip(parts[::2], parts[1::2], strict=True):
        found.setdefault(name, []).extend([value] if value == "," else value.split(","))
    return {name: v if v[1:] else v[0] for name, v in found.items()}


_KINDS: dict[str, tuple[Callable[[str], Any], str]] = {
    "int": (_whole, "a whole number"),
    "float": (_real, "a number"),
    "str": (str, "text"),
    "list[int]": (_list_of(_whole), "a list of whole numbers, such as 10,20"),
    "list[float]": (_list_of(_real), "a list of numbers, such as 1,2.5"),
    "dict": (_mapping, "names with values, such as time=Hours,group=Batch"),
}


@dataclass(frozen=True)
class Parameter:
    """One line of a parameters cell."""

    name: str
    kind: str
    default: Any
    help: str

    def parse(self, text: str) -> Any:
        """Return the value that `text` means for this parameter."""
        convert, expected = _KINDS[self.kind]
        try:
            return convert(text.strip())
        except (ValueError, yaml.YAMLError):
            raise CompendiumError(
                f"{self.name} must be {expected}, not {text!r}"
            ) from None

    def converted(self, value: Any) -> Any:
        """Return a value that papermill injected, with the type of this parameter.

        papermill passes ``12,12`` as text, ``12`` as one number and ``1e4`` as a float.
        """
        is_text, is_number = isinstance(value, str), isinstance(value, int | float)
        if self.kind == "str":
            return str(value) if is_number else value
        has_its_type = type(value).__name__ == self.kind or (
            self.kind == "float" and is_number
        )
        if has_its_type or not (is_text or is_number):
            return value
        return self.parse(str(value))

    def check(self, values: Mapping[str, Any]) -> None:
        """Refuse `values` that break the bounds at the end of the comment."""
        bounds = re.search(r"\(([^()]*[<≤>≥][^()]*)\)$", self.help)
        words = bounds[1].split() if bounds else []
        for at in range(1, len(words) - 1, 2):
            left, sign, right = words[at - 1 : at + 2]
            sides = [values[w] if w in values else float(w) for w in (left, right)]
            given = [f"{w} is {values[w]}" for w in (left, right) if w in values]
            if not _ORDER[sign](*map(np.array, sides)).all():
                raise CompendiumError(
                    f"{self.name} must satisfy {' '.join(words)}, but {' and '.join(given)}"
                )


def declared(cell: str) -> dict[str, Parameter]:
    """Read the parameters of a cell's source."""
    lines = cell.splitlines()
    found = {}
    for node in ast.parse(cell).body:
        if not isinstance(node, ast.AnnAssign) or node.value is None:
            raise CompendiumError(f"a parameter needs a type: {lines[node.lineno - 1]}")
        name, kind = ast.unparse(node.target), ast.unparse(node.annotation)
        comment = lines[(node.end_lineno or node.lineno) - 1].partition("  # ")[2]
        found[name] = Parameter(name, kind, ast.literal_eval(node.value), comment)
    return found


def from_file(path: Path) -> list[tuple[str, str]]:
    """Read a YAML file of parameters, as the names and values that `parse` takes."""

    def typed(value: object) -> str:
        if isinstance(value, dict):
            return json.dumps(value, ensure_ascii=False)
        return " ".join(map(str, value)) if isinstance(value, list) else str(value)

    try:
        values = _options(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError, yaml.YAMLError) as error:
        cause = " ".join(str(getattr(error, "strerror", error)).split())
        raise CompendiumError(
            f"cannot read the parameters in {path}: {cause}"
        ) from None
    return [(name, typed(value)) for name, value in values.items()]


def _repeated_for_each_group(
    parameters: Mapping[str, Parameter], values: Mapping[str, Any]
) -> dict[str, list[Any]]:
    """Return the lists that have one value for all groups, with it repeated for each."""
    per_group = {k: values[k] for k, p in parameters.items() if "each group" in p.help}
    per_group = {k: v for k, v in per_group.items() if isinstance(v, list)}
    lengths = {len(v) for v in per_group.values()} - {1}
    if len(lengths) > 1 or (per_group and not lengths):
        listed = ", ".join(f"{k} has {len(v)}" for k, v in per_group.items())
        raise CompendiumError(
            f"give one value for each of two or more groups: {listed}"
        )
    return {k: v * max(lengths) for k, v in per_group.items() if len(v) == 1}


def converted(
    parameters: Mapping[str, Parameter], variables: Mapping[str, Any]
) -> dict[str, Any]:
    """Return every parameter of a notebook with its declared type, from its variables."""
    values = {
        name: parameter.converted(variables.get(name, parameter.default))
        for name, parameter in parameters.items()
    }
    return values | _repeated_for_each_group(parameters, values)


def parse(
    parameters: Mapping[str, Parameter], pairs: Iterable[tuple[str, str]]
) -> dict[str, Any]:
    """Turn typed names and values into checked parameters, before anything runs."""
    given = {}
    for name, text in pairs:
        if name not in parameters:
            known = ", ".join(parameters) or "none"
            raise CompendiumError(
                f"unknown parameter {name!r}; this chapter takes {known}"
            )
        given[name] = parameters[name].parse(text)
    values = {name: parameter.default for name, parameter in parameters.items()} | given
    given |= _repeated_for_each_group(parameters, values)
    for parameter in parameters.values():
        parameter.check(values)
    # Where a chapter allows 0 replications, that asks for its default.
    check_simulation(values.get("replications") or 1, values.get("seed", 0))
    if given.get("data"):
        given["data"] = str(user_path(given["data"]))
        if not Path(given["data"]).is_file():
            raise CompendiumError(f"data: there is no file {given['data']}")
    return given
