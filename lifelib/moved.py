"""The modules that copies of released chapters import, and that have since moved.

Everything here remains only for those copies. It is also why `weibull`, `gamma`,
`exponential` and `discrimination` are packages: only a package can have submodules.
"""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

#: By former module, the one that now has the names that chapters took from it.
_MOVED = {
    "lifelib.compendium.own_data": "lifelib.toolkit",
    "lifelib.discrimination.families": "lifelib.toolkit",
    "lifelib.discrimination.limits": "lifelib.sources.gupta_kundu.limits",
    "lifelib.exponential.estimation": "lifelib.families.exponential.estimation",
    "lifelib.exponential.intervals": "lifelib.sources.thiagarajah_ch6",
    "lifelib.exponential.quantiles": "lifelib.toolkit",
    "lifelib.gamma.restricted": "lifelib.sources.thiagarajah_ch3.restricted",
    "lifelib.gamma.statistics": "lifelib.sources.thiagarajah_ch3.statistics",
    "lifelib.simulation.extremal": "lifelib.toolkit",
    "lifelib.simulation.fitted": "lifelib.simulation",
    "lifelib.weibull.experiment": "lifelib.toolkit",
    "lifelib.weibull.homogeneity": "lifelib.weibull",
    "lifelib.weibull.homogeneity.adjustment": "lifelib.toolkit",
    "lifelib.weibull.homogeneity.pairs": "lifelib.toolkit",
    "lifelib.weibull.homogeneity.shapes": "lifelib.toolkit",
    "lifelib.weibull.information": "lifelib.weibull",
    "lifelib.weibull.intervals": "lifelib.toolkit",
    "lifelib.weibull.profile": "lifelib.toolkit",
}


class _FormerModules(MetaPathFinder, Loader):
    """An importer that fills a former module with the names of the present one."""

    def find_spec(
        self, name: str, path: object = None, target: object = None
    ) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=True) if name in _MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        present = import_module(_MOVED[module.__name__])
        names = {k: v for k, v in vars(present).items() if not k.startswith("_")}
        if module.__name__ == "lifelib.simulation.fitted":
            names["quantile_of"] = present.Law.quantile
            names["survival_of"] = present.Law.survival
        if module.__name__ == "lifelib.discrimination.families":
            # Those chapters loop over the families, and knew only these.
            released = "weibull", "genexp", "gamma", "lognormal"
            names["FAMILIES"] = {name: present.FAMILIES[name] for name in released}
        vars(module).update(names)


def forward() -> None:
    """Let the former modules be imported."""
    sys.meta_path.append(_FormerModules())
