"""Lifetime data: the validated type, its schemes, the file reader and the examples."""
