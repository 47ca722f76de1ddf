"""The exponential model's estimates and limits, and its fit at a known location."""
