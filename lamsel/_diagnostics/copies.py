"""Rows that are copies of one another, as bootstraps and over-samplers make them."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from lamsel._data.problem import Problem
from lamsel._notes import Note

# With fewer values in the columns that have no ties, those could be the levels of a factor.
_FEWEST_UNTIED = 20
# A smaller share of copies hardly moves the error rate, and the first rows show a larger one.
_COPY_SHARE, _COPY_ROWS = 0.05, 100_000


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


def _has_copied_rows(problem: Problem) -> bool:
    y = problem.y[:_COPY_ROWS]
    if np.count_nonzero(np.diff(np.sort(y))) > (1 - _COPY_SHARE) * len(y):
        return False
    # Copies also tie on any mixture of the columns, which is far quicker to check.
    mixture = y + problem.X[:_COPY_ROWS] @ np.cos(np.arange(problem.X.shape[1]))
    if len(np.unique(mixture.astype(np.float32))) > (1 - _COPY_SHARE) * len(y):
        return False
    originals = find_copies(chain([y], problem.X[:_COPY_ROWS].T))
    return originals is not None and originals.max() < (1 - _COPY_SHARE) * len(y)


def copy_notes(problem: Problem) -> Iterator[Note]:
    if problem.cluster is None and problem.frequencies is None and _has_copied_rows(problem):
        yield Note(
            "warning",
            "repeated_rows",
            "Many rows are exact copies of others. They count as independent evidence, so "
            "false selections may exceed alpha. Drop the copies, or turn them into weights.",
        )
