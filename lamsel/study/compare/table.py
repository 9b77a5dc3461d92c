"""The user's file as numbers, which lamsel/_cli/export.py wrote."""

import json
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from lamsel.study._cases import OF_ROWS, Data


@dataclass(frozen=True)
class Table:
    """`data.groups` gives each column's place among the `candidates`. All text is printable."""

    data: Data
    net: Data
    """The data for refits: any fixed effects are estimated once, on all rows, and taken out."""
    folds: np.ndarray
    """(repeats, rows): each row's fold. Dependent rows share one."""
    file: str
    target: str
    candidates: list[str]
    kept: list[str]
    notes: list[str]
    in_model: list[int]
    """The candidates that lamsel selects, whose residuals describe the file's errors."""
    expanded: bool
    """Whether the file is a frequency table, whose rows are repeated here."""
    cells: list[str]
    """The candidates as cells of a CSV file."""
    labels: list[str]
    """The candidates as a plot's labels, which the files in `fonts` can draw."""
    fonts: list[str]

    @property
    def owner(self) -> np.ndarray:
        """Each column's candidate."""
        assert self.data.groups is not None
        return self.data.groups

    def columns_of(self, candidates: Any) -> list[int]:
        return np.flatnonzero(np.isin(self.owner, list(candidates))).tolist()

    @property
    def n_folds(self) -> int:
        return int(self.folds.max()) + 1

    @property
    def splits(self) -> range:
        return range(len(self.folds) * self.n_folds)

    def held_out(self, split: int) -> np.ndarray:
        """Mark the rows that one of the `splits` leaves out."""
        repeat, fold = divmod(split, self.n_folds)
        return self.folds[repeat] == fold

    @property
    def together(self) -> np.ndarray | None:
        """The codes of the clusters or units whose rows depend on each other."""
        if self.data.cluster is not None:
            return self.data.cluster.reshape(len(self.data.y), -1)[:, 0]
        return self.data.unit if self.data.errors == "serial" else None


def on_rows(data: Data, rows: np.ndarray) -> Data:
    """Return the data of these rows."""
    present = (name for name in ("X", "y", *OF_ROWS) if getattr(data, name) is not None)
    return replace(data, **{name: getattr(data, name)[rows] for name in present})


@cache
def read_table(path: Path) -> Table:
    with np.load(path) as stored:
        arrays = dict(stored)
    about, folds = json.loads(arrays.pop("about").item()), arrays.pop("folds")
    net = {name[4:]: arrays.pop(name) for name in list(arrays) if name.startswith("net_")}
    data = Data(**{name: about.pop(name) for name in ("family", "errors", "named")}, **arrays)
    return Table(data, replace(data, absorb=None, **net) if net else data, folds, **about)
