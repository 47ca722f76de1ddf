"""Roots and small matrices, for every replication at once."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

_UNGUARDED_STEPS = 5  # most batches converge sooner, and need no brackets
_GROWTH = 1.6  # of each step in the search for a bracket
_CHEBYSHEV = np.cos(np.pi * (np.arange(17) + 0.5) / 17)  # nodes between -1 and 1
_POWERS_FROM_VALUES = np.linalg.inv(np.vander(_CHEBYSHEV, increasing=True))
_RESOLUTION = 0.01  # of a size; simulation error is no smaller


def at_least(values: Array, observed: Array | float) -> NDArray[np.bool_]:
    """Compare simulated values with an observed one; a tie is a tie despite rounding."""
    return values >= observed - 1e-9 * (1 + np.minimum(np.abs(observed), 1e9))


def newton(
    step: Callable[[Array], Array],
    start: ArrayLike,
    *,
    max_step: float = 1.0,
    tolerance: float = 1e-6,
    iterations: int = 200,
) -> Array:
    """Iterate ``x += step(x)`` until every step is below `tolerance`.

    Each step must point towards the root. Steps are clipped to `max_step`, and one
    that leaves the bracket found so far becomes a bisection. The last step is taken,
    so Newton's method ends within about ``tolerance**2``. An entry whose step is NaN,
    or that does not converge, comes back as NaN.
    """
    x = np.array(start, dtype=float)
    low, high = np.array(-np.inf), np.array(np.inf)
    with np.errstate(all="ignore"):
        for iteration in range(iterations):
            move = np.minimum(np.maximum(step(x), -max_step), max_step)
            moving = np.abs(move) > tolerance
            if not moving.any():
                return x + move
            if iteration >= _UNGUARDED_STEPS:
                low, high = np.where(move > 0, x, low), np.where(move < 0, x, high)
                astray = moving & (np.abs(move) > 0.75 * (high - low))
                move = np.where(astray, (low + high) / 2 - x, move)
            x = x + move
    return np.where(moving, np.nan, x)


def bracketed_root(
    f: Callable[[Array], Array],
    a: ArrayLike,
    b: ArrayLike,
    values: tuple[Array, Array] | None = None,
    *,
    tolerance: float = 1e-10,
) -> Array:
    """Solve ``f(x) = 0`` between `a` and `b` by Anderson and Björck's false position.

    `values` are ``f(a)`` and ``f(b)`` if known. The root is found within `tolerance`
    of the bracket's width. Entries without a change of sign come back as NaN.
    """
    with np.errstate(all="ignore"):
        old, new = np.asarray(a, dtype=float), np.asarray(b, dtype=float)
        f_old, f_new = values or (f(old), f(new))
        solvable = np.sign(f_old) * np.sign(f_new) <= 0
        close = tolerance * np.abs(new - old)
        stalled = np.zeros_like(solvable)
        for iteration in range(200):
            width = np.abs(old - new)
            share = f_new / (f_new - f_old)
            usable = np.isfinite(f_old) & np.isfinite(f_new)
            active = solvable & (f_new != 0) & (width > 2 * close)
            if not active.any():
                break
            # A step of at least `close` shuts the bracket once the root is found.
            least = share * width <= close
            slow = stalled | ~usable | (iteration >= 12 and iteration % 2 == 0)
            margin = close / width
            fraction = np.where(slow, 0.5, np.clip(share, margin, 1 - margin))
            x = np.where(active, new + fraction * (old - new), new)
            f_x = f(x)
            solvable = solvable & ~(active & np.isnan(f_x))
            crossed = active & (np.sign(f_x) != np.sign(f_new))
            stalled = least & ~crossed
            damping = 1 - f_x / f_new
            damping = np.where(damping > 0.01, damping, 0.5)
            old = np.where(crossed, new, old)
            f_old = np.where(crossed, f_new, np.where(active, f_old * damping, f_old))
            new, f_new = x, np.where(active, f_x, f_new)
        root = new + np.where(usable & (f_new != 0), share, 0.0) * (old - new)
    return np.where(solvable & ~active, root, np.nan)


@np.errstate(all="ignore")
def invert(
    curve: Callable[[Array], Array],
    targets: Array,
    centre: Array | float,
    spread: Array | float,
    *,
    reach: float = 1e4,
    tolerance: float = 1e-10,
) -> Array:
    """Find where an increasing `curve` first meets each target, going out from `centre`.

    This turns a statistic into confidence limits: `centre` is the estimate, and `spread`
    about its standard error. The steps grow from one `spread` until they cross the target.
    If none up to `reach` times that does, the answer is infinite. Where the curve is NaN
    at the centre, so is the answer.
    """

    def gap(x: Array) -> Array:
        return curve(x) - targets

    start = centre + np.zeros(np.broadcast(targets, spread).shape)
    gap_near = gap_far = gap(start)
    step, length = np.where(gap_near > 0, -spread, spread), 1.0
    near = far = start + 0 * step
    defined = ~np.isnan(gap_near)
    searching = defined & (gap_near != 0)
    while searching.any() and length < reach:
        near = np.where(searching, far, near)
        gap_near = np.where(searching, gap_far, gap_near)
        far = np.where(searching, near + length * step, far)
        trial = gap(far)
        gap_far = np.where(searching & ~np.isnan(trial), trial, gap_far)
        searching = searching & (np.sign(gap_far) == np.sign(gap_near))
        length *= _GROWTH
    root = bracketed_root(gap, near, far, (gap_near, gap_far), tolerance=tolerance)
    return np.where(searching, np.inf * step, np.where(defined, root, np.nan))


def product(matrix: Array, vector: Array) -> Array:
    """Multiply a vector by a symmetric matrix, in each replication."""
    return np.einsum("ij...,i...->j...", matrix, vector)


def inverted(matrix: Array) -> tuple[Array, Array]:
    """Return the inverse and determinant of each replication's positive definite matrix."""
    # Unlike LAPACK, sweeping keeps the replications last and lets a NaN pass.
    swept, determinant = matrix.copy(), np.ones(1)
    for k in range(len(swept)):
        column = swept[k].copy()
        row = column / column[k]
        swept -= column[:, None] * row
        swept[k] = swept[:, k] = row
        swept[k, k] = -1 / column[k]
        determinant = determinant * column[k]
    return -swept, determinant


def interpolated(
    f: Callable[[Array], Array], low: float, high: float
) -> Callable[[Array], Array]:
    """Return a quick copy of a smooth, costly function: a polynomial between two ends."""
    powers = _POWERS_FROM_VALUES @ f((low + high + _CHEBYSHEV * (high - low)) / 2)

    def quick(x: Array) -> Array:
        inside = (2 * x - (low + high)) / (high - low)
        values = np.full(x.shape, powers[-1])
        for power in powers[-2::-1]:
            values *= inside
            values += power
        if (outside := np.abs(inside) > 1).any():
            values[outside] = f(x[outside])
        return values

    return quick


def first_size(
    enough: Callable[[int], bool], start: int, step: int, most: int, least: int = 2
) -> int | None:
    """Find the first size from `least` to `most` that is `enough`, to within 1%.

    The search tries `start` first, and its steps double.
    """
    low, high, size = least - 1, None, start
    while high is None or high - low > max(1, _RESOLUTION * high):
        if enough(size):
            high = size
        elif size == most:
            return None
        else:
            low = size
        middle = (low + high) // 2 if high else most
        size = max(size - step, middle) if size == high else min(size + step, middle)
        step *= 2
    return high
