"""Stepwise regression on a Gram matrix of terms, kept as the rows of a Cholesky factor.

Term 0 is the response. A term is made of the columns of one player or of two. The last player
stands for the pre-set columns, and is in every model.
"""

from typing import NamedTuple

import numpy as np

from lamsel._kernels.compiled import kernel
from lamsel._kernels.vectors import copy, take_away

# Terms have length 1. The Gram matrix's rounding would swamp what is left of one below this.
_SPENT = 1e-8
# Each pass of exchanges improves the score, and the third seldom finds anything.
_MOST_PASSES = 3


class Offer(NamedTuple):
    gram: np.ndarray
    players: np.ndarray
    """(terms, 2): a term of one player has it twice."""
    cost: np.ndarray
    """(terms,): the χ² that each must gain. A pre-set one's is below 0."""
    entry: np.ndarray
    """(players,): what a player's first term must gain besides."""
    df: float


class _Fit(NamedTuple):
    rows: np.ndarray
    """(room, terms): every term's coordinates on the model's orthonormal directions."""
    order: np.ndarray
    """(room + 1,): the term that brought each direction and, last, their number."""
    left: np.ndarray
    """(2, terms): what the model leaves of each one's square, and of its product with term 0."""
    uses: np.ndarray
    """(players,): how many of the model's terms have each."""


class Imitation(NamedTuple):
    """Terms that stand in for some players, and the χ² of each side beside the other members."""

    terms: np.ndarray
    share: float
    """Of the players' fitted effect, which the terms reproduce."""
    theirs: float
    own: float
    own_beside: float
    """The players' χ² once the terms are in too."""
    width: int


@kernel
def _shift(offer: Offer, fit: _Fit, row: np.ndarray, term: int, sign: int) -> None:
    """Account for a direction that the model gains or loses."""
    left = fit.left
    for t in range(len(row)):
        left[0, t] -= sign * row[t] * row[t]
        left[1, t] -= sign * row[t] * row[0]
    fit.order[-1] += sign
    fit.uses[offer.players[term, 0]] += sign
    fit.uses[offer.players[term, 1]] += sign


@kernel
def _add(offer: Offer, fit: _Fit, term: int) -> bool:
    size, rows = fit.order[-1], fit.rows
    if fit.left[0, term] <= _SPENT or size == len(rows):
        return False
    row, scale = rows[size], 1 / np.sqrt(fit.left[0, term])
    copy(row, offer.gram[term])
    for k in range(size):
        take_away(row, rows[k, term], rows[k])
    for t in range(len(row)):
        row[t] *= scale
    fit.order[size] = term
    _shift(offer, fit, row, term, 1)
    return True


@kernel
def _drop(offer: Offer, fit: _Fit, place: int) -> None:
    """Rotate a term to the end, and leave its direction just beyond the model's rows."""
    size, rows, order = fit.order[-1], fit.rows, fit.order
    term = order[place]
    for k in range(place, size - 1):
        order[k] = order[k + 1]
        upper, lower = rows[k], rows[k + 1]
        radius = np.sqrt(upper[order[k]] ** 2 + lower[order[k]] ** 2)
        cosine, sine = upper[order[k]] / radius, lower[order[k]] / radius
        for t in range(len(upper)):
            a, b = upper[t], lower[t]
            upper[t], lower[t] = cosine * a + sine * b, cosine * b - sine * a
    order[size - 1] = term
    _shift(offer, fit, rows[size - 1], term, -1)


@kernel
def _fitted(offer: Offer, terms: np.ndarray, room: int) -> _Fit:
    n = len(offer.gram)
    order, uses = np.empty(room + 1, np.int64), np.empty(len(offer.entry), np.int64)
    fit = _Fit(np.empty((room, n)), order, np.empty((2, n)), uses)
    for t in range(n):
        fit.left[0, t], fit.left[1, t] = offer.gram[t, t], offer.gram[0, t]
    for player in range(len(uses)):
        uses[player] = 1 if player == len(uses) - 1 else 0
    order[-1] = 0
    for term in terms:
        _add(offer, fit, term)
    return fit


@kernel
def _restore(fit: _Fit, source: _Fit) -> None:
    for k in range(source.order[-1]):
        copy(fit.rows[k], source.rows[k])
    for k in range(2):
        copy(fit.left[k], source.left[k])
    for k in range(len(fit.order)):
        fit.order[k] = source.order[k]
    for k in range(len(fit.uses)):
        fit.uses[k] = source.uses[k]


@kernel
def _price(offer: Offer, fit: _Fit, term: int, own: int) -> float:
    """A term's cost, with the entries of the players that no other term has brought."""
    a, b = offer.players[term, 0], offer.players[term, 1]
    price = offer.cost[term] + (offer.entry[a] if fit.uses[a] == own * (1 + (a == b)) else 0.0)
    return price + (offer.entry[b] if a != b and fit.uses[b] == own else 0.0)


@kernel
def _chi_square(drop: float, rss: float, df: float) -> float:
    return -df * np.log(max(1 - drop / max(rss, _SPENT), _SPENT))


@kernel
def _forward(offer: Offer, fit: _Fit, barred: int) -> None:
    left, players = fit.left, offer.players
    while left[0, 0] > _SPENT:
        best, most, df = 0, 0.0, offer.df - fit.order[-1] - 1
        for t in range(1, len(players)):
            # The gain is at most df · drop / (rss − drop), which spares most terms a logarithm.
            drop = left[1, t] ** 2 / left[0, t] if left[0, t] > _SPENT else 0.0
            hopeless = df * drop <= (most + offer.cost[t]) * (left[0, 0] - drop)
            if hopeless or not drop or players[t, 0] == barred or players[t, 1] == barred:
                continue
            gain = _chi_square(drop, left[0, 0], df) - _price(offer, fit, t, 0)
            # Of terms that tie, the first wins, whatever the rounding.
            if gain > most + 1e-6:
                best, most = t, gain
        if not best or not _add(offer, fit, best):
            return


@kernel
def _backward(offer: Offer, fit: _Fit) -> None:
    rows, order = fit.rows, fit.order
    while order[-1]:
        size, worst, least, rss = order[-1], -1, 0.0, fit.left[0, 0]
        inverse = np.empty(size)
        for place in range(size):
            variance = slope = 0.0
            for k in range(place, size):
                entry = 1.0 if k == place else 0.0
                for j in range(place, k):
                    entry -= inverse[j] * rows[j, order[k]]
                inverse[k] = entry / rows[k, order[k]]
                variance, slope = variance + inverse[k] ** 2, slope + inverse[k] * rows[k, 0]
            drop = slope * slope / variance
            gain = _chi_square(drop, rss + drop, offer.df - size)
            gain -= _price(offer, fit, order[place], 1)
            if gain < least - 1e-6:
                worst, least = place, gain
        if worst < 0:
            return
        _drop(offer, fit, worst)


@kernel
def _score(offer: Offer, fit: _Fit, df: float) -> float:
    score = df * np.log(max(fit.left[0, 0], _SPENT))
    for k in range(fit.order[-1]):
        score += offer.cost[fit.order[k]]
    for player in range(len(fit.uses)):
        score += offer.entry[player] if fit.uses[player] else 0.0
    return score


@kernel
def _drop_player(offer: Offer, fit: _Fit, player: int) -> None:
    for place in range(fit.order[-1] - 1, -1, -1):
        term = fit.order[place]
        if offer.players[term, 0] == player or offer.players[term, 1] == player:
            _drop(offer, fit, place)


@kernel
def best_terms(offer: Offer, start: np.ndarray, room: int) -> np.ndarray:
    """A local minimum of df · log(rss) + costs, with at most `room` terms.

    Single terms come and go, and a whole player gives way to whatever does better without it.
    """
    fit, trial = _fitted(offer, start, room), _fitted(offer, start[:0], room)
    for _ in range(_MOST_PASSES):
        _forward(offer, fit, len(fit.uses))
        _backward(offer, fit)
        settled = True
        for player in range(len(fit.uses) - 1):
            if not fit.uses[player]:
                continue
            _restore(trial, fit)
            _drop_player(offer, trial, player)
            _forward(offer, trial, player)
            df = offer.df - fit.order[-1]
            if _score(offer, trial, df) < _score(offer, fit, df) - 1e-6:
                fit, trial, settled = trial, fit, False
        if settled:
            break
    return fit.order[: fit.order[-1]].copy()


@kernel
def _imitate(
    offer: Offer,
    fit: _Fit,
    effect: np.ndarray,
    own: np.ndarray,
    usable: np.ndarray,
    least: np.ndarray,
    whole: float,
) -> Imitation:
    """Fit the `usable` terms to an effect, which is given by its products with all terms.

    A term must explain `least[0]` of it, and the share `least[1]` of what is still unexplained.
    """
    left, size, rss = fit.left, fit.order[-1], fit.left[0, 0]
    unexplained = effect[0]
    while fit.order[-1] + len(own) < len(fit.rows):
        best, most = 0, max(least[0], least[1] * unexplained)
        for t in range(1, len(effect)):
            if usable[t] and left[0, t] > _SPENT and effect[t] ** 2 > most * left[0, t] * 1.000001:
                best, most = t, effect[t] ** 2 / left[0, t]
        if not best:
            break
        slope = effect[best] / np.sqrt(left[0, best])
        _add(offer, fit, best)
        take_away(effect, slope, fit.rows[fit.order[-1] - 1])
        unexplained -= most
    terms, theirs = fit.order[size : fit.order[-1]].copy(), left[0, 0]
    for term in own:
        _add(offer, fit, term)
    df, both, width = offer.df - fit.order[-1], left[0, 0], fit.order[-1] - size - len(terms)
    while fit.order[-1] > size:
        _drop(offer, fit, fit.order[-1] - 1)
    return Imitation(
        terms,
        1 - unexplained / whole,
        _chi_square(rss - theirs, rss, df),
        _chi_square(whole, rss, df),
        _chi_square(theirs - both, theirs, df),
        width,
    )


@kernel
def imitations(
    offer: Offer, model: np.ndarray, groups: np.ndarray, least: np.ndarray, related: float
) -> list[tuple[int, int, Imitation]]:
    """How well other players' terms do the work of each of `groups` (groups, players) in `model`.

    Each entry has a group's number and a rival. The rival is −1 where the other members' terms
    alone are used, and otherwise an outsider with a term that has the share `related` of the
    group's effect. `least` is as in `_imitate`, but its first entry is a χ².
    """
    n, players = len(offer.gram), offer.players
    room = max(min(n, int(offer.df) - 1), len(model))
    whole, fit = _fitted(offer, model, room), _fitted(offer, model[:0], room)
    size, found = whole.order[-1], []
    limits, usable = least.copy(), np.empty(n, np.bool_)
    for k in range(2):
        limits[k, 0] *= max(whole.left[0, 0], _SPENT) / (offer.df - size)
    for number in range(len(groups)):
        group, effect, shares = groups[number], np.zeros(n), np.zeros(len(offer.entry))
        _restore(fit, whole)
        for player in range(len(group)):
            if group[player]:
                _drop_player(offer, fit, player)
        own, uses = fit.order[fit.order[-1] : size].copy(), whole.uses
        for k in range(fit.order[-1], size):
            take_away(effect, -fit.rows[k, 0], fit.rows[k])
        if effect[0] <= 0:
            continue
        for t in range(1, n):
            a, b = players[t, 0], players[t, 1]
            if fit.left[0, t] > _SPENT and not (group[a] or group[b]):
                share = effect[t] ** 2 / fit.left[0, t] / effect[0]
                shares[a], shares[b] = max(shares[a], share), max(shares[b], share)
        for rival in range(-1, len(group)):
            if rival >= 0 and (uses[rival] or shares[rival] < related):
                continue
            for k in range(1 if rival < 0 else 2):
                for t in range(n):
                    a, b = players[t, 0], players[t, 1]
                    members = not k and uses[a] > 0 and uses[b] > 0
                    usable[t] = (members or a == rival or b == rival) and not (group[a] or group[b])
                target = fit.left[1] if k else effect
                imitation = _imitate(offer, fit, target.copy(), own, usable, limits[k], effect[0])
                if len(imitation.terms):
                    found.append((number, rival, imitation))
    return found
