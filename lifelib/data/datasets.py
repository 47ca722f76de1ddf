"""The example data sets of the sources, with their citations."""

import tomllib
from importlib.resources import files

import pandas as pd

from lifelib.data.lifedata import LifeData
from lifelib.errors import choose

__all__ = ["catalogue", "load", "names"]

_FOLDER = files("lifelib.data") / "sets"


def catalogue() -> dict[str, dict[str, str]]:
    """Describe every data set.

    Returns
    -------
    dict
        For each name: ``about``, ``citation``, and where they apply ``unit`` and
        ``printed``, which says how the printed data differ from ours.

    Examples
    --------
    >>> catalogue()["tyres"]["unit"]
    'thousand miles'
    """
    return tomllib.loads((_FOLDER / "catalogue.toml").read_text(encoding="utf-8"))


def names() -> list[str]:
    """List the names that `load` takes.

    Examples
    --------
    >>> "insulating-fluid" in names()
    True
    """
    return list(catalogue())


def load(name: str, *, printed: bool = False) -> LifeData:
    """Load an example data set.

    Parameters
    ----------
    name : str
        One of `names`.
    printed : bool
        Return the data as the source prints them, with any damage left in.

    Returns
    -------
    LifeData
        Its ``citation`` says where the data come from.

    Examples
    --------
    >>> load("components")
    Life data
      units      30
      failures   24
      censoring  failure
      groups     I, II
      time unit  thousand hours
      source     Perng (1978), as quoted by Thiagarajah (1992)
    """
    entries = catalogue()
    name = choose("data set", name, entries)
    entry = entries[name]
    suffix = "-printed" if printed and "printed" in entry else ""
    with (_FOLDER / f"{name}{suffix}.csv").open() as file:
        table = pd.read_csv(file, dtype={"group": str})
    return LifeData(**table, unit=entry.get("unit"), citation=entry["citation"])
