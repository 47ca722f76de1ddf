"""Tell whoever sees nbval fail how to find the cells that moved."""

from pathlib import Path

import pytest


def pytest_unconfigure(config: pytest.Config) -> None:
    """Print the advice last, below nbval's long comparison and pytest's own summary."""
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    failures = reporter.stats.get("failed", []) if reporter else []
    files = (Path(report.nodeid.partition("::")[0]) for report in failures)
    chapters = sorted({file.stem for file in files if file.suffix == ".ipynb"})
    if not chapters:
        return
    from lifelib.ledger.printed import SOURCES

    with_tables = {source.chapter for source in SOURCES.values()}
    command = " ".join(["lifelib check --rerun", *sorted(with_tables & {*chapters})])
    reporter.write_line(
        f"\nThe stored outputs of {', '.join(chapters)} are not what the code now gives.\n"
        f'If that is intended, run: make refresh CHAPTERS="{" ".join(chapters)}"\n'
        f"To see which printed tables and cells have moved, run: {command}"
    )
