"""Which rows are used, and why the others aren't."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from lamsel._data.names import counted, quoted
from lamsel._data.problem import Note

# A column that alone costs this share of the rows gets a warning.
_LARGE_SHARE = 0.1
# Rows needed beyond the pre-set columns: the intercept, a candidate, and some to judge it by.
_SPARE_ROWS = 5


class Rows:
    """Collects the reasons to drop rows, so that they are dropped once, for all coalitions."""

    def __init__(self, count: int, labels: pd.Index | None, drop_missing: bool) -> None:
        self.count = count
        self.labels = labels
        self.drop_missing = drop_missing
        self.weighted: np.ndarray | None = None
        """The rows of positive weight, if some have none. The others count for nothing."""
        self._lagged: np.ndarray | None = None
        self._gaps: dict[Hashable, np.ndarray] = {}

    def place(self, position: int) -> str:
        """Where a row is, in the user's terms."""
        if self.labels is None:
            return f"row {position}"
        unit = "line" if self.labels.name == "line" else "row"
        return f"{unit} {quoted(self.labels[position])}"

    def counting(self, values: Any) -> Any:
        """The values in the rows that count."""
        return values if self.weighted is None else values[self.weighted]

    def check(self, name: Hashable, values: Any, subject: str | None = None) -> None:
        """Refuse infinities; refuse or record missing values."""
        subject = subject or f"Column {quoted(name)}"
        if isinstance(values, np.ndarray):
            if np.isfinite(values).all():
                return
            if (infinite := self._among_counting(np.isinf(values))).any():
                raise ValueError(
                    f"{subject} has {counted(infinite.sum(), 'infinite value')}, the first in "
                    f"{self.place(int(infinite.argmax()))}. Values must be finite."
                )
        gaps = self._among_counting(np.asarray(pd.isna(values)))
        if not gaps.any():
            return
        if not self.drop_missing:
            raise ValueError(
                f"{subject} has {counted(gaps.sum(), 'missing value')} (NaN), the first in "
                f"{self.place(int(gaps.argmax()))}. Values must be finite: fill the gaps, or "
                'use missing="drop" to leave such rows out.'
            )
        self._gaps[name] = gaps | self._gaps.get(name, False)

    def lose_to_lag(self, lost: np.ndarray) -> None:
        lost = self._among_counting(lost)
        self._lagged = lost if self._lagged is None else lost | self._lagged

    def settle(self, notes: list[Note]) -> np.ndarray | None:
        """The positions of the rows to use (None for all), with a note on each loss."""
        if self.weighted is None and self._lagged is None and not self._gaps:
            return None
        used = np.ones(self.count, bool) if self.weighted is None else self.weighted.copy()
        if weightless := self.count - int(used.sum()):
            message = f"Dropped {counted(weightless, 'row')} of weight zero."
            notes.append(Note("info", "zero_weights", message))
        if self._lagged is not None and (lost := int(self._lagged.sum())):
            notes.append(Note("info", "lagged_rows", f"Lost {counted(lost, 'row')} to lags."))
            used &= ~self._lagged
        gaps = {name: mask & used for name, mask in self._gaps.items() if (mask & used).any()}
        if gaps:
            used &= ~_report_gaps(gaps, int(used.sum()), notes)
        return None if used.all() else np.flatnonzero(used)

    @staticmethod
    def require_enough(count: int, preset: int, notes: list[Note]) -> None:
        if count < preset + _SPARE_ROWS:
            needs = f" with {counted(preset, 'pre-set column')}" if preset else ""
            message = (
                f"Too few rows: {count:,}, and a selection{needs} needs at least "
                f"{preset + _SPARE_ROWS:,}."
            )
            raise ValueError(with_notes(message, notes))

    def _among_counting(self, mask: np.ndarray) -> np.ndarray:
        return mask if self.weighted is None else mask & self.weighted


def with_notes(message: str, notes: list[Note]) -> str:
    """An error with what was left out, which is often its cause."""
    return " ".join([message, *(note.message for note in notes if note.level == "info")][:6])


def _report_gaps(gaps: dict[Hashable, np.ndarray], total: int, notes: list[Note]) -> np.ndarray:
    per_row = np.zeros(len(next(iter(gaps.values()))), np.int32)
    for mask in gaps.values():
        per_row += mask
    costs = sorted(((int(mask.sum()), name) for name, mask in gaps.items()), key=lambda c: -c[0])
    causes = ", ".join(f"{quoted(name)} ({cost:,})" for cost, name in costs[:8])
    if len(costs) > 8:
        causes += f" and {counted(len(costs) - 8, 'more column')}"
    dropped = np.count_nonzero(per_row)
    message = f"Dropped {dropped:,} of {total:,} rows for missing values in {causes}."
    notes.append(Note("info", "missing_rows", message))
    for cost, name in costs[:3]:
        if cost >= _LARGE_SHARE * total:
            alone = np.count_nonzero(gaps[name] & (per_row == 1))
            message = (
                f"{quoted(name)} is missing in {cost / total:.0%} of the rows, and costs {alone:,} "
                "that are otherwise complete. The rows left may not be typical."
            )
            notes.append(Note("warning", "costly_column", message))
    return per_row > 0
