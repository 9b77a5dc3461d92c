"""Doubts that a linearisation raises are checked on the true likelihood.

Least squares gives no weight to the rows that a fit predicts almost surely, and those can be just
the rows that prove a member. A model that only seems to do without it must not count.
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import chdtri

from lamsel._decisions.outcome import joined, without
from lamsel._regression.deviances import Deviances
from lamsel._regression.model import Model
from lamsel._regression.subset import Members

# So many of the likeliest models without a member are fitted.
_LIKELIEST = 6


def confirmed(
    model: Model,
    exact: Deviances,
    members: Members,
    players: np.ndarray,
    draws: np.ndarray,
    level: float,
) -> list[int]:
    """The members that some `draws` (draws, players) lack, though a test at `level` would fault
    the likeliest such models for it."""
    settled = set(members).difference(players.tolist())
    widths, found = np.bincount(model.terms.owner), []

    def lacking(member: int, models: np.ndarray) -> Iterator[Members]:
        distinct, counts = np.unique(np.packbits(models, axis=1), axis=0, return_counts=True)
        for packed in distinct[np.argsort(-counts, kind="stable")[:_LIKELIEST]]:
            inside = np.unpackbits(packed, count=len(players)).astype(bool)
            yield tuple(sorted(settled.union(players[inside].tolist())))
        rest = without(members, member)
        yield from (joined(rest, rival) for rival in exact.leaders(rest) if rival != member)

    for place in np.isin(players, members).nonzero()[0]:
        member, models = int(players[place]), draws[~draws[:, place]]
        least = chdtri(widths[member], level)
        if len(models) and all(
            exact.of_players(other) - exact.of_players(joined(other, member)) > least
            for other in lacking(member, models)
        ):
            found.append(member)
    return found
