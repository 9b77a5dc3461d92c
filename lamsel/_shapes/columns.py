"""Shapes as further columns of a problem."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lamsel._data.memory import require_room
from lamsel._data.names import require_distinct
from lamsel._data.problem import Bend, Problem
from lamsel._regression.basis import Ranked, evaluated

_WAY_OUT = "Use curves=False, which keeps to straight lines."


class Shape(NamedTuple):
    """The terms of one column's curve, or of two columns' product."""

    columns: tuple[int, ...]
    terms: list[np.ndarray]
    """Each is the pieces that it multiplies, one for each column."""
    owner: int
    """The player with which it enters and leaves; -1 if it is pre-set."""
    clear: bool
    """Whether it passes a test at the level. If not, it is there as a precaution."""

    def moved(self, place: np.ndarray) -> "Shape":
        """For a problem in which column c is at `place[c]`."""
        terms = [term.copy() for term in self.terms]
        for term in terms:
            term["column"] = place[term["column"]]
        return self._replace(columns=tuple(place[list(self.columns)].tolist()), terms=terms)


def can_bend(problem: Problem, column: int) -> bool:
    """A number by itself: no part of a factor, a spline or an interaction."""
    name, owner = problem.columns[column], problem.owner[column]
    if name in problem.main_effects or isinstance(name, Bend):
        return False
    return not str(name).endswith("]") or name in (problem.players if owner >= 0 else problem.kept)


def term_values(terms: Sequence[np.ndarray], X: np.ndarray) -> np.ndarray:
    """(terms, rows)."""
    values = np.empty((len(terms), len(X)))
    for row, pieces in zip(values, terms, strict=True):
        evaluated(pieces, X).prod(axis=0, out=row)
    return values


def with_shapes(problem: Problem, shapes: Sequence[Shape]) -> Problem:
    """The shapes' columns follow all the others."""
    terms = [term for shape in shapes for term in shape.terms]
    require_room(len(problem.y), problem.X.shape[1] + 2 * len(terms), _WAY_OUT)
    return replace(
        problem,
        X=np.hstack([problem.X, term_values(terms, problem.X).T]),
        columns=[*problem.columns, *(Bend(f"(shape {i + 1})") for i in range(len(terms)))],
        owner=np.append(problem.owner, [shape.owner for shape in shapes for _ in shape.terms]),
    )


def with_splines(problem: Problem) -> Problem:
    """Every numeric candidate as a spline. Its bends follow it, and belong to its player."""
    count, width = problem.X.shape
    bending = [c for c in range(width) if problem.owner[c] >= 0 and can_bend(problem, c)]
    require_room(count, 2 * (width + 2 * len(bending)), _WAY_OUT)
    pieces = Ranked.of(problem.X, np.array(bending, dtype=np.int64)).smooth_pieces()
    source = np.append(np.arange(width), pieces["column"])
    order = source.argsort(kind="stable")
    names: list[Hashable] = []
    for name, size in zip(problem.columns, np.bincount(source), strict=True):
        label = f"x{name}" if isinstance(name, int) else name
        names += [name, *(Bend(f"{label} (bend {number})") for number in range(1, size))]
    require_distinct(names, "With its curves, the table")
    X = np.vstack([problem.X.T, evaluated(pieces, problem.X)])[order].T
    return replace(problem, X=X, columns=names, owner=problem.owner[source[order]])
