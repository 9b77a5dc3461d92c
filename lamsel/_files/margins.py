"""What surrounds a sheet's data: empty rows and columns, row names, footnotes and totals."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow.compute as pc

from lamsel._data.names import counted, quoted
from lamsel._data.problem import Note
from lamsel._data.text.spelling import spell
from lamsel._files.grid import Grid, Stored
from lamsel._files.header import is_numberlike

_SUMMARY_LABEL = re.compile(
    r"(?:grand |sub-?)?(?:totals?|totaal|totale|sum|summe|somme|gesamt|mean|average|avg|итого|"
    r"合计|合計|all)\b.{0,20}",
    re.IGNORECASE,
)
_LAST_ROWS = 20


def trim(grid: Grid, notes: list[Note], keep_empty: bool = False) -> None:
    count = len(grid.places)
    filled_cells = np.zeros(count, np.int32)
    stay = []
    for position, column in enumerate(grid.columns):
        filled = column.filled(count)
        filled_cells += filled
        if grid.names[position] or filled.any():
            stay.append(position)
    grid.names = [grid.names[position] for position in stay]
    grid.columns = [grid.columns[position] for position in stay]
    wanted = filled_cells > 0
    rows = np.flatnonzero(wanted)
    if len(rows):
        footnotes = _footnotes(grid, rows, filled_cells, notes)
        wanted[footnotes] = False
        rows = np.flatnonzero(wanted)
        if keep_empty:
            wanted[: rows[-1]] = True
        elif inner := int(rows[-1] - rows[0] + 1 - len(rows)):
            notes.append(Note("info", "empty_rows", f"Skipped {counted(inner, 'empty row')}."))
    grid.keep_rows(wanted)
    _drop_summaries(grid, notes)


def _footnotes(grid: Grid, rows: np.ndarray, filled: np.ndarray, notes: list[Note]) -> np.ndarray:
    """The last rows, if each is one text in the first column, set off from the table."""
    first, start = grid.columns[0], len(rows)
    while start > max(1, len(rows) - _LAST_ROWS) and len(grid.columns) > 2:
        cell = first.cell(rows[start - 1])
        if filled[rows[start - 1]] > 1 or not cell or is_numberlike(cell):
            break
        start -= 1
    if start == len(rows):
        return rows[:0]
    text = str(first.cell(rows[start]))
    if rows[start] - rows[start - 1] == 1 and not re.search(r"^[#*]|: ", text):
        return rows[:0]
    message = (
        f"Skipped {counted(len(rows) - start, grid.unit)} below the table, from "
        f"{grid.place(rows[start])}: {quoted(text)}."
    )
    notes.append(Note("info", "footnotes", message))
    return rows[start:]


def _drop_summaries(grid: Grid, notes: list[Note]) -> None:
    """Drop last rows that are the sums or means of the rest. A label alone is no proof."""
    count = len(grid.places)
    if count < 5:
        return
    numeric = [column for column in grid.columns[:40] if is_numberlike(column.cell(count - 1))]
    readings = [_readings(column) for column in numeric[:8]]
    labels = {row: _label(grid, row) for row in range(count - 3, count)}
    end = count
    while end - 1 in labels and labels[end - 1]:
        end -= 1
    for row in range(min(end, count - 1), count):
        above = min(end, row)
        tests = (np.nansum, np.nanmean) if labels[row] else (np.nansum,)
        agree = sum(
            any(_sums_up(values, above, row, test) for values in both for test in tests)
            for both in readings
        )
        place = grid.place(row)
        if agree >= (1 if labels[row] else max(2, len(readings) / 2)):
            message = f"Skipped {place}: it holds the totals or means of the rows above."
            notes.append(Note("info", "totals_row", message))
            labels[row] = "dropped"
        elif labels[row]:
            message = (
                f"{place.capitalize()} is labelled {quoted(labels[row])}, but doesn't sum up the "
                f"rows above, so it was used. To leave it out, use --skip-rows {grid.places[row]}."
            )
            notes.append(Note("warning", "totals_row", message))
    wanted = np.ones(count, bool)
    wanted[[row for row, label in labels.items() if label == "dropped"]] = False
    grid.keep_rows(wanted)


def _label(grid: Grid, row: int) -> str | None:
    for column in grid.columns[:40]:
        cell = column.cell(row)
        if isinstance(cell, str) and _SUMMARY_LABEL.fullmatch(cell):
            # A level such as "average" or "all" comes up in other rows too.
            assert column.texts is not None
            if pc.sum(pc.equal(column.texts, cell)).as_py() in (0, 1):
                return cell
    return None


def _readings(column: Stored) -> list[np.ndarray]:
    """The column's numbers, under each decimal mark."""
    if column.texts is None:
        return [] if column.numbers is None else [column.numbers]
    rows, texts = column.written()
    readings = []
    for values in spell(pc.utf8_trim_whitespace(texts))[:2]:
        numbers = column.numbers
        readings.append(np.full(len(column.texts), np.nan) if numbers is None else numbers.copy())
        readings[-1][rows] = values
    return readings


def _sums_up(values: np.ndarray, above: int, row: int, summarise: Callable[..., Any]) -> bool:
    rest = values[:above][np.isfinite(values[:above])]
    if np.count_nonzero(rest) < 3 or rest.min() == rest.max() or not np.isfinite(values[row]):
        return False
    return bool(abs(summarise(rest) - values[row]) <= 2e-3 * abs(values[row]))
