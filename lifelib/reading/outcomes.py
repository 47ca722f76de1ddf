"""Make the lives agree with their status, their failure modes and their inspections."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifelib.data import censoring
from lifelib.reading import status
from lifelib.reading.grid import Column, Layout, is_missing, label, listed
from lifelib.reading.spans import Lives


def apply_status(
    lives: Lives, column: Column, layout: Layout, event: list[str]
) -> None:
    """Make the lives agree with the status."""
    bounded = bool(layout["low"] or layout["high"])
    is_open, time = lives.is_open, np.where(lives.is_open, lives.low, lives.high)
    is_range = lives.failed & (lives.low < lives.high)
    failed = status.failures(column, layout.polarity, event, time, bounded)

    def says(*words: str) -> NDArray:
        return failed & status.says(column, words, bounded)

    # An exact time, or the age at which a failure was found, may stand in either bound.
    left, exact = says(*status.LEFT), says("exact")
    if len(event) == 1 and "right" not in status.words(column):
        left[:] = False  # as in "left the firm"
    lone = (left | exact) & bounded & (is_open | (lives.low == 0))
    clash, empty = is_open & failed & ~lone, lives.column.map(is_missing, bool)
    column.refuse(clash & empty, f"marks a failure, but {lives.column} has no value")
    lives.column.refuse(clash, f"marks a survivor, but {column} says it failed")
    misfit = (left | exact) & is_range & ~lone
    column.refuse(misfit, "does not fit the bounds of that life")
    if not layout.inspected:
        problem = 'needs two bounds; name them with low="..." and high="..."'
        column.refuse(says(*status.INTERVAL) & ~is_range & (not bounded), problem)
    # Some programs give a survivor's time as the upper bound, and then leave none open.
    ranges_are_failures = not bounded or is_open.any()
    if ranges_are_failures:
        problem = 'marks a survivor with two bounds; correct it, or give failed="none"'
        column.refuse(~failed & is_range & (not event), problem)
    lives.low = np.where(left, 0, np.where(exact, time, lives.low))
    lives.high = np.where(lone, time, lives.high)
    if event:
        survived = status.says(column, ["s", "c", "rc"])
        survived |= column.map(status.is_survival, bool)
        named = ~failed & ~survived & ~column.map(status.is_unnamed, bool)
        # Beside a word for the survivors, any other word is a mode; so is one with a range.
        lives.other_mode = named & (survived.any() | (is_range & ranges_are_failures))
    last_seen = lives.low if ranges_are_failures else time
    lives.censor(~(failed | lives.other_mode), last_seen)
    layout.notes.append(status.describe(column, failed))


def apply_modes(lives: Lives, mode: Column, layout: Layout) -> NDArray:
    """Set apart the survivors that only the modes show, and return each row's label."""
    unnamed, is_status = mode.map(status.is_unnamed, bool), layout["status"] is mode
    layout.notes.append(f"The failure mode is {mode}.")
    if is_status or "status" not in layout.roles:
        survived = mode.map(status.is_survival, bool) | (unnamed & is_status)
        lives.censor(survived & ~status.says(mode, layout.event), lives.low)
        if survived.any() and not layout.event:
            layout.notes.append(status.describe(mode, lives.failed))
        elif lives.failed.all() and not (layout.event or is_status):
            _doubt_modes(lives, mode, layout)
    return np.where(unnamed, "unknown", mode.map(label, object))


def _doubt_modes(lives: Lives, mode: Column, layout: Layout) -> None:
    """Warn of labels that were read as failure modes, but may mark the survivors."""
    if mode.map(status.is_unnamed, bool).any():
        layout.warn(f"The {status.question(mode)}.")
    last = mode.cells == mode.cells[lives.high.argmax()]
    if status.ends_test(last, lives.high):
        layout.warn(
            f"{listed(mode.cells[last][:1])} is read as a failure, but stands only at the "
            "last time; write Suspended there if it is a survivor, or else give "
            'failed="none".'
        )


def widen(data: dict[str, Any], widening: tuple[float, float]) -> dict[str, Any]:
    """Let each exact failure lie up to so much before its time, and so much after."""
    exact = data["failed"] & (data["low"] == data["time"]) & any(widening)
    times, place = np.unique(data["time"][exact], return_inverse=True)
    for name, shift in zip(("low", "time"), (-widening[0], widening[1]), strict=True):
        # In decimal digits, so that 0.3 - 0.1 is the 0.2 at which another interval ends.
        moved = np.array([float(f"{time + shift:.12g}") for time in times.tolist()])
        data = data | {name: data[name].copy()}
        data[name][exact] = moved.clip(0)[place]
    return data


def censor_other_modes(data: dict[str, Any]) -> dict[str, Any]:
    """Make survivors of the failures that are not of the chosen event."""
    other, low = data.pop("other_mode"), np.maximum(data["low"], data.get("entry", 0))
    middle = censoring.time_at_risk(np.minimum(low, data["time"]), data["time"])
    time = np.where(other, middle, data["time"])
    return data | {"time": time, "failed": data["failed"] & ~other}
