"""The two-parameter exponential fit and its test, with the sources' methods."""
