"""Models that could stand in the selection's place, drawn from their posterior.

The prior on models is the paper's: every size is as likely, and then every model of that size.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import betainccinv, gammaln

from lamsel._errors.base import ErrorModel
from lamsel._findings.confirm import confirmed
from lamsel._findings.pool import RELATED, Pool, gather
from lamsel._kernels.chain import Models, Moves, best_below, run_chain
from lamsel._kernels.cholesky import ALIASED
from lamsel._regression.blocked import WIDE
from lamsel._regression.model import Model
from lamsel._regression.span import Span
from lamsel._regression.subset import Members, SubsetFit

# A Gram matrix can't resolve noise smaller than this beside the effects, so that much is assumed.
_LARGEST_PRIOR_VARIANCE = 1e8
# No model does without a member if all the others together leave it a χ² this large.
_DECISIVE = 40
# Independent errors would need 25 times their mean variance, in some direction, to undo this one.
_BEYOND_DOUBT = 25 * _DECISIVE
# The search for a model without a member starts with this many of its likest outsiders.
_NEIGHBOURS = 24
# A chain whose draws cost more multiplications than this, about 50 µs, is cut short.
_WORK_FOR_A_DRAW = 150_000.0


class Posterior(NamedTuple):
    players: np.ndarray
    """(players,): those whose place is open. Any other member is in every model."""
    models: np.ndarray
    """(draws, players) bool."""
    heights: np.ndarray
    """(draws,): log posterior probabilities, up to a constant."""
    likeness: dict[int, np.ndarray]
    """For each member among `players`, its likeness to each of them."""
    df: float
    """The degrees of freedom of the errors' estimated covariance."""


def draw_models(
    model: Model, members: Members, errors: ErrorModel, level: float, length: int
) -> Posterior | None:
    """`length` models which a test at `level` wouldn't fault for lacking a member.

    None if no model can do without any of them.
    """
    fit, exact, held = model.fit_for_rivals(members), model.exact(errors.independent), list[int]()
    each = level / (len(np.unique(model.terms.owner)) - len(members) + 1)
    lone = model.family.equations()
    while (found := _draw(fit, errors, each, length, held, lone)) is not None and exact is not None:
        if not (more := confirmed(model, exact, members, found.players, found.models, each)):
            break
        held += more
    return found


def _draw(
    fit: SubsetFit, errors: ErrorModel, level: float, length: int, certain: list[int], lone: int
) -> Posterior | None:
    """`level` is that of a single test. The `certain` members are in every model.

    A player of one column has `lone` variables, one for each equation.
    """
    members, pool = fit.members, gather(fit)
    if len(pool.players) == len(members):
        return None

    def beside(held: Members) -> tuple[SubsetFit, np.ndarray, np.ndarray]:
        start = SubsetFit(fit.design, pool.terms, held)
        return start, np.isin(pool.players[start.players], members), _gram(start)

    start, inside, gram = beside(())
    held_effects = np.empty(0)
    # On long data, effects this clear are spared a pass over the rows.
    if errors.independent and fit.df > _BEYOND_DOUBT:
        matrix = _with_prior(gram, start.widths, inside, fit, held_effects)
        sure = _decisive(matrix, start.starts, inside, _BEYOND_DOUBT / fit.df)
        if (sure == inside).all():
            return None
        # Such a factor's hundreds of columns would be most of the work, so it is as if pre-set.
        if (held := sure & (start.widths > WIDE)).any():
            squares = _slopes(gram, start.widths, inside) ** 2
            held_effects = np.add.reduceat(squares, start.starts[:-1])[held]
            start, inside, gram = beside(tuple(start.players[held].tolist()))
    players = pool.players[start.players]
    gram, covariance_df = _whitened(gram, start, fit, errors)
    matrix = _with_prior(gram, start.widths, inside, fit, held_effects)

    settled = _decisive(matrix, start.starts, inside, _DECISIVE / fit.df)
    settled |= np.isin(players, certain)
    if (settled == inside).all():
        return None
    fixed = np.append(settled.repeat(start.widths), False)
    rest = matrix[~fixed]
    matrix = rest[:, ~fixed] - rest[:, fixed] @ np.linalg.solve(
        matrix[np.ix_(fixed, fixed)], rest[:, fixed].T
    )
    players, widths, inside = players[~settled], start.widths[~settled], inside[~settled]
    n = len(np.unique(fit.terms.owner))
    sizes = np.minimum(len(start.members) + settled.sum() + np.arange(len(players) + 2), n)
    models = Models(
        np.ascontiguousarray(matrix),
        np.append(0, widths.cumsum()),
        gammaln(sizes + 1) + gammaln(n - sizes + 1),
        float(start.df),
        inside,
    )
    likeness = _likeness(pool, members, players)
    limits = betainccinv(widths / 2, fit.df / 2, level)
    families = ((likeness >= RELATED) | (players == players[inside, None])) & (widths == lone)
    moves = Moves(families[families.sum(axis=1) > 1], _jumps(models, likeness, lone))
    draws, heights = run_chain(models, limits, moves, length, length * _WORK_FOR_A_DRAW)
    by_member = dict(zip(players[inside].tolist(), likeness, strict=True))
    return Posterior(players, draws, heights, by_member, covariance_df)


def _gram(start: SubsetFit) -> np.ndarray:
    """Of the pool's columns and, last, the response."""
    gram = np.empty((len(start.vectors) + 1,) * 2)
    gram[:-1, :-1], gram[-1, -1] = start.vectors @ start.vectors.T, start.rss
    gram[-1, :-1] = gram[:-1, -1] = start.cross
    return gram


def _whitened(
    gram: np.ndarray, start: SubsetFit, fit: SubsetFit, errors: ErrorModel
) -> tuple[np.ndarray, float]:
    """`gram` as if the errors were iid, and the degrees of freedom of their covariance.

    Directions in which they vary more than iid errors would are shrunk to match. No direction
    is stretched, so an error in the estimate can only weaken a claim.
    """
    if fit.exhausted:
        return gram, np.inf
    squares, axes = np.linalg.eigh(gram[:-1, :-1])
    live = squares > ALIASED * squares[-1]
    to_directions = (axes[:, live] / np.sqrt(squares[live])).T
    recipe, variables = start.recipe()
    found = errors.score_covariance(fit, Span(fit.design, to_directions @ recipe, variables))
    if found is None:
        return gram, np.inf
    inflation, axes = np.linalg.eigh(found.variance / fit.noise)
    lost = np.sqrt(1 - 1 / np.maximum(inflation, 1))[:, None] * axes.T @ to_directions @ gram[:-1]
    return gram - lost.T @ lost, float(found.df)


def _slopes(gram: np.ndarray, widths: np.ndarray, inside: np.ndarray) -> np.ndarray:
    """(columns,): the members' coefficients, and 0 for the others."""
    own, slopes = inside.repeat(widths).nonzero()[0], np.zeros(len(gram) - 1)
    block = gram[np.ix_(own, own)] + np.eye(len(own)) / _LARGEST_PRIOR_VARIANCE
    slopes[own] = np.linalg.solve(block, gram[own, -1])
    return slopes


def _with_prior(
    gram: np.ndarray, widths: np.ndarray, inside: np.ndarray, fit: SubsetFit, held: np.ndarray
) -> np.ndarray:
    """The chain's matrix. A player's effect has a normal prior, as wide as the members' are.

    `held` has the squared effects of any members that `gram` is already conditioned on.
    """
    slopes = _slopes(gram, widths, inside)
    effect = (slopes @ slopes + held.sum()) / (inside.sum() + len(held))
    noise = max(fit.noise, effect / _LARGEST_PRIOR_VARIANCE)
    scale = np.append(np.sqrt(effect / noise / widths).repeat(widths), 1)
    # Whitening takes some noise out of the residuals too, which mustn't pass for precision.
    least = slopes @ gram[:-1, -1] + noise * fit.df
    matrix = gram * scale * scale[:, None] + np.eye(len(gram))
    matrix[-1, -1] = max(gram[-1, -1], least)
    return matrix


def _decisive(
    matrix: np.ndarray, starts: np.ndarray, inside: np.ndarray, margin: float
) -> np.ndarray:
    """The members without which even all other players together leave an rss that is larger than
    the members' by `margin`, as a log ratio."""
    own = inside.repeat(np.diff(starts)).nonzero()[0]
    cross = matrix[:-1, -1]
    explained = cross[own] @ np.linalg.solve(matrix[np.ix_(own, own)], cross[own])
    inverse = np.linalg.inv(matrix[:-1, :-1])
    slopes = inverse @ cross
    losses = (slopes**2 / inverse.diagonal())[starts[:-1]]
    for i in (inside & (np.diff(starts) > 1)).nonzero()[0]:
        part = slice(starts[i], starts[i + 1])
        losses[i] = slopes[part] @ np.linalg.solve(inverse[part, part], slopes[part])
    needed = (matrix[-1, -1] - explained) * np.expm1(min(margin, 1))
    return inside & (losses - (slopes @ cross - explained) > needed)


def _likeness(pool: Pool, members: Members, players: np.ndarray) -> np.ndarray:
    """(members among `players`, players)."""
    return pool.likeness[np.isin(members, players)][:, pool.players.searchsorted(players)]


def _jumps(models: Models, likeness: np.ndarray, lone: int) -> np.ndarray:
    """Moves that single flips and replacements would seldom find.

    One leads to the best model found without each member, where several features may change at
    once. The others swap a factor with a feature like it.
    """
    inside, wide = models.members, np.diff(models.starts) > lone
    jumps = []
    starts = np.tile(inside, (len(likeness), 1))
    for start, member, alike in zip(starts, inside.nonzero()[0], likeness, strict=True):
        likest = np.argsort(np.where(inside, 1, -alike), kind="stable")[:_NEIGHBOURS]
        likest = likest[~inside[likest]]
        start[likest[~wide[likest]]], start[member] = True, False
        partners = likest[(wide[likest] | wide[member]) & (alike[likest] >= RELATED)]
        pairs = np.arange(len(inside)) == partners[:, None]
        pairs[:, member] = True
        jumps.append(pairs)
    changes = best_below(models, starts, lone) ^ inside
    return np.concatenate([*jumps, changes[changes.sum(axis=1) > 2]])
