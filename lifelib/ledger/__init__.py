"""The ledger: every printed number beside its rebuilt value, with a verdict.

This is the book's own machinery, and no part of the stable interface.
"""

from lifelib.ledger.audit import check, collect
from lifelib.ledger.chapter import Ledger

__all__ = ["Ledger", "check", "collect"]
