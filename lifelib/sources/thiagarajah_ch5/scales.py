"""Section 5.3: the statistics of equal Weibull scales, with a common shape."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from lifelib.families.weibull.profile import CommonShapeFit, profile_fit
from lifelib.likelihood.model import deviance
from lifelib.numerics import Array
from lifelib.simulation.batch import Batch
from lifelib.sources.thiagarajah_ch5.scores import information, scores

COMMON_SHAPE_METHODS = ("LRu", "SP", "CLu")


def _with_limiting_fit(batch: Batch) -> Batch:
    """Give a sample without failures 1e-14 of one, so that its fit is the limiting one.

    A small group may seldom fail under the hypothesis. Leaving such samples out of the
    null law would discard just the evidence that it did fail.
    """
    if (batch.r > 0).all():
        return batch
    last = (batch.r == 0) & (batch.log_time == batch.log_time.max(axis=0))
    return Batch(batch.log_time, batch.failures + 1e-14 * last, batch.units)


def _clu(groups: Sequence[Batch], h0: CommonShapeFit) -> Array:
    """Return the C(alpha) statistic (5.3.5), with its matrix inverted by hand.

    With the scores psi_i for u at the fit under H0, and the information of `scores`::

        CLu = Σ psi_i² / r_i + (Σ psi_i C_i / r_i)² / Σ (J_i - C_i² / r_i)

    For complete samples the second term is 0, which leaves (5.3.4).

    Slip: (5.3.5) is printed without the inverse of its matrix.
    """
    squares, weighted_sum, information_b = 0.0, 0.0, 0.0
    for batch in groups:
        r, C, J = information(batch)
        psi, _ = scores(batch, h0.log_scales[0], h0.shape)
        squares = squares + psi**2 / r
        weighted_sum = weighted_sum + psi * C / r
        information_b = information_b + J - C**2 / r
    return np.asarray(squares + weighted_sum**2 / information_b)


def formulas(groups: Sequence[Batch]) -> dict[str, Callable[[], Array]]:
    """Return a function for each statistic; they share the fits that they need.

    With l for a maximised log-likelihood::

        LRu = 2 (l under H1 - l under H0)      (5.3.1)
        SP  = b under H0 / b under H1          (5.3.2)
    """
    h0 = cache(lambda: profile_fit([Batch.pooled(groups)]))
    h1 = cache(lambda: profile_fit([_with_limiting_fit(batch) for batch in groups]))
    return {
        "LRu": lambda: deviance(h1().loglik, h0().loglik),
        "SP": lambda: h1().shape / h0().shape,
        "CLu": lambda: _clu(groups, h0()),
    }
