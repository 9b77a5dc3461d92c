"""The orderings of a conditional game."""

from functools import lru_cache
from math import factorial

import numpy as np

from lamsel._game.sampling import all_orderings, paired_orderings
from lamsel._kernels.scores import ratio_estimates
from lamsel._payoffs.conditional import Conditional
from lamsel._payoffs.payoff import Marginals, Seating

TWIN_CORRELATION = 0.95
_SMALLEST_CUT = 5


def largest_rank(given: Conditional) -> int:
    """Coalitions near the row count fit perfectly and say nothing, so the prior stops at half.

    With more candidates than rows it stops sooner. A coalition then seldom holds a player's
    correlates, and all that its size adds is Monte Carlo noise.
    """
    n_columns, half = len(given.vectors), (given.df - given.widest + 1) // 2
    return min(n_columns, half, max(half * given.df // n_columns, _SMALLEST_CUT))


def ordering_cost(given: Conditional) -> int:
    """About how many marginal effects one ordering yields for one response."""
    most = largest_rank(given)
    return (most + 1) * (2 * len(given.vectors) - most) // 2


def twin_seats(given: Conditional) -> np.ndarray:
    """Near twins share a seat. Otherwise each would blank out a third of the other's λ."""
    seats = np.arange(len(given.players))
    if given.gram is None:
        # With so many candidates, a twin is seldom in the coalition.
        return seats
    alike = np.abs(given.gram) >= TWIN_CORRELATION
    if np.count_nonzero(alike) > len(alike):
        single = (given.widths == 1).nonzero()[0]
        columns = given.starts[single]
        if len(single):
            seats[single] = single[alike[np.ix_(columns, columns)].argmax(axis=1)]
        while (seats != seats[seats]).any():
            seats = seats[seats]
    return seats


@lru_cache(32)
def _drawn(n: int, count: int, length: int, seed: tuple[int, ...]) -> np.ndarray:
    return paired_orderings(n, count, np.random.default_rng(seed))[:, :length].copy()


def seat(
    given: Conditional, count: int, seed: tuple[int, ...], seats: np.ndarray, splits: bool = False
) -> Seating:
    """About `count` orderings: all of them, if they are few and need no random `splits`."""
    seated = (seats == np.arange(len(seats))).nonzero()[0]
    n, most = len(seated), largest_rank(given)
    exact = not splits and n <= 6 and factorial(n) <= max(count, 2 * count - 4)
    orders = all_orderings(n) if exact else _drawn(n, count, most + 1, seed)
    orderings = seated.take(orders[:, : most + 1])
    largest = min(most * len(seats) / len(given.vectors), n)
    return Seating(given, orderings, seats, most, 1 - largest / (2 * n), exact, seed)


def seat_alone(given: Conditional, count: int, seed: tuple[int, ...]) -> Seating:
    """Each player meets the base and nobody else: the plain partial statistic."""
    seats = np.arange(len(given.players))
    return Seating(given, np.zeros((count, 1), dtype=np.int64), seats, 0, 1.0, count == 1, seed)


def estimates(seating: Seating, marginals: Marginals) -> tuple[np.ndarray, np.ndarray]:
    """λ (targets, responses), and the Monte Carlo error of the real response's."""
    values, errors = ratio_estimates(
        marginals.sums, marginals.real, marginals.counts, seating.mass, marginals.together
    )
    return values, np.zeros(len(errors)) if seating.exact else errors
