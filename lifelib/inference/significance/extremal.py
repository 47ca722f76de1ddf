"""The exact law of the largest over the smallest of independent gamma variables."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

_NODES = 400  # for each variable; the trapezoid rule is then exact to about 1e-12


def extremal_tail(ratio: float, shapes: ArrayLike, scales: ArrayLike) -> float:
    """Return the chance that max/min of gamma variables exceeds `ratio`.

    Given that variable i is the smallest, at x, all others exceed x but not all stay
    below ``ratio * x``. That is integrated over log x, and summed over i.
    """
    shape, scale = np.broadcast_arrays(np.ravel(shapes), np.ravel(scales))
    if ratio <= 1:
        return 1.0
    shape, log_scale = shape.astype(float)[:, None], np.log(scale)[:, None]
    tail = 0.0
    for i, k in enumerate(shape[:, 0]):
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            # A large ratio needs a small minimum, so reach further down for it.
            lowest = np.log(special.gammaincinv(k, 1e-17))
            lowest = max(lowest, (special.gammaln(k + 1) - 40) / k) - np.log(ratio)
            highest = np.log(special.gammainccinv(k, 1e-17))
            width = min(1 / np.sqrt(shape.max()), 1.0)  # of the sharpest feature
            nodes = int(np.clip(4 * (highest - lowest) / width, _NODES, 100 * _NODES))
            y, step = np.linspace(lowest, highest, nodes, retstep=True)
            others = np.arange(len(shape)) != i
            x = np.exp(y + log_scale[i] - log_scale[others])
            above = special.gammaincc(shape[others], x)
            far_above = special.gammaincc(shape[others], ratio * x)
            # Taken as a difference from 1, small tails would drown in rounding.
            all_near = np.log1p(-np.minimum(far_above / above, 1)).sum(axis=0)
        density = np.exp(k * y - np.exp(y) - special.gammaln(k))
        tail += step * np.nansum(density * above.prod(axis=0) * -np.expm1(all_near))
    return min(float(tail), 1.0)
