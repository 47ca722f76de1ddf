"""The log-likelihood of the log times, with its score and observed information.

Derivatives are taken in the step d that turns each residual z into ``z - (x, z) @ d``.
In d the likelihood of a location-scale family with a log-concave density is concave,
unless units enter late.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lifelib.likelihood.differences import Term
from lifelib.likelihood.observations import Rows, Terms
from lifelib.likelihood.standard_law import StandardLaw
from lifelib.numerics import Array
from lifelib.simulation.batch import total

_MANY_FOUND = 100  # failures at one inspection


class Expansion(NamedTuple):
    """A log-likelihood, its gradient and its negated Hessian, in the step d.

    The last entry of d is the slope's fractional decrease, to ``slope * (1 - d[-1])``.
    """

    loglik: Array
    score: Array
    information: Array


def locations(x: Array, cell: np.ndarray, coef: Array) -> Array:
    """Return the location of each row, given the design `x` of the cells."""
    return coef[0] if len(coef) == 1 else np.einsum("ij,jb->ib", x[cell], coef)


def _moved(term: Term, z: Array) -> list[Array]:
    """Differentiate a term by a shift of z, by a stretch, and by each pair of them.

    For a term f, these are f', z f', f'', z f'' and z² f''. If the law changes with
    b = log(slope), a stretch moves b too, which adds the derivatives in b.
    """
    value, shift, shift_shift, *by_slope = term
    stretch, shift_stretch = shift * z, shift_shift * z
    stretch_stretch = shift_stretch * z
    if by_slope:
        by_b, by_zb, by_bb = by_slope
        stretch += by_b
        shift_stretch += by_zb
        stretch_stretch += 2 * by_zb * z + by_bb - by_b
    return [value, shift, stretch, shift_shift, shift_stretch, stretch_stretch]


def _between(z_law: StandardLaw, low: Array, high: Array, slope: Array) -> list[Array]:
    """Return the same for ``log(S(low) - S(high))``.

    With A = log S(low), D = A - log S(high) and the odds o = 1 / (exp(D) - 1), the term is
    A - log(1 + o). Its first derivatives are A' + o D', and its second A'' + o D'' less
    o (1 + o) times the product of the two first derivatives of D.
    """
    # The difference would magnify the error of rough terms.
    survival, seen = z_law.terms(rough=False)[1], low > -np.inf
    after, before = _moved(survival(high, slope), high), [np.zeros(1)] * 6
    if seen.any():
        low = np.where(seen, low, high)
        before = [seen * part for part in _moved(survival(low, slope), low)]
    gap = [start - end for start, end in zip(before, after, strict=True)]
    odds = 1 / np.expm1(gap[0])  # of outliving the interval
    parts = [before[0] - np.log1p(odds)]
    parts += [before[k] + odds * gap[k] for k in range(1, 6)]
    for k, (i, j) in enumerate([(1, 1), (1, 2), (2, 2)], start=3):
        parts[k] -= (odds * gap[i]) * ((1 + odds) * gap[j])
    # An interval without units may be beyond the range of floating-point numbers.
    lost = ~np.isfinite(parts[5])
    if lost.any():
        value, *derivatives = parts  # make it very unlikely, but finite, and flat
        parts = [np.where(lost, -1e100, value), *np.where(lost, 0, derivatives)]
    return parts


def _row_terms(
    z_law: StandardLaw, terms: Terms, x: Array, slope: Array, coef: Array, rough: bool
) -> Iterator[tuple[Rows, list[Array]]]:
    # Counts at inspections can be so large that they magnify a rough term's error.
    rough = rough and terms.intervals.count.max(initial=0) < _MANY_FOUND
    for rows, term in zip(terms, [*z_law.terms(rough), None], strict=True):
        if not rows.cell.size:
            continue
        location = locations(x, rows.cell, coef)
        z = rows.log_time - location
        z *= slope
        if term:
            yield rows, _moved(term(z, slope), z)
        else:
            yield rows, _between(z_law, slope * (rows.log_low - location), z, slope)


def loglik_at(z_law: StandardLaw, terms: Terms, slope: float, cells: Array) -> Array:
    """Return the log-likelihood alone, given the slope and each cell's location.

    A failure adds the log of its density, a survivor minus its cumulative hazard H, and
    an interval ``log(exp(-H(low)) - exp(-H(high)))``.
    """
    slopes, cells = np.array([slope]), cells.reshape(len(cells), -1)

    def z(rows: Rows, log_time: Array) -> Array:
        z = log_time - (cells[rows.cell] if len(cells) > 1 else cells)
        z *= slope
        return z

    def hazard(rows: Rows, log_time: Array) -> Array:
        return z_law.cumulative_hazard(z(rows, log_time), slopes)

    failures, survivors, found = terms
    density = z_law.log_density_alone(z(failures, failures.log_time), slopes)
    parts = [(failures, density + np.log(slope))]
    parts.append((survivors, -hazard(survivors, survivors.log_time)))
    if found.cell.size:
        before = np.where(found.log_low > -np.inf, hazard(found, found.log_low), 0)
        within = hazard(found, found.log_time) - before
        parts.append((found, np.log(-np.expm1(-within)) - before))
    loglik = np.zeros(1)
    for rows, part in parts:
        summed = total(rows.count, part)
        if np.isnan(summed).any():  # a row without units may have an infinite term
            summed = total(rows.count, np.where(rows.count, part, 0))
        loglik = loglik + summed
    return loglik


def expand(
    z_law: StandardLaw,
    terms: Terms,
    x: Array,
    slope: Array,
    coef: Array,
    rough: bool = False,
) -> Expansion:
    """Sum the terms of all rows. With one coefficient, the design is taken to be 1."""
    m, size = coef.shape
    r = terms.failures.count.sum(axis=0)
    loglik = r * np.log(slope)
    score, information = np.zeros((m + 1, size)), np.zeros((m + 1, m + 1, size))
    score[m] -= r
    information[m, m] += r
    for rows, parts in _row_terms(z_law, terms, x, slope, coef, rough):
        value, shift, stretch, shift_shift, shift_stretch, stretch_stretch = parts
        loglik += total(rows.count, value)
        score[m] -= total(rows.count, stretch)
        information[m, m] -= total(rows.count, stretch_stretch)
        if m == 1:
            score[0] -= total(rows.count, shift)
            information[1, 0] -= total(rows.count, shift_stretch)
            information[0, 0] -= total(rows.count, shift_shift)
            continue
        x_rows, weighted = x[rows.cell], rows.count * shift_shift
        score[:m] -= np.einsum("ij,ib->jb", x_rows, rows.count * shift)
        information[m, :m] -= np.einsum("ij,ib->jb", x_rows, rows.count * shift_stretch)
        for j in range(m):
            products = x_rows[:, : j + 1] * x_rows[:, j, None]
            information[j, : j + 1] -= np.einsum("ik,ib->kb", products, weighted)
    for j in range(m):
        information[j, j + 1 :] = information[j + 1 :, j]
    return Expansion(loglik, score, information)
