"""Newton's method for groups that share one parameter, which may be held.

The shared parameter is the slope, or the value of a quantity. One sample is one group,
and its fit with a quantity held is the fit behind its confidence limits. `functions` solves
for the constraints that cannot be written as a quantity.

A *state* has a row for each coefficient and a last one for the slope, then an axis for
the groups and one for the replications. If a value is shared, it stands in the first
row, and the first coefficient is that value less ``offset / slope``.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lifelib.likelihood.differences import in_log_slope
from lifelib.likelihood.expansion import expand
from lifelib.likelihood.observations import Terms
from lifelib.likelihood.standard_law import StandardLaw
from lifelib.numerics import Array

#: The z of a quantity: a number, or a function of the slope.
Offset = float | Array | Callable[[Array], Array]

# About five are usual. A start far up an exponential needs many, but a rough fit starts
# near its maximum, and if that is not soon found there is none.
_ITERATIONS, _ROUGH_ITERATIONS = 200, 40
# The last step predicts a gain below these, and errs by about their power 1.5 over 6.
_EXACT, _ROUGH = 1e-9, 0.1
_ROUGH_ERROR = 5e-3  # what a rough log-likelihood may be off by
# How far the log slope may fall, and rise in an exact or a rough fit, before it diverges.
_FALL, _RISE, _ROUGH_RISE = 14, 80, 12
_ZERO_SLOPE = 0.005
_FEW = 32  # replications, too few for setting the finished ones aside to pay


def offset_terms(offset: Offset, slope: Array) -> tuple[Array, ...]:
    """Return an offset, with its first two derivatives in the log slope."""
    if callable(offset):
        return in_log_slope(offset, slope)
    return np.asarray(offset), np.zeros(1), np.zeros(1)


@dataclass(frozen=True)
class Problem:
    """What to maximise.

    `designs` has each group's design matrix. Without an `offset` the groups share the
    slope. A `rough` solution is right to about two decimals. With `supremum`, a bounded
    likelihood that rises for ever gives its supremum, and a state far out on the way.
    """

    z_law: StandardLaw
    designs: Sequence[Array]
    offset: Offset | None = None
    held: bool = False
    known_slope: bool = False
    rough: bool = False
    supremum: bool = False

    def _system(self, terms: Sequence[Terms], state: Array) -> tuple[Array, Array]:
        """Return the log-likelihood, and the information with the score as a last column.

        With a shared value v, the residual is ``z = slope (log t - v - ...) + w(b)``, for
        the offset w and b = log(slope). A step e in v and δ in the slope is then the step

            d₀ = slope e + (w' - w) δ - slope e δ + (w' - w'') δ² / 2

        in the first coefficient of `expansion`, and the chain rule turns d₀ into (e, δ).
        """
        coef, slope = state[:-1], state[-1]
        if self.offset is not None:
            w, w_first, w_second = offset_terms(self.offset, slope)
            coef = np.concatenate([[coef[0] - w / slope], coef[1:]])
        loglik = np.zeros(state.shape[-1])
        system = np.empty((len(state), len(state) + 1, *slope.shape))
        for g, (rows, x) in enumerate(zip(terms, self.designs, strict=True)):
            group = expand(self.z_law, rows, x, slope[g], coef[:, g], self.rough)
            system[:, -1, g], system[:, :-1, g] = group.score, group.information
            loglik += group.loglik
        if self.offset is not None:
            d0_score, d0_by_delta = system[0, -1].copy(), w_first - w
            system[-1] += d0_by_delta * system[0]
            system[:, -2] += d0_by_delta * system[:, 0]
            # The second derivatives of d₀, each times the score in d₀.
            system[-1, -2] += d0_score * (w_second - w_first)
            system[0, -2] += d0_score
            system[-1, 0] += d0_score
            system[0] *= slope
            system[:, 0] *= slope
        return loglik, system

    def _newton(self, system: Array) -> tuple[Array, Array, np.ndarray]:
        """Return Newton's step, twice its predicted gain, and whether all was concave.

        Gauss-Jordan elimination removes each group's own parameters. What is left for the
        shared one is summed over the groups.
        """
        last = len(system) - 1
        shared = last if self.offset is None else 0
        own = [k for k in range(last + 1 - self.known_slope) if k != shared]
        gain, concave = np.zeros(system.shape[-1]), np.array(True)
        for k in own:
            concave = concave & (system[k, k] > 0).all(axis=0)
            # Taking curvatures by their size makes every step raise the likelihood.
            system[k, k] = np.abs(system[k, k]) + 1e-300
            row = system[k] / system[k, k]
            gain += (system[k, -1] * row[-1]).sum(axis=0)
            system -= system[:, k, None] * row
            system[k] = row
        step = np.zeros((len(system), *system.shape[2:]))
        step[own] = system[own, -1]
        shared_is_fixed = self.held or (self.known_slope and shared == last)
        if not shared_is_fixed:
            score, curvature = system[shared, -1].sum(0), system[shared, shared].sum(0)
            step[shared] = move = score / np.abs(curvature)
            step[own] -= system[own, shared] * move
            gain, concave = gain + score * move, concave & (curvature > 0)
        return step, gain, concave

    def _advanced(
        self, state: Array, step: Array, radius: Array
    ) -> tuple[Array, Array]:
        """Take as much of a step as the trust `radius` allows; return its length too."""
        sizes = np.abs(step)
        if self.offset is not None:
            sizes[0] *= state[-1]
        length = sizes.max(axis=(0, 1))
        # A step of 1 in the last place would bring the slope to 0, so it stops at 0.7.
        share = 1 / np.maximum(np.maximum(length / radius, step[-1].max(0) / 0.7), 1)
        step, moved = step * share, state.copy()
        moved[-1] *= 1 - step[-1]
        moved[:-1] += step[:-1] / moved[-1]
        if self.offset is not None:
            moved[0] = state[0] + step[0]
        return moved, length * share

    def _converged(
        self, state: Array, gain: Array, last_gain: Array, concave: np.ndarray
    ) -> np.ndarray:
        """Tell where the predicted `gain` shows a maximum, or a `supremum`."""
        small = gain < (_ROUGH if self.rough else _EXACT)
        # Near a maximum the gains collapse. On the way to infinity each is about 1/e of
        # the last, which is more than a fifth.
        at_maximum = small & concave & (gain < 0.2 * last_gain)
        if not self.supremum:
            return at_maximum
        at_supremum = gain < (_ROUGH_ERROR if self.rough else _EXACT)
        if not self.z_law.location_scale:  # no number of steps reaches a shape of 0
            at_supremum |= (state[-1] < _ZERO_SLOPE).any(axis=0) & (gain < 1e-4)
        return at_maximum | at_supremum

    def solve(self, terms: Sequence[Terms], start: Array) -> tuple[Array, Array]:
        """Return the best state and its log-likelihood; NaN where there is no maximum.

        The steps are Newton's, within a trust radius that doubles after a step that
        raises the likelihood. After one that does not, it is a quarter of that step.
        """
        size = start.shape[-1]
        best_state, best_loglik = np.full(start.shape, np.nan), np.full(size, np.nan)
        slack = _ROUGH_ERROR if self.rough else 1e-7
        most_rise = _ROUGH_RISE if self.rough else _RISE
        replication: np.ndarray = np.arange(size)
        active: Any = np.isfinite(start).all(axis=(0, 1))
        state, trial, step = start, start, np.zeros(start.shape)
        loglik, last_gain = np.full(size, -np.inf), np.full(size, np.inf)
        radius, length = np.full(size, 6.0), np.zeros(size)
        for _ in range(_ROUGH_ITERATIONS if self.rough else _ITERATIONS):
            if not active.any():
                break
            if active.size > _FEW and active.mean() < 0.8:  # drop the finished ones
                keep = np.flatnonzero(active)
                terms = [rows.take(keep) for rows in terms]
                state, trial, step = (a.take(keep, -1) for a in (state, trial, step))
                replication, active = replication[keep], active[keep]
                loglik, last_gain = loglik[keep], last_gain[keep]
                radius, length = radius[keep], length[keep]
            trial_loglik, system = self._system(terms, trial)
            newton, gain, concave = self._newton(system)
            no_worse = trial_loglik >= loglik - (slack + 1e-11 * np.abs(trial_loglik))
            accepted = active & no_worse & np.isfinite(gain + trial_loglik)
            state = np.where(accepted, trial, state)
            step = np.where(accepted, newton, step)
            loglik = np.where(accepted, trial_loglik, loglik)
            radius = np.where(accepted, np.maximum(radius, 2 * length), length / 4)
            trial, length = self._advanced(state, step, radius)

            done = accepted & self._converged(state, gain, last_gain, concave)
            last_gain = np.where(accepted, gain, last_gain)
            if done.any():  # take the last step, and its predicted gain
                best_state[..., replication[done]] = trial[..., done]
                best_loglik[replication[done]] = (loglik + gain / 2)[done]
            rise = np.log(state[-1] / start[-1][:, replication])
            diverged = ((rise < -_FALL) | (rise > most_rise)).any(axis=0)
            can_move = (last_gain >= _EXACT) & (loglik > -np.inf) & (length > 1e-12)
            active &= ~done & ~diverged & can_move
        return best_state, best_loglik
