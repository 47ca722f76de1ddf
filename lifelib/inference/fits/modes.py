"""A product's life from the separate fits of its failure modes."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lifelib.data.levels import remade
from lifelib.data.lifedata import LifeData
from lifelib.errors import DataError, several
from lifelib.inference.fits.life_fit import LifeFit
from lifelib.inference.fits.protocol import Parameter
from lifelib.inference.regression import Regression
from lifelib.results import number
from lifelib.simulation.laws import Law

_FEWEST_FOR_A_MODE = 2  # failures


@dataclass(frozen=True, repr=False)
class SystemFit(LifeFit):
    """A product that fails at the first of several modes, as `fit_modes` returns it.

    Its survival is the product of theirs. That assumes that the modes are independent,
    which data on first failures cannot check.

    Attributes
    ----------
    modes : dict
        The fit of each mode that is left, by its label.
    without : tuple
        The modes that are taken to be cured.
    loglik : float
        The sum of the log-likelihoods of `modes`.
    data : LifeData
        What was fitted.

    References
    ----------
    Lawless (1982), on competing risks.

    Examples
    --------
    >>> from lifelib import LifeData, weibull
    >>> hours, causes = [9, 40, 160, 210, 250, 280], ["seal"] * 3 + ["shaft"] * 3
    >>> system = weibull.fit_modes(LifeData(hours, mode=causes))
    >>> seal, shaft = system.modes.values()
    >>> round(system.survival(200), 3), round(seal.survival(200) * shaft.survival(200), 3)
    (0.5, 0.5)
    """

    modes: Mapping[Hashable, LifeFit]
    without: tuple[Hashable, ...] = ()

    _limitation = (
        "each failure mode has a model of its own; ask the fit of one mode, which is "
        "fit.modes[label]"
    )

    @property
    def parameters(self) -> list[Parameter]:
        """An empty list, since the parameters belong to the `modes`."""
        return []

    @property
    def _regressions(self) -> list[Regression]:
        return [part for fit in self.modes.values() for part in fit._regressions]

    @property
    def law(self) -> Law:
        """The fitted law; a regression has no single one."""
        return self._series(None, 0.0).law

    def plot(self, ax: Any = None, band: bool = False) -> Any:
        """Draw as a single fit does; failures by a cured mode are marked as survivors."""
        cured = np.isin(np.asarray(self.data.mode), np.array(self.without, object))
        data = remade(
            self.data,
            failed=self.data.failed & ~cured,
            low=np.where(cured, self.data.time, self.data.low),
        )
        return LifeFit.plot(replace(self, data=data), ax, band)

    def _parameter_lines(self) -> dict[str, str]:
        lines = {}
        for mode, fit in self.modes.items():
            values = ", ".join(f"{k} {v}" for k, v in fit._parameter_lines().items())
            lines[f"mode {mode}"] = f"{values} ({number(fit.data.r)} failed)"
        lines |= {f"mode {mode}": "taken to be cured" for mode in self.without}
        family = self._regressions[0].family.name
        return lines | {"assumes": f"independent {family} modes"}


def fit_system(
    fit: Callable[[Hashable, LifeData], LifeFit],
    data: LifeData,
    without: Any,
    known_shape: bool,
) -> SystemFit:
    """Fit each failure mode but those named by `without`, and combine them.

    `fit` takes a mode's label and its data. The intervals are conditional on every mode
    having enough failures, since other tests get no answer.
    """
    if not (parts := data.by_mode()):
        raise DataError("no failure is labelled with a mode; read the file with mode=")
    cured = tuple(several(without))
    if unknown := [mode for mode in cured if mode not in parts]:
        known = ", ".join(map(str, parts))
        raise ValueError(f"there is no mode {unknown[0]!r}; the modes are {known}")
    if not (left := [mode for mode in parts if mode not in cured]):
        raise ValueError("without all of its modes the product never fails; keep one")
    fits, fewest = {}, 0 if known_shape else _FEWEST_FOR_A_MODE
    for mode in left:
        try:
            if parts[mode].r < fewest:
                raise DataError("one failure cannot settle a shape and a scale")
            fits[mode] = fit(mode, parts[mode])._given_failures(fewest)
        except DataError as error:
            raise DataError(
                f"mode {mode} cannot be fitted: {error}. Give it the label of a "
                "related mode, or assume a shape"
            ) from None
    return SystemFit(data, sum(own.loglik for own in fits.values()), fits, cured)
