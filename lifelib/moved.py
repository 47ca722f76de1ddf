"""The names that copies of released chapters import from where they no longer are."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

#: By former module, the names that chapters took from it.
_MOVED = {
    "lifelib.compendium.own_data": ["read_groups"],
    "lifelib.discrimination.families": ["FAMILIES"],
    "lifelib.simulation.extremal": ["extremal_tail"],
    "lifelib.simulation.fitted": ["quantile_of", "survival_of"],
    "lifelib.weibull.experiment": ["stopped_together"],
    "lifelib.weibull.homogeneity.pairs": ["holm"],
    "lifelib.weibull.intervals": ["fitted_laws", "interval_misses", "signed_roots"],
}


def _present() -> dict[str, Any]:
    toolkit, law = (
        import_module("lifelib.toolkit"),
        import_module("lifelib.simulation").Law,
    )
    four = ("weibull", "genexp", "gamma", "lognormal")  # those chapters loop over them
    return vars(toolkit) | {
        "FAMILIES": {name: toolkit.FAMILIES[name] for name in four},
        "quantile_of": law.quantile,
        "survival_of": law.survival,
    }


def _keep_the_normal_law(chapter: dict[str, Any]) -> None:
    """Give a released chapter, and no other caller, the sizes that its text describes.

    It asserts the normal law's size for a complete sample, and says that this falls
    short. That is no longer the default of `sample_size`.
    """
    size = import_module("lifelib.discrimination").sample_size

    def as_released(*arguments: Any, **options: Any) -> Any:
        if options.get("fraction", 1) == 1:
            options.setdefault("calibration", "asymptotic")
        return size(*arguments, **options)

    if chapter.get("sample_size") is size:
        chapter["sample_size"] = as_released


class _Forwarder:
    """An importer that makes up a former module when it is asked for."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        loader: Any = self
        return ModuleSpec(name, loader) if name in _MOVED else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        def present(name: str) -> Any:
            if name not in _MOVED[module.__name__]:
                raise AttributeError(name)
            if name == "FAMILIES":
                _keep_the_normal_law(sys._getframe(1).f_globals)
            return _present()[name]

        vars(module)["__getattr__"] = present


def forward() -> None:
    """Let the former modules be imported."""
    sys.meta_path.append(_Forwarder())
