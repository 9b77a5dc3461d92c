"""Finding the row of names, below any title."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np

from lamsel._data.names import counted, listed, quoted
from lamsel._data.problem import Note
from lamsel._data.text.vocabulary import MISSING_WORDS, PADDING
from lamsel._files.grid import as_text
from lamsel._files.options import ReadOptions

Record = tuple[int, Sequence[Any]]
"""A row's number in the file, and its cells."""

_SAMPLE = 200
_NUMBERLIKE = re.compile(r"[-+−(]?[$€£¥]? ?-?[.,]?\d[\d.,'\s]*(?:[eE][-+]?\d+)?\s?[-%)$€£¥]?")


def clean_name(cell: Any) -> str:
    """One line, with no padding, as a user would type it."""
    name = unicodedata.normalize("NFC", as_text(cell)).replace("\xa0", " ")
    return re.sub(r"\s*[\r\n]\s*", " ", name).strip(PADDING)


def is_numberlike(cell: Any) -> bool:
    if isinstance(cell, str):
        return _NUMBERLIKE.fullmatch(cell.strip(PADDING)) is not None
    return type(cell) in (int, float)


def is_blank(cells: Sequence[Any]) -> bool:
    return all(isinstance(cell, str) and not cell.strip(PADDING) for cell in cells)


def is_skipped(place: int, options: ReadOptions) -> bool:
    return any(place in rows for rows in options.skip_rows)


def split_header(
    records: list[Record], name: str, unit: str, options: ReadOptions, notes: list[Note]
) -> tuple[list[str] | None, list[Record]]:
    """The names (None if the user says there are none), and the records below them."""
    first = next((at for at, (_, cells) in enumerate(records) if not is_blank(cells)), None)
    if first is None:
        raise ValueError(f"{name} is empty.")
    records = [record for record in records[first:] if not is_skipped(record[0], options)]
    if options.header_row == 0:
        return None, records
    if options.header_row is None:
        at = _find(records, name, unit, options.expected)
        if above := [cells for _, cells in records[:at] if not is_blank(cells)]:
            start = next(text for text in map(as_text, above[0]) if text)
            message = (
                f"Took {unit} {records[at][0]} as the header, and skipped "
                f"{counted(len(above), unit)} above it, from {quoted(start)}."
            )
            notes.append(Note("info", "title_rows", message))
    else:
        places = [place for place, _ in records]
        if options.header_row not in places:
            raise ValueError(f"--header-row is {options.header_row}, but no names are there.")
        at = places.index(options.header_row)
    names = [clean_name(cell) for cell in records[at][1]] or [""]
    names[0] = names[0].removeprefix("# ")  # as numpy.savetxt writes a header
    return names, records[at + 1 :]


def _find(records: list[Record], name: str, unit: str, expected: list[str]) -> int:
    sample = [at for at, (_, cells) in enumerate(records[:_SAMPLE]) if not is_blank(cells)]
    if not sample:
        raise ValueError(f"{name} has no rows left after --skip-rows.")
    filled, numeric, worded = _profile([records[at][1] for at in sample])
    counts = filled.sum(axis=1)
    full = np.quantile(counts, 0.9, method="higher")
    wide = np.flatnonzero(counts >= max(min(2, full), full / 2)).tolist()
    below = wide[len(wide) // 2 :]
    number_columns = numeric[below].sum(axis=0) > worded[below].sum(axis=0)
    words = worded[:, number_columns].sum(axis=1)
    numbers = numeric[:, number_columns].sum(axis=1)
    # A header has words where the rows below have numbers. Years and the like can be names too.
    is_data = (numbers > 0) & (words == 0) & (counts >= np.median(counts[below]) - 1)
    is_data |= (numbers > words) & (counts >= full)
    end = next((row for row in wide if is_data[row]), wide[-1])
    candidates = [row for row in wide if row <= end]

    def names_in(row: int) -> set[str]:
        return {clean_name(cell).removeprefix("# ") for cell in records[sample[row]][1]}

    named = [row for row in candidates if not names_in(row).isdisjoint(expected)]
    if named:
        row = next((row for row in named if counts[row] >= full - 1 + (full < 4)), named[0])
    else:
        wordy = [row for row in candidates if words[row] or not number_columns.any()]
        if not wordy:
            place, cells = records[sample[wide[0]]]
            raise ValueError(
                f"{name} seems to have no header: {unit} {place} holds {listed(cells, 4)}. Use "
                f"--header-row 0 to call the columns V1, V2 and so on, or --header-row {place} "
                "if these are names."
            )
        row = max(wordy, key=lambda row: min(len(names_in(row) - {""}), full - 1))
    following = row + 1
    if following < len(sample) - 1 and words[following] > 1 and not numbers[following]:
        place, cells = records[sample[following]]
        raise ValueError(
            f"In {name}, {unit} {place} has words where numbers belong "
            f"({listed(filter(None, cells), 3)}). If it holds units or a second row of names, "
            f"leave it out with --skip-rows {place}, or use --header-row {place}."
        )
    return sample[row]


def _profile(rows: list[Sequence[Any]]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Which cells are filled, which look like numbers, and which are words."""
    width = min(max(map(len, rows)), 300)
    filled, numeric, worded = np.zeros((3, len(rows), width), bool)
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells[:width]):
            text = as_text(cell)
            filled[row, column] = bool(text)
            numeric[row, column] = is_numberlike(cell)
            worded[row, column] = not numeric[row, column] and text.lower() not in MISSING_WORDS
    return filled, numeric, worded
