import re

import pytest
from hypothesis import settings

# The same examples on every run, and no clock: speed belongs in the benchmarks.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=30, database=None
)
settings.load_profile("seeded")

# What `make quick` leaves out, by a part of the file's or the test's name.
SLOW = [
    # These start kernels, browsers, clusters or installers.
    r"test_(building|cli|cluster_faults|parallel|site|surroundings|wheel)\.py",
    r"live_notebook|released_notebook_runs",
    # These simulate error rates.
    r"::test.*(_level|_holds?_|_cover|_tails|are_uniform|how_often|is_calibrated)",
    # These run a generic optimiser, or on many rows.
    r"::test.*(the_optimisers|many_failures)",
]


@pytest.hookimpl(tryfirst=True)  # before -m picks by the marks
def pytest_collection_modifyitems(items):
    for item in items:
        if re.search("|".join(SLOW), item.nodeid.partition("[")[0]):
            item.add_marker(pytest.mark.slow)
    # The longest file goes first, so that no worker is left with it at the end.
    items.sort(key=lambda item: item.path.name != "test_wheel.py")
