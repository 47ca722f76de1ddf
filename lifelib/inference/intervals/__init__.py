"""Confidence and prediction intervals from the signed root of the likelihood ratio.

A `request` holds the user's options. `profiles` builds the `estimand` of one parameter,
and `series`, `forecast` and `ratios` build those of other quantities. `choice` picks
the method, and `bootstrap` calibrates the signed root by simulation.
"""
