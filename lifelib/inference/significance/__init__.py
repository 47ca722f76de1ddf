"""Significance tests.

`calibration` finds the p-value of a statistic from its exact, simulated, `permutation` or
large-sample distribution. `hypotheses` about groups are tested by a `likelihood_ratio` or
by a source's statistic, also in `pairs`. `goodness` tests the fit of a model.
"""
