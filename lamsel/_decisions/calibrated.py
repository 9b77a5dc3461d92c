"""The calibrated rule: grow generously, prune by the test, and confirm that no outsider passes."""

from collections.abc import Callable
from dataclasses import replace
from math import prod
from typing import NamedTuple

from lamsel._decisions.coalitions import ordering_cost
from lamsel._decisions.display import explained
from lamsel._decisions.evidence import CustomEvidence, Evidence
from lamsel._decisions.outcome import Outcome, Step, Verdict, joined, without
from lamsel._decisions.proposal import Proposal
from lamsel._decisions.settings import Settings
from lamsel._payoffs.custom import CustomPayoff
from lamsel._payoffs.payoff import Payoff
from lamsel._regression.model import Model
from lamsel._regression.subset import Members

Question = tuple[Members, int]
"""Does this player pass, given those members?"""

# A mark says that other seeds may decide otherwise: one in a hundred, for a player's own close
# decision, and one in twenty for a knock-on change, whose chance is only a rough product.
_DIRECT_CHANCE, _NOTABLE_CHANCE = 0.01, 0.05
# A player that wavered on the way is marked if its p-value ends within this factor of the level.
_NEAR = 3
# Each reversal is a search of its own, so only the likeliest are followed.
_MOST_REVERSALS = 3
# Past about 100 outsiders they would take longer than the selection, and none is followed.
_LARGEST_RETRACED = 5_000


class _Close(NamedTuple):
    passed: bool
    reversal: float


class Decision(NamedTuple):
    outcome: Outcome
    payoff: Payoff
    settings: Settings | None
    """Those with which the members are weighed against their rivals; None if they can't be."""


class _Search:
    """One path from a proposal to an answer. Questions in `forced` get the answer given there."""

    def __init__(self, evidence: Evidence, forced: dict[Question, bool]) -> None:
        self._evidence, self._forced = evidence, forced
        self.steps: list[Step] = []
        self.close: dict[Question, _Close] = {}
        self.dropped: dict[int, Verdict] = {}
        self.barred: set[int] = set()

    def settle(self, members: Members) -> Members:
        seen: set[Members] = set()
        circling = False
        while True:
            # Once the search goes round in a circle, what it drops stays out, so it must end.
            circling = circling or members in seen
            seen.add(members)
            following = self._prune(members)
            if following is None:
                following = self._admit(members, circling)
            if following is None:
                return members
            members = following

    def _passes(self, question: Question, verdict: Verdict) -> bool:
        passes = self._forced.get(question, verdict.p_value <= self._evidence.settings.level)
        if verdict.close:
            self.close[question] = _Close(passes, verdict.reversal)
        return passes

    def _prune(self, members: Members) -> Members | None:
        for member in self._evidence.weakest_first(members):
            verdict, rest = self._evidence.member(members, member), without(members, member)
            if not self._passes((rest, member), verdict):
                self.dropped[member] = verdict
                self.steps.append(Step("drop", member, "failed its test", verdict.p_value))
                return rest
        return None

    def _admit(self, members: Members, circling: bool) -> Members | None:
        outsiders, alpha = self._evidence.outsiders(members), self._evidence.settings.level
        passing = {
            player: verdict
            for player, verdict in outsiders.items()
            if (verdict.close or verdict.p_value <= alpha)
            and self._passes((members, player), verdict)
        }
        self.barred = passing.keys() & self.dropped.keys() if circling else set()
        for player in self.barred:
            del passing[player]
        if not passing:
            return None
        clear = {player: verdict for player, verdict in passing.items() if not verdict.close}
        player = self._evidence.strongest(members, clear or passing)
        self.steps.append(Step("add", player, "passed its test", passing[player].p_value))
        return joined(members, player)


def calibrated(
    model: Model, settings: Settings, start: Proposal, tick: Callable[[], object]
) -> Outcome:
    proposal, steps = start
    kind = CustomEvidence if isinstance(settings.payoff, CustomPayoff) else Evidence
    evidence = kind(model, settings, tick)
    search = _Search(evidence, {})
    members = search.settle(proposal)
    test = evidence.test(members)
    verdicts = {} if test is None else test.verdicts()
    verdicts |= {player: search.dropped[player] for player in search.barred}
    verdicts |= {member: evidence.member(members, member) for member in members}
    outcome = Outcome(members, verdicts, steps + search.steps, settled=not search.barred)
    if (
        test is not None
        and settings.averages
        and test.coalitions.max_rank < len(test.fit.outsiders)
    ):
        outcome.largest_coalition = test.coalitions.max_rank

    def explain() -> Outcome:
        thresholds: dict[int, float] = {}
        if test is not None:
            widths = test.fit.widths.tolist()
            thresholds = dict(zip(widths, test.thresholds.tolist(), strict=True))
        fuller = verdicts | explained(evidence, members, thresholds)
        borderline = {p for p, verdict in verdicts.items() if verdict.reversal >= _DIRECT_CHANCE}
        borderline |= search.barred
        if test is None or ordering_cost(test.fit) <= _LARGEST_RETRACED:
            swayed, wavering = _swayed(evidence, proposal, members, search.close)
            ratios = {p: verdicts.get(p, Verdict()).p_value / settings.level for p in wavering}
            borderline |= swayed | {p for p in wavering if 1 / _NEAR < ratios[p] < _NEAR}
        return replace(outcome, verdicts=fuller, borderline=borderline)

    return replace(outcome, explain=explain)


def _swayed(
    evidence: Evidence, proposal: Members, members: Members, close: dict[Question, _Close]
) -> tuple[set[int], set[int]]:
    """The players whose fate changes if close decisions go the other way, singly or in a row, and
    those with a close decision of their own on one of those paths."""
    evidence.retracing = True
    swayed: set[int] = set()
    wavering = {player for (_, player), c in close.items() if c.reversal >= _DIRECT_CHANCE}
    waiting = [(chance, {question: not passed}) for question, (passed, chance) in close.items()]
    waiting = [reversal for reversal in waiting if reversal[0] >= _NOTABLE_CHANCE]
    for _ in range(_MOST_REVERSALS):
        if not waiting:
            break
        waiting.sort(key=lambda reversal: reversal[0])
        chance, forced = waiting.pop()
        search = _Search(evidence, forced)
        changed = set(members) ^ set(search.settle(proposal))
        # The new path has close decisions of its own, which all have to go this way too.
        further = {q: c for q, c in search.close.items() if q not in forced | close}
        if chance * prod(1 - c.reversal for c in further.values()) >= _NOTABLE_CHANCE:
            swayed |= changed
        wavering |= {player for _, player in further}
        waiting += [
            (chance * reversal, forced | {question: not passed})
            for question, (passed, reversal) in further.items()
            if chance * reversal >= _NOTABLE_CHANCE
        ]
    return swayed, wavering
