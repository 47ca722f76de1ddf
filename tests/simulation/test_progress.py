import io
import sys
import threading
from itertools import count

import pytest

import lifelib
from lifelib.simulation import progress
from lifelib.simulation.progress import with_progress, working


class Screen(io.StringIO):
    def __init__(self, terminal):
        super().__init__()
        self.isatty = lambda: terminal
        self.changed = threading.Condition()

    def write(self, text):
        with self.changed:
            super().write(text)
            self.changed.notify()

    def comes_to_show(self, text):
        with self.changed:
            return self.changed.wait_for(lambda: text in self.getvalue(), timeout=60)


@pytest.fixture
def screen(monkeypatch):
    def attach(terminal=True, patience=0.0):
        monkeypatch.setattr(sys, "stderr", Screen(terminal))
        monkeypatch.setattr(progress, "_DELAY", patience)
        return sys.stderr

    return attach


def simulation():
    assert list(with_progress(iter(range(3)), 3)) == [0, 1, 2]


@pytest.mark.parametrize("terminal", [True, False])
@pytest.mark.parametrize(
    ("work", "label"), [(simulation, "simulating"), (working("fit")(simulation), "fit")]
)
def test_progress_shows_in_a_terminal_only(screen, terminal, work, label):
    shown = screen(terminal)
    work()
    assert label in shown.getvalue() if terminal else shown.getvalue() == ""


@pytest.mark.parametrize(
    ("call", "label"),
    [
        (lifelib.analyze, "analysing"),
        (lifelib.discriminate, "comparing the families"),
        (lambda x, **run: lifelib.gamma.fit(x).goodness_of_fit(**run), "calibrating"),
        (lambda x, **run: lifelib.genexp.equal_shapes(x, x[1:], **run), "calibrating"),
        (lambda x, **run: lifelib.weibull.equal_scales(x, x[1:], **run), "calibrating"),
    ],
)
def test_the_slow_calls_show_one_line(screen, call, label):
    shown = screen()
    call([12, 31, 45, 80, 152], replications=400)
    lines = [line for line in shown.getvalue().split("\r") if line.strip()]
    assert lines and all(line.startswith(label) for line in lines)


def test_quick_work_shows_nothing(screen):
    shown = screen(patience=1000)
    with working("fitting"):
        simulation()
    assert shown.getvalue() == ""


def test_one_line_appears_by_itself_covers_all_inside_and_is_wiped(screen):
    shown = screen(patience=0.01)
    with working("outer"), working("inner"):
        assert shown.comes_to_show("outer: 00:0")
        simulation()
    *lines, wiped, rest = shown.getvalue().split("\r")
    assert all(line.startswith("outer") for line in lines[1:])
    assert (wiped.strip(), rest) == ("", "")
    assert "\n" not in shown.getvalue()


def test_a_slow_simulation_tells_on_that_line_how_far_it_is(screen, monkeypatch):
    shown = screen(patience=0.01)
    monkeypatch.setattr(progress, "monotonic", count().__next__)
    with working("outer"):
        next(with_progress(iter(range(4)), 4))
        assert shown.comes_to_show(", simulating 25%")


def test_an_error_leaves_nothing_behind(screen):
    shown = screen()
    with pytest.raises(KeyboardInterrupt), working("first"):
        raise KeyboardInterrupt
    with working("second"):
        assert "second" in shown.getvalue()
    assert not [t for t in threading.enumerate() if t.name.startswith("progress")]


@pytest.mark.slow
@pytest.mark.parametrize("live", [True, False])
def test_progress_shows_in_a_live_notebook_only_and_is_wiped(live):
    from jupyter_client.manager import run_kernel

    code = """
import time
from lifelib.simulation import progress
progress._DELAY = 0
for _ in progress.with_progress(iter(range(3)), 3): pass
progress._DELAY = 0.01
with progress.working("fitting"):
    while progress._live_notebook() and not progress._line.get().fp._handle:
        time.sleep(0.05)
"""
    messages = []
    with run_kernel(kernel_name="python3") as kernel:
        kernel.execute_interactive(
            code, allow_stdin=live, output_hook=messages.append, timeout=120
        )
    shown = [m["content"]["data"] for m in messages if "display_data" in m["msg_type"]]
    assert ("simulating" in str(shown)) == ("fitting" in str(shown)) == live
    assert shown[-1:] == ([{}] if live else [])
