"""Rows that are copies of one another, as bootstraps and over-samplers make them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

# With fewer values in the columns that have no ties, those could be the levels of a factor.
_FEWEST_UNTIED = 20


def find_copies(columns: Iterable[Any]) -> np.ndarray | None:
    """A number for each row that its copies share, in order of appearance; None if it has none.

    In discrete data, equal rows are separate observations. They count as copies only if some
    column has no other ties, which shows that rows don't coincide by chance.
    """
    codes, originals, level_counts = np.zeros(1, dtype=np.int64), 0, []
    for column in columns:
        try:
            own, levels = pd.factorize(column, use_na_sentinel=False)
        except TypeError:  # Cells that are lists or the like: the input checks name those.
            return None
        codes, distinct = pd.factorize(codes * len(levels) + own)
        originals = len(distinct)
        level_counts.append(len(levels))
        if originals == len(codes):
            return None
    return codes if level_counts.count(originals) * originals >= _FEWEST_UNTIED else None
