"""Outsiders that could take a member's place."""

import numpy as np
from scipy.special import chdtri

from lamsel._decisions.outcome import without
from lamsel._payoffs.conditional import Members
from lamsel._payoffs.model import Model

# A near twin recovers at least this much of a member's effect, however significant the rest is.
_TWIN_SHARE = 0.85


def stand_ins(model: Model, members: Members, member: int) -> list[int]:
    """Best first: those with half the member's effect or more, beside which it adds little."""
    given = model.given(without(members, member))
    own = given.position(member)
    if own is None or given.exhausted:
        return []
    effect = given.drops[own]
    rivals = (given.drops >= effect / 2).nonzero()[0]
    if len(rivals) == 1:
        return []
    noise = (given.rss - effect) / (given.df - given.widths[own])
    slight = max(chdtri(given.widths[own], 0.05) * noise, (1 - _TWIN_SHARE) * effect)
    found = []
    for rival in rivals[np.argsort(-given.drops[rivals], kind="stable")]:
        if rival == own:
            continue
        both = np.vstack([given.block(rival), given.block(own)]).T
        fit = both @ np.linalg.lstsq(both, given.residual, rcond=1e-7)[0]
        if fit @ fit - given.drops[rival] <= min(slight, effect / 2):
            found.append(int(given.players[rival]))
    return found
