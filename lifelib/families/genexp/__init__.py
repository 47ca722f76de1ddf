"""The generalized exponential family, its fit and its SciPy distribution."""
