"""What the calibrated rule is asked for, and how much sampling it spends."""

from dataclasses import dataclass
from functools import lru_cache
from math import ceil, floor, sqrt
from typing import NamedTuple

from lamsel._decisions.coalitions import (
    draw_coalitions,
    empty_coalitions,
    largest_rank,
    ordering_cost,
)
from lamsel._errors.base import ErrorModel
from lamsel._payoffs.payoff import Coalitions, Effort, Payoff
from lamsel._regression.subset import SubsetFit

# About a millisecond for a batch: the marginal effects that one null draw may cost. A draw's λ on
# few orderings is its λ plus noise, which can only raise the threshold, and raises it little.
_EFFECTS_FOR_A_DRAW = 8_000
# Factorising an ordering of a large game costs as much as scoring one response for each column.
# The real response's orderings get this much, a few milliseconds, times the root of the batches.
_WORK_FOR_ORDERINGS = 4e6
# Where draws can't be thinned, a stage gets this many marginal effects for each batch.
_EFFECTS_FOR_A_BATCH = 4e7
# Two pairs are the fewest that show their own Monte Carlo error.
_FEWEST_ORDERINGS = 4
# With fewer orderings, λ's own noise is beyond what the last stage's draws would resolve.
_NOISY_ORDERINGS = 48
_USUAL_LEVEL = 0.05


class Plan(NamedTuple):
    """The sampling of one stage of a test."""

    orderings: int
    draw_orderings: int
    """For the null draws."""
    batches: int


@dataclass(frozen=True)
class Settings:
    payoff: Payoff
    errors: ErrorModel
    level: float
    fdr: bool
    """Whether `level` bounds the share of false findings, or else the chance of any."""
    n_orderings: int | None
    seed: int
    averages: bool = True
    """False for the ablation, which takes the partial statistic in place of λ."""

    def coalitions(self, fit: SubsetFit, count: int) -> Coalitions:
        seed = (self.seed, 0, count)
        if not self.averages:
            return empty_coalitions(fit, count if self.payoff.held_out else 1, seed)
        return draw_coalitions(fit, count, seed, self.payoff.held_out)

    @property
    def screens(self) -> bool:
        """Whether the partial statistic picks the draws that get a λ."""
        return self.averages and self.payoff.effort.thin_draws

    def tolerated(self, fit: SubsetFit) -> int:
        """An FDR is a share of the members, so they divide a Bonferroni p-value between them."""
        return max(min(len(fit.members), len(fit.players) + 1), 1) if self.fdr else 1

    def plan(self, fit: SubsetFit) -> tuple[Plan, ...]:
        """Large games get fewer orderings."""
        cost, rank = ordering_cost(fit), largest_rank(fit)
        return _plan(self.payoff.effort, cost, rank, self.n_orderings, self.level)


@lru_cache(256)
def _plan(
    effort: Effort, cost: int, rank: int, n_orderings: int | None, level: float
) -> tuple[Plan, ...]:
    def affordable(count: int, share: float) -> int:
        return n_orderings or min(count, max(2 * floor(share / 2), _FEWEST_ORDERINGS))

    stages = []
    for count, batches in effort.stages:
        if effort.thin_draws:
            real = affordable(count, _WORK_FOR_ORDERINGS * sqrt(batches) / (cost * max(rank, 1)))
            stages.append(Plan(real, affordable(real, _EFFECTS_FOR_A_DRAW / cost), batches))
        else:
            real = affordable(count, _EFFECTS_FOR_A_BATCH / (cost * effort.batch))
            stages.append(Plan(real, real, batches))
    if effort.thin_draws and stages[-1].orderings < _NOISY_ORDERINGS and not n_orderings:
        del stages[-1]
    # A smaller level needs more draws to resolve.
    wanted = ceil(stages[-1].batches * _USUAL_LEVEL / level)
    while stages[-1].batches < wanted:
        stages.append(stages[-1]._replace(batches=min(4 * stages[-1].batches, wanted)))
    return tuple(stages)
