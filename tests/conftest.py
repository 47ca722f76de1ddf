from hypothesis import settings

# The same examples on every run, and no clock: speed belongs in the benchmarks.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=30, database=None
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    # The longest file goes first, so that no worker is left with it at the end.
    items.sort(key=lambda item: item.path.name != "test_wheel.py")
