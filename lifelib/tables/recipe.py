"""What the module of a source declares: its simulations, and a recipe for each table."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import wraps
from inspect import signature
from typing import Any, TypeVar, cast

from lifelib.ledger.layout import Layout
from lifelib.ledger.printed import Cell
from lifelib.ledger.verdicts import Value
from lifelib.tables.rows import Rows

Method = TypeVar("Method", bound=Callable[..., Any])

#: A method of a source's `Studies` that gives the value of one cell. None means that the
#: method does not apply to that cell.
CellValue = Callable[[Any, Cell], Value | None]

#: The numbers that a source quotes in its text, by example and quantity.
Quoted = Mapping[tuple[str, str], Value]


class Studies:
    """The simulations behind one source's tables, for one seed and one size of study.

    The module of each source has a subclass. Its methods simulate one design at a time,
    and only when a cell asks for it, so that a table costs no more than its own cells.

    Attributes
    ----------
    replications, seed : int
        The number of samples for each design, and the seed of their random numbers.
    tables_done : set of str
        The tables that have been rebuilt from these studies.
    """

    def __init__(self, replications: int, seed: int) -> None:
        self.replications = replications
        self.seed = seed
        self.tables_done: set[str] = set()
        self._results: dict[tuple, Any] = {}

    @property
    def settings(self) -> dict[str, Any]:
        """The keywords `replications` and `seed`, for `lifelib.simulation`."""
        return {"replications": self.replications, "seed": self.seed}


def shared(method: Method) -> Method:
    """Make a method of `Studies` compute its result once for each set of arguments."""
    parameters = signature(method)

    @wraps(method)
    def remembered(studies: Studies, *arguments: Any, **keywords: Any) -> Any:
        call = parameters.bind(studies, *arguments, **keywords)
        call.apply_defaults()
        key = method.__name__, *list(call.arguments.values())[1:]
        if key not in studies._results:
            studies._results[key] = method(studies, *arguments, **keywords)
        return studies._results[key]

    return cast(Method, remembered)


def by_name(numbers: Callable[[Any], Quoted]) -> CellValue:
    """Look each cell of a source's text up in the dict that a `shared` method returns."""
    return lambda studies, cell: numbers(studies).get((cell.example, cell.quantity))


@dataclass(frozen=True)
class Reading:
    """Another reading of the source, which is tried on the cells that differ.

    Attributes
    ----------
    name : str
        What the ledger calls it.
    value : callable
        The value of a cell under this reading, or None if it does not apply there.
    source_replications : int, optional
        The number of samples that the source would have drawn under this reading.
    """

    name: str
    value: CellValue
    source_replications: int | None = None


@dataclass(frozen=True)
class Recipe:
    """How one printed table is rebuilt and laid out.

    Attributes
    ----------
    title : str
        What the table holds, as a phrase with a full stop.
    value : callable
        The value of a cell, as the source describes it.
    layout : Layout
        The table's rows and columns.
    rows : Rows, optional
        How to make rows that were not printed. A worked example has none.
    readings : sequence of Reading
        Other readings, in the order in which they are tried.
    source_replications : int, optional
        The source's number of samples, if its transcription has no such column.
    stray : callable, optional
        Picks the printed cells that are not a result of their own design.
    mark : callable, optional
        Picks the rebuilt values to underline, given the studies and a cell.
    note : str
        What a reader of this table must know, such as a misprint in its caption.
    """

    title: str
    value: CellValue
    layout: Layout = field(default_factory=Layout)
    rows: Rows | None = None
    readings: Sequence[Reading] = ()
    source_replications: int | None = None
    stray: Callable[[Cell], bool] | None = None
    mark: Callable[[Any, Cell], bool] | None = None
    note: str = ""
