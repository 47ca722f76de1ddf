import json
import shlex

import pytest

from lifelib.cli import main

from .cases import FOLDER


@pytest.fixture
def command(capsys):
    def run(name, flags=""):
        file = str(FOLDER / f"{name}.csv")
        quick = ["--json", "--replications", "299"]
        assert main(["analyze", file, *quick, *shlex.split(flags)]) == 0
        return json.loads(capsys.readouterr().out)

    return run
