"""The conclusions of each source, checked against the rebuilt tables.

Each source has a module with its `SUMMARY` and its `CLAIMS`. A claim states our verdict,
and has a function that computes the evidence. The page of claims says so if the two
disagree, and the tests then fail.

>>> from lifelib.tables import claims
>>> claims.criteria.ALLOWANCE
3.0
"""

from lifelib.tables.claims import criteria
from lifelib.tables.claims.page import overview, section

__all__ = ["criteria", "overview", "section"]
