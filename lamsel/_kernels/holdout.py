"""Score every player on every prefix of an ordering by its error on held-out rows."""

import numpy as np

from lamsel._kernels.compiled import kernel
from lamsel._kernels.sweep import ALIASED, PERFECT, factor_ordering, project_responses
from lamsel._kernels.vectors import copy, dot, take_away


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
def sweep_holdout(
    gram: np.ndarray,
    gram_row: np.ndarray,
    starts: np.ndarray,
    ordering: np.ndarray,
    most: int,
    targets: np.ndarray,
    seats: np.ndarray,
    blocks: np.ndarray,
    cross: np.ndarray,
    held: np.ndarray,
    held_cross: np.ndarray,
    held_total: np.ndarray,
    sums: np.ndarray,
    counts: np.ndarray,
) -> None:
    """Sum each target's falls in held-out RMSE, relative to the RMSE at the ordering's end.

    `gram` and `cross` are as for `sweep_orderings`, on the fitted rows; `blocks[c, a]` is column
    c's inner product there with the a-th column of its own player. `held` has the columns on the
    held-out rows, and `held_cross` and `held_total` their inner products with the responses and
    the responses' sums of squares there.
    """
    n_responses, n_held, widest = len(held_total), held.shape[1], blocks.shape[1]
    factor = np.empty((most + 1, gram.shape[1]))
    pivots = np.empty(most + 1, np.int64)
    ranks = np.empty(len(ordering) + 1, np.int64)
    scores = np.empty((most + 1, n_responses))
    entered = factor_ordering(gram, gram_row, starts, ordering, most, factor, pivots, ranks)
    rank = ranks[entered]
    project_responses(factor, pivots, rank, cross, scores)

    # Each direction on the held-out rows, and its inner product with the errors that it leaves.
    directions = np.empty((rank + 1, n_held))
    fits = np.empty((rank + 1, n_responses))
    project_responses(factor, pivots, rank, held, directions)
    project_responses(factor, pivots, rank, held_cross, fits)
    squares = np.empty((rank + 1, n_responses))
    roots = np.empty((rank + 2, n_responses))
    copy(squares[0], held_total)
    for k in range(rank):
        fit, score, before, after = fits[k], scores[k], squares[k], squares[k + 1]
        for j in range(k):
            take_away(fit, dot(directions[k], directions[j]), scores[j])
        square = dot(directions[k], directions[k])
        for b in range(n_responses):
            after[b] = before[b] + score[b] * (score[b] * square - 2 * fit[b])
            after[b] = max(after[b], PERFECT * held_total[b])
            fit[b] -= square * score[b]
    for k in range(rank + 1):
        root, before = roots[k], squares[k]
        for b in range(n_responses):
            root[b] = np.sqrt(before[b])

    own = np.empty((widest, n_responses))
    own_fit = np.empty((widest, n_responses))
    own_held = np.empty((widest, n_held))
    own_gram = np.empty((widest, widest))
    error, last = roots[rank + 1], roots[rank]
    for i in range(len(targets)):
        first = starts[targets[i]]
        width = starts[targets[i] + 1] - first
        summed = sums[i]
        for a in range(width):
            copy(own[a], cross[first + a])
            copy(own_fit[a], held_cross[first + a])
            copy(own_held[a], held[first + a])
            copy(own_gram[a], blocks[first + a])
        done = 0
        for size in range(min(entered + 1, len(ordering))):
            t = ranks[size]
            for k in range(done, t):
                score, fit = scores[k], fits[k]
                for a in range(width):
                    loading, overlap = factor[k, first + a], dot(own_held[a], directions[k])
                    single, single_fit = own[a], own_fit[a]
                    for b in range(n_responses):
                        single[b] -= loading * score[b]
                        single_fit[b] -= overlap * score[b] + loading * fit[b]
                    take_away(own_held[a], loading, directions[k])
                    for c in range(a + 1):
                        own_gram[a, c] -= loading * factor[k, first + c]
            done = t
            before, root = squares[t], roots[t]
            if width == 1:
                scale = 1 / own_gram[0, 0] if own_gram[0, 0] > ALIASED else 0.0
                square, single, single_fit = dot(own_held[0], own_held[0]), own[0], own_fit[0]
                for b in range(n_responses):
                    coefficient = single[b] * scale
                    error[b] = before[b] + coefficient * (coefficient * square - 2 * single_fit[b])
            else:
                copy(error, before)
                _block_error(own, own_gram, own_held, own_fit, width, error)
            for b in range(n_responses):
                summed[b] += root[b] - np.sqrt(max(error[b], 0.0))
            counts[i] += 1
            if size < entered and ordering[size] == seats[targets[i]]:
                break
        for b in range(n_responses):
            summed[b] = summed[b] / last[b] if last[b] > 0 else 0.0
