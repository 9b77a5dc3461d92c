"""What R's vectors mean as columns. A matrix is split and named as write.csv does it."""

from typing import Any

import numpy as np
import pandas as pd

from lamsel._files.r.objects import RObject
from lamsel._files.typed import DAY, Labelled, Typed, Unusable, as_dates

_VECTORS = ("LGL", "INT", "REAL", "STR")
_OTHER_CONTENT = {"VEC": "lists", "CPLX": "complex numbers", "RAW": "raw bytes"}


def is_frame(value: RObject) -> bool:
    return value.type == "VEC" and "data.frame" in value.listed("class")


def is_matrix(value: RObject) -> bool:
    return value.type in _VECTORS and len(value.listed("dim")) == 2


def is_series(value: RObject) -> bool:
    return value.type in _VECTORS and value.attribute("tsp") is not None


def column_names(value: RObject) -> list[Any]:
    """Of a data frame or a matrix; none if it has none."""
    if is_frame(value):
        return value.listed("names")
    both = value.attribute("dimnames")
    return both.members()[1].values().tolist() if both and is_matrix(value) else []


def as_table(value: RObject) -> Typed:
    """A data frame, a matrix or a series."""
    if not is_frame(value):
        columns = _columns(value)
        unnamed = [f"V{at + 1}" for at in range(len(columns))] if is_matrix(value) else ["x"]
        names = column_names(value) or unnamed
        count = len(value.values()) // max(1, len(columns))
        return Typed(list(zip(names, columns, strict=True)), count)
    labels = value.listed("row.names")
    is_compact = len(labels) == 2 and pd.isna(labels[0])  # NA, and minus the count
    table = Typed([], int(abs(labels[1])) if is_compact else len(labels))
    for name, member in zip(value.listed("names"), value.members(), strict=True):
        _add(table, name or "", member)
    return table


def _add(table: Typed, name: str, member: RObject) -> None:
    if is_frame(member):
        parts = as_table(member).columns
    else:
        columns = _columns(member)
        suffixes = column_names(member) or range(1, len(columns) + 1)
        parts = [(suffixes[at] or at + 1, column) for at, column in enumerate(columns)]
    if len(parts) == 1:
        table.columns.append((name, parts[0][1]))
    else:
        table.columns += [(f"{name}.{suffix}", column) for suffix, column in parts]
        table.parts[name] = [f"{name}.{suffix}" for suffix, _ in parts]


def _columns(value: RObject) -> list[Any]:
    classes = value.listed("class")
    if "POSIXlt" in classes:
        return [_clock_times(value)]
    if value.type not in _VECTORS:
        return [Unusable(_OTHER_CONTENT.get(value.type, "R objects that are no vector"))]
    shape = value.listed("dim")
    width = int(np.prod(shape[1:]))
    pieces = np.split(value.values(), width) if width else []
    return [_column(values, value, classes) for values in pieces]


def _column(values: np.ndarray, value: RObject, classes: list[str]) -> Any:
    if "factor" in classes:
        return _factor(values, value.listed("levels"))
    if "Date" in classes or "POSIXct" in classes:
        return as_dates(values, DAY if "Date" in classes else 1)
    if "integer64" in classes:  # the bits of a whole number, kept in a double
        whole = values.view(np.int64)
        return pd.Series(pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min))
    if value.type == "LGL":
        return pd.Series(pd.arrays.BooleanArray(values == 1, np.isnan(values)))
    column = pd.Series(values, dtype=values.dtype)
    if declared := value.listed("na_values"):
        column = column.mask(column.isin(declared))
    if len(span := value.listed("na_range")) == 2:
        column = column.mask(column.between(*span))
    codes = value.attribute("labels")
    if codes is None or not codes.listed("names") or codes.type not in _VECTORS:
        return column
    return Labelled(column, dict(zip(codes.values(), codes.listed("names"), strict=True)))


def _factor(codes: np.ndarray, levels: list[Any]) -> pd.Series:
    # addNA() makes NA a level, and its rows are then no gaps.
    absent = "<NA>" if "NA" in levels else "NA"
    texts = pd.Series([absent if level is None else level for level in levels], dtype=object)
    positions, distinct = pd.factorize(texts)
    rows = np.append(-1, positions)[np.nan_to_num(codes).astype(np.int64)]
    return pd.Series(pd.Categorical.from_codes(rows, distinct))


def _clock_times(value: RObject) -> Any:
    """A POSIXlt, which is a list of the parts of its times."""
    second, minute, hour, day, month, year = (part.values() for part in value.members()[:6])
    months = (12 * (year - 70) + month).astype("datetime64[M]")
    start = (months - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    return as_dates(start + (day - 1) * DAY + hour * 3600 + minute * 60 + second, 1)
