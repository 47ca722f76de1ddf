from hypothesis import settings

# The same examples on every run, and no clock: speed belongs in the benchmarks.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=30, database=None
)
settings.load_profile("seeded")
