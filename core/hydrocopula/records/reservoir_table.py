"""Reading a reservoir's level-storage-outflow table."""

import os
from typing import Any

import pandas as pd

from hydrocopula.records.reading import read_table
from hydrocopula.records.units import to_si


def read_reservoir_table(path: str | os.PathLike[str], *, units: dict[str, str], **options: Any) -> pd.DataFrame:
    """The first three columns as level, storage and outflow, in SI."""
    table = read_table(path, **options)
    roles = ("level", "storage", "outflow")
    return pd.DataFrame({role: to_si(table.iloc[:, k], units[role])[0] for k, role in enumerate(roles)})
