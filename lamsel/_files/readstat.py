"""Stata, SPSS and SAS files, which pyreadstat reads."""

import contextlib
import re
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lamsel._data.problem import Note
from lamsel._files.options import ReadOptions
from lamsel._files.source import UNDECODED, Source
from lamsel._files.typed import DAY, Labelled, Typed, Unusable, as_dates

# A cell passes through a Python object on its way in.
_BYTES_PER_CELL = 40


class _Calendar(NamedTuple):
    origin: str
    seconds_each: dict[str, float]
    """For each pattern of display formats that mark a date or time, the unit that is counted."""


_STATA = _Calendar("1960", {r"%-?t?d": DAY, r"%-?tc": 0.001})
_STATA_PERIODS_A_YEAR = {"w": 52, "m": 12, "q": 4, "h": 2}
_SPSS = _Calendar("1582-10-14", {r"[AEJS]?DATE|[DM]?TIME|YMDHMS|QYR|MOYR|WKYR": 1})
_SAS = _Calendar(
    "1960",
    {
        r"DATETIME|DATEAMPM|DT|NLDATM|(?:[BE]|IS)8601(?:D[TNXZ]|T)|TIME|TOD|HHMM|MDYAMPM": 1,
        r"(?:NL|WEEK|WORD)?DAT[EX]|DDMMYY|MMDDYY|YYMM|YYQ|MONYY|MMYY|YYMON|(?:[BE]|IS)8601DA": DAY,
    },
)


def _read(
    function: str, calendar: _Calendar, source: Source, options: ReadOptions, notes: list[Note]
) -> Typed:
    import pyreadstat

    # The library's own conversion of dates gives up the whole file over one that is odd.
    read = partial(
        getattr(pyreadstat, function),
        str(source.on_disk()),
        encoding=options.encoding,
        disable_datetime_conversion=True,
    )
    with source.reading():
        about = read(metadataonly=True)[1]
    cells = (about.number_rows or 0) * about.number_columns
    source.limits.check_cells(cells)
    source.limits.check_memory(_BYTES_PER_CELL * cells)
    with source.reading():
        found = _decodable_columns(read, about.readstat_variable_types)
    count = max(map(len, found.values()), default=0)
    if about.number_rows and count < about.number_rows:
        raise source.damaged(EOFError(f"it has {count} of its {about.number_rows} rows"))
    undecoded = Unusable("text in another encoding than the file says; give it with --encoding")
    columns = [
        (name, _column(found[name], about, calendar) if name in found else undecoded)
        for name in about.column_names
    ]
    return Typed(columns, count)


def _decodable_columns(read: Callable[..., Any], types: dict[str, str]) -> dict[str, pd.Series]:
    try:
        return dict(read()[0].items())
    except Exception as error:
        texts = [name for name, kind in types.items() if kind == "string"]
        if not UNDECODED.search(str(error)) or len(texts) == len(types):
            raise
        fault = type(error)
    found = dict(read(usecols=[name for name in types if name not in texts])[0].items())
    for name in texts:
        with contextlib.suppress(fault):
            found[name] = read(usecols=[name])[0][name]
    return found


def _column(column: pd.Series, about: Any, calendar: _Calendar) -> pd.Series | Labelled | Unusable:
    if about.readstat_variable_types[column.name] != "string":
        column = column.astype(float)
        display = about.original_variable_types.get(column.name) or ""
        if calendar is _STATA and (found := re.match(r"%-?t([wmqh])", display)):
            return as_dates(_first_days(column.to_numpy(), found[1]), DAY)
        for pattern, seconds_each in calendar.seconds_each.items():
            if re.match(pattern, display, re.IGNORECASE):
                return as_dates(column, seconds_each, calendar.origin)
    labels = about.variable_value_labels.get(column.name)
    return Labelled(column, labels) if labels else column


def _first_days(counts: np.ndarray, kind: str) -> np.ndarray:
    """Days since 1970, from Stata's weeks, months, quarters or half-years since 1960."""
    # The bound keeps an absurd count from overflowing, and leaves it absurd.
    whole = np.nan_to_num(counts).clip(-1e9, 1e9).astype(np.int64)
    years, part = np.divmod(whole, _STATA_PERIODS_A_YEAR[kind])
    months, days = (0, 7 * part) if kind == "w" else (part * 12 // _STATA_PERIODS_A_YEAR[kind], 0)
    starts = (np.datetime64("1960-01") + 12 * years + months).astype("datetime64[D]") + days
    return np.where(np.isnan(counts), np.nan, starts.astype(float))


read_stata = partial(_read, "read_dta", _STATA)
read_spss = partial(_read, "read_sav", _SPSS)
read_sas = partial(_read, "read_sas7bdat", _SAS)
read_sas_transport = partial(_read, "read_xport", _SAS)
