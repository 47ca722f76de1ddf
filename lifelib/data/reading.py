"""Read lifetimes from a file."""

from typing import Any

import pandas as pd

from lifelib.data.lifedata import LifeData


def read(source: Any, **options: Any) -> LifeData:
    """Read a CSV file with the columns time, failed, count and group."""
    return LifeData(**pd.read_csv(source), **options)
