"""Choose among the sources' statistics for a family, and apply them to one data set.

This package joins `families` to `sources`. Users reach it through the public modules,
such as `lifelib.weibull`.
"""
