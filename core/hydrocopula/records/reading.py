"""Reading records and tables from plain CSV files."""

import io
import os
from typing import Any

import pandas as pd

from hydrocopula.errors import unknown_name
from hydrocopula.records.decoding import decode, read_bytes, resolve_path
from hydrocopula.records.units import canonical


def read_table(path: str | os.PathLike[str], *, units: dict[str, str] | None = None, **options: Any) -> pd.DataFrame:
    """A table with a header row."""
    file = resolve_path(path)
    text, encoding = decode(read_bytes(file), source=file.name, encoding=options.get("encoding"))
    table = pd.read_csv(io.StringIO(text))
    table.attrs["units"] = {name: canonical(unit) for name, unit in (units or {}).items()}
    table.attrs["reading"] = {"format": "delimited text", "encoding": encoding, "notes": []}
    return table


def read_series(
    path: str | os.PathLike[str], *, column: str | None = None, unit: str | None = None, **options: Any
) -> pd.Series:
    """One column by the file's column of dates."""
    table = read_table(path, **options)
    column = column or table.columns[-1]
    if column not in table:
        raise unknown_name("column", column, table.columns)
    dates = next(name for name in table if "date" in name.lower())
    series = pd.Series(table[column].to_numpy(float), index=pd.to_datetime(table[dates]), name=column)
    series.attrs = {"unit": canonical(unit), "reading": table.attrs["reading"]}
    return series
