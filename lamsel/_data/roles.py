"""The response, weights, clusters and the like: given as values, or as a column's name."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from lamsel._data.columns import as_column
from lamsel._data.labels import codes_of
from lamsel._data.names import counted, listed, quoted, unknown_name
from lamsel._data.problem import Note
from lamsel._data.rows import Rows
from lamsel._data.tables import Table, as_floats, as_table, as_vector

# No table is this short, so such a list can only hold columns.
_MOST_COLUMNS = 4


class Roles:
    """Finds each role's values, and checks that they line up with the table's rows."""

    def __init__(self, table: Table, what: str, other: Table | None = None) -> None:
        self._tables = [table] if other is None else [table, other]
        self.fullest_table = self._tables[-1]
        self._what = what
        self._count = len(table.cells)
        self._labelled = (what, table.labels)
        self.taken: dict[str, list[Hashable]] = {}
        """For each role that was given by name, its columns."""
        if other is not None:
            self._line_up("data", len(other.cells), other.labels)

    def columns(self) -> set[Hashable]:
        return {name for names in self.taken.values() for name in names}

    def has(self, name: Hashable) -> bool:
        return any(name in table.names for table in self._tables)

    def named(self, given: Any, role: str) -> tuple[Hashable, Any]:
        """What to call the values in a message, and the values."""
        return given if _is_name(given) else role, self.fetch(given, role)

    def split(self, given: Any, role: str) -> list[Any]:
        """For a role that may have several columns, each as a name or as values."""
        if given is None or (isinstance(given, tuple) and not given):
            return []
        if isinstance(given, list | tuple) and len(given) != self._count:
            # A long list of plain values was meant as one for each row.
            if len(given) <= _MOST_COLUMNS or all(
                isinstance(name, str) and self.has(name) for name in given
            ):
                return list(given)
        elif len(getattr(given, "shape", ())) == 2 and given.shape[1] > 1:
            table = as_table(given, role)
            return [table.column(position) for position in range(len(table.names))]
        return [given]

    def fetch(self, given: Any, role: str) -> Any:
        if _is_name(given):
            return self._look_up(given, role)
        values = as_vector(given, role)
        labels = given.index if isinstance(given, pd.Series | pd.DataFrame) else None
        self._line_up(role, len(values), labels)
        return values

    def _look_up(self, name: Hashable, role: str) -> Any:
        if role != "y" and self.taken.get("y") == [name]:
            raise ValueError(f"{quoted(name)} can't be both the response and the {role}.")
        for table in self._tables:
            if name in table.names:
                self.taken.setdefault(role, []).append(name)
                return table.column(table.names.index(name))
        for table in self._tables:
            # Panels often come with the unit and the time as their index.
            if role != "y" and table.labels is not None and name in table.labels.names:
                self.taken.setdefault(role, []).append(name)
                return pd.Series(table.labels.get_level_values(name))
        raise unknown_name(name, self._tables[-1].names, role)

    def _line_up(self, role: str, count: int, labels: pd.Index | None) -> None:
        if count != self._count:
            raise ValueError(
                f"The lengths don't match: {self._what} has {counted(self._count, 'row')}, but "
                f"{role} has {count:,}."
            )
        first, known = self._labelled
        if known is None:
            self._labelled = (role, labels)
        elif labels is not None and not labels.equals(known):
            raise ValueError(
                f"The indexes of {first} and {role} differ, so their rows may not match. Align "
                f"them ({role}.loc[{first}.index]), or match by position ({role}.to_numpy())."
            )


def _is_name(given: Any) -> bool:
    return isinstance(given, str | int | np.integer) and not isinstance(given, bool)


def subject_of(role: str, name: Hashable) -> str:
    return role if name == role else f"The {role} column {quoted(name)}"


def read_numbers(role: str, name: Hashable, raw: Any, rows: Rows, notes: list[Note]) -> np.ndarray:
    subject, codes = subject_of(role, name), codes_of(raw)
    numbers = as_column(raw if codes is None else codes, subject, rows, notes)
    if not isinstance(numbers, np.ndarray):
        raise ValueError(f"{subject} must hold numbers, not text.")
    rows.check(name, numbers, subject)
    return numbers


def read_amounts(role: str, name: Hashable, raw: Any, rows: Rows, notes: list[Note]) -> np.ndarray:
    """Weights, trials or frequencies: how much each row counts. A row with none is dropped."""
    amounts = read_numbers(role, name, raw, rows, notes)
    if (negative := amounts < 0).any():
        first = int(negative.argmax())
        raise ValueError(
            f"{subject_of(role, name)} has a negative value, {amounts[first]:g} in "
            f"{rows.place(first)}. {role.capitalize()} must be zero or more."
        )
    if role != "weights" and (fractions := np.nan_to_num(amounts) % 1 > 0).any():
        first = int(fractions.argmax())
        raise ValueError(
            f"{role} must be whole numbers, not {amounts[first]:g} in {rows.place(first)}."
            + " For shares or sampling weights, use weights=NAME." * (role == "frequencies")
        )
    if (zero := amounts == 0).any():
        rows.weighted = ~zero if rows.weighted is None else rows.weighted & ~zero
        if not rows.weighted.any():
            raise ValueError(f"All {role} are zero, so no rows are left.")
        rows.weightless.append("of weight zero" if role == "weights" else f"with no {role}")
    return amounts


def read_status(name: Hashable, raw: Any, rows: Rows, notes: list[Note]) -> np.ndarray:
    subject, codes = subject_of("event", name), codes_of(raw)
    status = as_column(raw if codes is None else codes, subject, rows, notes)
    if not isinstance(status, np.ndarray):
        # A factor of numbers, as astype("category") makes, is no less clear.
        if status.categories.inferred_type not in ("integer", "floating", "boolean"):
            raise ValueError(
                f"{subject} is text ({listed(status.categories, 4)}). Say which value is the "
                f'event, as in the formula "Surv(time, status == {status.categories[-1]!r}) ~ .".'
            )
        status = np.append(status.categories.to_numpy(dtype=np.float64), np.nan)[status.codes]
    rows.check(name, status, subject)
    return status


def read_labels(role: str, name: Hashable, raw: Any, rows: Rows) -> np.ndarray:
    """A code for each row, or -1. Labels are never turned to floats, which would merge long ones.

    A unit's codes follow its labels' order, so that they don't depend on the order of the rows.
    """
    subject = subject_of(role, name)
    try:
        codes = pd.factorize(raw, sort=role == "unit")[0]
    except TypeError:
        raise ValueError(f"{subject} must hold one label for each row.") from None
    if raw.dtype.kind == "i" and isinstance(raw.dtype, np.dtype):
        codes[np.isnan(as_floats(np.asarray(raw)))] = -1
    rows.check(name, np.where(codes < 0, np.nan, 0.0), subject)
    return codes
