"""What --na and --not-na declare, for every column or for one."""

import contextlib
import re
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from lamsel._data.names import unknown_name
from lamsel._data.non_answers import is_among
from lamsel._data.text.vocabulary import MISSING_WORDS
from lamsel._files.grid import Grid
from lamsel._files.options import ReadOptions


class Missing:
    """Words are kept in lower case."""

    def __init__(self, options: ReadOptions, grid: Grid) -> None:
        self._added = _by_column(options.na, "--na", grid)
        self._spared = _by_column(options.not_na, "--not-na", grid)

    def real(self, name: str) -> set[str]:
        return self._spared[None] | self._spared[name]

    def declared(self, name: str) -> set[str]:
        return self._added[name] | (self._added[None] - self.real(name))

    def words(self, name: str) -> frozenset[str]:
        """All that means missing in a column of text."""
        return (MISSING_WORDS - self.real(name)) | self.declared(name)

    def applied(self, name: str, column: Any) -> Any:
        """The column without the declared values. -99 means the number, however it is written."""
        declared, numbers = self.declared(name), []
        for word in declared:
            with contextlib.suppress(ValueError):
                numbers.append(float(word))
        if isinstance(column, np.ndarray):
            return np.where(is_among(column, numbers), np.nan, column) if numbers else column
        if isinstance(column, pd.Categorical):
            texts = column.categories.astype(str).str.strip().str.lower()
            gaps = texts.isin(["", *declared])
            if numbers:
                gaps |= pd.to_numeric(texts, errors="coerce").isin(numbers)
            return column.remove_categories(column.categories[gaps]) if gaps.any() else column
        return column


def _by_column(texts: list[str], flag: str, grid: Grid) -> dict[str | None, set[str]]:
    """The words for each column, and under None those for all."""
    words: dict[str | None, set[str]] = defaultdict(set)
    for text in texts:
        name = max((n for n in grid.names if text.startswith(f"{n}=")), key=len, default=None)
        if name is not None:
            word = text[len(name) + 1 :].strip()
            is_list = re.fullmatch(r"-?\d+(?:, ?-?\d+)+", word)
            words[name].update(re.split(", ?", word) if is_list else [word.lower()])
        elif re.match(r"[^=<>]*\w[^=<>]*=.", text) and not _is_a_cell(text, grid):
            raise unknown_name(text.partition("=")[0], grid.names, flag)
        else:
            words[None].add(text.lower())
    return words


def _is_a_cell(text: str, grid: Grid) -> bool:
    return any(
        pc.any(pc.match_substring(column.texts, text, ignore_case=True)).as_py()
        for column in grid.columns
        if column.texts is not None
    )
