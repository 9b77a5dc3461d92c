"""The datasets of a comparison: the file, its folds, and signals planted on its features."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from lamsel.study._cases import Data, Dataset
from lamsel.study._loading import seed_of
from lamsel.study.compare.signals import LADDER, Signals
from lamsel.study.compare.table import Table, on_rows, read_table
from lamsel.study.plan.comparison import FOLDS, PLANTED, WHOLE


@dataclass(frozen=True)
class FileCases:
    path: Path
    seed: int

    @property
    def table(self) -> Table:
        return read_table(self.path)

    @cached_property
    def signals(self) -> Signals:
        return Signals(self.table)

    def keys(self, sizes: Sequence[int], indices: range) -> list[tuple[int, int]]:
        once = [(WHOLE, 0), *((FOLDS, index) for index in self.table.splits)]
        return [*(once if indices.start == 0 else []), *((PLANTED, index) for index in indices)]

    def seed_for(self, method: str, size: int, index: int) -> int:
        # On the file itself lamsel has the command's default seed, and so gives its answer.
        return 0 if size == WHOLE else seed_of(self.seed, size, index, method)

    def draw(self, size: int, index: int) -> Dataset:
        data = self._rows(size, index)
        columns = _varying(data)
        if size == PLANTED:
            truth, ratio = self.planted(index)
            rng = np.random.default_rng(seed_of(self.seed, "response", index))
            data = self.signals.planted(truth, ratio, rng)
        shown = replace(data, X=data.X[:, columns], groups=self.table.owner[columns])
        return Dataset(**vars(shown), truth=set())

    def columns(self, size: int, index: int) -> np.ndarray:
        """Return the columns that methods are shown. A constant one would stop some of them."""
        return _varying(self._rows(size, index))

    def planted(self, index: int) -> tuple[np.ndarray, float]:
        """Return the candidates that matter in a dataset, and their step of the ladder."""
        rng = np.random.default_rng(seed_of(self.seed, "truth", index))
        return self.signals.truth(rng), LADDER[index % len(LADDER)]

    def _rows(self, size: int, index: int) -> Data:
        data = self.table.data
        return on_rows(data, ~self.table.held_out(index)) if size == FOLDS else data


def _varying(data: Data) -> np.ndarray:
    return np.flatnonzero(np.ptp(data.X, axis=0) > 0)
