"""Score every player on every prefix of an ordering. The innermost loops run over responses."""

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

# How a payoff depends on the residual sum of squares.
LOG, LINEAR, RECIPROCAL = 0, 1, 2
# So many factors of PERFECT, and three more, can't take a product from _TINY to underflow.
_SAFE_FACTORS, _TINY = 13, 1e-70


class Worth(NamedTuple):
    """A coalition of rank t is worth offset[t] + slope[t] · f(rss).

    f is log(rss) for LOG, whose slope is constant; rss over the ordering's last rss for LINEAR;
    and total / rss for RECIPROCAL.
    """

    link: int
    slope: np.ndarray
    offset: np.ndarray


@kernel
def _share_left(explained: float) -> float:
    return 1 - explained if 1 - explained > PERFECT else PERFECT


@kernel
def _block_drop(
    own: np.ndarray, gram: np.ndarray, width: int, spare: np.ndarray, lower: np.ndarray
) -> int:
    """Put what a block of columns takes off each sum of squares in `spare[-1]`; return its rank."""
    rank, last = 0, len(spare) - 1
    for b in range(own.shape[1]):
        spare[last, b] = 0.0
    for a in range(width):
        for b in range(own.shape[1]):
            spare[a, b] = own[a, b]
        for c in range(a + 1):
            entry = gram[a, c]
            for d in range(c):
                entry -= lower[a, d] * lower[c, d]
            if c == a:
                # The diagonal is kept inverted, and 0 for a column that adds nothing.
                lower[a, a] = 1 / np.sqrt(entry) if entry > ALIASED else 0.0
            else:
                loading = lower[a, c] = entry * lower[c, c]
                for b in range(own.shape[1]):
                    spare[a, b] -= loading * spare[c, b]
        scale = lower[a, a]
        rank += 1 if scale > 0 else 0
        for b in range(own.shape[1]):
            spare[a, b] *= scale
            spare[last, b] += spare[a, b] ** 2
    return rank


@kernel
def _take_logs(products: np.ndarray, sums: np.ndarray, target: int, slope: float) -> None:
    """Move a target's products into its sums, if any has become tiny."""
    tiny = 0
    for b in range(products.shape[1]):
        tiny += 1 if products[target, b] < _TINY else 0
    for b in range(products.shape[1] if tiny else 0):
        sums[target, b] += slope * np.log(products[target, b])
        products[target, b] = 1.0


@kernel
def sweep_orderings(
    game: Orderings, gram: np.ndarray, cross: np.ndarray, total: np.ndarray, worth: Worth
) -> Marginals:
    """Sum v(T ∪ i) − v(T) over the prefixes T of each ordering, for each target i.

    A lone column x takes (x'M y)² / x'M x off the rss, where M residualises on T. Both terms
    lose one product as T gains a direction, so a prefix costs one pass over the responses.

    `cross` (columns, responses) has the columns' inner products with the responses, and `total`
    (responses,) the responses' sums of squares.
    """
    gram_row, starts, orderings, max_rank, targets = game
    link, slope, offset = worth
    sums = np.zeros((len(targets), len(total)))
    real, counts = (
        np.empty((len(orderings), len(targets))),
        np.empty((len(orderings), len(targets))),
    )
    n, widest = len(total), 1
    for player in targets:
        widest = max(widest, starts[player + 1] - starts[player])
    factor, scores = np.empty((max_rank + 1, gram.shape[1])), np.empty((max_rank + 1, n))
    pivots, ranks = np.empty(max_rank + 1, np.int64), np.empty(orderings.shape[1] + 1, np.int64)
    rss, inverse = np.empty((max_rank + 1, n)), np.empty((max_rank + 1, n))
    own, own_gram = np.empty((widest, n)), np.empty((widest, widest))
    spare, lower = np.empty((widest + 1, n)), np.empty((widest, widest))
    # A sum of logarithms is kept as a product, which is far cheaper, until it could underflow.
    products, constants = np.ones((len(targets), n)), np.zeros(len(targets))
    unchecked, so_far = np.zeros(len(targets)), np.zeros(len(targets))
    at, shed, scales = np.empty(4, np.int64), np.empty(4), np.empty(4)

    for o in range(len(orderings)):
        ordering = orderings[o]
        entered = factor_ordering(gram, gram_row, starts, ordering, max_rank, factor, pivots, ranks)
        rank = ranks[entered]
        # The first `plain` prefixes each have one direction more than the last.
        plain = 0
        while rank and plain <= entered and ranks[plain] == plain:
            plain += 1
        project_responses(factor, pivots, rank, cross, scores)
        for b in range(n):
            rss[0, b] = total[b]
        for k in range(rank):
            for b in range(n):
                rss[k + 1, b] = max(rss[k, b] - scores[k, b] ** 2, PERFECT * total[b])
        for k in range(rank + 1):
            for b in range(n):
                inverse[k, b] = 1 / rss[k, b]

        for i in range(len(targets)):
            first = starts[targets[i]]
            width = starts[targets[i] + 1] - first
            for a in range(width):
                for b in range(n):
                    own[a, b] = cross[first + a, b]
                for c in range(a + 1):
                    own_gram[a, c] = 1.0 if a == c else 0.0
            n_prefixes = counts[o, i] = prefixes_without(ordering, entered, targets[i])
            done = size = 0
            # The usual case goes four prefixes to a pass, which keeps its sums in registers.
            while width == 1 and link == LOG and size < n_prefixes <= plain:
                for step in range(4):
                    t = min(size + step, n_prefixes - 1)
                    live = size + step < n_prefixes
                    shed[step] = factor[t - 1, first] if live and t else 0.0
                    own_gram[0, 0] -= shed[step] ** 2
                    added = 1 if live and own_gram[0, 0] > ALIASED else 0
                    scales[step], at[step] = 1 / own_gram[0, 0] if added else 0.0, t
                    constants[i] += offset[t + added] - offset[t]
                p, q, r, s = at[0], at[1], at[2], at[3]
                lp, lq, lr, ls = shed[0], shed[1], shed[2], shed[3]
                sp, sq, sr, ss = scales[0], scales[1], scales[2], scales[3]
                kp, kq, kr, ks = max(p - 1, 0), max(q - 1, 0), max(r - 1, 0), max(s - 1, 0)
                for b in range(n):
                    rest = own[0, b] - lp * scores[kp, b]
                    left = _share_left(rest * rest * sp * inverse[p, b])
                    rest -= lq * scores[kq, b]
                    left *= _share_left(rest * rest * sq * inverse[q, b])
                    rest -= lr * scores[kr, b]
                    left *= _share_left(rest * rest * sr * inverse[r, b])
                    rest -= ls * scores[ks, b]
                    own[0, b] = rest
                    products[i, b] *= left * _share_left(rest * rest * ss * inverse[s, b])
                size += 4
                unchecked[i] += 4
                if unchecked[i] >= _SAFE_FACTORS:
                    unchecked[i] = 0
                    _take_logs(products, sums, i, slope[0])
            for prefix in range(size, n_prefixes):
                t = ranks[prefix]
                # A lone column sheds its last direction in the same pass that scores it.
                fused = width == 1 and t > done
                for k in range(done, t):
                    for a in range(width):
                        loading = factor[k, first + a]
                        for c in range(a + 1):
                            own_gram[a, c] -= loading * factor[k, first + c]
                        for b in range(0 if fused and k == t - 1 else n):
                            own[a, b] -= loading * scores[k, b]
                done = t
                added = 1 if own_gram[0, 0] > ALIASED else 0
                scale = 1 / own_gram[0, 0] if added else 0.0
                now, then = slope[t], slope[t + added]
                loading = factor[t - 1, first] if fused else 0.0
                if fused and link == LOG:
                    for b in range(n):
                        rest = own[0, b] = own[0, b] - loading * scores[t - 1, b]
                        products[i, b] *= _share_left(rest * rest * scale * inverse[t, b])
                else:
                    if fused:
                        for b in range(n):
                            rest = own[0, b] = own[0, b] - loading * scores[t - 1, b]
                            spare[widest, b] = rest * rest * scale
                    else:
                        added = _block_drop(own, own_gram, width, spare, lower)
                        then = slope[t + added]
                    if link == LOG:
                        for b in range(n):
                            products[i, b] *= _share_left(spare[widest, b] * inverse[t, b])
                    elif link == LINEAR:
                        for b in range(n):
                            gain = (then - now) * rss[t, b] - then * spare[widest, b]
                            sums[i, b] += gain * inverse[rank, b]
                    else:
                        for b in range(n):
                            left = _share_left(spare[widest, b] * inverse[t, b])
                            sums[i, b] += total[b] * inverse[t, b] * (then / left - now)
                constants[i] += offset[t + added] - offset[t]
                unchecked[i] += 1
                if link == LOG and unchecked[i] >= _SAFE_FACTORS:
                    unchecked[i] = 0
                    _take_logs(products, sums, i, slope[0])
            running = sums[i, 0] + constants[i] + slope[0] * np.log(products[i, 0])
            real[o, i], so_far[i] = running - so_far[i], running

    for i in range(len(targets)):
        for b in range(n):
            sums[i, b] += constants[i]
            if link == LOG:
                sums[i, b] += slope[0] * np.log(products[i, b])
    return Marginals(sums, real, counts)
