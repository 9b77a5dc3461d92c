"""The numeric problem that the data layer hands on."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from lamsel._data.origin import Origin
from lamsel._data.tables import Table
from lamsel._families import family_named
from lamsel._families.family import Family, Observed
from lamsel._notes import Note

_NUMBERS = ("y", "weights", "period", "offset", "trials", "event", "frequencies")
_CODES = ("cluster", "second_cluster", "unit")


class Bend(str):
    """The name of a column that lamsel made for a curve or a product."""


@dataclass(frozen=True)
class Problem:
    """Checked, finite data, with the columns arranged as players."""

    X: np.ndarray
    """(rows, columns) float64, with no intercept. It may be the caller's array: never write."""
    y: np.ndarray
    """(rows,) float64: numbers, times, places among `classes`, or successes among `trials`."""
    columns: list[Hashable]
    """A name for each column of X."""
    players: list[Hashable]
    """The candidates' names."""
    owner: np.ndarray
    """(columns,) int64: each column's position in `players`, or -1 for a pre-set regressor."""
    kept: list[Hashable]
    """The pre-set regressors' names."""
    target: str
    family: str
    weights: np.ndarray | None
    """(rows,) positive; rows of weight zero are gone."""
    cluster: np.ndarray | None
    """(rows,) int64 codes 0..G-1, numbered by first appearance."""
    rows: np.ndarray | None
    """The positions of the rows used in the caller's table; None if all were, in their order."""
    notes: list[Note]
    base_levels: Mapping[Hashable, str] = field(default_factory=dict)
    """For each factor with treatment coding, the level that has no column."""
    second_cluster: np.ndarray | None = None
    """Codes like `cluster`'s, of a second way in which rows belong together."""
    absorb: tuple[np.ndarray, ...] = ()
    """Codes like `cluster`'s, for each factor whose fixed effects are taken out."""
    unit: np.ndarray | None = None
    """Codes like `cluster`'s: whose row it is."""
    period: np.ndarray | None = None
    """(rows,) int64 places on the calendar. The rows are then in order of unit and period."""
    offset: np.ndarray | None = None
    """(rows,) a part of a GLM's linear predictor. For least squares it is already off y."""
    trials: np.ndarray | None = None
    event: np.ndarray | None = None
    """(rows,) 1 where `y` is the time of an event, and 0 where it is censored."""
    frequencies: np.ndarray | None = None
    """(rows,) whole numbers: how many observations each row stands for."""
    classes: tuple[Hashable, ...] = ()
    """The response's labels, as plain values, if `y` holds places among them."""
    role_names: Mapping[str, list[Hashable]] = field(default_factory=dict)
    """For each option that describes the rows, its columns' names."""
    main_effects: Mapping[Hashable, list[Hashable]] = field(default_factory=dict)
    """For each interaction, the terms that it multiplies."""
    source: Table | None = None
    """The caller's table, in which diagnostics look for a column to blame."""
    origin: Origin | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Older pickles lack these fields, and a dataclass allows no mapping as a class default.
        self.__dict__.update({"base_levels": {}, "role_names": {}, "main_effects": {}} | state)

    @property
    def dependence(self) -> tuple[np.ndarray | None, ...]:
        """What an error model needs to know of the rows."""
        return self.cluster, self.second_cluster, self.unit, self.period

    @property
    def n_observations(self) -> int:
        return len(self.y) if self.frequencies is None else int(self.frequencies.sum())

    @property
    def total_weights(self) -> np.ndarray | None:
        """Of all the observations in each row."""
        if self.frequencies is None or self.weights is None:
            return self.weights if self.frequencies is None else self.frequencies
        return self.weights * self.frequencies

    @property
    def observed(self) -> Observed:
        return Observed._make(getattr(self, name) for name in Observed._fields)

    def distribution(self) -> Family:
        """The family, for these rows."""
        return family_named(self.family).of(self.observed)

    def name_of(self, column: int) -> Hashable:
        """A column's player, or its own name if it is pre-set."""
        return self.players[self.owner[column]] if self.owner[column] >= 0 else self.columns[column]

    def take(self, rows: np.ndarray) -> "Problem":
        """The problem on these of its rows, in this order."""
        changes: dict[str, Any] = {
            name: renumbered(values[rows]) if name in _CODES else values[rows]
            for name in (*_NUMBERS, *_CODES)
            if (values := getattr(self, name)) is not None
        }
        return replace(
            self,
            X=self.X[rows],
            absorb=tuple(renumbered(codes[rows]) for codes in self.absorb),
            rows=rows if self.rows is None else self.rows[rows],
            **changes,
        )


def renumbered(codes: np.ndarray) -> np.ndarray:
    """Codes 0..G-1, by first appearance."""
    return pd.factorize(codes)[0].astype(np.int64, copy=False)
