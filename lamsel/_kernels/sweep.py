"""Score every player on every prefix of an ordering, for many responses at once.

An ordering is factorised once, from the Gram matrix. The innermost loops run over responses.
"""

import numpy as np

from lamsel._kernels.compiled import kernel
from lamsel._kernels.vectors import copy, take_away

# How a payoff depends on the residual sum of squares.
LOG, LINEAR, RECIPROCAL = 0, 1, 2
# The Gram matrix can't resolve a smaller share of a column's variance, or of a response's.
ALIASED = 1e-10
PERFECT = 1e-14


@kernel
def factor_ordering(
    gram: np.ndarray,
    gram_row: np.ndarray,
    starts: np.ndarray,
    ordering: np.ndarray,
    most: int,
    factor: np.ndarray,
    pivots: np.ndarray,
    ranks: np.ndarray,
) -> int:
    """Cholesky-factorise in the order given, up to a rank of `most`; return the players entered.

    Column c's inner products are `gram[gram_row[c]]`. `factor[k]` receives every column's
    coordinate on the k-th direction, `pivots[k]` the column that brought that direction, and
    `ranks[t]` the rank of the first t players.
    """
    rank = 0
    ranks[0] = 0
    for entered in range(len(ordering)):
        player = ordering[entered]
        if rank + starts[player + 1] - starts[player] > most:
            return entered
        for column in range(starts[player], starts[player + 1]):
            row, products = factor[rank], gram[gram_row[column]]
            for i in range(len(row)):
                row[i] = products[i]
            for k in range(rank):
                earlier = factor[k]
                loading = earlier[column]
                for i in range(len(row)):
                    row[i] -= loading * earlier[i]
            if row[column] > ALIASED:
                scale = 1 / np.sqrt(row[column])
                for i in range(len(row)):
                    row[i] *= scale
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
        score = scores[k]
        copy(score, cross[pivots[k]])
        for j in range(k):
            take_away(score, factor[j, pivots[k]], scores[j])
        scale = 1 / factor[k, pivots[k]]
        for b in range(len(score)):
            score[b] *= scale


@kernel
def _block_drop(
    cross: np.ndarray,
    gram: np.ndarray,
    width: int,
    spare: np.ndarray,
    spare_gram: np.ndarray,
    drop: np.ndarray,
) -> int:
    """What a block of columns takes off each residual sum of squares; return its rank."""
    rank = 0
    for b in range(len(drop)):
        drop[b] = 0.0
    for a in range(width):
        row = spare[a]
        copy(row, cross[a])
        for c in range(a + 1):
            entry = gram[a, c]
            for d in range(c):
                entry -= spare_gram[a, d] * spare_gram[c, d]
            if c < a:
                spare_gram[a, c] = entry * spare_gram[c, c]
                take_away(row, spare_gram[a, c], spare[c])
            else:
                # The diagonal is kept inverted, and 0 for a column that adds nothing.
                spare_gram[a, a] = 1 / np.sqrt(entry) if entry > ALIASED else 0.0
        scale = spare_gram[a, a]
        rank += 1 if scale > 0 else 0
        for b in range(len(row)):
            row[b] *= scale
            drop[b] += row[b] * row[b]
    return rank


@kernel
def sweep_orderings(
    gram: np.ndarray,
    gram_row: np.ndarray,
    starts: np.ndarray,
    orderings: np.ndarray,
    most: int,
    targets: np.ndarray,
    seats: np.ndarray,
    cross: np.ndarray,
    total: np.ndarray,
    link: int,
    slope: np.ndarray,
    offset: np.ndarray,
    sums: np.ndarray,
    running: np.ndarray,
    counts: np.ndarray,
) -> None:
    """Sum each target's marginal effects over the prefixes that lack `seats[target]`.

    Each player's columns, `starts[i]:starts[i + 1]`, are orthonormal. `cross` has their inner
    products with the responses, and `total` the responses' sums of squares. A coalition of rank t
    is worth offset[t] + slope[t] * f, where f is log(rss) for LOG (whose slope is constant),
    rss over the ordering's last rss for LINEAR, and total / rss for RECIPROCAL.

    `sums` (targets, responses) receives the sums. `running` (orderings, targets) receives the
    first response's sum so far, and `counts` the number of prefixes scored in each ordering.
    """
    n_responses, widest = len(total), 1
    for player in targets:
        widest = max(widest, starts[player + 1] - starts[player])
    factor = np.empty((most + 1, gram.shape[1]))
    pivots = np.empty(most + 1, np.int64)
    ranks = np.empty(orderings.shape[1] + 1, np.int64)
    scores = np.empty((most + 1, n_responses))
    rss = np.empty((most + 1, n_responses))
    inverse = np.empty((most + 1, n_responses))
    own = np.empty((widest, n_responses))
    spare = np.empty((widest, n_responses))
    own_gram = np.empty((widest, widest))
    spare_gram = np.empty((widest, widest))
    # A sum of logarithms is kept as a product, which is far cheaper, until it could underflow.
    products = np.empty((len(targets) + 1, n_responses))
    drop = products[len(targets)]
    unchecked = np.empty(len(targets), np.int64)
    constants = np.empty((1, len(targets)))
    for i in range(len(targets)):
        unchecked[i] = 0
        constants[0, i] = 0.0
        for b in range(n_responses):
            products[i, b] = 1.0

    for o in range(len(orderings)):
        ordering = orderings[o]
        entered = factor_ordering(gram, gram_row, starts, ordering, most, factor, pivots, ranks)
        rank = ranks[entered]
        project_responses(factor, pivots, rank, cross, scores)
        copy(rss[0], total)
        for k in range(rank + 1):
            left, inverted = rss[k], inverse[k]
            if k:
                before, score = rss[k - 1], scores[k - 1]
                for b in range(n_responses):
                    left[b] = max(before[b] - score[b] * score[b], PERFECT * total[b])
            for b in range(n_responses):
                inverted[b] = 1 / left[b]

        for i in range(len(targets)):
            first = starts[targets[i]]
            width = starts[targets[i] + 1] - first
            product, summed, single = products[i], sums[i], own[0]
            for a in range(width):
                copy(own[a], cross[first + a])
                for c in range(a + 1):
                    own_gram[a, c] = 1.0 if a == c else 0.0
            done = 0
            for size in range(entered + 1):
                t = ranks[size]
                # The last direction can be taken away in the same pass that scores a lone column.
                fused = width == 1 and link == LOG and t > done
                for k in range(done, t):
                    for a in range(width):
                        if not (fused and k == t - 1):
                            take_away(own[a], factor[k, first + a], scores[k])
                        for c in range(a + 1):
                            own_gram[a, c] -= factor[k, first + a] * factor[k, first + c]
                done = t
                inverted = inverse[t]
                if fused:
                    added = 1 if own_gram[0, 0] > ALIASED else 0
                    scale = 1 / own_gram[0, 0] if added else 0.0
                    loading, score = factor[t - 1, first], scores[t - 1]
                    for b in range(n_responses):
                        rest = single[b] - loading * score[b]
                        single[b] = rest
                        product[b] *= max(1 - rest * rest * scale * inverted[b], PERFECT)
                else:
                    added = _block_drop(own, own_gram, width, spare, spare_gram, drop)
                    left, now, then = rss[t], slope[t], slope[t + added]
                    if link == LOG:
                        for b in range(n_responses):
                            product[b] *= max(1 - drop[b] * inverted[b], PERFECT)
                    elif link == LINEAR:
                        unit = inverse[rank]
                        for b in range(n_responses):
                            summed[b] += ((then - now) * left[b] - then * drop[b]) * unit[b]
                    else:
                        for b in range(n_responses):
                            after = max(left[b] - drop[b], PERFECT * total[b])
                            summed[b] += total[b] * (then / after - now * inverted[b])
                constants[0, i] += offset[t + added] - offset[t]
                counts[o, i] += 1
                unchecked[i] += 1
                if link == LOG and unchecked[i] == 16:
                    unchecked[i] = 0
                    tiny = 0
                    for b in range(n_responses):
                        tiny += 1 if product[b] < 1e-70 else 0
                    if tiny:
                        for b in range(n_responses):
                            summed[b] += slope[0] * np.log(product[b])
                            product[b] = 1.0
                if size < entered and ordering[size] == seats[targets[i]]:
                    break
                if size == len(ordering) - 1:
                    break
            running[o, i] = summed[0] + constants[0, i] + slope[0] * np.log(product[0])

    for i in range(len(targets)):
        for b in range(n_responses):
            sums[i, b] += constants[0, i]
            if link == LOG:
                sums[i, b] += slope[0] * np.log(products[i, b])
