"""Score every player on every prefix of an ordering by its error on held-out rows."""

from typing import NamedTuple

import numpy as np

from lamsel._kernels.cholesky import (
    ALIASED,
    PERFECT,
    Marginals,
    Orderings,
    factor_ordering,
    prefixes_without,
    project_responses,
)
from lamsel._kernels.compiled import kernel
from lamsel._kernels.vectors import copy, dot, multiply, take_away


class Splits(NamedTuple):
    """A split of the rows for each ordering. Every array's first axis runs over the splits."""

    held_rows: np.ndarray
    maps: np.ndarray
    """They take the responses' residuals on the held-out rows to three blocks: what those rows add
    to `cross`; the columns' inner products with the errors of a fit to the other rows; and terms
    whose squares add up to the errors' sum of squares less the residuals'."""
    held: np.ndarray
    """(splits, columns, held-out rows)."""
    grams: np.ndarray
    """The columns' Gram matrix on the fitted rows."""
    blocks: np.ndarray
    """`[s, c, a]` is column c's inner product there with the a-th column of its own player."""


class _Products(NamedTuple):
    """On one split: (columns, responses) inner products, and held-out sums of squares."""

    cross: np.ndarray
    held_cross: np.ndarray
    held_total: np.ndarray


@kernel
def _block_error(
    own: np.ndarray,
    own_gram: np.ndarray,
    own_held: np.ndarray,
    own_fit: np.ndarray,
    width: int,
    error: np.ndarray,
) -> None:
    """Update the held-out sums of squares as a block enters, one column after another."""
    scores = np.empty((width, len(error)))
    lower = np.empty((width, width))
    directions = np.empty((width, own_held.shape[1]))
    fits = np.empty((width, len(error)))
    for a in range(width):
        score, direction, fit = scores[a], directions[a], fits[a]
        copy(score, own[a])
        copy(direction, own_held[a])
        copy(fit, own_fit[a])
        for c in range(a + 1):
            entry = own_gram[a, c]
            for d in range(c):
                entry -= lower[a, d] * lower[c, d]
            if c < a:
                lower[a, c] = entry * lower[c, c]
                take_away(score, lower[a, c], scores[c])
                take_away(direction, lower[a, c], directions[c])
                take_away(fit, lower[a, c], fits[c])
            else:
                lower[a, a] = 1 / np.sqrt(entry) if entry > ALIASED else 0.0
        scale = lower[a, a]
        for r in range(len(direction)):
            direction[r] *= scale
        square = dot(direction, direction)
        for b in range(len(error)):
            score[b] *= scale
            fit[b] *= scale
            error[b] += score[b] * (score[b] * square - 2 * fit[b])
        for c in range(a):
            overlap, earlier = 2 * dot(direction, directions[c]), scores[c]
            for b in range(len(error)):
                error[b] += overlap * score[b] * earlier[b]


@kernel
def _sweep_split(
    game: Orderings,
    splits: Splits,
    o: int,
    products: _Products,
    sums: np.ndarray,
    counts: np.ndarray,
) -> None:
    """Sum each target's falls in held-out RMSE along ordering `o`, over the RMSE at its end."""
    gram_row, starts, orderings, max_rank, targets = game
    ordering, gram, blocks, held = orderings[o], splits.grams[o], splits.blocks[o], splits.held[o]
    cross, held_cross, held_total = products
    n, n_held, widest = len(held_total), held.shape[1], blocks.shape[1]
    factor, scores = np.empty((max_rank + 1, gram.shape[1])), np.empty((max_rank + 1, n))
    pivots, ranks = np.empty(max_rank + 1, np.int64), np.empty(len(ordering) + 1, np.int64)
    entered = factor_ordering(gram, gram_row, starts, ordering, max_rank, factor, pivots, ranks)
    rank = ranks[entered]
    project_responses(factor, pivots, rank, cross, scores)

    # Each direction on the held-out rows, and its inner product with the errors that it leaves.
    directions, fits = np.empty((rank + 1, n_held)), np.empty((rank + 1, n))
    project_responses(factor, pivots, rank, held, directions)
    project_responses(factor, pivots, rank, held_cross, fits)
    squares, roots = np.empty((rank + 1, n)), np.empty((rank + 1, n))
    copy(squares[0], held_total)
    for k in range(rank):
        for j in range(k + 1):
            overlap = 0.0
            for r in range(n_held):
                overlap += directions[k, r] * directions[j, r]
            if j == k:
                for b in range(n):
                    change = scores[k, b] * (scores[k, b] * overlap - 2 * fits[k, b])
                    squares[k + 1, b] = max(squares[k, b] + change, PERFECT * held_total[b])
            for b in range(n):
                fits[k, b] -= overlap * scores[j, b]
    for k in range(rank + 1):
        for b in range(n):
            roots[k, b] = np.sqrt(squares[k, b])

    own, own_fit = np.empty((widest, n)), np.empty((widest, n))
    own_held, own_gram = np.empty((widest, n_held)), np.empty((widest, widest))
    error = np.empty(n)
    for i in range(len(targets)):
        first = starts[targets[i]]
        width = starts[targets[i] + 1] - first
        for a in range(width):
            for b in range(n):
                own[a, b], own_fit[a, b] = cross[first + a, b], held_cross[first + a, b]
            for r in range(n_held):
                own_held[a, r] = held[first + a, r]
            for c in range(a + 1):
                own_gram[a, c] = blocks[first + a, c]
        n_prefixes = counts[i] = prefixes_without(ordering, entered, targets[i])
        done = 0
        for size in range(n_prefixes):
            t = ranks[size]
            for k in range(done, t):
                for a in range(width):
                    loading, overlap = factor[k, first + a], 0.0
                    for r in range(n_held):
                        overlap += own_held[a, r] * directions[k, r]
                        own_held[a, r] -= loading * directions[k, r]
                    for b in range(n):
                        own[a, b] -= loading * scores[k, b]
                        own_fit[a, b] -= overlap * scores[k, b] + loading * fits[k, b]
                    for c in range(a + 1):
                        own_gram[a, c] -= loading * factor[k, first + c]
            done = t
            if width == 1:
                scale, square = 1 / own_gram[0, 0] if own_gram[0, 0] > ALIASED else 0.0, 0.0
                for r in range(n_held):
                    square += own_held[0, r] ** 2
                for b in range(n):
                    slope = own[0, b] * scale
                    left = squares[t, b] + slope * (slope * square - 2 * own_fit[0, b])
                    sums[i, b] += roots[t, b] - np.sqrt(max(left, 0.0))
            else:
                copy(error, squares[t])
                _block_error(own, own_gram, own_held, own_fit, width, error)
                for b in range(n):
                    sums[i, b] += roots[t, b] - np.sqrt(max(error[b], 0.0))
        for b in range(n):
            sums[i, b] = sums[i, b] / roots[rank, b] if roots[rank, b] > 0 else 0.0


@kernel
def sweep_splits(
    game: Orderings, splits: Splits, residuals: np.ndarray, cross: np.ndarray
) -> Marginals:
    """Sweep each ordering on its own split, one at a time so that the responses stay in cache.

    `residuals` (rows, responses) are those of a fit of the base to all rows, and `cross`
    (columns, responses) their inner products with the columns.
    """
    orderings, targets, held_rows, maps = game.orders, game.targets, splits.held_rows, splits.maps
    sums = np.zeros((len(targets), cross.shape[1]))
    real, counts = (
        np.zeros((len(orderings), len(targets))),
        np.zeros((len(orderings), len(targets))),
    )
    (n_columns, n), own_sums = cross.shape, np.empty_like(sums)
    on_held, mapped = np.empty((held_rows.shape[1], n)), np.empty((maps.shape[1], n))
    fitted_cross, held_cross = mapped[:n_columns], mapped[n_columns : 2 * n_columns]
    held_total = np.empty(n)
    for o in range(len(orderings)):
        held_total.fill(0.0)
        for r in range(len(on_held)):
            row = held_rows[o, r]
            for b in range(n):
                residual = on_held[r, b] = residuals[row, b]
                held_total[b] += residual * residual
        multiply(maps[o], on_held, mapped)
        for c in range(n_columns):
            for b in range(n):
                fitted_cross[c, b] = cross[c, b] - fitted_cross[c, b]
        for c in range(2 * n_columns, len(mapped)):
            for b in range(n):
                held_total[b] += mapped[c, b] ** 2
        own_sums.fill(0.0)
        products = _Products(fitted_cross, held_cross, held_total)
        _sweep_split(game, splits, o, products, own_sums, counts[o])
        for i in range(len(targets)):
            real[o, i] = own_sums[i, 0]
            for b in range(n):
                sums[i, b] += own_sums[i, b]
    return Marginals(sums, real, counts)
