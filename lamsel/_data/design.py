"""Terms become the columns of one matrix."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lamsel._data.columns import Column, insist, screen
from lamsel._data.memory import require_room
from lamsel._data.names import quoted, require_distinct
from lamsel._data.non_answers import check_column, check_matrix
from lamsel._data.problem import Note
from lamsel._data.rows import Rows
from lamsel._data.tables import Table


class Design(NamedTuple):
    matrix: np.ndarray
    columns: list[Hashable]
    terms: list[Hashable]
    widths: list[int] | None
    """The number of columns of each term; None if all have one."""
    used: np.ndarray | None
    """The positions of the rows; None for all."""
    base_levels: dict[Hashable, str]


def from_table(table: Table, named: set[Hashable], rows: Rows, notes: list[Note]) -> Design:
    """Each column is a term. Those in `named` were asked for, and are never left out."""
    matrix = table.matrix()
    if matrix is not None:
        with np.errstate(all="ignore"):
            finite = np.isfinite(matrix.sum())
        if finite:
            used = rows.settle(notes)
            if used is not None:
                require_room(len(used), len(table.names))
                matrix = matrix[used]
            if not table.screened:
                notes += check_matrix(table.names, matrix)
            return Design(matrix, table.names, table.names, None, used, {})
        table = table._replace(cells=matrix)
    terms: dict[Hashable, Any] = {}
    for position, name in enumerate(table.names):
        column = (insist if name in named else screen)(name, table.column(position), rows, notes)
        if isinstance(column, Note):
            notes.append(column)
        else:
            rows.check(name, column)
            terms[name] = column
    used = rows.settle(notes, terms.keys() - named)
    rows.require_enough(rows.observations(used), 0, notes)
    terms = {name: column for name, column in terms.items() if name not in rows.given_up}
    if not table.screened:
        notes += [note for name, column in terms.items() for note in check_column(name, column)]
    return assemble(terms, rows.count, used)


def assemble(
    terms: dict[Hashable, Column | pd.DataFrame], count: int, used: np.ndarray | None
) -> Design:
    """Join the terms. A frame is a term already coded, on the used rows alone."""
    n_rows = count if used is None else len(used)
    take = slice(None) if used is None else used
    factors = {
        name: term[take].remove_unused_categories()
        for name, term in terms.items()
        if isinstance(term, pd.Categorical)
    }
    names = [_column_names(name, factors.get(name, term)) for name, term in terms.items()]
    widths = [len(each) for each in names]
    columns = [column for each in names for column in each]
    require_distinct(columns, "With its factors coded, the table")
    way_out = "Use fewer rows or columns."
    if factors:
        widest = max(factors, key=lambda name: len(factors[name].categories))
        levels = len(factors[widest].categories)
        if levels > 50:
            way_out = f"Leave out {quoted(widest)}, which has {levels:,} levels."
    require_room(n_rows, len(columns), way_out)

    matrix = np.zeros((n_rows, len(columns)), order="F")
    start = 0
    for (name, term), width in zip(terms.items(), widths, strict=True):
        if name in factors:
            codes = factors[name].codes.astype(np.int64)
            beyond_base = np.flatnonzero(codes > 0)
            matrix[beyond_base, start + codes[beyond_base] - 1] = 1.0
        elif isinstance(term, pd.DataFrame):
            matrix[:, start : start + width] = term.to_numpy(dtype=np.float64)
        else:
            matrix[:, start] = term[take]
        start += width
    bases = {name: str(each.categories[0]) for name, each in factors.items()}
    return Design(matrix, columns, list(terms), widths, used, bases)


def _column_names(name: Hashable, term: Column | pd.DataFrame) -> list[Hashable]:
    if isinstance(term, pd.DataFrame):
        return term.columns.tolist()
    if isinstance(term, np.ndarray) or len(term.categories) < 2:
        return [name]
    if len(term.categories) == len(term) > 2:
        raise ValueError(
            f"{quoted(name)} has a different value in every row, so as a factor it would fit "
            "any response. Leave it out, or convert it to numbers."
        )
    return [f"{name}[{level}]" for level in term.categories[1:]]
