"""A table's cells as they were stored, before any is interpreted."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lamsel._data.text.vocabulary import PADDING


class Stored(NamedTuple):
    """One column. Each cell is a number, a text or empty; a part that has none is None."""

    numbers: np.ndarray | None
    texts: pa.Array | None

    def filled(self, count: int) -> np.ndarray:
        filled = np.zeros(count, bool) if self.numbers is None else ~np.isnan(self.numbers)
        if self.texts is not None:
            lengths = pc.binary_length(pc.utf8_trim(self.texts, PADDING)).fill_null(0)
            filled |= lengths.to_numpy() > 0
        return filled

    def written(self) -> tuple[np.ndarray, pa.Array]:
        """The rows that have a text, and those texts."""
        assert self.texts is not None
        rows = np.flatnonzero(self.texts.is_valid().to_numpy(zero_copy_only=False))
        return rows, self.texts.drop_null()

    def cell(self, row: int) -> str | float:
        if self.numbers is not None and not np.isnan(self.numbers[row]):
            return float(self.numbers[row])
        return "" if self.texts is None else (self.texts[int(row)].as_py() or "").strip(PADDING)

    def take(self, rows: np.ndarray) -> "Stored":
        # Rows lost only from the end, as is usual, cost no copy.
        prefix = not len(rows) or rows[-1] == len(rows) - 1
        return Stored(
            None if self.numbers is None else self.numbers[slice(len(rows)) if prefix else rows],
            None if self.texts is None else self.texts.take(rows),
        )

    def as_texts(self) -> "Stored":
        """With the numbers written out, for a column of labels."""
        if self.numbers is None:
            return self
        written = pc.cast(pa.array(self.numbers, from_pandas=True), pa.string())
        return Stored(None, written if self.texts is None else pc.coalesce(written, self.texts))


@dataclass
class Grid:
    names: list[str]
    columns: list[Stored]
    places: np.ndarray
    """Each row's number in the file."""
    unit: str
    """What a place is called: a line or a row."""
    delimiter: str | None
    marks: set[str] = field(default_factory=set)
    """The decimal marks that cells showed before they were stored as numbers."""

    def place(self, row: int) -> str:
        return f"{self.unit} {self.places[row]}"

    def keep_rows(self, wanted: np.ndarray) -> None:
        if not wanted.all():
            rows = np.flatnonzero(wanted)
            self.places = self.places[rows]
            for position, column in enumerate(self.columns):
                self.columns[position] = column.take(rows)


def as_text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell).strip(PADDING)


def store(cells: Sequence[Any]) -> Stored:
    """A spreadsheet's column: numbers stay numbers, and the rest becomes text."""
    numbers = np.array([c if type(c) in (float, int) else np.nan for c in cells], dtype=np.float64)
    is_number = ~np.isnan(numbers)
    if is_number.all():
        return Stored(numbers, None)
    texts = [None if number else str(cell) for cell, number in zip(cells, is_number, strict=True)]
    return Stored(numbers if is_number.any() else None, pa.array(texts, pa.string()))
