"""What the options say about each row: how much it counts, its groups, its unit and its time."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from lamsel._data.calendar import periods_of
from lamsel._data.names import quoted
from lamsel._data.panel import NO_PANEL, Panel
from lamsel._data.problem import Note, Problem, renumbered
from lamsel._data.response import coded_events
from lamsel._data.roles import (
    Roles,
    read_amounts,
    read_labels,
    read_numbers,
    read_status,
    subject_of,
)
from lamsel._data.rows import Rows

_CLUSTERS = ("cluster", "second_cluster")


class RowFacts:
    """Read for all the table's rows, since their gaps help to decide which rows are used."""

    def __init__(self, roles: Roles, rows: Rows, notes: list[Note]) -> None:
        self._roles, self._rows, self._notes = roles, rows, notes
        self.names: dict[str, list[Hashable]] = {}
        self.panel = NO_PANEL
        self._numbers: dict[str, np.ndarray] = {}
        self._codes: dict[str, np.ndarray] = {}
        self._absorbed: list[np.ndarray] = []

    def _fetch(self, given: Any, role: str) -> tuple[Hashable, Any]:
        name, raw = self._roles.named(given, role)
        self.names.setdefault(role, []).append(name)
        return name, raw

    def read_numbers(self, weights: Any, trials: Any, frequencies: Any, offset: Any) -> None:
        amounts = {"weights": weights, "trials": trials, "frequencies": frequencies}
        for role, given in (amounts | {"offset": offset}).items():
            if given is not None:
                read = read_amounts if role in amounts else read_numbers
                self._numbers[role] = read(role, *self._fetch(given, role), self._rows, self._notes)
        if frequencies is not None:
            self._rows.frequencies = self._numbers["frequencies"]

    def read_event(self, event: Any) -> None:
        if event is not None:
            status = self._fetch(event, "event")
            self._numbers["event"] = read_status(*status, self._rows, self._notes)

    def read_groupings(self, cluster: Any, absorb: Any) -> None:
        clusters = self._roles.split(cluster, "cluster")
        if len(clusters) > len(_CLUSTERS):
            raise ValueError(
                f"cluster takes one column or two, not {len(clusters)}. If one lies within "
                "another, as firms do in industries, the wider one alone is enough."
            )
        for field, given in zip(_CLUSTERS, clusters, strict=False):
            name, self._codes[field] = self._labels(self._parts(given), "cluster")
            self.names.setdefault("cluster", []).append(name)
        for given in self._roles.split(absorb, "absorb"):
            self.absorb(self._parts(given))

    def _parts(self, given: Any) -> list[Any]:
        """The columns of a combination such as stratum^psu."""
        combined = isinstance(given, str) and not self._roles.has(given)
        return [part.strip() for part in given.split("^")] if combined else [given]

    def _labels(self, parts: Sequence[Any], role: str) -> tuple[Hashable, np.ndarray]:
        """A name for these columns together, and a code for each combination of their labels."""
        named = [self._roles.named(part, role) for part in parts]
        codes, *others = (read_labels(role, name, raw, self._rows) for name, raw in named)
        for own in others:
            joint = np.unique(codes * (own.max() + 1) + own, return_inverse=True)[1]
            codes = np.where((codes < 0) | (own < 0), -1, joint)
        return "^".join(str(name) for name, _ in named) if others else named[0][0], codes

    def absorb(self, parts: Sequence[Any]) -> None:
        """Add a fixed effect for each combination of these columns' labels."""
        title, codes = self._labels(parts, "absorb")
        codes = renumbered(codes)
        # Given twice, a factor would cost its degrees of freedom twice.
        if any(np.array_equal(codes, known) for known in self._absorbed):
            return
        self._absorbed.append(codes)
        self.names.setdefault("absorb", []).append(title)

    def read_panel(self, unit: Any, time: Any) -> None:
        shown = []
        if unit is not None:
            parts = self._parts(unit)
            name, self._codes["unit"] = self._labels(parts, "unit")
            self.names["unit"] = [name]
            shown = [self._roles.named(part, "unit") for part in parts]
            self.panel = Panel(self._codes["unit"])
        if time is None:
            return
        name, raw = self._fetch(time, "time")
        periods = periods_of(raw, subject_of("time", name), self.panel.unit, self._notes)
        self._rows.check(name, periods, subject_of("time", name))
        self._numbers["period"] = np.nan_to_num(periods, nan=-1).astype(np.int64)
        self.panel = Panel(self.panel.unit, self._numbers["period"])
        self._refuse_repeats([*shown, (name, raw)])

    def _refuse_repeats(self, columns: list[tuple[Hashable, Any]]) -> None:
        keys = self.panel.keys()
        repeated = pd.Index(keys).duplicated() & (keys >= 0)
        if not repeated.any():
            return
        second = int(repeated.argmax())
        first = int((keys == keys[second]).argmax())
        cells = [(name, pd.Series(raw).iloc[second]) for name, raw in columns]
        which = " and ".join(f"{quoted(name)} is {_shown(cell)}" for name, cell in cells)
        way_out = (
            "A unit has at most one row in each period."
            if len(columns) > 1
            else "In a panel, say whose row it is with unit=NAME."
        )
        places = f"{self._rows.place(first)} and again in {self._rows.place(second)}"
        raise ValueError(f"{which} in {places}. {way_out}")

    def on(self, used: np.ndarray | slice, written: dict[str, np.ndarray]) -> dict[str, Any]:
        """The fields of a `Problem`. A formula's `written` ones are already on the used rows."""
        fields: dict[str, Any] = {"weights": None, "cluster": None}
        fields |= {role: np.ascontiguousarray(v[used]) for role, v in self._numbers.items()}
        for role, codes in self._codes.items():
            # A unit's codes keep their order, by which the rows are sorted.
            fields[role] = codes[used] if role == "unit" else renumbered(codes[used])
        if "offset" in written:
            self.names.setdefault("offset", ["offset"])
            fields["offset"] = fields.get("offset", 0) + written["offset"]
        if (status := written.get("event", fields.get("event"))) is not None:
            fields["event"] = coded_events(status, subject_of("event", self.names["event"][0]))
        return fields | {"absorb": tuple(renumbered(codes[used]) for codes in self._absorbed)}


def _shown(cell: Any) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return quoted(cell) if isinstance(cell, str) else str(cell).split(" 00:00:00")[0]


def require_clusters(problem: Problem) -> None:
    for name, field in zip(problem.role_names.get("cluster", ()), _CLUSTERS, strict=False):
        if not getattr(problem, field).any():
            of = "" if name == "cluster" else f" of {quoted(name)}"
            raise ValueError(
                f"All rows are in one cluster{of}. Clustered errors need several clusters."
            )


def kept_label_notes(problem: Problem) -> Iterator[Note]:
    """A code that is kept as a number is one slope, where fixed effects were surely meant."""
    for role in ("cluster", "unit"):
        for name in problem.role_names.get(role, ()):
            if name in problem.kept and name in problem.columns:
                yield Note(
                    "warning",
                    "kept_label",
                    f"{quoted(name)} is the {role}, and is also kept as a number, which fits one "
                    "slope through its codes. For a fixed effect in each, give it as absorb=NAME "
                    "instead of keeping it.",
                )
                return
