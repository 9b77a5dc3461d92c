"""A Markov chain over regression models, kept on one symmetric matrix by the sweep operator.

The matrix starts as [[X'X + I, X'y], [y'X, y'y]], with X scaled so that each coefficient's prior
is N(0, σ²). Once a model's columns are swept, the last entry is its penalised rss, and

    log P(model | y) = log prior(size) − ½ Σ log(pivots) − ½ df log(rss) + constant.
"""

from typing import NamedTuple

import numpy as np

from lamsel._kernels.compiled import kernel
from lamsel._kernels.vectors import copy, take_away

# A move with lower log odds than this is never drawn in a chain of any length that we run.
_HOPELESS = -16.0
# Odds beyond this would overflow, and are as good as certain.
_LARGEST_LOG = 600.0
# Rounding builds up as pivots are swept in and out, so the matrix is rebuilt this often.
_DRAWS_BETWEEN_REBUILDS = 128
# Idle outsiders come and go at great cost and to little purpose, so they wait for their turn.
_OUTSIDERS_TURN = 2
# A factor's flip costs the cube of its width, so it waits a draw more for this many columns.
_COLUMNS_PER_TURN = 32
# A factor's columns are swept in panels, each of which passes over the matrix only once.
_NARROWEST_PANEL, _WIDEST_PANEL = 16, 64
# A trial of a swap is cheap beside a flip, so a draw offers several.
_MOST_SWAPS = 4
# However dear its draws are, a chain has enough to tell a 1-in-10 chance from none.
_FEWEST_DRAWS = 128
# The members' own model, less one of them, must fail the limit whatever the rounding.
_JUST_UNDER = 0.999


class Models(NamedTuple):
    matrix: np.ndarray
    starts: np.ndarray
    """(players + 1,): player i has the columns `starts[i]:starts[i + 1]`."""
    log_prior: np.ndarray
    """(players + 2,): of one model of each size."""
    df: float
    members: np.ndarray
    """(players,) bool: the model to start from."""


class Moves(NamedTuple):
    """What the chain tries, besides single flips. Both are (any, players) bool."""

    families: np.ndarray
    """Players of one width that may take each other's place."""
    jumps: np.ndarray
    """Players to flip all at once."""


class _State(NamedTuple):
    swept: np.ndarray
    inside: np.ndarray
    log_likelihood: np.ndarray
    """(1,), up to a constant."""
    work: np.ndarray
    """(1,): a count of the multiplications so far."""
    stream: np.ndarray
    """(1,): the state of the random numbers."""


@kernel
def _size(model: np.ndarray) -> int:
    size = 0
    for inside in model:
        size += inside
    return size


@kernel
def _sweep_panel(a: np.ndarray, first: int, count: int) -> float:
    """Sweep `count` pivots within their own rows, and then the rest of `a` by one product.

    Returns Σ log(pivots).
    """
    n, log_pivots = len(a), 0.0
    own, rows, multiples = np.empty((count, n)), np.empty((count, n)), np.empty((n, count))
    for p in range(count):
        copy(own[p], a[first + p])
    for p in range(count):
        k, row = first + p, rows[p]
        copy(row, own[p])
        pivot = row[k]
        for q in range(count):
            take_away(own[q], row[first + q] / pivot, row)
            own[q, k] = row[first + q] / abs(pivot)
        for j in range(n):
            own[p, j], multiples[j, p] = row[j] / abs(pivot), row[j] / pivot
        own[p, k] = -1 / pivot
        log_pivots += np.log(abs(pivot))
    change = np.empty((n, n))
    np.dot(multiples, rows, change)
    for i in range(n):
        take_away(a[i], 1.0, change[i])
        for p in range(count):
            a[i, first + p] = own[p, i]
    for p in range(count):
        copy(a[first + p], own[p])
    return log_pivots


@kernel
def _flip(models: Models, state: _State, player: int) -> None:
    """Sweep a player in or out."""
    a, last = state.swept, len(state.swept) - 1
    before, log_pivots, row = a[last, last], 0.0, np.empty(len(a))
    first, end = models.starts[player], models.starts[player + 1]
    state.work[0] += (end - first) * a.size
    while end - first >= _NARROWEST_PANEL:
        log_pivots += _sweep_panel(a, first, min(end - first, _WIDEST_PANEL))
        first += _WIDEST_PANEL
    for k in range(first, end):
        pivot, inverse = a[k, k], 1 / a[k, k]
        for j in range(len(a)):
            row[j] = a[k, j]
        for i in range(len(a)):
            multiple = row[i] * inverse
            for j in range(len(a)):
                a[i, j] -= multiple * row[j]
        for j in range(len(a)):
            a[k, j] = a[j, k] = row[j] * abs(inverse)
        a[k, k] = -inverse
        log_pivots += np.log(abs(pivot))
    state.inside[player] = not state.inside[player]
    state.log_likelihood[0] -= (log_pivots + models.df * np.log(a[last, last] / before)) / 2


@kernel
def _trial(models: Models, state: _State, players: np.ndarray) -> tuple[float, float]:
    """Σ log(pivots) and the ratio of new to old rss, if these players were flipped."""
    a, starts, size = state.swept, models.starts, 1
    for player in players:
        size += starts[player + 1] - starts[player]
    columns, block, count = np.empty(size, np.int64), np.empty((size, size)), 0
    for player in players:
        for column in range(starts[player], starts[player + 1]):
            columns[count] = column
            count += 1
    columns[count] = len(a) - 1
    for i in range(size):
        for j in range(size):
            block[i, j] = a[columns[i], columns[j]]
    log_pivots = 0.0
    for k in range(count):
        log_pivots += np.log(abs(block[k, k]))
        for i in range(k + 1, size):
            multiple = block[k, i] / block[k, k]
            # Unsigned indices need no check for wrapping round, so the loop vectorises.
            for j in range(np.uint64(i), np.uint64(size)):
                block[i, j] -= multiple * block[k, j]
    state.work[0] += size**3 / 2
    return log_pivots, block[count, count] / a[len(a) - 1, len(a) - 1]


@kernel
def _trial_of_one(models: Models, state: _State, player: int) -> tuple[float, float]:
    a, k, last = state.swept, models.starts[player], len(state.swept) - 1
    if models.starts[player + 1] - k > 1:
        return _trial(models, state, np.full(1, player))
    return np.log(abs(a[k, k])), 1 - a[k, last] ** 2 / (a[k, k] * a[last, last])


@kernel
def _built(models: Models, model: np.ndarray, stream: np.ndarray) -> _State:
    """`model`, swept into a fresh matrix."""
    sums = np.zeros(2)
    state = _State(models.matrix.copy(), model.copy(), sums[:1], sums[1:], stream)
    for player in range(len(model)):
        if model[player]:
            state.inside[player] = False
            _flip(models, state, player)
    return state


@kernel
def _move(models: Models, state: _State, players: np.ndarray, limits: np.ndarray) -> bool:
    """Flip the players, unless some absent one would then explain more than its limit."""
    for player in players:
        _flip(models, state, player)
    inside = state.inside
    for absent in range(len(limits)):
        watched = limits[absent] < 1 and not inside[absent]
        if watched and 1 - _trial_of_one(models, state, absent)[1] > limits[absent]:
            for player in players:
                _flip(models, state, player)
            return False
    return True


@kernel
def _offer_flips(models: Models, state: _State, limits: np.ndarray, turn: int) -> None:
    """A Gibbs step for each player whose turn it is."""
    a, inside, starts, prior = state.swept, state.inside, models.starts, models.log_prior
    last, size, mover, stream = len(a) - 1, _size(inside), np.empty(1, np.int64), state.stream
    members = models.members
    for player in range(len(inside)):
        wait = 1 if members[player] else _OUTSIDERS_TURN
        if (player + turn) % (wait + (starts[player + 1] - starts[player]) // _COLUMNS_PER_TURN):
            continue
        k, new_size = starts[player], size + (-1 if inside[player] else 1)
        if starts[player + 1] - k == 1:
            pivot, ratio = abs(a[k, k]), 1 - a[k, last] ** 2 / (a[k, k] * a[last, last])
        else:
            log_pivots, ratio = _trial_of_one(models, state, player)
            pivot, ratio = 1.0, ratio * np.exp(log_pivots / models.df)
        against = np.sqrt(pivot) * np.exp(
            models.df * np.log(ratio) / 2 + prior[size] - prior[new_size]
        )
        barred = inside[player] and starts[player + 1] - k == 1 and 1 - 1 / ratio > limits[player]
        if not barred and _uniform(stream) * (1 + against) < 1:
            mover[0] = player
            size = new_size if _move(models, state, mover, limits) else size


@kernel
def _offer_swaps(
    models: Models, state: _State, limits: np.ndarray, family: np.ndarray, holder: int
) -> None:
    """For players of several columns: Metropolis steps that pass one place round a family."""
    relatives, pair = family.nonzero()[0], np.empty(2, np.int64)
    for _ in range(min(len(relatives), _MOST_SWAPS)):
        pair[0], pair[1] = holder, relatives[int(_uniform(state.stream) * len(relatives))]
        if state.inside[pair[1]]:
            continue
        log_pivots, ratio = _trial(models, state, pair)
        gain = -(log_pivots + models.df * np.log(ratio)) / 2
        if np.log(_uniform(state.stream)) < gain and _move(models, state, pair, limits):
            holder = pair[1]


@kernel
def _offer_replacements(
    models: Models, state: _State, limits: np.ndarray, families: np.ndarray
) -> None:
    """For each family, a Gibbs step for who holds one of its places in the model."""
    a, inside, starts, df, stream = (
        state.swept,
        state.inside,
        models.starts,
        models.df,
        state.stream,
    )
    last, odds, movers = len(a) - 1, np.empty(len(inside)), np.empty(2, np.int64)
    for family in range(len(families)):
        size = 0
        for player in range(len(inside)):
            size += inside[player] & families[family, player]
        if not size:
            continue
        leaving, skipped = -1, int(_uniform(stream) * size)
        while skipped >= 0:
            leaving += 1
            skipped -= inside[leaving] & families[family, leaving]
        k = starts[leaving]
        if starts[leaving + 1] - k > 1:
            _offer_swaps(models, state, limits, families[family], leaving)
            continue
        # What each player's column and the response gain on the leaving one's direction.
        variance, slope, total = -1 / a[k, k], a[k, last], 0.0
        rss = a[last, last] + slope * slope * variance
        for player in range(len(inside)):
            c = starts[player]
            if player == leaving:
                total += 1.0
            elif families[family, player] and not inside[player]:
                length = a[c, c] + a[k, c] ** 2 * variance
                cross = a[last, c] + a[k, c] * slope * variance
                left = rss - cross * cross / length
                # Since log(r) ≥ 1 − 1/r, most players need no logarithm to be ruled out.
                if df * (left - a[last, last]) < -2 * _HOPELESS * left:
                    log_odds = min(-df * np.log(left / a[last, last]) / 2, _LARGEST_LOG)
                    total += np.exp(log_odds) * np.sqrt(variance / length)
            odds[player] = total
        drawn, entering = _uniform(stream) * total, 0
        while odds[entering] <= drawn and entering + 1 < len(odds):
            entering += 1
        if not inside[entering]:
            movers[0], movers[1] = leaving, entering
            _move(models, state, movers, limits)


@kernel
def _offer_jump(models: Models, state: _State, limits: np.ndarray, jump: np.ndarray) -> None:
    """A Metropolis step that flips all the players of `jump` at once."""
    movers, count, size, change = np.empty(len(jump), np.int64), 0, _size(state.inside), 0
    for player in range(len(jump)):
        if jump[player]:
            movers[count] = player
            count, change = count + 1, change + (-1 if state.inside[player] else 1)
    log_pivots, ratio = _trial(models, state, movers[:count])
    gain = models.log_prior[size + change] - models.log_prior[size]
    gain -= (log_pivots + models.df * np.log(ratio)) / 2
    if np.log(_uniform(state.stream)) < gain:
        _move(models, state, movers[:count], limits)


@kernel
def best_below(models: Models, starts: np.ndarray, widest: int = 1) -> np.ndarray:
    """The best model on the way down from each of `starts`, dropping the least useful player
    that has no more than `widest` columns.

    A way ends at its first loss once the model is smaller than the members'.
    """
    best, prior, columns = starts.copy(), models.log_prior, models.starts
    origin, n = _built(models, models.members, np.empty(1, np.uint64)), len(models.members)
    for way in range(len(starts)):
        sums = np.zeros(2)
        state = _State(origin.swept.copy(), origin.inside.copy(), sums[:1], sums[1:], origin.stream)
        inside = state.inside
        for player in range(n):
            if inside[player] != starts[way, player]:
                _flip(models, state, player)
        size = _size(inside)
        best_height = sums[0] + prior[size]
        while size:
            leaving, least = -1, np.inf
            for player in range(n):
                if inside[player] and columns[player + 1] - columns[player] <= widest:
                    log_pivots, ratio = _trial_of_one(models, state, player)
                    loss = (log_pivots + models.df * np.log(ratio)) / 2
                    leaving, least = (player, loss) if loss < least else (leaving, least)
            worse = least > prior[size - 1] - prior[size]
            if leaving < 0 or (worse and size < _size(models.members)):
                break
            _flip(models, state, leaving)
            size -= 1
            if sums[0] + prior[size] > best_height:
                best_height = sums[0] + prior[size]
                for player in range(n):
                    best[way, player] = inside[player]
    return best


@kernel
def run_chain(
    models: Models, limits: np.ndarray, moves: Moves, length: int, budget: float
) -> tuple[np.ndarray, np.ndarray]:
    """Sample models; return them (draws, players) with their log posterior, up to a constant.

    A draw offers flips, a replacement in each family, and one of the jumps. Each of these keeps
    the posterior, so the chain is exact. It avoids models in which an absent member would
    explain a larger share of the rss than its entry of `limits`, or than it does among the
    members. It stops after `length` draws or `budget` multiplications.
    """
    n, (families, jumps) = len(models.members), moves
    # The same stream for every seed, so that a seed moves findings only through the selection.
    stream = np.empty(1, np.uint64)
    stream[0] = 1
    state, own = _built(models, models.members, stream), limits.copy()
    for player in range(n):
        share = 1 - 1 / _trial_of_one(models, state, player)[1]
        own[player] = min(limits[player], _JUST_UNDER * share) if models.members[player] else 1.0
    draws, heights, work = np.empty((length, n), np.bool_), np.empty(length), 0.0
    for draw in range(length):
        if draw % _DRAWS_BETWEEN_REBUILDS == _DRAWS_BETWEEN_REBUILDS - 1:
            work += state.work[0]
            state = _built(models, state.inside, stream)
        _offer_flips(models, state, own, draw)
        _offer_replacements(models, state, own, families)
        if len(jumps):
            _offer_jump(models, state, own, jumps[int(_uniform(stream) * len(jumps))])
        for player in range(n):
            draws[draw, player] = state.inside[player]
        heights[draw] = state.log_likelihood[0] + models.log_prior[_size(state.inside)]
        if work + state.work[0] > budget and draw + 1 >= _FEWEST_DRAWS:
            return draws[: draw + 1], heights[: draw + 1]
    return draws, heights


@kernel
def _uniform(stream: np.ndarray) -> float:
    """Knuth's 64-bit congruential generator. Numba's own would touch the user's stream."""
    stream[0] = stream[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (stream[0] >> np.uint64(11)) / 2.0**53
