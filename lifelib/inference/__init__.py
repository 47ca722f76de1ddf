"""From one data set to its fit, intervals and tests, in the same way for every family.

A `regression` is a family's model of the data, with their `covariates` coded. `stopping`
and `inspections` infer how their test was run, and an `experiment` runs it again under a
`fitted_law`. The user gets a `scale_fit`, or a system of failure `modes`; `life_fit` has
what both say of lives.

Every interval answers a `request`. It is a signed root from `profiles`, which `intervals`
turns into limits: by a limiting law, by the `conditional` law of a pivot, or by the
simulated `calibration`. `series`, `forecast` and `ratios` define the roots that are not of
one plain quantity.

Every test is a statistic that `significance` refers to its law, or to a `permutation`:
the `goodness` of fit, and the `comparisons` of groups and of their `pairs`. Those state
`hypotheses`, which a `likelihood_ratio` or a source's own statistic tests. `budgets` has
the thresholds at which a default changes its method.
"""
