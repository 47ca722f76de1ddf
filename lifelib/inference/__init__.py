"""From one data set to its fit, intervals and tests, in the same way for every family.

A `regression` is a family's model of the data, with their `covariates` coded and their
censoring `plan` inferred. `intervals` and `significance` work on regressions. Users reach
them through `fits` and through the `comparisons` of groups. `budgets` has the thresholds
at which a default changes its method.
"""
