"""A generous first set of members, found without null draws."""

import numpy as np
from scipy.special import ndtr

from lamsel._decisions.max_test import Settings, real_response
from lamsel._decisions.members import weakest_first
from lamsel._decisions.outcome import Step, joined, without
from lamsel._decisions.seating import estimates, ordering_cost, seat
from lamsel._game.sampling import sample
from lamsel._kernels.scores import first_best, normal_scores
from lamsel._payoffs.conditional import Conditional, Members
from lamsel._payoffs.criteria import CRITERIA
from lamsel._payoffs.custom import CustomPayoff
from lamsel._payoffs.model import Model

_OBVIOUS = 1e-3
_FEWEST_DF = 2


def propose(model: Model, settings: Settings, steps: list[Step]) -> Members:
    if isinstance(settings.payoff, CustomPayoff):
        return _grow_custom(model, settings.payoff, steps)
    members = _grow(model, settings, steps)
    while members:
        given = model.given(members)
        order, p_value = weakest_first(model, given)
        if p_value * (len(given.players) + 1) <= _idle_level(settings.alpha):
            break
        members = without(members, order[0])
        steps.append(Step("drop", order[0], "adds almost nothing"))
    return members


def _idle_level(alpha: float) -> float:
    return max(0.5, 4 * alpha)


def _grow(model: Model, settings: Settings, steps: list[Step]) -> Members:
    """Add features while they aren't plainly idle: a weak one may only show once others are in."""
    members: Members = ()
    given = model.given(members)
    half, doubtful = given.df / 2, 0
    while len(given.players) and not given.exhausted:
        n, position = len(given.players), first_best(given.strength)
        adjusted, reason = given.partial_p(position) * n, "clear gain so far"
        if adjusted > _OBVIOUS:
            doubtful = doubtful + 1 if adjusted > 0.05 else 0
            # Among more candidates than rows, a long run of lucky features fits the noise.
            crowded = len(given.vectors) >= given.df
            if crowded and (doubtful > 2 or (doubtful and given.df < half)):
                break
            promising = _most_promising(given, settings)
            if promising is None or doubtful > max(given.df // n, 3):
                break
            position, reason = promising, "worth a try"
        if given.df - given.widths[position] < _FEWEST_DF:
            break
        player = int(given.players[position])
        members = joined(members, player)
        steps.append(Step("add", player, reason))
        given = model.given(members)
    return members


def _most_promising(given: Conditional, settings: Settings) -> int | None:
    """The outsider with the largest λ, among those that show promise alone or in company."""
    n = len(given.players)
    scores = either = given.strength
    if settings.coalitions and n > 1:
        # The same orderings for every seed, so that the path of the search holds still.
        count = min(max(2 * (100_000 // ordering_cost(given)), 2), 16)
        seating, payoff = seat(given, count, (0,), np.arange(n)), CRITERIA["bic"]
        marginals = payoff.marginals(seating, np.arange(n), real_response(given, payoff))
        # The BIC's marginal effect is a likelihood ratio less a penalty for each column.
        n_rows, effects = given.design.n_rows, estimates(seating, marginals)[0] / seating.mass
        ratios = effects + np.log(n_rows) * given.widths[:, None]
        scores = normal_scores(
            ratios * ((given.df - seating.most / 2) / n_rows), given.widths
        ).ravel()
        either = np.maximum(scores, given.strength)
    promising = ndtr(-either) < min(0.3, 2 / n)
    return first_best(np.where(promising, scores, -np.inf)) if promising.any() else None


def _grow_custom(model: Model, payoff: CustomPayoff, steps: list[Step]) -> Members:
    """Add by largest λ, while that is positive and not small beside the first one."""
    members: Members = ()
    given, first = model.given(members), 0.0
    while len(given.players) and given.df > _FEWEST_DF + given.widths.max():
        n = len(given.players)
        orderings = seat(given, 4, (0,), np.arange(n)).orderings
        values = sample(payoff.game(members, given.players), orderings).value
        first = first or values.max()
        if values.max() <= max(first, 0) / 20:
            break
        player = int(given.players[values.argmax()])
        members = joined(members, player)
        steps.append(Step("add", player, "worth a try"))
        given = model.given(members)
    return members
