"""The sources' tests of whether Weibull samples share a shape, or a scale."""
