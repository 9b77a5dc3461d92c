"""The shapes that the data ask for: generous with a member's, and strict with a newcomer."""

import numpy as np
from scipy.special import chdtri

from lamsel._data.problem import Problem
from lamsel._errors.base import ErrorModel
from lamsel._kernels.stepwise import best_terms
from lamsel._regression.basis import STEP
from lamsel._regression.design import Design
from lamsel._regression.deviances import Deviances
from lamsel._regression.fixed_effects import fixed_effects
from lamsel._regression.subset import SubsetFit, Terms
from lamsel._shapes.columns import Shape, term_values
from lamsel._shapes.gather import Gathered
from lamsel._shapes.imitation import DERIVED, imitated
from lamsel._shapes.pool import Pool
from lamsel._shapes.strength import strengths

FEWEST_DF = 20
"""With fewer degrees of freedom left, a shape can't be told from noise."""
ROUNDS = 5
"""Of offering terms and choosing among them. The search ends sooner when none is taken."""
# Luck may bring the members one needless term for so many rows, up to a handful.
_ROWS_FOR_A_LUCKY_TERM, _MOST_LUCKY = 600, 5
# A column's pieces overlap. Its bends, and its steps, are worth so many independent tests.
_TESTS_FOR_A_BEND, _TESTS_FOR_A_STEP = 4, 30
# Akaike's price, for the line of a player that has paid its entry.
_LINE_COST = 2.0
# Shares of the level: for a member's shape, and for a newcomer that passes only by its shapes.
_MEMBERS_SHARE, _NEWCOMERS_SHARE = 1 / 4, 1 / 8
# Shapes may use this share of the degrees of freedom that the lines leave.
_ROOM = 1 / 4


def _prices(pool: Pool, terms: np.ndarray | slice, chance: float, count: int) -> np.ndarray:
    """The χ² that each term reaches by luck, if `chance` is shared among those of `count` columns.

    Bends, steps, products of lines and products of other pieces each get a quarter of it.
    """
    factors = pool.factors[terms]
    each = np.where(pool.is_line(factors), 1, _TESTS_FOR_A_BEND)
    each[pool.pieces["kind"][factors] == STEP] = _TESTS_FOR_A_STEP
    pairs = max(count * (count - 1) // 2, 1)
    tests = np.where(factors[:, 0] == factors[:, 1], count, pairs * each[:, 1]) * each[:, 0]
    kinds, which = np.unique(tests, return_inverse=True)
    return np.maximum(chdtri(1, np.minimum(chance / 4 / kinds, 1)), _LINE_COST)[which]


def search(
    problem: Problem,
    gathered: Gathered,
    fit: SubsetFit,
    errors: ErrorModel,
    level: float,
    rounds: int = ROUNDS,
    exact: Deviances | None = None,
) -> list[Shape]:
    """Start from the lines of `fit`. There are no shapes unless one of them is clear."""
    scout, pool = gathered.scout, gathered.scout.pool
    model, n_players = pool.lines_of(fit.base[1:] - 1), len(pool.players)
    count, room = max(len(model), 2), len(model) + int(_ROOM * (pool.df - len(model)))
    lucky = min(pool.df / _ROWS_FOR_A_LUCKY_TERM, _MOST_LUCKY)
    entry = np.full(n_players, max(chdtri(1, level / problem.X.shape[1]) - _LINE_COST, 0))
    entry[-1] = 0
    scout.offer_for(start := model)
    preset = pool.lines_of((problem.owner < 0).nonzero()[0])
    for remaining in reversed(range(rounds)):
        cost = _prices(pool, slice(None), lucky, count)
        cost[: len(pool.columns) + 1], cost[preset] = _LINE_COST, -1
        previous, model = model, best_terms(pool.offer(cost, entry), model, room)
        if set(previous.tolist()).issuperset(model[~pool.is_line(model)].tolist()):
            break
        if previous is start and (derived := _derived(pool, start)):
            entry[derived] = 0
            model = best_terms(pool.offer(cost, entry), start, room)
        if not remaining:
            break
        scout.offer_for(model, rivals=False)
    if pool.is_line(model).all():
        return []
    shapes = _judged(problem, gathered, model, cost, fit, errors, level, exact)
    return shapes if any(shape.clear for shape in shapes) else []


def _derived(pool: Pool, model: np.ndarray) -> list[int]:
    """The members that the user made from others. They are shapes already, and owe no entry."""
    each = np.eye(len(pool.players), dtype=bool)[:-1]
    found = imitated(pool, model, each, outsiders=False)
    return [player for player, _, imitation in found if imitation.share >= DERIVED]


def _fit_of_first(design: Design, count: int) -> SubsetFit:
    nobody = np.empty(0, dtype=np.int64)
    return SubsetFit(design, Terms(np.arange(count + 1), nobody, nobody, 0), ())


def _judged(
    problem: Problem,
    gathered: Gathered,
    model: np.ndarray,
    cost: np.ndarray,
    start: SubsetFit,
    errors: ErrorModel,
    level: float,
    exact: Deviances | None,
) -> list[Shape]:
    """The model's shapes that still pay their way on all rows, with the errors as they are."""
    pool, rows = gathered.scout.pool, gathered.rows
    lines, terms = pool.lines_of(pool.columns_of(model)), model[~pool.is_line(model)]
    values = term_values([pool.term(term) for term in terms], rows.X)
    X = np.vstack([rows.X.T[pool.columns[lines - 1]], values]).T
    design = Design(
        X, rows.y, rows.weights, start.design.workers, fixed_effects(rows.absorb), rows.frequencies
    )
    fit, null = _fit_of_first(design, X.shape[1]), None
    if not errors.independent and np.isinf(errors.support(fit, fit.residual_rows[None])).all():
        # Shapes of persistent columns can follow a series of errors, which then looks tame.
        null = _fit_of_first(design, len(lines))

    # Each mask is over the lines and then the terms.
    everything = np.append(lines, terms)
    columns, shaped = np.sort(pool.columns_of(everything), axis=1), ~pool.is_line(everything)
    players = problem.owner[columns]
    shapes = {
        tuple(dict.fromkeys(pair)): shaped & (columns == pair).all(axis=1)
        for pair in columns[shaped].tolist()
    }
    involved = {p: (players == p).any(axis=1) for p in set(players[shaped].flat) - {-1}}
    masks = [*shapes.values(), *involved.values(), *((players == p).all(axis=1) for p in involved)]
    found = iter(strengths(fit, [1 + mask.nonzero()[0] for mask in masks], errors, null))
    of_shape, of_player, by_itself = (
        {key: next(found).chi_square for key in keys} for keys in (shapes, involved, involved)
    )
    if exact is not None and len(rows.absorb) == len(problem.absorb):
        # One surprising row can give a step any χ² in the linearisation, but not on the likelihood.
        whole = exact.of_columns(X.T)
        for chi_squares, of_key in ((of_shape, shapes), (of_player, involved)):
            for key, mask in of_key.items():
                chi_squares[key] = min(chi_squares[key], exact.of_columns(X.T[~mask]) - whole)

    further = np.maximum(cost[terms], _prices(pool, terms, 0.5, 1))

    def price(mask: np.ndarray, first: np.ndarray) -> float:
        """One term has the price `first`, and the rest that of luck within one column."""
        own, rest = mask[shaped], np.minimum(first, further)
        further_lines = max((mask & ~shaped).sum() - 1, 0)
        return rest[own].sum() + (first - rest)[own].min() + 2 * _LINE_COST * further_lines

    strict = _prices(pool, terms, level * _NEWCOMERS_SHARE, problem.X.shape[1])
    usual = _prices(pool, terms, level * _MEMBERS_SHARE, max(len(lines), 2))
    lucky = {p for p, mask in involved.items() if of_player[p] < price(mask, strict)}
    return [
        Shape(
            key,
            [pool.term(term) for term in everything[mask]],
            # A product goes to the player that needs it most, whose test then covers it.
            int(min(problem.owner[list(key)], key=lambda p: by_itself.get(p, np.inf))),
            bool(of_shape[key] >= price(mask, usual)),
        )
        for key, mask in shapes.items()
        if of_shape[key] >= price(mask, cost[terms]) and lucky.isdisjoint(problem.owner[list(key)])
    ]
