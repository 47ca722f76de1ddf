"""The Weibull model: fits, regression, intervals, and tests of equal shapes and scales."""
