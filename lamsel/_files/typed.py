"""A table from a format that stores each column's type."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from lamsel._data.names import require_distinct
from lamsel._data.tables import merges
from lamsel._files.grid import Grid, Stored
from lamsel._files.header import clean_name
from lamsel._files.options import ReadOptions

# The start of the year 1 and the end of 9999, in seconds since 1970.
_FIRST_SECOND, _LAST_SECOND = -62_135_596_800, 253_402_300_799
DAY = 86_400


class Labelled(NamedTuple):
    codes: pd.Series
    labels: dict[Any, str]


class Unusable(NamedTuple):
    """A column that can't be a regressor. It is only an error if the user asks for it."""

    content: str
    """What it holds, to follow "it holds"."""


@dataclass
class Typed:
    columns: list[tuple[Any, pd.Series | Labelled | Unusable]]
    count: int
    parts: dict[str, list[str]] = field(default_factory=dict)
    """The columns that each matrix in a column was split into."""


def as_dates(numbers: Any, seconds_each: float, origin: str = "1970") -> pd.Series | Unusable:
    """Dates from a count of days, seconds or the like since `origin`."""
    seconds = np.asarray(numbers, float) * seconds_each + np.datetime64(origin, "s").astype(float)
    if ((seconds < _FIRST_SECOND) | (seconds > _LAST_SECOND)).any():
        return Unusable("a date outside the years 1 to 9999")
    return pd.Series(np.round(seconds * 1e6).astype("datetime64[us]"))


def as_grid(table: Typed, file: str, options: ReadOptions) -> tuple[Grid, dict[str, Any]]:
    """Text and numbers go the way of a sheet's. Columns of other types come back apart."""
    if options.header_row is not None or options.skip_rows:
        raise ValueError(f"--header-row and --skip-rows are for text and Excel files, not {file}.")
    names = [clean_name(name) for name, _ in table.columns]
    require_distinct(names, file)
    if not names:
        raise ValueError(f"{file} is empty.")
    columns = []
    others: dict[str, Any] = {}
    for position, (name, (_, column)) in enumerate(zip(names, table.columns, strict=True)):
        stored, key = Stored(None, None), name or f"column {position + 1}"
        if not isinstance(column, pd.Series):
            others[key] = column
        elif merges(column):  # Written out, they go the way of a CSV file's.
            stored = Stored(None, pa.array(column, from_pandas=True).cast(pa.string()))
        elif column.dtype.kind == "f" or (column.dtype.kind in "iu" and name not in options.labels):
            stored = Stored(column.to_numpy(dtype=np.float64, na_value=np.nan), None)
        elif (content := pd.api.types.infer_dtype(column)) == "string":
            stored = Stored(None, pa.array(column.astype(object), pa.string(), from_pandas=True))
        elif content == "decimal" and name not in options.labels:
            stored = Stored(column.astype(float).to_numpy(), None)
        else:
            others[key] = column.array
        columns.append(stored)
    return Grid(names, columns, np.arange(1, table.count + 1), "row", None), others
