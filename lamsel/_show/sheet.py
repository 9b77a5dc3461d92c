"""CSV that a spreadsheet can open safely."""

import csv
import io
import re
from numbers import Number
from typing import Any

import numpy as np
import pandas as pd

# What a spreadsheet takes for the start of a formula, the full-width forms included.
_FORMULA = re.compile(r"[\t\r\n]|[\s\ufeff]*[=+\-@＝＋－＠]")


def to_csv(frame: pd.DataFrame) -> str:
    """The frame, index first. Text that would run as a formula gets an apostrophe before it."""
    rows = [[frame.index.name or "candidate", *frame.columns], *frame.itertuples(name=None)]
    return "".join(_line([_cell(value) for value in row]) for row in rows)


def _line(cells: list[str]) -> str:
    buffer = io.StringIO()
    # The writer quotes only the line breaks that its own terminator holds, so give it both.
    csv.writer(buffer, lineterminator="\r\n").writerow(cells)
    return buffer.getvalue().removesuffix("\r\n") + "\n"


def _cell(value: Any) -> str:
    if isinstance(value, list):
        # Item by item, since some locales split a line at semicolons.
        return "; ".join(_cell(item) for item in value)
    if pd.isna(value) is True:
        return ""
    text = str(value)
    if isinstance(value, bool | np.bool_):
        # The one spelling that spreadsheets, R and pandas all read as logical.
        return text.upper()
    if isinstance(value, Number) or not _FORMULA.match(text):
        return text
    return "'" + text
