"""Factorise one ordering from the Gram matrix, once for all responses.

Hot loops here and in the sweeps index whole matrices: a row taken as an array of its own costs
Numba a reference count, which is dearer than a short loop.
"""

from typing import NamedTuple

import numpy as np

from lamsel._kernels.compiled import kernel

# The Gram matrix can't resolve a smaller share of a column's variance, or of a response's.
ALIASED = 1e-10
PERFECT = 1e-14


class Orderings(NamedTuple):
    """Orderings of the players, whose prefixes are the coalitions to score on."""

    gram_row: np.ndarray
    """(columns,): the row of the Gram matrix for each column that an ordering brings in."""
    starts: np.ndarray
    """(players + 1,): player i has the orthonormal columns `starts[i]:starts[i + 1]`."""
    orders: np.ndarray
    """(orderings, length)."""
    max_rank: int
    """An ordering ends before the player that would take it past this rank."""
    targets: np.ndarray
    """The players to score."""


class Marginals(NamedTuple):
    """Sums of marginal effects, and how many effects each sum has."""

    sums: np.ndarray
    """(targets, responses), over all orderings."""
    real: np.ndarray
    """(orderings, targets), for the first response."""
    counts: np.ndarray
    """(orderings, targets)."""


@kernel
def _eliminate(rows: np.ndarray, rank: int, factor: np.ndarray, column: int) -> None:
    """Take each earlier row, times its loading on `column`, from `rows[rank]`."""
    whole = rank - rank % 4
    for k in range(0, whole, 4):
        a, b = factor[k, column], factor[k + 1, column]
        c, d = factor[k + 2, column], factor[k + 3, column]
        for i in range(rows.shape[1]):
            rows[rank, i] -= (
                a * rows[k, i] + b * rows[k + 1, i] + c * rows[k + 2, i] + d * rows[k + 3, i]
            )
    for k in range(whole, rank):
        a = factor[k, column]
        for i in range(rows.shape[1]):
            rows[rank, i] -= a * rows[k, i]


@kernel
def factor_ordering(
    gram: np.ndarray,
    gram_row: np.ndarray,
    starts: np.ndarray,
    ordering: np.ndarray,
    max_rank: int,
    factor: np.ndarray,
    pivots: np.ndarray,
    ranks: np.ndarray,
) -> int:
    """Cholesky-factorise in the order given, up to `max_rank`; return the players entered.

    Column c's inner products are `gram[gram_row[c]]`. `factor[k]` receives every column's
    coordinate on the k-th direction, `pivots[k]` the column that brought that direction, and
    `ranks[t]` the rank of the first t players.
    """
    rank = ranks[0] = 0
    for entered in range(len(ordering)):
        player = ordering[entered]
        if rank + starts[player + 1] - starts[player] > max_rank:
            return entered
        for column in range(starts[player], starts[player + 1]):
            row = gram_row[column]
            for i in range(gram.shape[1]):
                factor[rank, i] = gram[row, i]
            _eliminate(factor, rank, factor, column)
            if factor[rank, column] > ALIASED:
                scale = 1 / np.sqrt(factor[rank, column])
                for i in range(gram.shape[1]):
                    factor[rank, i] *= scale
                pivots[rank] = column
                rank += 1
        ranks[entered + 1] = rank
    return len(ordering)


@kernel
def project_responses(
    factor: np.ndarray, pivots: np.ndarray, rank: int, cross: np.ndarray, scores: np.ndarray
) -> None:
    """Each response's coordinate on each of the ordering's directions."""
    for k in range(rank):
        column = pivots[k]
        for b in range(cross.shape[1]):
            scores[k, b] = cross[column, b]
        _eliminate(scores, k, factor, column)
        scale = 1 / factor[k, column]
        for b in range(cross.shape[1]):
            scores[k, b] *= scale


@kernel
def prefixes_without(ordering: np.ndarray, entered: int, player: int) -> int:
    """How many of the ordering's prefixes, from the empty one on, lack `player`."""
    for size in range(entered):
        if ordering[size] == player:
            return size + 1
    return entered + 1
