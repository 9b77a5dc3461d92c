"""The model that was decided on: its columns, the shapes made from them, and their controls."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from lamsel._data.problem import Bend, Problem
from lamsel._diagnostics.sample import sampled_rows
from lamsel._errors.base import ErrorModel
from lamsel._front.uses.confounders import Confounders, is_function_of
from lamsel._regression.basis import Ranked, evaluated
from lamsel._regression.design import Design
from lamsel._shapes.columns import Shape
from lamsel._shapes.extended import extended

# Enough rows to tell whether one column is a function of another.
_SAMPLE = 2_000


class Decided(NamedTuple):
    """Players have the problem's numbers, and columns those of the problem with its shapes."""

    selected: np.ndarray
    sets: list[tuple[int, ...]]
    shapes: list[Shape]
    errors: ErrorModel

    def active(self, problem: Problem) -> list[bool]:
        """Which shapes are in the model. With no findings, only pre-set columns are."""
        if not self.sets:
            return [bool((problem.owner[list(s.columns)] < 0).all()) for s in self.shapes]
        return [shape.owner < 0 or shape.owner in self.selected for shape in self.shapes]

    def columns(self, problem: Problem) -> np.ndarray:
        """The model's, with both sides of each product."""
        inside = np.zeros(len(problem.players) + 1, dtype=bool)
        inside[self.selected], inside[-1] = bool(self.sets), True
        for shape, active in zip(self.shapes, self.active(problem), strict=True):
            inside[problem.owner[list(shape.columns)]] |= active
        return inside[problem.owner].nonzero()[0]


class Subject(NamedTuple):
    """Columns whose effects are estimated together, beside the model and their own controls."""

    finding: int | None
    """None if they are pre-set."""
    columns: np.ndarray
    controls: list[int]


def parents(problem: Problem) -> np.ndarray:
    """For a bend, the column that it follows and was made from; for any other, itself."""
    own = np.arange(len(problem.columns))
    return np.maximum.accumulate(own * [not isinstance(name, Bend) for name in problem.columns])


@dataclass(frozen=True)
class Chosen:
    """Columns are numbered afresh: the user's own, and after them those that are `made`."""

    rows: Problem
    """On the scale of the decision. Its X has only the columns that a refit holds anyway."""
    others: np.ndarray
    """(rows, columns): the rest."""
    order: np.ndarray
    """Where each of the user's columns is, among those of `rows.X` and then `others`."""
    names: list[Hashable]
    fitted: np.ndarray
    """The user's columns that are in the model. The rest are controls."""
    splined: np.ndarray
    shapes: list[Shape]
    subjects: list[Subject]

    @classmethod
    def of(cls, problem: Problem, narrow: Problem, design: Design, decided: Decided) -> "Chosen":
        """`design` has the shapes' columns too. `narrow` has the selected and pre-set ones."""
        parent, inside = parents(problem), decided.columns(problem)
        subjects = _subjects(problem, design, decided, inside, parent)
        fitted, bends = inside[parent[inside] == inside], inside[parent[inside] != inside]
        held = np.union1d(fitted, [c for s in subjects for c in s.controls]).astype(np.int64)
        place = np.full(len(parent), -1)
        place[np.append(held, bends)] = np.arange(len(held) + len(bends))
        at = {name: position for position, name in enumerate(narrow.columns)}
        names = [problem.columns[column] for column in held]
        order = np.array([at.get(name, -1) for name in names], dtype=np.int64)
        others = problem.X[:, held[order < 0]]
        order[order < 0] = len(at) + np.arange(others.shape[1])
        active = decided.active(problem)
        return cls(
            narrow,
            others,
            order,
            names,
            place[fitted],
            place[np.unique(parent[bends])],
            [shape.moved(place) for shape, on in zip(decided.shapes, active, strict=True) if on],
            [Subject(s.finding, place[s.columns], place[s.controls].tolist()) for s in subjects],
        )

    def _column(self, column: int) -> np.ndarray:
        place = self.order[column] - self.rows.X.shape[1]
        return self.rows.X[:, self.order[column]] if place < 0 else self.others[:, place]

    @cached_property
    def made(self) -> list[Shape]:
        """One term each: the bends of splines, and then the terms of the shapes."""
        bends = [bend for column in self.splined.tolist() for bend in self._bends(column)]
        parent = [*range(len(self.names)), *(bend.columns[0] for bend in bends)]
        return bends + [
            shape._replace(columns=tuple({parent[c]: 0 for c in shape.columns}), terms=[term])
            for shape in self.shapes
            for term in shape.terms
        ]

    @property
    def terms(self) -> list[np.ndarray]:
        return [shape.terms[0] for shape in self.made]

    def with_spare_pieces(self) -> "Chosen":
        """A curve's few pieces were picked for their fit, so its interval must allow for others."""
        curved = {s.columns[0] for s in self.made if len(s.columns) == 1 and s.clear}
        spare = [
            bend for c in sorted(curved - set(self.splined.tolist())) for bend in self._bends(c)
        ]
        return replace(self, shapes=[*self.shapes, *spare]) if spare else self

    def _bends(self, column: int) -> list[Shape]:
        """What a natural spline adds to its line."""
        pieces = Ranked.of(self._column(column)[:, None], np.zeros(1, int)).smooth_pieces()
        pieces["column"] = column
        return [Shape((column,), [piece], -1, True) for piece in pieces[:, None]]

    def problem(self) -> Problem:
        """With all the columns, as one player. It is a copy, so nothing keeps it."""
        X = np.empty((len(self.rows.y), len(self.names)), order="F")
        for column in range(len(self.names)):
            X[:, column] = self._column(column)
        X = extended(X, self.terms)
        return replace(
            self.rows, X=X, columns=list(range(X.shape[1])), owner=np.zeros(X.shape[1], int)
        )

    def is_curved(self, column: int) -> bool:
        return any(shape.columns == (column,) and shape.clear for shape in self.made)

    def means_with(self, X: np.ndarray, column: int, values: np.ndarray) -> np.ndarray:
        """(values, columns of X): the mean of each that involves `column`, at each value."""
        width, grid = len(self.names), np.zeros((len(values), len(self.names)))
        grid[:, column] = values
        grid, means = extended(grid, self.terms), np.zeros((len(values), X.shape[1]))
        means[:, column] = values
        own = [column, *(width + at for at, s in enumerate(self.made) if s.columns == (column,))]
        for at, (term, shape) in enumerate(zip(self.terms, self.made, strict=True), width):
            if column in shape.columns:
                moving = np.isin(term["column"], own)
                rest = np.average(
                    evaluated(term[~moving], X).prod(axis=0), weights=self.rows.total_weights
                )
                means[:, at] = evaluated(term[moving], grid).prod(axis=0) * rest
        return means


def _subjects(
    problem: Problem, design: Design, decided: Decided, inside: np.ndarray, parent: np.ndarray
) -> list[Subject]:
    """Each finding that stands alone, and each pre-set column or factor."""
    is_own = parent == np.arange(len(parent))
    wanted: list[tuple[int | None, np.ndarray]] = [
        (number, ((problem.owner == players[0]) & is_own).nonzero()[0])
        for number, players in enumerate(decided.sets)
        if len(players) == 1
    ]
    if len(preset := (problem.owner < 0).nonzero()[0]):
        terms = np.array([str(problem.columns[column]).partition("[")[0] for column in preset])
        wanted += [(None, preset[terms == term]) for term in dict.fromkeys(terms)]
    if not wanted:
        return []
    terms_of = [
        (s, on)
        for s, on in zip(decided.shapes, decided.active(problem), strict=True)
        for _ in s.terms
    ]
    sources = {column: parent[[column]] for column in inside[~is_own[inside]].tolist()}
    sources |= {
        at: parent[list(s.columns)] for at, (s, on) in enumerate(terms_of, len(parent)) if on
    }
    outside = np.setdiff1d(is_own.nonzero()[0], inside)
    confounders = Confounders(
        design, decided.errors, np.union1d(inside, list(sources)).astype(np.int64), outside
    )
    in_sets = [player for players in decided.sets for player in players]
    rivals = outside[np.isin(problem.owner[outside], in_sets)]
    sample = sampled_rows(problem, _SAMPLE)
    allowed = partial(_can_stay_fixed, problem, slice(None) if sample is None else sample)
    subjects = []
    for finding, own in wanted:
        ignored = np.array([c for c, made in sources.items() if np.isin(made, own).any()], int)
        controls = confounders.of(own, ignored, rivals, partial(allowed, own.tolist()))
        subjects.append(Subject(finding, own, controls))
    return subjects


def _can_stay_fixed(
    problem: Problem, rows: np.ndarray | slice, own: Sequence[int], control: int
) -> bool:
    """Beside x² or x:z, the coefficient of x would be its slope at zero, and not its effect."""
    if problem.name_of(own[0]) in problem.main_effects.get(problem.name_of(control), ()):
        return False
    return len(own) > 1 or not is_function_of(problem.X[rows, own[0]], problem.X[rows, control])
