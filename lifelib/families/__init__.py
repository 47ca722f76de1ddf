"""Each family's definition, special solvers and fit. Nothing here imports `sources`.

`registry` has the definitions by name. Only the names are here, so that a command can
list them without loading SciPy.
"""

from typing import Literal, get_args

#: The families that have a shape and a scale.
Name = Literal["weibull", "genexp", "gamma", "lognormal", "loglogistic"]
NAMES: tuple[str, ...] = get_args(Name)
