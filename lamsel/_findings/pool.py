"""The players that have a part in the contest: the members, and those who might replace them."""

from typing import NamedTuple

import numpy as np

from lamsel._regression.subset import SubsetFit, Terms
from lamsel._regression.swaps import Swaps

RELATED = 0.1
"""A rival shares this much of a member's variance, by itself or given the other members."""
# Up to this many outsiders all take part. Of more, the rest are idle as far as the data show.
_USUAL_OUTSIDERS = 48
# Beyond those, any whose swap for a member has odds above e^-10 takes part, as genotypes need.
_CLOSE_SWAP, _MOST_OUTSIDERS = -10, 600
# An unrelated factor of more levels would cost most of the chain's time, and change nothing.
_NARROW = 8


class Pool(NamedTuple):
    players: np.ndarray
    """Rising."""
    terms: Terms
    """Those players alone, numbered from 0."""
    likeness: np.ndarray
    """(members, players): the larger of the two shares that `RELATED` is about."""


def gather(fit: SubsetFit) -> Pool:
    swaps, terms, factor = Swaps(fit), fit.terms, fit.design.factor
    plain = (factor[fit.base[fit.base_owner >= 0]] @ factor.T).take(terms.variables, axis=1) ** 2
    by_variable = np.maximum(swaps.likeness, plain)
    likeness = np.zeros((len(fit.members), terms.n_players))
    rows = np.searchsorted(fit.members, swaps.member)
    # A factor's columns each hold a part of what it shares.
    np.add.at(likeness, (rows[:, None], terms.owner), by_variable)
    widths = np.bincount(terms.owner, minlength=terms.n_players)
    likeness /= np.maximum(np.minimum(widths, widths[list(fit.members), None]), 1)
    # A factor of many levels shares that much with anything, by luck.
    likeness -= (np.maximum(widths, widths[list(fit.members), None]) - 1) / fit.df

    eligible = (widths > 0) & ((widths <= _NARROW) | (likeness.max(axis=0) >= RELATED))
    eligible[list(fit.members)] = False
    outsiders = eligible.nonzero()[0]
    if len(outsiders) > _USUAL_OUTSIDERS:
        log_odds = np.full(terms.n_players, -np.inf)
        gains = (swaps.drops - swaps.own[:, None]) / (2 * fit.noise)
        np.maximum.at(log_odds, terms.owner, gains.max(axis=0))
        alike = likeness.max(axis=0) >= RELATED
        close = (alike & ((log_odds > _CLOSE_SWAP) | (widths > 1)))[outsiders]
        # A rival may also be several features, which each resemble the member only in part.
        promise = np.where(alike, likeness.max(axis=0), 0)
        promise[fit.players] += fit.drops / (fit.drops + 2 * np.log(len(outsiders)) * fit.noise)
        order = np.lexsort((-promise[outsiders].round(6), ~close))
        outsiders = outsiders[order[: min(close.sum() + _USUAL_OUTSIDERS, _MOST_OUTSIDERS)]]
    players = np.sort(np.concatenate([outsiders, fit.members]))
    return Pool(players, terms.among(players), likeness[:, players].round(6))
