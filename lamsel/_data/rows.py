"""Which rows are used, and why the others aren't."""

from collections.abc import Collection, Hashable
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from lamsel._data.gaps import COSTLY_SHARE, costliest
from lamsel._data.names import counted, listed, quoted
from lamsel._data.problem import Note

# Rows needed beyond the pre-set columns: the intercept, a candidate, and some to judge it by.
_SPARE_ROWS = 5


class Rows:
    """Collects the reasons to drop rows, so that they are dropped once, for all coalitions."""

    def __init__(self, count: int, labels: pd.Index | None, missing: str) -> None:
        self.count = count
        self.labels = labels
        self.drop_missing = missing != "raise"
        self._drop_columns = missing == "columns"
        self.given_up: dict[Hashable, Any] = {}
        """The columns that were left out to save rows, with their values."""
        self.way_out = ""
        """How to save the rows, if most were lost."""
        self.weighted: np.ndarray | None = None
        """The rows of positive weight, if some have none. The others count for nothing."""
        self.weightless: list[str] = []
        """Why they count for nothing, to follow "rows"."""
        self.frequencies: np.ndarray | None = None
        self._lagged: np.ndarray | None = None
        self._gaps: dict[Hashable, np.ndarray] = {}
        self._values: dict[Hashable, Any] = {}

    def place(self, position: int) -> str:
        """Where a row is, in the user's terms."""
        if self.labels is None:
            return f"row {position}"
        unit = "line" if self.labels.name == "line" else "row"
        return f"{unit} {quoted(self.labels[position])}"

    def counting(self, values: Any) -> Any:
        """The values in the rows that count."""
        return values if self.weighted is None else values[self.weighted]

    def check(
        self, name: Hashable, values: Any, subject: str | None = None, lost: Any = False
    ) -> None:
        """Refuse infinities; refuse or record missing values, other than in the rows `lost`."""
        subject = subject or f"Column {quoted(name)}"
        if isinstance(values, np.ndarray):
            if np.isfinite(values).all():
                return
            if (infinite := self._among_counting(np.isinf(values))).any():
                raise ValueError(
                    f"{subject} has {counted(infinite.sum(), 'infinite value')}, the first in "
                    f"{self.place(int(infinite.argmax()))}. Values must be finite."
                )
        gaps = self._among_counting(np.asarray(pd.isna(values)) & np.logical_not(lost))
        if not gaps.any():
            return
        if not self.drop_missing:
            raise ValueError(
                f"{subject} has {counted(gaps.sum(), 'missing value')} (NaN), the first in "
                f"{self.place(int(gaps.argmax()))}. Values must be finite: fill the gaps, or "
                'use missing="drop" to leave such rows out, or missing="columns" to leave out '
                "the columns with most gaps first."
            )
        self._gaps[name] = gaps | self._gaps.get(name, False)
        self._values[name] = values

    def lose_to_lag(self, lost: np.ndarray) -> None:
        lost = self._among_counting(lost)
        self._lagged = lost if self._lagged is None else lost | self._lagged

    def settle(self, notes: list[Note], optional: Collection[Hashable] = ()) -> np.ndarray | None:
        """The positions of the rows to use (None for all), with a note on each loss.

        `optional` has the columns that may be left out instead, which then show in `given_up`.
        """
        if self.weighted is None and self._lagged is None and not self._gaps:
            return None
        used = np.ones(self.count, bool) if self.weighted is None else self.weighted.copy()
        if weightless := self.count - int(used.sum()):
            message = f"Dropped {counted(weightless, 'row')} {' or '.join(self.weightless)}."
            notes.append(Note("info", "zero_weights", message))
        if self._lagged is not None and (lost := int(self._lagged.sum())):
            notes.append(Note("info", "lagged_rows", f"Lost {counted(lost, 'row')} to lags."))
            used &= ~self._lagged
        gaps = {name: mask & used for name, mask in self._gaps.items() if (mask & used).any()}
        costly = _costly(gaps, used, set(optional))
        if self._drop_columns:
            self.given_up = {name: self._values[name] for name in costly}
            gaps, costly = {name: gaps[name] for name in gaps if name not in self.given_up}, []
        if gaps:
            total = int(used.sum())
            used &= ~_report_gaps(gaps, total, costly, notes)
            if costly and used.sum() < total / 2:
                self.way_out = _way_out(costly)
        return None if used.all() else np.flatnonzero(used)

    def observations(self, used: np.ndarray | None) -> int:
        """How many these rows stand for; None is all rows."""
        if self.frequencies is None:
            return self.count if used is None else len(used)
        return int(np.nansum(self.frequencies if used is None else self.frequencies[used]))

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


def _costly(
    gaps: dict[Hashable, np.ndarray], used: np.ndarray, optional: set[Hashable]
) -> list[Hashable]:
    if optional.isdisjoint(gaps):
        return []
    available = used.copy()
    for name in gaps.keys() - optional:
        available &= ~gaps[name]
    return costliest({n: gaps[n] for n in gaps if n in optional}, available, len(optional))


def _way_out(costly: list[Hashable]) -> str:
    return f'To save rows by leaving out {listed(costly, 3)}, use missing="columns".'


def _report_gaps(
    gaps: dict[Hashable, np.ndarray], total: int, costly: list[Hashable], notes: list[Note]
) -> np.ndarray:
    lost = reduce(np.logical_or, gaps.values())
    costs = sorted(((int(mask.sum()), name) for name, mask in gaps.items()), key=lambda c: -c[0])
    causes = ", ".join(f"{quoted(name)} ({cost:,})" for cost, name in costs[:8])
    if len(costs) > 8:
        causes += f" and {counted(len(costs) - 8, 'more column')}"
    dropped = np.count_nonzero(lost)
    message = f"Dropped {dropped:,} of {total:,} rows for missing values in {causes}."
    notes.append(Note("info", "missing_rows", message))
    # Many small gaps add up too.
    if costs[0][0] >= COSTLY_SHARE * total or dropped > total / 2:
        cost, name = costs[0]
        others = f", and with other gaps {dropped / total:.0%} are lost" if dropped > cost else ""
        message = (
            f"{quoted(name)} is missing in {cost / total:.0%} of the rows{others}. The rows left "
            "may not be typical."
        )
        advice = f" {_way_out(costly)}" if costly else ""
        notes.append(Note("warning", "costly_column", message + advice))
    return lost
