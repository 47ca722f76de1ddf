"""What a type checker and `help` tell a user."""

import inspect
import pickle
import re
import subprocess
import sys
from pathlib import Path

import pytest

import lifelib
from lifelib import families, public

#: A user's program. Each line with a comment has that error, and no other line has any.
PROGRAM = """
import lifelib
from lifelib import burr, discrimination, exponential, genexp, lognormal, planning
from lifelib.simulation import FailureCensored, Weibull

data = lifelib.LifeData([12, 31, 45, 80, 152])
lifelib.weibull.fit(data).quantile_interval(0.1, side="lower").low
lifelib.weibull.fit(data).quantile_interval(0.1, side="left")  # arg-type
lifelib.weibull.fit(data).interval("shape", method="bootstrap")  # arg-type
exponential.fit(data).mean_interval(side="left")  # arg-type
exponential.fit(data, location=0).interval(side="left")  # arg-type
burr.shape_interval(data, side="left")  # arg-type
exponential.fit(data).location
exponential.fit(data).shape  # attr-defined
exponential.fit(data, location=0).survival_interval(10)
exponential.fit(data, location=0).mtbf  # attr-defined
lifelib.wiebull  # attr-defined
genexp.distribution
genexp.distributoin  # attr-defined
lognormal.fit([12, 31, 45]).scale
lognormal.fit("lives.csv").sigma  # attr-defined
exponential.equal_scales(data, data, method="Bayes", calibration="simulated")
exponential.equal_scales(data, data, method="Bays")  # arg-type
burr.shape_test(data, 1, j="every")  # arg-type
discrimination.separation(Weibull(2), "gamma").closest.shape
discrimination.separation(Weibull(2), "normal")  # arg-type
planning.precision(Weibull(2), FailureCensored(10), "slope")  # arg-type
"""


@pytest.mark.thorough
def test_mypy_finds_a_users_mistakes_and_nothing_else(tmp_path):
    program = tmp_path / "program.py"
    program.write_text(PROGRAM)
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", program]
    root = Path(lifelib.__file__).parents[1]
    printed = subprocess.run(command, cwd=root, capture_output=True, text=True).stdout
    found = re.findall(r"program\.py:(\d+): error: .* \[([\w-]+)\]$", printed, re.M)
    lines = enumerate(PROGRAM.splitlines(), 1)
    expected = [(str(n), line.split("# ")[1]) for n, line in lines if "#" in line]
    assert found == expected, printed


@pytest.mark.parametrize("name", families.NAMES)
def test_a_familys_fit_has_its_own_example_and_every_argument(name):
    fit = public.module(name).fit
    assert f">>> {name}.fit(" in fit.__doc__
    ours, shared = map(inspect.signature, (fit, lifelib.ScaleFit.fit))
    assert [(p.name, p.default) for p in ours.parameters.values()] == [
        (p.name, p.default) for p in shared.parameters.values()
    ]


@pytest.mark.parametrize("name", families.NAMES)
@pytest.mark.parametrize(
    "function",
    ["fit_modes", "equal_shapes", "equal_scales", "pairwise_scales", "life_ratio"],
)
def test_a_shared_function_has_its_familys_example_and_can_be_pickled(name, function):
    ours, weibulls = (
        getattr(m, function) for m in (public.module(name), lifelib.weibull)
    )
    assert f"{name}.{function}(" in ours.__doc__.partition("Examples")[2]
    assert inspect.signature(ours) == inspect.signature(weibulls)
    assert pickle.loads(pickle.dumps(ours)).__doc__ == ours.__doc__
