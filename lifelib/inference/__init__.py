"""From one data set to its fit, intervals and tests, in the same way for every family.

`intervals` and `significance` are the two drivers, and `budgets` says when they
simulate. An `experiment` reruns the data's own test, with its `inspections`. A
`regression` codes the `covariates`, and serves the user's `scale_fit`, the
`comparisons` of groups, their `ratios` and the `goodness` of fit.
"""
