"""Set up a conditional game. A search does this dozens of times, mostly on tiny matrices."""

from typing import Any

import numpy as np

from lamsel._kernels.compiled import kernel
from lamsel._kernels.vectors import copy, dot, normalise, take_away


@kernel
def fit_base(
    factor: np.ndarray, variables: np.ndarray, owner: np.ndarray, inside: np.ndarray, tol: float
) -> tuple[Any, ...]:
    """Make orthonormal directions of the variables whose `owner` is `inside`.

    Returns the positions in `variables` that brought a direction, the directions, the lower
    triangular matrix that makes them from those variables, and whether a player's was redundant.
    """
    count = 0
    for player in owner:
        count += 1 if inside[player] else 0
    used = np.empty(count, np.int64)
    directions, inverse = np.empty((count, factor.shape[1])), np.empty((count, count))
    rank, overlap = 0, False
    for j in range(len(owner)):
        if not inside[owner[j]]:
            continue
        direction, recipe = directions[rank], inverse[rank]
        copy(direction, factor[variables[j]])
        for k in range(count):
            recipe[k] = 1.0 if k == rank else 0.0
        for k in range(rank):
            loading = dot(direction, directions[k])
            take_away(direction, loading, directions[k])
            take_away(recipe, loading, inverse[k])
        length = normalise(direction, tol)
        if length > 0:
            for k in range(rank + 1):
                recipe[k] /= length
            used[rank] = j
            rank += 1
        elif owner[j] >= 0:
            overlap = True
    return used[:rank], directions[:rank], inverse[:rank, :rank], overlap


@kernel
def _residualise(vector: np.ndarray, directions: np.ndarray, loadings: np.ndarray) -> None:
    for k in range(len(directions)):
        loadings[k] = dot(vector, directions[k])
        take_away(vector, loadings[k], directions[k])


@kernel
def seat_outsiders(
    factor: np.ndarray,
    variables: np.ndarray,
    owner: np.ndarray,
    inside: np.ndarray,
    tol: float,
    directions: np.ndarray,
    widest: int,
    df: int,
) -> tuple[Any, ...]:
    """Residualise the response and the other variables, and make each player's orthonormal.

    A variable that adds nothing is left out, and so is a player that would use up all `df`.
    Returns, for the variables kept: their numbers, their vectors, their loadings on the
    directions, and their loadings on their player's vectors so far (the last being their own).
    Then the players kept, where their variables start, and how many they have. Then the
    response's loadings and residual, its inner products with the vectors, and each player's sum
    of their squares.
    """
    n, rank = len(owner), len(directions)
    kept, players = np.empty(n, np.int64), np.empty(n, np.int64)
    starts, widths = np.empty(n + 1, np.int64), np.empty(n, np.int64)
    vectors, loadings = np.empty((n + 1, factor.shape[1])), np.empty((n + 1, rank))
    within, sums = np.empty((n, widest)), np.empty((2, n))
    residual, cross, drops = vectors[n], sums[0], sums[1]
    copy(residual, factor[len(factor) - 1])
    _residualise(residual, directions, loadings[n])
    count = n_players = starts[0] = 0
    for j in range(n):
        if inside[owner[j]]:
            continue
        first, vector = starts[n_players], vectors[count]
        copy(vector, factor[variables[j]])
        _residualise(vector, directions, loadings[count])
        _residualise(vector, vectors[first:count], within[count])
        within[count, count - first] = normalise(vector, tol)
        if within[count, count - first] > 0:
            kept[count], cross[count] = variables[j], dot(vector, residual)
            count += 1
        if j + 1 < n and owner[j + 1] == owner[j]:
            continue
        if 0 < count - first < df:
            players[n_players], widths[n_players] = owner[j], count - first
            drops[n_players] = dot(cross[first:count], cross[first:count])
            n_players += 1
            starts[n_players] = count
        else:
            count = first
    columns = kept[:count], vectors[:count], loadings[:count], within[:count]
    seated = players[:n_players], starts[: n_players + 1], widths[:n_players]
    return columns, seated, (loadings[n], residual, cross[:count], drops[:n_players])
