"""Maximise many likelihoods at once, by Newton's method on finite differences."""

from collections.abc import Callable

import numpy as np

from lifelib.numerics import Array

#: From the shared parameter, each group's own and the replications meant, to each
#: group's log-likelihood.
Objective = Callable[[Array, Array, np.ndarray], Array]

_GAIN = 1e-7  # for each failure; the step that promises less is the last one
_ITERATIONS = 1000  # about five are usual; a start far down a slope needs hundreds


def _difference(curvature: Array, size: Array, at: Array) -> Array:
    """Return a step that is small beside the peak's width, but above rounding error."""
    width = np.sqrt(np.fmin(size / np.abs(curvature), 1 + at**2))
    return np.maximum(1e-4 * width, np.cbrt(1e-13 * width**2))


def maximise(
    f: Objective, shared: Array, own: Array, failures: Array, *, held: bool = False
) -> tuple[Array, Array, Array]:
    """Maximise a sum over groups, which share one parameter and have one of their own.

    `shared` has a starting value for each replication; `own` and `failures` have a row
    for each group besides. If `held`, the shared parameter stays where it is. The two
    parameters and the maximum come back, as NaN where the ascent fails.
    """
    found = np.full((len(own) + 2, len(shared)), np.nan)
    active = np.flatnonzero(np.isfinite(shared + own.sum(axis=0)))
    x, y = shared[active], own[:, active]
    r = np.broadcast_to(failures, own.shape)[:, active]
    radius, dx, dy = np.ones(x.shape), np.full(x.shape, 1e-4), np.full(y.shape, 1e-4)
    with np.errstate(all="ignore"):
        value = f(x, y, active)
        for _ in range(_ITERATIONS):
            up, down = f(x, y + dy, active) - value, f(x, y - dy, active) - value
            slope, bend = (up - down) / (2 * dy), np.abs(up + down) / dy**2 + 1e-12
            # Far down a slope the value's own size sets the rounding error.
            size = np.maximum(r, -1e-3 * value)
            # Taking curvatures by their size turns every step uphill.
            move_x, move_y = np.zeros(x.shape), slope / bend
            gain = (slope * move_y).sum(axis=0) / 2
            if not held:
                right, left = f(x + dx, y, active) - value, f(x - dx, y, active) - value
                both = f(x + dx, y + dy, active) + f(x - dx, y - dy, active) - 2 * value
                cross = (both - up - down - right - left) / (2 * dx * dy)
                slope_x = ((right - left) / (2 * dx) + cross * move_y).sum(axis=0)
                bend_x = -(right + left).sum(axis=0) / dx**2
                move_x = slope_x / np.abs(bend_x - (cross**2 / bend).sum(axis=0))
                move_y = move_y + cross / bend * move_x
                gain = gain + slope_x * move_x / 2
                dx = _difference(bend_x, size.sum(axis=0), x)
            dy = _difference(bend, size, y)
            done = gain < _GAIN * r.sum(axis=0)
            peak = np.vstack([x + move_x, y + move_y, value.sum(axis=0) + gain])
            # Where rounding hides every change, a small gain is no sign of a peak.
            top = done & (up + down < 0).all(axis=0)
            found[:, active[top]] = peak[:, top]
            going = ~done & np.isfinite(gain)
            if not going.any():
                break
            active = active[going]
            x, y, r, value, radius, dx, dy, move_x, move_y = (
                a[..., going] for a in (x, y, r, value, radius, dx, dy, move_x, move_y)
            )
            length = np.maximum(np.abs(move_x), np.abs(move_y).max(axis=0))
            share = np.minimum(radius / length, 1)
            new_x, new_y = x + share * move_x, y + share * move_y
            trial = f(new_x, new_y, active)
            better = trial.sum(axis=0) > value.sum(axis=0)
            x, y = np.where(better, new_x, x), np.where(better, new_y, y)
            value, taken = np.where(better, trial, value), share * length
            radius = np.where(better, np.maximum(radius, 2 * taken), taken / 4)
    return found[0], found[1:-1], found[-1]
