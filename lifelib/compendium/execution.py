"""Run chapters side by side, each in a process that an interrupt can stop."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from textwrap import indent
from typing import IO, Any

from lifelib.compendium import CompendiumError, children, outputs
from lifelib.compendium.chapters import Chapter
from lifelib.simulation.parallel import JOBS_VARIABLE, SCHEDULER_VARIABLE, connect
from lifelib.simulation.progress import working

_KERNEL = Path(__file__).with_name("kernel.py")
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


@dataclass
class _Running:
    chapter: Chapter
    process: subprocess.Popen
    log: IO[str]
    sections: IO[str]
    result: Path
    started: float

    def failure(self) -> str:
        self.log.seek(0)
        last_line = self.log.read().strip().rpartition("\n")[2]
        return f"{self.chapter.name}: {last_line or 'it was stopped'}"


def execute(
    chapters: Sequence[Chapter],
    folder: Path,
    parameters: Mapping[str, Any],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    cwd: Path | None = None,
    by_section: bool = False,
    remark: str = "",
    on_finish: Callable[[Chapter, bytes], None] | None = None,
) -> None:
    """Write each executed chapter into `folder`, using `jobs` cores in all.

    A chapter gets those `parameters` that it declares, and runs in `cwd`, or else in
    `folder`. The first failure stops the rest. Each chapter gets a line when it is done,
    or else, with `by_section`, each section when it is reached. The `remark`
    comes before the first section, once the opening cells have taken the parameters.

    A child writes to a private folder. Only after it has exited successfully does its
    notebook go into `folder`, and to `on_finish`.
    """
    if scheduler:
        connect(scheduler).close()
    lanes = min(jobs, len(chapters))
    environment = os.environ | dict.fromkeys(_THREAD_VARIABLES, "1")
    environment[JOBS_VARIABLE] = str(jobs // lanes)
    environment[SCHEDULER_VARIABLE] = scheduler or ""
    environment |= {"PYTHONSAFEPATH": "1", "PYTHONSTARTUP": "", "PYTHONUTF8": "1"}

    def start(chapter: Chapter, stack: ExitStack) -> _Running:
        values = {k: v for k, v in parameters.items() if k in chapter.parameters}
        private = Path(environment["IPYTHONDIR"])
        result, reached = private / chapter.path.name, private / f"{chapter.name}.txt"
        log = stack.enter_context(tempfile.TemporaryFile("w+", encoding="utf-8"))  # noqa: SIM115
        sections = stack.enter_context(reached.open("w+", encoding="utf-8"))
        child = children.running(
            _KERNEL,
            chapter.path,
            result,
            json.dumps(values),
            reached,
            cwd=cwd or folder,
            env=environment,
            stdout=log,
            stderr=log,
        )
        process = stack.enter_context(child)
        return _Running(chapter, process, log, sections, result, time.monotonic())

    # Long notebooks first, so that no core idles at the end.
    waiting = sorted(chapters, key=lambda c: (c.is_summary, -c.path.stat().st_size))
    running: list[_Running] = []
    with ExitStack() as stack:
        # An empty profile keeps the user's IPython settings and start-up files out.
        profile = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        environment["IPYTHONDIR"] = stack.enter_context(profile)
        while waiting or running:
            while waiting and len(running) < lanes:
                inputs_are_pending = any(not r.chapter.is_summary for r in running)
                if waiting[0].is_summary and inputs_are_pending:
                    break
                running.append(start(waiting.pop(0), stack))
            names = ", ".join(run.chapter.name for run in running)
            ended: list[_Running] = []
            reached = ""
            with working(f"running {names}"):
                while not (ended or reached):
                    time.sleep(0.05)
                    ended = [run for run in running if run.process.poll() is not None]
                    reached = running[0].sections.read() if by_section else ""
            if reached:
                print(remark, indent(reached, "  "), sep="", end="", file=sys.stderr)
                remark = ""
            for run in ended:
                if run.process.returncode:
                    raise CompendiumError(run.failure())
                running.remove(run)
                executed = run.result.read_bytes()
                outputs.write(folder / run.chapter.path.name, executed)
                if on_finish:
                    on_finish(run.chapter, executed)
                if not by_section:
                    done = len(chapters) - len(waiting) - len(running)
                    took = time.monotonic() - run.started
                    line = f"[{done}/{len(chapters)}] {run.chapter.name} ({took:.0f} s)"
                    print(line, file=sys.stderr, flush=True)
