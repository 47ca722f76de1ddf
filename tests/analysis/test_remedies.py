"""The next step after a rejection works when it is followed."""

import re

import pytest

from .cases import cautions, limits


@pytest.mark.parametrize(
    ("name", "flags", "advised"),
    [
        ("once-inspected-fleet", "", "--model lognormal"),
        ("defective-fraction", "", "--until"),
        pytest.param("two-populations", "", "--until", marks=pytest.mark.thorough),
        ("harshest-level", "--power Volts --model lognormal", "--where 'Volts<400'"),
    ],
)
@pytest.mark.slow
def test_the_next_step_works_when_it_is_followed(command, name, flags, advised):
    flags += " --method LR"
    (advice,) = cautions(command(name, flags), "next-step")
    steps = re.findall(r"with (--\w+ (?:'[^']+'|[\w.]*\w))", advice)
    assert any(step.startswith(advised) for step in steps)
    for step in steps:
        assert not command(name, f"{flags} {step}")["groups"][0]["rejected"]


def test_the_harshest_level_can_be_left_out(command):
    flags = (
        "--power Volts --at Volts=50 --model lognormal --where Volts<400 --method Wald"
    )
    stored = command("harshest-level", flags)
    life = stored["groups"][0]["estimates"]["B10 at Volts = 50"]
    assert (life["estimate"], *limits(life)) == pytest.approx(
        (22512, 11449, 44267), rel=1e-4
    )
    assert "leaves out 8 of 40 units" in stored["answer"]
    assert stored["data"]["left_out"] == [
        {"where": "Volts<400", "units": 8, "failures": 8}
    ]
