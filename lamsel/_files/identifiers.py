"""Number columns of a file that label its rows. Only a name can show that, never values alone."""

import re

import numpy as np

_ROW_NAMES = re.compile(r"|Unnamed: 0(?:\.\d+)?|\.\.\.1|row[._ ]?names?|__index_level_0__", re.I)
_ID_WORDS = {"id", "identifier", "uuid", "idx"}
_COUNTER_NAMES = {"index", "obs", "row", "no", "nr", "#", "key", "case", "record", "serial", "seqn"}
_JOINED_ID = re.compile(
    r"(?:row|case|user|person|patient|subject|customer|cust|passenger|resp|respondent|record|"
    r"employee|emp|student|order|firm|hh|obs|p)_?(?:id|no|nr)|id(?:no|nr|num|code)"
)
_DATE_WORDS = {"date", "datum", "fecha", "timestamp", "datetime"}


def is_row_names(name: str) -> bool:
    return _ROW_NAMES.fullmatch(name) is not None


def has_id_name(name: str) -> bool:
    words = _words(name)
    at_either_end = not _ID_WORDS.isdisjoint(words[:1] + words[-1:])
    return at_either_end or _JOINED_ID.fullmatch("".join(words)) is not None


def is_numeric_identifier(name: str, values: np.ndarray) -> bool:
    is_counter = name.lower().rstrip(".") in _COUNTER_NAMES
    if not (is_counter or has_id_name(name)):
        return False
    whole = _whole_numbers(values)
    if whole is None or len(np.unique(whole)) < len(whole):
        # Past 2**53, different identifiers can become one float.
        return whole is not None and whole.min() > 2**53
    # An "index" may be a price index, unless it counts the rows.
    return not is_counter or bool((np.diff(whole) > 0).all() and np.ptp(whole) < 1.2 * len(whole))


def is_numeric_date(name: str, values: np.ndarray) -> bool:
    """A spreadsheet's day count, 20240131, or seconds since 1970."""
    if _DATE_WORDS.isdisjoint(_words(name)):
        return False
    present = values[np.isfinite(values)]
    ranges = ((10_000, 80_000), (19_000_101, 21_001_231), (3e8, 5e12))
    is_sum = "to date" in " ".join(_words(name))
    return (
        not is_sum
        and len(present) > 0
        and any(low <= present.min() and present.max() <= high for low, high in ranges)
    )


def _whole_numbers(values: np.ndarray) -> np.ndarray | None:
    present = values[np.isfinite(values)]
    return present if len(present) and (present % 1 == 0).all() else None


def _words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return re.findall(r"[^\W_]+", spaced.lower())
