"""Which cells of a status column mean a failure, and which name a mode."""

import re
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from lifelib.errors import DataError
from lifelib.reading.grid import Cell, Column, Question, is_missing, label, listed
from lifelib.reading.headers import key, suggests_survivors


def _meanings(true: str, false: str) -> dict[str, bool]:
    return dict.fromkeys(true.split("|"), True) | dict.fromkeys(false.split("|"), False)


#: Answers to the header's question.
_FLAGS = _meanings("1|yes|y|true|ja|oui|wahr|vrai", "0|no|n|false|nein|non|falsch|faux")
#: Words that mean the same under any header; True for a failure.
_WORDS = _meanings(
    "f|fail|failed|failure|event|dead|died|death|broken|exact|uncensored",
    "s|c|suspend|suspended|suspension|susp|censored|censor|right|right censored|rc|"
    "survived|survivor|alive|running|working|ok|pass|passed|removed|withdrawn|runout|"
    "run out|unfailed|not failed|no failure|still running|in service",
)
#: Words for a failure that was found at an inspection.
LEFT = {"left", "left censored", "lc"}
INTERVAL = {"interval", "interval censored", "if"}
#: Too short to trust, unless the bounds bear them out.
_LETTERS = {"l": "left", "i": "interval", "ic": "interval", "r": "right", "e": "exact"}


def _word(cell: Cell) -> str:
    word = re.sub("(?<=[a-z])[-_]", " ", key(label(cell)))
    return re.sub(r"(?<=\d)(?:[.,]0*)?(?:e[-+]?0+)?$", "", word)  # 1.00 is 1


def words(column: Column) -> set[str]:
    """Return the first few distinct cells of a column, in a standard spelling."""
    cells = set(column.cells[:200])
    return set(map(_word, set(column.distinct[1][:200]) if len(cells) < 13 else cells))


def says(column: Column, chosen: Collection[str], bounded: bool = False) -> NDArray:
    """Return True for each cell that is one of the `chosen` words."""
    spelled = _LETTERS if bounded else {}
    wanted = set(map(_word, chosen))
    wanted |= {letter for letter, word in spelled.items() if word in wanted}
    return column.map(lambda cell: _word(cell) in wanted, bool)


def holds(column: Column, event: list[str]) -> bool:
    """Tell whether every one of the `event` values is in a column."""
    return set(map(_word, event)) <= set(map(_word, column.distinct[1]))


def is_plain(column: Column) -> bool:
    """Tell whether a column has only the words or flags of a status."""
    return words(column) <= {"", *_WORDS, *_FLAGS}


def resembles(column: Column) -> bool:
    """Tell whether a column with an unknown header may set some survivors apart."""
    # To overlook a status would turn every survivor into a failure.
    found = words(column)
    return (
        any(map(suggests_survivors, [column.name, *found]))
        or ("fail" in key(column.name) and bool(found & {"", "none", "-"}))
        or {_FLAGS.get(word) for word in found - {""}} == {True, False}
        or {True, False} <= {_WORDS.get(word) for word in found}
    )


def chosen(column: Column, event: list[str]) -> NDArray:
    """Return True for each cell that is one of the `event` values."""
    if absent := [text for text in event if not holds(column, [text])]:
        raise DataError(
            f'event="{absent[0]}" is not in {column}, which holds '
            f"{listed(column.distinct[1])}"
        )
    return says(column, event)


def is_unnamed(cell: Cell) -> bool:
    """Tell whether a cell names no failure mode."""
    return is_missing(cell) or _word(cell) == "0"


def question(column: Column) -> Question:
    """Ask whether a column that `resembles` a status is one."""
    failed, mode = column.option("failed"), column.option("mode")
    answer = {"failed": [column]}
    if is_plain(column) or suggests_survivors(column.name):
        censored = column.option("censored")
        advice = f"{failed} if it marks the failures, {censored} if the survivors"
    elif column.map(is_survival, bool).any():
        advice = f"{mode} if it names failure modes and survivors"
        answer = {"mode": [column]}
    else:
        advice = f"{failed} and {mode} if the units with no failure mode are survivors"
        answer["mode"] = [column]
    return Question(
        f'{column} may be the status; give {advice}, or failed="none" if every unit failed',
        answer,
    )


def is_survival(cell: Cell) -> bool:
    """Tell whether a cell among failure modes says that its unit did not fail."""
    word = _word(cell)  # initials are as likely to name a mode
    survived = word in ("none", "ok") or (len(word) > 2 and _WORDS.get(word) is False)
    return survived or suggests_survivors(word)


def failures(
    column: Column, role: str | None, event: list[str], time: NDArray, bounded: bool
) -> NDArray:
    """Return True for each failure, under a header that has the given `role`."""
    present = set(map(_word, column.distinct[1]))
    if event:
        failed = chosen(column, event)
        problem = "marks a failure found at an inspection; add it to event"
        column.refuse(says(column, LEFT | INTERVAL, True) & ~failed, problem)
        if len(present - set(map(_word, event))) > 1:
            column.refuse(~column.filled & ~failed, "")  # a survivor only if all are
        return failed
    if not bounded:
        problem = "may mark a failure found at an inspection; write Left or Interval"
        column.refuse(says(column, {"l", "i"}), problem)
    if len(present) == 2 and "" in present:
        raise Question(
            f"row {column.rows[column.filled.argmin()]}, {column}: the cell is empty; "
            'fill it in, or give event="" if empty cells are the failures and '
            f'event="{max(present)}" if they are the survivors'
        )
    flags = _meanings("t", "f") if "t" in present and present <= {"t", "f"} else _FLAGS
    spelled = _WORDS | dict.fromkeys(LEFT | INTERVAL, True)
    known = max(spelled, flags, key=lambda words: says(column, words, bounded).sum())
    column.refuse(
        ~says(column, known, bounded),
        f"is not a status like {'F or S' if known is spelled else '1 or 0'}; correct it, "
        'name the values that mean a failure with event="...", or give '
        f"{column.option('mode')} if the column names failure modes. If it counts "
        "units, write failures and survivors in separate rows, with a column Count",
    )
    true = says(column, [word for word, meaning in known.items() if meaning], bounded)
    if known is spelled:
        return true
    # By convention a status of 1 is a failure, but not if the 1s all end the test.
    is_conventional = role == "status" and not ends_test(true, time)
    if role not in ("failed", "censored") and not is_conventional:
        yes = listed([column.cells[true.argmax()] if true.any() else 1])
        raise Question(
            f"in {column}, {yes} could mean a failure or a survivor; give "
            f"{column.option('failed')} if it is a failure, or "
            f"{column.option('censored')} if it is a survivor",
            {"failed": [column]},
        )
    return ~true if role == "censored" else true


def ends_test(rows: NDArray, time: NDArray) -> bool:
    """Tell whether `rows` are just the several that stand at the last time."""
    return bool(1 < rows.sum() < rows.size and (rows == (time == time.max())).all())


def describe(column: Column, failed: NDArray) -> str:
    """Say which cells were taken for failures, and which for survivors."""
    places, cells = column.distinct
    meanings = [
        f"{listed(cells[np.unique(places[rows])])} means {meaning}"
        for rows, meaning in [(failed, "a failure"), (~failed, "a survivor")]
        if rows.any()
    ]
    return f"The status is {column}: {' and '.join(meanings)}."
