"""The gamma family and its fit."""
