"""Years, dates, quarters and months become places on one evenly stepping calendar."""

from typing import Any

import numpy as np
import pandas as pd

from lamsel._data.labels import codes_of
from lamsel._data.names import quoted
from lamsel._data.steps import periods_of_dates
from lamsel._data.tables import NUMBER_KINDS, as_floats
from lamsel._data.text.dates import read_dates, read_periods
from lamsel._data.text.frames import holds_dates
from lamsel._notes import Note

_YEARS = 1600, 2199
# Months as fractions of a year, written with two decimals, miss their places by 0.04 of a step.
_OFF_STEP = 0.1
# With more empty periods than this for each one that occurs, the times are no calendar.
_EMPTIEST = 20
CURE = "Round it to days, months or years, or number each unit's periods 1, 2, 3 and so on."


def periods_of(
    raw: Any, subject: str, unit: np.ndarray | None = None, notes: list[Note] | None = None
) -> np.ndarray:
    """Each row's period, from 0, with NaN for a gap. The step is the longest that fits all."""
    if (numbers := codes_of(raw)) is not None:
        raw = numbers
    if raw.dtype.kind in NUMBER_KINDS and isinstance(raw.dtype, np.dtype):
        raw = as_floats(np.asarray(raw))
    try:
        codes, distinct = pd.factorize(raw)
    except TypeError:
        raise ValueError(f"{subject} must hold one period for each row.") from None
    if len(distinct) < 2:
        raise ValueError(f"{subject} needs at least two different periods.")
    known, times = codes >= 0, _times(pd.Series(distinct), subject)
    if isinstance(times, pd.Series):
        owner = np.zeros(len(codes), np.int64) if unit is None else unit
        places, step = periods_of_dates(times, codes[known], owner[known])
        if step is not None and notes is not None:
            within = "" if unit is None else " within each unit"
            message = f"{subject} moves by about {step}{within}, which counts as one period."
            notes.append(Note("info", "time_step", message))
    else:
        times = times - times.min()
        places = (times // max(np.gcd.reduce(times), 1))[codes[known]]
    if places.max() > _EMPTIEST * len(distinct):
        raise _uneven(subject)
    periods = np.full(len(codes), np.nan)
    periods[known] = places
    return periods


def _uneven(subject: str) -> ValueError:
    return ValueError(
        f"{subject} doesn't move in even steps, so the period before a row is unclear. {CURE}"
    )


def _month_starts(year: Any, part: Any, parts: int) -> pd.Series:
    """The first day of a year's quarter or month, counted from 1."""
    months = np.asarray(12 * (year - 1970) + (part - 1) * (12 // parts), np.int64)
    return pd.Series(months.astype("datetime64[M]").astype("datetime64[s]"))


def _times(values: pd.Series, subject: str) -> np.ndarray | pd.Series:
    """Dates for different times if they are on the calendar, and otherwise whole numbers."""
    rank = None
    if isinstance(values.dtype, pd.CategoricalDtype):
        rank = values.cat.codes.to_numpy(np.int64) if values.cat.ordered else None
        values = pd.Series(values.tolist())
    if isinstance(values.dtype, pd.PeriodDtype):
        values = values.dt.to_timestamp()
    if values.dtype.kind == "m":
        return values.to_numpy().astype(np.int64)
    if values.dtype.kind == "M" or pd.api.types.infer_dtype(values) in ("date", "datetime"):
        return pd.to_datetime(values, utc=values.dtype.kind != "M")
    numbers = pd.to_numeric(values, errors="coerce")
    if numbers.notna().all():
        return _from_numbers(numbers.to_numpy(dtype=np.float64), subject)
    texts = values.astype(str)
    if (starts := read_periods(texts)) is not None:
        return starts
    # A season such as 2001-02 or 2001/2002 counts by its first year.
    seasons = texts.str.extract(r"^(\d{4})[-/–](\d{2}|\d{4})$").astype(float)
    if ((seasons[1] - seasons[0]) % 100 == 1).all():
        return seasons[0].to_numpy(np.int64)
    parts = texts.str.extract(r"^(\d{4})[-/:](\d)$").astype(float)  # 2001-1 or 2001:4
    if parts[1].between(1, 4).all():
        return _month_starts(parts[0], parts[1], 4)
    if texts.str.fullmatch(r"\d{4}[-/:](?:0?[1-9]|1[0-2])").all():
        return _month_starts(texts.str[:4].astype(int), texts.str[5:].astype(int), 12)
    if holds_dates(texts):
        return read_dates(texts, subject)
    numbered = texts.str.extract(r"^(\D*)(\d+)$")  # wave1, wave2, ...
    if numbered[1].notna().all() and numbered[0].nunique() == 1:
        return numbered[1].astype(np.int64).to_numpy()
    if rank is not None:
        return rank
    odd = texts[numbers.isna()].iloc[0]
    raise ValueError(
        f"{subject} holds {quoted(odd)}, which can't be read as a period. Write years or other "
        "numbers, dates as 2024-01-31, quarters as 2024Q1, or months as 2024M01."
    )


def _from_numbers(numbers: np.ndarray, subject: str) -> np.ndarray | pd.Series:
    if not np.isfinite(numbers).all() or np.abs(numbers).max() > 2**62:
        raise _uneven(subject)
    whole = not (numbers % 1).any()
    # 20011 and 2001.1 for a quarter, and 200101 and 2001.01 for a month.
    for digits, parts in ((10, 4), (100, 12)):
        packed = numbers if whole else numbers * digits
        year, part = np.divmod(packed.round().astype(np.int64), digits)
        fits = _are_years(year) and part.min() >= 1 and part.max() <= parts
        if fits and np.abs(packed - packed.round()).max() < _OFF_STEP:
            return _month_starts(year, part, parts)
    if whole and _are_years(numbers // 10_000):
        texts = pd.Series(numbers.astype(np.int64).astype(str))
        if (dates := pd.to_datetime(texts, format="%Y%m%d", errors="coerce")).notna().all():
            return dates
    if whole:
        return numbers.astype(np.int64)
    ordered = np.unique(numbers)
    gaps = np.diff(ordered)
    if not len(gaps):
        raise _uneven(subject)
    # The smallest gap is rounded too, so the step comes from all the gaps of about that size.
    single = gaps[gaps < 1.5 * gaps.min()].mean()
    steps = (numbers - ordered[0]) / gaps.sum() * (gaps / single).round().sum()
    if np.abs(steps - steps.round()).max() > _OFF_STEP:
        raise _uneven(subject)
    return steps.round().astype(np.int64)


def _are_years(numbers: np.ndarray) -> bool:
    return bool(_YEARS[0] <= numbers.min() and numbers.max() <= _YEARS[1])
