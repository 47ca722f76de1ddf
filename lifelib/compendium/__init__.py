"""Run the notebooks and build the book: the machinery behind the commands."""

import sys

from lifelib.errors import CompendiumError as CompendiumError

# nbformat would spend two seconds on this optional grammar, which no notebook needs.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
