"""Outsiders that could take a member's place."""

import numpy as np
from scipy.special import chdtri

from lamsel._decisions.outcome import without
from lamsel._regression.blocked import project_out
from lamsel._regression.model import Model
from lamsel._regression.subset import Members, SubsetFit
from lamsel._regression.swaps import Swaps

# A near twin recovers at least this much of a member's effect, however significant the rest is.
_TWIN_SHARE = 0.85
# Beside a stand-in, the member fails a plain test at this level.
_SLIGHT_LEVEL = 0.05
# Under the half that a stand-in needs, to allow for a GLM's linearisation.
_NEARLY_HALF = 0.45
# A factor whose columns share less than this with a member, in all, can't take its place.
_UNRELATED = 0.02
# Directions at a smaller angle than this are the same.
_APART = 2e-7


def _rivalled(model: Model, members: Members) -> list[int]:
    """The members in whose place some outsider may have half of their effect.

    It takes one fit for all, and spares the others a fit each. Where that fit can't tell, because
    a player has several columns or the fit is degenerate, the member is listed.
    """
    fit = model.fit(members)
    if not members or fit.members_overlap or fit.exhausted or model.diverges(members):
        return list(members)
    swaps, owner = Swaps(fit), model.terms.owner
    widths = np.bincount(owner, minlength=model.n_players)
    # A factor can do better than its columns' sum, but only by what it shares with the member.
    wide = widths[owner] > 1
    open_to_factor = swaps.likeness[:, wide].sum(axis=1) > _UNRELATED
    strong_factor = fit.drops[fit.widths > 1].max(initial=0) >= _NEARLY_HALF * swaps.own / 2
    replaceable = swaps.drops.max(axis=1) >= _NEARLY_HALF * swaps.own
    doubtful = replaceable | open_to_factor | strong_factor | (widths[swaps.member] > 1)
    return np.unique(swaps.member[doubtful]).tolist()


def stand_ins(model: Model, members: Members) -> dict[int, list[int]]:
    return {m: _stand_ins(model, members, m) for m in _rivalled(model, members)}


def _stand_ins(model: Model, members: Members, member: int) -> list[int]:
    """Best first: those with half the member's effect or more, beside which it adds little."""
    fit = model.fit(without(members, member))
    own = fit.position(member)
    if own is None or fit.exhausted:
        return []
    effect = fit.drops[own]
    rivals = (fit.drops >= effect / 2).nonzero()[0]
    if len(rivals) == 1:
        return []
    noise = (fit.rss - effect) / (fit.df - fit.widths[own])
    slight = max(chdtri(fit.widths[own], _SLIGHT_LEVEL) * noise, (1 - _TWIN_SHARE) * effect)
    found = []
    for rival in rivals[np.argsort(-fit.drops[rivals], kind="stable")]:
        if rival == own:
            continue
        if _joint_drop(fit, rival, own) - fit.drops[rival] <= min(slight, effect / 2):
            found.append(int(fit.players[rival]))
    return found


def _joint_drop(fit: SubsetFit, *pair: int) -> float:
    """What two outsiders take off the rss together: the wider, and what it leaves of the other."""
    narrower, wider = sorted(pair, key=fit.widths.__getitem__)
    left = fit.block(narrower).copy()
    project_out(fit.block(wider), left)
    _, lengths, directions = np.linalg.svd(left, full_matrices=False)
    return float(fit.drops[wider] + ((directions[lengths > _APART] @ fit.residual) ** 2).sum())
