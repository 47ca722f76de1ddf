"""The ledger: every printed number beside its rebuilt value, with a verdict.

The ledger's own page also uses the modules `errata`, `overview`, `printed`, `verdicts` and
`views`, to list the errata and to draw the rows.
"""

from lifelib.ledger import errata, overview, printed, verdicts, views
from lifelib.ledger.audit import check, collect
from lifelib.ledger.chapter import Ledger

__all__ = [
    "Ledger",
    "check",
    "collect",
    "errata",
    "overview",
    "printed",
    "verdicts",
    "views",
]
