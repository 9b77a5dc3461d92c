"""The shapes that the data ask for: generous with a member's, and strict with a newcomer."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from lamsel._data.problem import Problem
from lamsel._errors.base import ErrorModel
from lamsel._kernels.stepwise import best_terms
from lamsel._regression.basis import STEP
from lamsel._regression.design import Design
from lamsel._regression.fixed_effects import fixed_effects
from lamsel._regression.subset import SubsetFit, Terms
from lamsel._shapes.columns import Shape, term_values
from lamsel._shapes.imitation import DERIVED, imitated
from lamsel._shapes.pool import Pool, Rows
from lamsel._shapes.scouting import Scout
from lamsel._shapes.strength import chi_squares
import os
P=lambda k,v: float(os.environ.get(k,v))

FEWEST_DF = 20
"""With fewer degrees of freedom left, a shape can't be told from noise."""
# Luck may bring the members one needless term for so many rows, up to a handful.
_ROWS_FOR_A_LUCKY_TERM, _MOST_LUCKY = P('RL',600), 5
# A column's pieces overlap, and are worth about this many independent tests.
_TESTS_FOR_A_BEND, _TESTS_FOR_A_STEP = P('TB',4), P('TS',30)
# Akaike's price, for the line of a player that has paid its entry.
_LINE_COST = 2.0
# Newcomers that pass only by their shapes get this share of the level.
_NEWCOMERS_SHARE = P('NS',0.2)
_MOST_ROUNDS = int(P('MR',5))


def _prices(pool: Pool, chance: float, count: int) -> np.ndarray:
    """The χ² that each term reaches by luck, if `chance` is shared among those of `count` columns.

    Curves get half of it, and products the other half. Each of those is halved again between the
    simple kind and the rest: steps, and products of pieces.
    """
    first, second = pool.factors.T
    steps = pool.pieces["kind"][pool.factors] == STEP
    tests = np.where(steps, _TESTS_FOR_A_STEP, np.where(pool.is_line(pool.factors), 1, _TESTS_FOR_A_BEND))
    tests = np.where(first == second, count * tests[:, 0], max(count * (count - 1) / 2, 1) * tests.prod(axis=1))
    kinds, which = np.unique(tests, return_inverse=True)
    return np.maximum(chdtri(1, np.minimum(chance / 4 / kinds, 1)), _LINE_COST)[which]


def search(
    problem: Problem, scout: Scout, rows: Rows, fit: SubsetFit, errors: ErrorModel, level: float
) -> list[Shape]:
    """Start from the lines of `fit`. The pool may have only a sample of the `rows`."""
    pool = scout.pool
    model = pool.lines_of(fit.base[1:] - 1)
    count = max(len(model), 2)
    lucky = min(pool.df / _ROWS_FOR_A_LUCKY_TERM, _MOST_LUCKY)
    entry = np.full(len(pool.players), chdtri(1, level / len(problem.players)) - _LINE_COST)
    entry[-1] = 0
    scout.offer_for(model)
    if len(model):
        # A column that the user made from the others is their shape, and owes no entry.
        for player, rival, imitation in imitated(pool, model, None, related=np.inf):
            entry[player] *= imitation.share < DERIVED or imitation.of_response
    room = len(model) + (pool.df - len(model)) // 4
    for remaining in reversed(range(_MOST_ROUNDS)):
        cost = _prices(pool, lucky, count)
        cost[: len(pool.columns) + 1] = _LINE_COST
        cost[pool.lines_of((problem.owner < 0).nonzero()[0])] = -1
        previous, model = model, best_terms(pool.offer(cost, entry), model, room)
        if not remaining or pool.is_line(np.setdiff1d(model, previous)).all():
            break
        scout.offer_for(model, rivals=bool(P('RV',0)))
    if pool.is_line(model).all():
        return []
    return _judged(problem, pool, rows, model, cost, fit, errors, level)


def _judged(
    problem: Problem,
    pool: Pool,
    rows: Rows,
    model: np.ndarray,
    cost: np.ndarray,
    fit: SubsetFit,
    errors: ErrorModel,
    level: float,
) -> list[Shape]:
    """The model's shapes that still pay their way on all rows, with the errors as they are."""
    lines = pool.columns[pool.lines_of(pool.columns_of(model)) - 1]
    terms = model[~pool.is_line(model)]
    X = np.vstack([rows.X.T[lines], term_values([pool.term(t) for t in terms], rows.X)]).T
    design = Design(X, rows.y, rows.weights, fit.design.workers, fixed_effects(rows.absorb))
    nothing = np.empty(0, dtype=np.int64)
    whole = SubsetFit(design, Terms(np.arange(X.shape[1] + 1), nothing, nothing, 0), ())
    columns = np.vstack([np.column_stack([lines, lines]), pool.columns_of(terms)])
    players, shaped = problem.owner[columns], np.arange(len(columns)) >= len(lines)
    keys = [tuple(sorted(set(pair))) for pair in columns.tolist()]
    shapes = {key: shaped & [key == other for other in keys] for key in keys[len(lines) :]}
    involved = {p: (players == p).any(axis=1) for p in np.unique(players[shaped]) if p >= 0}
    alone = {p: (players == p).all(axis=1) for p in involved}

    def strengths(groups: Iterable[np.ndarray]) -> np.ndarray:
        return chi_squares(whole, [1 + group.nonzero()[0] for group in groups], errors).chi_square

    of_shapes, of_players, by_themselves = np.split(
        strengths([*shapes.values(), *involved.values(), *alone.values()]),
        [len(shapes), len(shapes) + len(involved)],
    )

    def paid(own: np.ndarray, first: np.ndarray) -> float:
        """One term has the price `first`, and the rest that of luck within one column."""
        numbers = terms[own[len(lines) :]]
        further = np.minimum(first, np.maximum(cost, _prices(pool, P('FU',0.5), 1)))
        return further[numbers].sum() + (first - further)[numbers].min()

    strict = _prices(pool, level * _NEWCOMERS_SHARE, len(problem.players)) + 1
    usual = _prices(pool, level, max(len(lines), 2))
    doubtful = {
        player
        for (player, own), strength in zip(involved.items(), of_players, strict=True)
        if strength < paid(own, strict)
    }
    standing = dict(zip(involved, by_themselves, strict=True)) | {-1: np.inf}
    return [
        Shape(
            key,
            [pool.term(term) for term in terms[own[len(lines) :]]],
            # A product goes to the player that needs it, whose test then covers it.
            int(min(problem.owner[list(key)], key=standing.__getitem__)),
            bool(strength >= paid(own, usual)),
        )
        for (key, own), strength in zip(shapes.items(), of_shapes, strict=True)
        if strength >= paid(own, cost) and doubtful.isdisjoint(problem.owner[list(key)])
    ]
