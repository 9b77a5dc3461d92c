"""The coalitions on which the outsiders of a fit are scored."""

from functools import lru_cache
from math import factorial

import numpy as np

from lamsel._game.sampling import all_orderings, paired_orderings
from lamsel._kernels.scores import ratio_estimates
from lamsel._payoffs.payoff import Coalitions, Marginals
from lamsel._regression.blocked import WIDE
from lamsel._regression.subset import SubsetFit

# However wide the data, coalitions can hold a handful of true features.
_SMALLEST_CUT = 5
# 6! orderings are more than any stage samples.
_MOST_ENUMERATED = 6


def largest_rank(fit: SubsetFit) -> int:
    """Coalitions near the row count fit perfectly and say nothing, so the prior stops at half.

    With more candidates than rows it stops sooner. A coalition then seldom holds a player's
    correlates, and all that its size adds is Monte Carlo noise.

    Each coalition would refit a factor of hundreds of levels, so beside one there are none.
    """
    if fit.widest > WIDE:
        return 0
    n_columns, half = len(fit.outsiders), (fit.df - fit.widest + 1) // 2
    return min(n_columns, half, max(half * fit.df // n_columns, _SMALLEST_CUT))


def ordering_cost(fit: SubsetFit) -> int:
    """About how many marginal effects one ordering yields for one response."""
    max_rank = largest_rank(fit)
    return (max_rank + 1) * (2 * len(fit.outsiders) - max_rank) // 2


# A search meets a new number of outsiders at each step, and the next search meets the same ones.
@lru_cache(256)
def _drawn(n: int, count: int, length: int, seed: tuple[int, ...]) -> np.ndarray:
    return paired_orderings(n, count, np.random.default_rng(seed))[:, :length].copy()


def draw_coalitions(
    fit: SubsetFit, count: int, seed: tuple[int, ...], splits: bool = False
) -> Coalitions:
    """About `count` orderings: all of them, if they are few and need no random `splits`."""
    n, max_rank = len(fit.players), largest_rank(fit)
    exact = not splits and n <= _MOST_ENUMERATED and factorial(n) <= max(count, 2 * count - 4)
    orders = all_orderings(n) if exact else _drawn(n, count, max_rank + 1, seed)
    orderings = orders[:, : max_rank + 1].copy()
    p_absent = 1 - min(max_rank / len(fit.outsiders), 1) / 2
    return Coalitions(fit, orderings, max_rank, p_absent, exact, seed)


def empty_coalitions(fit: SubsetFit, count: int, seed: tuple[int, ...]) -> Coalitions:
    """Each player meets the base and nobody else: the plain partial statistic."""
    return Coalitions(fit, np.zeros((count, 1), dtype=np.int64), 0, 1.0, count == 1, seed)


def with_one_more(coalitions: Coalitions) -> Coalitions:
    """The same coalitions, for a game that one member has rejoined."""
    fit = coalitions.fit
    if coalitions.max_rank == len(fit.outsiders):
        return coalitions
    # Where the prior is cut off they are no larger, so one more player shares their places.
    n = len(fit.players)
    return coalitions._replace(p_absent=1 - (1 - coalitions.p_absent) * n / (n + 1))


def estimates(
    coalitions: Coalitions, marginals: Marginals, balanced: int = 2
) -> tuple[np.ndarray, np.ndarray]:
    """λ (targets, responses), and the Monte Carlo error of the real response's."""
    values, errors = ratio_estimates(
        marginals.sums, marginals.real, marginals.counts, coalitions.p_absent, balanced
    )
    return values, np.zeros(len(errors)) if coalitions.exact else errors
