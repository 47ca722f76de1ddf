"""Run the notebooks and build the book: the machinery behind the commands."""

import sys

from lifelib.errors import CompendiumError as CompendiumError

# As in kernel.py: this spares nbformat two seconds.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
