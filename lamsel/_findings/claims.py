"""Which members stand alone, which need their rivals beside them, and which are withheld."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, ndtr, ndtri, stdtr

from lamsel._decisions.settings import Settings
from lamsel._findings.posterior import draw_models
from lamsel._findings.rivals import BestRivals, Players, Rivals
from lamsel._regression.model import Model

# The chain is long enough for this many of its models to lack a member at the limit of passing.
_LACKING_DRAWS, _LONGEST_CHAIN = 128, 100_000
# However much room a false discovery rate leaves, a finding has odds of 2 to 1 in its favour.
_WEAKEST_CLAIM = 1 / 3


class Findings(NamedTuple):
    sets: list[Players]
    p_values: dict[int, float]
    """For each member: at most the level just if it is a finding by itself."""

    def renumbered(self, number: np.ndarray) -> "Findings":
        sets = [tuple(number[list(group)].tolist()) for group in self.sets]
        return Findings(sets, {int(number[player]): p for player, p in self.p_values.items()})


def find(model: Model, tested: dict[int, float], settings: Settings) -> Findings:
    """The findings among the members, whose tests given the others had the p-values `tested`."""
    members, level = tuple(sorted(tested)), settings.level
    limit = level / 2 if settings.fdr else expit(-(ndtri(level / 2) ** 2) / 2)
    length = min(int(_LACKING_DRAWS / limit), _LONGEST_CHAIN)
    posterior = draw_models(model, members, settings.errors, level / 2, length) if members else None
    if posterior is None:
        return Findings([(member,) for member in members], tested)
    rivals = (Rivals if settings.averages else BestRivals)(posterior)
    alone = {member: next(rivals.widenings(member, set()))[1] for member in members}
    alone = dict(sorted(alone.items(), key=lambda item: item[1]))
    sets, p_values = (_share_false if settings.fdr else _any_false)(rivals, alone, tested, level)
    return Findings([rivals.likeliest_first(group) for group in sets], p_values)


def contest_p(chance: float, size: int, df: float) -> float:
    """How often a true rival is beaten as clearly as this, at the worst distance between them.

    The log likelihood ratio of a false model to the true one is N(−δ²/2, δ²). It reaches ℓ with
    probability at most Φ(−√(2ℓ)), whatever δ is. Any of a set's players could be the winner, which
    multiplies that by `size`, up to the posterior `chance` itself.
    """
    if not 0 < chance < 0.5:
        return chance
    z = np.sqrt(-2 * logit(chance))
    return float(stdtr(df, -z) * min(size, chance / ndtr(-z)))


def _any_false(
    rivals: Rivals, alone: dict[int, float], tested: dict[int, float], alpha: float
) -> Findings:
    """Half of α is for an idle member, and half for a wrong one in a true feature's place.

    The contests share their half by Holm's method, and pass it on if they are all won. Many
    narrow wins also have to pass together, as one contest with the sum of their chances.
    """
    chances = np.array(list(alone.values()))
    each, together = (
        [contest_p(c, 1, rivals.df) for c in cs] for cs in (chances, chances.cumsum())
    )
    holm = 2 * np.maximum.accumulate(np.maximum(each * np.arange(len(alone), 0, -1), together))
    p_values = {
        member: min(max(contest, min(2 * tested[member], max(tested[member], holm[-1]))), 1.0)
        for member, contest in zip(alone, holm.tolist(), strict=True)
    }
    n_open = int((holm > alpha).sum())
    if not n_open:
        return Findings([(member,) for member in alone], p_values)

    def passes(group: Players, chance: float) -> bool:
        if len(group) == 1:
            return p_values[group[0]] <= alpha
        return contest_p(chance, len(group), rivals.df) <= alpha / 2 / n_open

    claimants = [member for member in alone if tested[member] <= alpha / 2]
    return Findings(list(_smallest_sets(rivals, claimants, passes)), p_values)


def _share_false(
    rivals: Rivals, alone: dict[int, float], tested: dict[int, float], fdr: float
) -> Findings:
    """The rate is halved in the same way. Each finding is allowed as large a chance of being in
    another's place as keeps the mean chance within its half."""
    half = fdr / 2
    claimants = [member for member in alone if tested[member] <= half]

    def sets_within(limit: float) -> dict[Players, float]:
        return _smallest_sets(rivals, claimants, lambda _, chance: chance <= limit)

    sets = sets_within(half)
    for limit in sorted({alone[m] for m in claimants if half < alone[m] <= _WEAKEST_CLAIM}):
        wider = sets_within(limit)
        if sum(wider.values()) > half * len(wider):
            break
        sets = wider
    means = np.cumsum(list(alone.values())) / np.arange(1, len(alone) + 1)
    p_values = {
        member: min(
            2 * max(tested[member], min(mean, half) if (member,) in sets else alone[member]), 1
        )
        for member, mean in zip(alone, means.tolist(), strict=True)
    }
    return Findings(list(sets), p_values)


def _smallest_sets(
    rivals: Rivals, claimants: list[int], passes: Callable[[Players, float], bool]
) -> dict[Players, float]:
    """Each claimant's smallest set that passes, with its chance. No two sets share a player."""
    taken, sets = set(claimants), {}
    for member in claimants:
        for group, chance in rivals.widenings(member, taken):
            if passes(group, chance):
                sets[group] = chance
                taken.update(group)
                break
        else:
            taken.remove(member)
    return sets
