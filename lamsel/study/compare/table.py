"""The user's file as numbers, which lamsel/_cli/export.py wrote."""

import json
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from lamsel.study._cases import OF_ROWS, Data
from lamsel.study.report.refitting import per_trial, predict

# Enough for a panel that is nearly balanced. What is left only adds to every refit's error alike.
_SWEEPS = 50


@dataclass(frozen=True)
class Table:
    """`data.groups` gives each column's place among the `candidates`."""

    data: Data
    file: str
    target: str
    candidates: list[str]
    kept: list[str]
    notes: list[str]
    in_model: list[int]
    """The candidates that lamsel selects, whose residuals describe the file's errors."""

    @property
    def owner(self) -> np.ndarray:
        """Each column's candidate."""
        assert self.data.groups is not None
        return self.data.groups

    def columns_of(self, candidates: Any) -> list[int]:
        return np.flatnonzero(np.isin(self.owner, list(candidates))).tolist()

    @cached_property
    def net(self) -> Data:
        """The data for refits: any fixed effects are estimated once, on all rows, and taken out."""
        data = self.data
        if data.absorb is None:
            return data
        weights = per_trial(data)[1]
        dummies = [_dummies(codes) for codes in data.absorb.T]

        def within(values: np.ndarray) -> np.ndarray:
            left = values.reshape(len(values), -1).copy()
            for each in dummies * _SWEEPS:
                left -= each @ (each.T @ (weights[:, None] * left) / (each.T @ weights)[:, None])
            explained = np.linalg.norm(left, axis=0) <= 1e-7 * np.linalg.norm(values, axis=0)
            return np.where(explained, 0, left).reshape(values.shape)

        controls = None if data.controls is None else within(data.controls)
        net = replace(data, X=within(data.X), controls=controls, absorb=None)
        if data.family == "gaussian":
            return replace(net, y=within(data.y))
        means = np.ones(len(data.y)) if data.offset is None else np.exp(data.offset)
        for each in dummies * _SWEEPS:
            means = means * (each @ (each.T @ (weights * data.y) / (each.T @ (weights * means))))
        return replace(net, offset=np.log(means))

    @cached_property
    def fitted(self) -> np.ndarray:
        """The means of `net` under lamsel's model."""
        return predict(self.net, self.net, self.columns_of(self.in_model))


def _dummies(codes: np.ndarray) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(codes)), (np.arange(len(codes)), codes)))


def on_rows(data: Data, rows: np.ndarray) -> Data:
    """Return the data of these rows."""
    present = (name for name in ("X", "y", *OF_ROWS) if getattr(data, name) is not None)
    return replace(data, **{name: getattr(data, name)[rows] for name in present})


@cache
def read_table(path: Path) -> Table:
    with np.load(path) as stored:
        arrays = dict(stored)
    about = json.loads(arrays.pop("about").item())
    return Table(
        Data(
            family=about.pop("family"),
            errors=about.pop("errors"),
            named=about.pop("named", {}),
            **arrays,
        ),
        **about,
    )
