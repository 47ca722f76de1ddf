"""The Weibull fit and comparisons, with the sources' intervals and statistics."""
