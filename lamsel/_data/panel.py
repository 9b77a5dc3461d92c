"""Whose row each one is, and when."""

from typing import NamedTuple

import numpy as np
import pandas as pd


class Panel(NamedTuple):
    """Codes and periods for all the table's rows, with -1 for a gap."""

    unit: np.ndarray | None = None
    period: np.ndarray | None = None

    def keys(self) -> np.ndarray:
        """A number that rows share if they have the same unit and period; -1 for a gap."""
        assert self.period is not None
        unit = np.zeros_like(self.period) if self.unit is None else self.unit
        keys = unit * (self.period.max() + 1) + self.period
        return np.where((unit < 0) | (self.period < 0), -1, keys)

    def closeness(self) -> float:
        """The share of rows, but each unit's first, whose previous period is there."""
        known = self.keys() >= 0
        units = 1 if self.unit is None else len(np.unique(self.unit[known]))
        linked = np.count_nonzero(self.earlier(1, len(known), None) >= 0)
        return linked / later if (later := known.sum() - units) > 0 else 1.0

    def earlier(self, steps: int, count: int, groups: np.ndarray | None) -> np.ndarray:
        """The position of the row so many periods before each, in its unit and group; or -1.

        With no calendar, a unit's rows are taken as consecutive periods.
        """
        if self.period is None:
            positions = pd.Series(np.arange(count))
            within = [np.where(c < 0, np.nan, c) for c in (self.unit, groups) if c is not None]
            shifted = (positions.groupby(within) if within else positions).shift(steps)
            return shifted.fillna(-1).to_numpy(dtype=np.int64)
        keys, wanted = self.keys(), self.period - steps
        known = np.flatnonzero(keys >= 0)
        found = np.append(known, -1)[pd.Index(keys[known]).get_indexer(keys - steps)]
        reachable = (keys >= 0) & (wanted >= 0) & (wanted <= self.period.max())
        if groups is not None:
            reachable &= (groups >= 0) & (groups[found] == groups)
        return np.where(reachable, found, -1)


NO_PANEL = Panel()
