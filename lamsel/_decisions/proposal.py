"""A generous first set of members, found without null draws."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from lamsel._decisions.coalitions import draw_coalitions, estimates, largest_rank, ordering_cost
from lamsel._decisions.draws import real_response
from lamsel._decisions.members import weakest_first
from lamsel._decisions.outcome import Step, joined, without
from lamsel._decisions.settings import Settings
from lamsel._game.sampling import sample
from lamsel._kernels.scores import first_best, normal_scores
from lamsel._payoffs.criteria import CRITERIA
from lamsel._payoffs.custom import CustomPayoff
from lamsel._regression.model import Model
from lamsel._regression.subset import Members, SubsetFit

# By its Bonferroni p-value, a feature is obvious and enters without a look at λ, or is doubtful.
_OBVIOUS, _DOUBTFUL = 1e-3, 0.05
# Growth ends after a run of doubtful entries: this many, or more where rows are plentiful. Among
# more candidates than rows, a long run of lucky features would fit the noise.
_DOUBTFUL_RUN, _CROWDED_RUN = 3, 2
# A feature shows promise if about two idle ones would do as well, at a p-value up to 0.3.
_LUCKY_FEATURES, _LARGEST_P = 2, 0.3
# A member this far above the level, and above one half, isn't worth a test.
_IDLE_P, _IDLE_MULTIPLE = 0.5, 4
# With less deviance left for each coefficient, lucky features could separate the outcomes.
_DEVIANCE_FOR_A_TRY = 10
# A test needs a residual to measure the noise by.
_FEWEST_DF = 2
# λ only ranks here, so it gets few pairs of orderings, and about a millisecond of work.
_MOST_PAIRS, _WORK = 8, 2_000_000
# The user's payoff has no scale but its own, so gains count down to this share of the first.
_CUSTOM_ORDERINGS, _CUSTOM_SHARE = 4, 1 / 20


class Proposal(NamedTuple):
    members: Members
    steps: list[Step]


def propose(model: Model, settings: Settings) -> Proposal:
    steps: list[Step] = []
    if isinstance(settings.payoff, CustomPayoff):
        return Proposal(_grow_custom(model, settings.payoff, steps), steps)
    members = _grow(model, settings, steps)
    while members:
        fit = model.fit(members)
        order, p_value = weakest_first(model, fit)
        if p_value * (len(fit.players) + 1) <= _idle_level(
            settings.level * settings.tolerated(fit)
        ):
            break
        members = without(members, order[0])
        steps.append(Step("drop", order[0], "adds almost nothing"))
    return Proposal(members, steps)


def _idle_level(alpha: float) -> float:
    return max(_IDLE_P, _IDLE_MULTIPLE * alpha)


def _grow(model: Model, settings: Settings, steps: list[Step]) -> Members:
    """Add features while they aren't plainly idle: a weak one may only show once others are in."""
    members: Members = ()
    fit = model.fit(members)
    half, doubtful, exact = fit.df / 2, 0, model.exact(independent=True)
    while len(fit.players) and not fit.exhausted:
        n, position = len(fit.players), first_best(fit.strength)
        adjusted, reason = (
            fit.partial_p(position) * n / settings.tolerated(fit),
            "clear gain so far",
        )
        if adjusted > _OBVIOUS:
            doubtful = doubtful + 1 if adjusted > _DOUBTFUL else 0
            crowded = len(fit.outsiders) >= fit.df
            if crowded and (doubtful > _CROWDED_RUN or (doubtful and fit.df < half)):
                break
            if exact is not None and exact.of_players(members) < _DEVIANCE_FOR_A_TRY * len(
                fit.base
            ):
                break
            promising = _most_promising(fit, settings)
            if promising is None or doubtful > max(fit.df // n, _DOUBTFUL_RUN):
                break
            position, reason = promising, "worth a try"
        if fit.df - fit.widths[position] < _FEWEST_DF:
            break
        player = int(fit.players[position])
        members = joined(members, player)
        steps.append(Step("add", player, reason))
        fit = model.fit(members)
    return members


def _most_promising(fit: SubsetFit, settings: Settings) -> int | None:
    """The outsider with the largest λ, among those that show promise alone or in company."""
    n = len(fit.players)
    scores = either = fit.strength
    if settings.averages and n > 1:
        # The same orderings for every seed, so that the path of the search holds still.
        pairs = _WORK // (2 * ordering_cost(fit) * max(largest_rank(fit), 1))
        count = 2 * min(max(pairs, 1), _MOST_PAIRS)
        coalitions, payoff = draw_coalitions(fit, count, (0,)), CRITERIA["bic"]
        marginals = payoff.marginals(coalitions, np.arange(n), real_response(fit, payoff))
        # The BIC's marginal effect is a likelihood ratio less a penalty for each column.
        n_rows, effects = (
            fit.design.n_observations,
            estimates(coalitions, marginals)[0] / coalitions.p_absent,
        )
        ratios = effects + np.log(n_rows) * fit.widths[:, None]
        scores = normal_scores(
            ratios * ((fit.df - coalitions.max_rank / 2) / n_rows), fit.widths
        ).ravel()
        either = np.maximum(scores, fit.strength)
    promising = ndtr(-either) < min(_LARGEST_P, _LUCKY_FEATURES * settings.tolerated(fit) / n)
    return first_best(np.where(promising, scores, -np.inf)) if promising.any() else None


def _grow_custom(model: Model, payoff: CustomPayoff, steps: list[Step]) -> Members:
    """Add by largest λ, while that is positive and not small beside the first one."""
    members: Members = ()
    fit, first = model.fit(members), 0.0
    while len(fit.players) and fit.df > _FEWEST_DF + fit.widths.max():
        orderings = draw_coalitions(fit, _CUSTOM_ORDERINGS, (0,)).orderings
        values = sample(payoff.game(members, fit.players), orderings).value
        first = first or values.max()
        if values.max() <= max(first, 0) * _CUSTOM_SHARE:
            break
        player = int(fit.players[values.argmax()])
        members = joined(members, player)
        steps.append(Step("add", player, "worth a try"))
        fit = model.fit(members)
    return members
