"""What a rule decides, and why."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from lamsel._regression.subset import Members

NAN = float("nan")


class Verdict(NamedTuple):
    """One player's test. The defaults describe a player that adds nothing to the base."""

    p_value: float = 1.0
    value: float = NAN
    mc_error: float = NAN
    threshold: float = NAN
    close: bool = False
    """Monte Carlo error could reverse the decision."""
    reversal: float = 0.0
    """About how likely another seed is to do so."""


class Step(NamedTuple):
    action: str
    player: int
    reason: str
    p_value: float = NAN


@dataclass
class Outcome:
    members: Members
    verdicts: dict[int, Verdict]
    steps: list[Step]
    settled: bool = True
    borderline: set[int] = field(default_factory=set)
    largest_coalition: int | None = None
    """Where the prior was cut off, in columns."""
    explain: Callable[[], "Outcome"] | None = None
    """Does the work that no selection needs: the λ of overwhelming members, and `borderline`."""

    def with_member(self, player: int, p_value: float) -> "Outcome":
        """With one more, which acts only in a product that another member holds."""
        explain, verdict = self.explain, self.verdicts.get(player, Verdict())
        return replace(
            self,
            members=joined(self.members, player),
            verdicts=self.verdicts | {player: verdict._replace(p_value=p_value)},
            steps=[*self.steps, Step("add", player, "acts together with a member", p_value)],
            explain=None if explain is None else lambda: explain().with_member(player, p_value),
        )


def joined(members: Members, player: int) -> Members:
    return tuple(sorted((*members, player)))


def without(members: Members, player: int) -> Members:
    index = members.index(player)
    return members[:index] + members[index + 1 :]
