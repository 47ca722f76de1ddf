"""A rebuilt table as plain text and as LaTeX, in the layout of its source."""

import textwrap
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lifelib.ledger import layout
from lifelib.ledger.errata import Erratum
from lifelib.ledger.layout import Entry, Grid
from lifelib.ledger.verdicts import tally

_TEXT_WIDTH = 100  # characters
_GAP = "  "

# What fits on a page of the standard article class, in \scriptsize.
_LATEX_WIDTH = 84  # characters
_LATEX_LINES = 58

_GREEK = {"α": "alpha", "β": "beta", "θ": "theta", "λ": "lambda", "μ": "mu", "π": "pi"}
_LATEX = str.maketrans(
    {letter: rf"$\{name}$" for letter, name in _GREEK.items()}
    | {sign: rf"\{sign}" for sign in "%&#_${}"}
    | {sign: f"${sign}$" for sign in "<>|"}
    | {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "–": "--", "−": "$-$"}
    | {"±": r"$\pm$", "×": r"$\times$", "≠": r"$\neq$", "†": r"$\dagger$"}
    | {"≤": r"$\leq$", "≥": r"$\geq$", "²": "$^2$", "³": "$^3$"}
)


class Page(NamedTuple):
    """All that is shown of a rebuilt table, in any format."""

    heading: str
    title: str
    entries: Sequence[Entry]
    split: int | None
    notes: str
    errata: Sequence[Erratum]
    method: str
    command: str

    def above(self) -> list[str]:
        """Return the paragraphs above the table."""
        counted = tally(entry.result["verdict"] for entry in self.entries)
        verdicts = counted and f"Verdicts on the printed values: {counted}."
        key = " ".join(filter(None, [verdicts, layout.key(self.entries)]))
        return list(filter(None, [f"{self.heading} {self.title}", key]))

    def below(self, version: str) -> list[str]:
        """Return the paragraphs below the table, up to the command."""
        listed = "; ".join(f"{erratum.title} ({erratum.id})" for erratum in self.errata)
        made = f"This table was rebuilt by lifelib {version}. {self.method}"
        return list(filter(None, [self.notes, listed and f"Errata: {listed}.", made]))


class Line(NamedTuple):
    """One line of a table's body: the row's labels, and one number of each entry."""

    labels: list[str]
    numbers: list[str]
    is_printed: bool = False


def _rebuilt(entry: Entry) -> str:
    return entry.sign() + entry.rebuilt() + ("*" if entry.marked else "")


def _blocks(grid: Grid) -> Iterator[list[Line]]:
    """Yield the lines of each row of a grid."""
    for labels, entries in grid.lines():
        numbers = [
            [part(entry) if entry else "" for entry in entries]
            for part in (Entry.printed, _rebuilt, Entry.error, Entry.alternative)
        ]
        if (
            not grid.column_headings
        ):  # a single column, whose numbers stand side by side
            yield [Line(labels, [column[0] for column in numbers])]
            continue
        blank = [""] * len(labels)
        lines = [Line(blank, row, i == 0) for i, row in enumerate(numbers) if any(row)]
        yield [lines[0]._replace(labels=labels), *lines[1:]]


def _names(grid: Grid) -> Line:
    """Return the last line of a grid's head, which names the labels of the rows."""
    names = [layout.heading(name) for name in grid.row_headings]
    if grid.column_headings:
        return Line(names, [""] * len(grid.columns))
    return Line(names, ["printed", "rebuilt", "", ""])


def _spans(grid: Grid) -> list[list[tuple[str, int]]]:
    """Return the other lines of the head, as labels with their numbers of columns."""
    return [
        [(layout.heading(name), len(grid.row_headings)), *grid.spans(depth)]
        for depth, name in enumerate(grid.column_headings)
    ]


def _width(widths: Sequence[int]) -> int:
    """Return the width of some columns side by side."""
    return sum(widths) + len(_GAP) * (len(widths) - 1)


def _widths(grid: Grid) -> list[int]:
    """Return the width of each column in characters, with room for the labels above."""
    lines = [_names(grid), *(line for block in _blocks(grid) for line in block)]
    columns = zip(*(line.labels + line.numbers for line in lines), strict=True)
    widths = [max(map(len, column)) for column in columns]
    for spans in reversed(_spans(grid)):
        start = 0
        for label, count in spans:
            widths[start] += max(0, len(label) - _width(widths[start : start + count]))
            start += count
    return widths


def _fitting_grids(page: Page, width: int) -> list[Grid]:
    """Split a table into grids that are at most `width` characters wide, if it can be."""
    (whole,) = layout.grids(page.entries, None)
    # A split should not fall among the columns under one heading.
    groups = [size for _, size in whole.spans(0)] if whole.column_headings[1:] else [1]
    splits = range(page.split or len(whole.columns), 0, -1)
    for split in sorted(splits, key=lambda split: split % max(groups) != 0):
        grids = layout.grids(page.entries, split)
        if all(_width(_widths(grid)) <= width for grid in grids):
            break
    return grids


def _text_grid(grid: Grid) -> str:
    widths = _widths(grid)

    def spaced(line: Line) -> str:
        labels = map(str.ljust, line.labels, widths)
        numbers = map(str.rjust, line.numbers, widths[len(line.labels) :])
        return _GAP.join([*labels, *numbers]).rstrip()

    def spanned(spans: list[tuple[str, int]]) -> str:
        labels, start = [], 0
        for label, count in spans:
            width = _width(widths[start : start + count])
            is_centred = start > 0 and count > 1
            labels.append(label.center(width) if is_centred else label.rjust(width))
            start += count
        return _GAP.join(labels).rstrip()

    head = [*map(spanned, _spans(grid)), spaced(_names(grid)), "-" * _width(widths)]
    return "\n".join(head + [spaced(line) for block in _blocks(grid) for line in block])


def text(page: Page, version: str) -> str:
    """Write a table for a terminal."""

    def filled(paragraphs: list[str]) -> str:
        return "\n".join(
            textwrap.fill(p, 88, break_on_hyphens=False) for p in paragraphs
        )

    grids = map(_text_grid, _fitting_grids(page, _TEXT_WIDTH))
    below = f"{filled(page.below(version))}\nTo rebuild it: {page.command}"
    return "\n\n".join([filled(page.above()), *grids, below])


def _latex_line(line: Line) -> str:
    numbers = [number.replace("-", "−").translate(_LATEX) for number in line.numbers]
    if line.is_printed:
        numbers = [number and rf"\textit{{{number}}}" for number in numbers]
    return " & ".join([*(s.translate(_LATEX) for s in line.labels), *numbers]) + r" \\"


def _latex_head(grid: Grid) -> list[str]:
    lines = []
    for spans in _spans(grid):
        cells = (
            rf"\multicolumn{{{width}}}{{{'c' if width > 1 and place else 'r'}}}"
            rf"{{{label.translate(_LATEX)}}}"
            for place, (label, width) in enumerate(spans)
        )
        lines.append(" & ".join(cells) + r" \\")
    return [*lines, _latex_line(_names(grid))]


def _pages(grid: Grid) -> Iterator[Grid]:
    """Divide the rows of a grid among grids that are each short enough for a page."""
    height = max(map(len, _blocks(grid)))
    count = max(1, (_LATEX_LINES - len(grid.column_headings) - 2) // height)
    for start in range(0, len(grid.rows), count):
        yield grid._replace(rows=grid.rows[start : start + count])


def _latex_grid(grid: Grid, heading: str) -> str:
    """Write one part of a table, with its `heading` inside so that no page parts them."""
    blocks = list(_blocks(grid))
    first = blocks[0][0]
    columns = "l" * len(first.labels) + "r" * len(first.numbers)
    # A table with a single column of numbers cannot be split, and its labels are words,
    # which are wider than digits. If it nearly fills the line, it gets a smaller font.
    is_tight = not grid.column_headings and _width(_widths(grid)) > 0.85 * _LATEX_WIDTH
    size = r"\tiny" if is_tight else ""
    # A box of no width keeps the heading from stretching a narrow table.
    title = rf"\multicolumn{{{len(columns)}}}{{l}}{{\makebox[0pt][l]{{{heading}}}}} \\"
    return "\n".join(
        [
            rf"\noindent{{{size}\begin{{tabular}}{{{columns}}}",
            *([title] if heading else []),
            r"\hline",
            *_latex_head(grid),
            r"\hline",
            *(_latex_line(line) for block in blocks for line in block),
            r"\hline",
            r"\end{tabular}}\par\medskip",
        ]
    )


def latex(page: Page, version: str) -> str:
    """Write a table as LaTeX that needs no package."""

    def paragraphs(texts: list[str]) -> list[str]:
        return [rf"\noindent {text.translate(_LATEX)}\par" for text in texts]

    grids = [part for g in _fitting_grids(page, _LATEX_WIDTH) for part in _pages(g)]
    continued = f"{page.heading.rstrip('.')}, continued.".translate(_LATEX)
    command = page.command.translate(_LATEX).replace("--", "-{}-")
    return "\n".join(
        [
            r"\begingroup\small\raggedright",
            *paragraphs(page.above()),
            r"\nopagebreak\medskip\begingroup\scriptsize\setlength{\tabcolsep}{3pt}",
            *(_latex_grid(grid, continued * bool(i)) for i, grid in enumerate(grids)),
            r"\endgroup",
            *paragraphs(page.below(version)),
            rf"\noindent To rebuild it: \texttt{{{command}}}\par",
            r"\endgroup",
            "",
        ]
    )
