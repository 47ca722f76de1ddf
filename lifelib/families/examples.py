"""Give the functions that all families share an example in each family's own name."""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


def for_module(name: str, shared: Callable[P, T]) -> Callable[P, T]:
    """Return `shared` as a function of the public module `name`.

    The example in its docstring calls `weibull`, and must hold for every family.
    """

    @wraps(shared)
    def function(*args: P.args, **kwargs: P.kwargs) -> T:
        return shared(*args, **kwargs)

    text, heading, example = (shared.__doc__ or "").partition("Examples\n")
    function.__doc__ = text + heading + example.replace("weibull", name)
    # With these names, pickle and doctest find the function in the public module.
    function.__module__, function.__qualname__ = f"lifelib.{name}", shared.__name__
    return function
