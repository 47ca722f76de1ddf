"""Which cells of a status column mean a failure."""

import re

import numpy as np
from numpy.typing import NDArray

from lifelib.data.reading.grid import Cell, Column, label, listed
from lifelib.data.reading.headers import key, suggests_survivors
from lifelib.data.reading.numbers import NOT_RIGHT_CENSORED
from lifelib.errors import DataError


def _meanings(true: str, false: str) -> dict[str, bool]:
    return dict.fromkeys(true.split("|"), True) | dict.fromkeys(false.split("|"), False)


#: Answers to the header's question.
_FLAGS = _meanings("1|yes|y|true|ja|oui|wahr|vrai", "0|no|n|false|nein|non|falsch|faux")
#: Words that mean the same under any header; True for a failure.
_WORDS = _meanings(
    "f|fail|failed|failure|event|dead|died|death|broken|exact|uncensored",
    "s|c|suspended|suspension|susp|censored|censor|right censored|survived|survivor|"
    "alive|running|working|ok|pass|passed|removed|withdrawn|runout|run out|unfailed|"
    "not failed",
)
_UNSUPPORTED = re.compile("[li]|(?:left|interval)(?: censored)?")


def _word(cell: Cell) -> str:
    word = re.sub("(?<=[a-z])[-_]", " ", key(label(cell)))
    return re.sub(r"(?<=\d)(?:[.,]0*)?(?:e[-+]?0+)?$", "", word)  # 1.00 is 1


def resembles(column: Column) -> bool:
    """Tell whether a column with an unknown header may set some survivors apart."""
    # To overlook a status would turn every survivor into a failure.
    cells = set(column.cells[:200])
    cells = set(column.distinct[1][:200]) if len(cells) < 13 else cells
    words = set(map(_word, cells))
    return (
        any(map(suggests_survivors, [column.name, *words]))
        or ("fail" in key(column.name) and bool(words & {"", "none", "-"}))
        or {_FLAGS.get(word) for word in words - {""}} == {True, False}
        or {True, False} <= {_WORDS.get(word) for word in words}
    )


def failures(
    column: Column, role: str | None, event: list[str], time: NDArray
) -> NDArray:
    """Return True for each failure, under a header that has the given `role`."""
    words = column.map(_word, object)
    present = set(words)

    def among(chosen: set[str]) -> NDArray:
        return np.fromiter(map(chosen.__contains__, words), bool, words.size)

    unsupported = set(filter(_UNSUPPORTED.fullmatch, present))
    if event:
        chosen = set(map(_word, event))
        if absent := [text for text in event if _word(text) not in present]:
            raise DataError(
                f'event="{absent[0]}" is not in {column}, which holds '
                f"{listed(column.distinct[1])}"
            )
        column.refuse(among(unsupported - chosen), f"marks {NOT_RIGHT_CENSORED}")
        if len(present - chosen) > 1:  # an empty cell is a survivor only if all are
            column.refuse(among({""} - chosen), "")
        return among(chosen)
    column.refuse(among(unsupported), f"marks {NOT_RIGHT_CENSORED}")
    if len(present) == 2 and "" in present:
        raise DataError(
            f"row {column.rows[column.filled.argmin()]}, {column}: the cell is empty; "
            'fill it in, or give event="" if empty cells are the failures and '
            f'event="{max(present)}" if they are the survivors'
        )
    flags = _meanings("t", "f") if "t" in present and present <= {"t", "f"} else _FLAGS
    known = max(_WORDS, flags, key=lambda meanings: among(set(meanings)).sum())
    column.refuse(
        ~among(set(known)),
        f"is not a status like {'F or S' if known is _WORDS else '1 or 0'}; correct it, "
        'or name the values that mean a failure with event="..."',
    )
    true = among({word for word, meaning in known.items() if meaning})
    if known is _WORDS:
        return true
    # By convention a status of 1 is a failure, but not if the 1s all end the test.
    ending = true.sum() > 1 and not true.all() and (true == (time == time.max())).all()
    if role not in ("failed", "censored") and (role != "status" or ending):
        yes = listed([column.cells[true.argmax()] if true.any() else 1])
        raise DataError(
            f"in {column}, {yes} could mean a failure or a survivor; give "
            f"{column.option('failed')} if it is a failure, or "
            f"{column.option('censored')} if it is a survivor"
        )
    return ~true if role == "censored" else true


def describe(column: Column, failed: NDArray) -> str:
    """Say which cells were taken for failures, and which for survivors."""
    places, cells = column.distinct
    meanings = [
        f"{listed(cells[np.unique(places[rows])])} means {meaning}"
        for rows, meaning in [(failed, "a failure"), (~failed, "a survivor")]
        if rows.any()
    ]
    return f"The status is {column}: {' and '.join(meanings)}."
