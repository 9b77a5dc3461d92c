"""What a column is: numbers, a factor, or something that can't be a regressor."""

import numbers
from collections.abc import Hashable
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from lamsel._data.names import quoted
from lamsel._data.problem import Note
from lamsel._data.rows import Rows
from lamsel._data.tables import NUMBER_KINDS, as_floats, merges
from lamsel._data.text.dates import read_dates
from lamsel._data.text.frames import from_texts, holds_dates

Column: TypeAlias = np.ndarray | pd.Categorical
"""float64 with NaN for a gap, or a factor."""

_DATE_TYPES = ("date", "datetime", "datetime64", "time", "period")
# Beyond this many dummies a selection takes minutes, and so few rows say little about each.
_MOST_LEVELS, _FEWEST_ROWS_A_LEVEL = 2000, 5


def is_date(raw: Any) -> bool:
    if isinstance(raw, np.ndarray):
        return False
    if raw.dtype.kind == "M" or isinstance(raw.dtype, pd.PeriodDtype):
        return True
    if raw.dtype.kind in NUMBER_KINDS or isinstance(raw.dtype, pd.CategoricalDtype):
        return False
    return pd.api.types.infer_dtype(raw) in _DATE_TYPES or holds_dates(raw)


def as_column(raw: Any, subject: str, rows: Rows, notes: list[Note]) -> Column:
    if isinstance(raw, np.ndarray):
        return as_floats(raw)
    kind = raw.dtype.kind
    if merges(raw):
        notes.append(long_numbers_note(subject))
        return pd.Categorical(raw)
    if kind in NUMBER_KINDS:
        if isinstance(raw.dtype, np.dtype):
            return as_floats(raw.to_numpy())
        return raw.to_numpy(dtype=np.float64, na_value=np.nan)
    if isinstance(raw.dtype, pd.CategoricalDtype):
        return raw.array
    if kind == "m":
        return (raw / pd.Timedelta(days=1)).to_numpy(dtype=np.float64, na_value=np.nan)
    if is_date(raw):
        return _days(raw, subject, notes)
    return _from_objects(raw, subject, rows, notes)


def long_numbers_note(subject: str) -> Note:
    message = f"{subject} has whole numbers too long for a float to keep apart, so they are labels."
    return Note("info", "long_numbers", message)


def _days(raw: pd.Series, subject: str, notes: list[Note]) -> np.ndarray:
    if isinstance(raw.dtype, pd.PeriodDtype):
        raw = raw.dt.to_timestamp()
    elif holds_dates(raw):
        raw = read_dates(raw, subject)
    try:
        moments = pd.to_datetime(raw, utc=True)
    except (ValueError, TypeError):
        raise ValueError(f"{subject} holds times of day. Convert them to numbers.") from None
    notes.append(Note("info", "date_as_days", f"{subject} is used as days since its first date."))
    return ((moments - moments.min()) / pd.Timedelta(days=1)).to_numpy(dtype=np.float64)


def _from_objects(raw: pd.Series, subject: str, rows: Rows, notes: list[Note]) -> Column:
    try:
        codes, distinct = pd.factorize(raw)
    except (TypeError, NotImplementedError):
        raise ValueError(f"{subject} holds lists or other objects, not numbers or text.") from None
    values = distinct.tolist()
    if all(isinstance(value, numbers.Real | Decimal | np.bool_) for value in values):
        try:
            floats = np.array([*map(float, values), np.nan])
        except OverflowError:
            raise ValueError(f"{subject} holds a number too large for a float.") from None
        if len(np.unique(floats)) == len(floats) or any(value % 1 for value in values):
            return floats[codes]
        notes.append(long_numbers_note(subject))
        return pd.Categorical.from_codes(codes, [str(value) for value in values])
    if any(isinstance(value, complex) for value in values):
        raise ValueError(f"{subject} holds complex numbers. Pass real and imaginary parts apart.")
    texts = [v.decode(errors="replace") if isinstance(v, bytes) else str(v) for v in values]
    has_numbers = any(isinstance(value, numbers.Real) for value in values)
    return from_texts(texts, codes, has_numbers, subject, rows.place, notes)


def is_identifier(column: Column) -> bool:
    """Whether a factor has so many levels that it labels rows rather than groups them."""
    if isinstance(column, np.ndarray):
        return False
    levels, rows = _levels_and_rows(column)
    return levels == rows > 2 or levels > max(20, rows / 2)


def labels_small_groups(column: Column) -> bool:
    """Whether a factor labels households or cases, whose dummies would take minutes to no end."""
    if isinstance(column, np.ndarray):
        return False
    levels, rows = _levels_and_rows(column)
    return levels > _MOST_LEVELS and rows < _FEWEST_ROWS_A_LEVEL * levels


def _levels_and_rows(factor: pd.Categorical) -> tuple[int, int]:
    codes = factor.codes[factor.codes >= 0]
    return int(np.count_nonzero(np.bincount(codes))), len(codes)


def left_out(name: Hashable, reason: str) -> Note:
    because = {
        "date": "it holds dates or times",
        "identifier": "it looks like an identifier",
        "empty": "it is empty",
        "groups": "it looks like an identifier of small groups. To use it, give it as absorb=NAME "
        "or cluster=NAME, or name it in a formula",
    }[reason]
    code = "identifier_column" if reason == "groups" else f"{reason}_column"
    return Note("info", code, f"Left out {quoted(name)}: {because}.")


def screen(name: Hashable, raw: Any, rows: Rows, notes: list[Note]) -> Column | Note:
    """A column that nobody asked for by name, or the note that says why it is left out."""
    if is_date(raw):
        return left_out(name, "date")
    column = as_column(raw, f"Column {quoted(name)}", rows, notes)
    counting = rows.counting(column)
    if rows.drop_missing and pd.isna(counting).all():
        return left_out(name, "empty")
    if is_identifier(counting):
        return left_out(name, "identifier")
    return left_out(name, "groups") if labels_small_groups(counting) else column


def insist(name: Hashable, raw: Any, rows: Rows, notes: list[Note]) -> Column:
    """A column that the user named: it is used or refused, never left out."""
    column = as_column(raw, f"Column {quoted(name)}", rows, notes)
    if pd.isna(rows.counting(column)).all():
        raise ValueError(f"Column {quoted(name)} is empty: all its values are missing.")
    return column
