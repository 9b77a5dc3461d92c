"""Answers to the search's questions, each worked out once."""

from collections.abc import Callable

from lamsel._decisions.max_test import MaxTest
from lamsel._decisions.members import OVERWHELMING, bounds, weakest_first
from lamsel._decisions.outcome import Verdict, without
from lamsel._decisions.settings import Settings
from lamsel._kernels.scores import first_best
from lamsel._payoffs.custom import CustomPayoff, flexible_base
from lamsel._regression.model import Model
from lamsel._regression.subset import Members, SubsetFit

# The bound is a second way to pass, so it gets a tenth of α.
_BOUND_SHARE = 0.1
# Finished tests are kept up to this size in all.
_KEPT_BYTES = 160_000_000


class Evidence:
    def __init__(self, model: Model, settings: Settings, tick: Callable[[], object]) -> None:
        self.model, self.settings, self.tick = model, settings, tick
        self._exact = model.exact(settings.errors.independent)
        self.retracing = False
        """Whether the answer is known, and other paths are followed to see what is borderline."""
        self._tests: dict[Members, MaxTest | None] = {}
        self._bounds: dict[Members, dict[int, float]] = {}
        self._verdicts: dict[tuple[Members, int], Verdict] = {}
        self._capacity = max(_KEPT_BYTES // (model.fit_bytes + 3 * model.y.nbytes), 2)

    @property
    def _last_stage(self) -> int | None:
        return 1 if self.retracing else None

    def test(self, members: Members) -> MaxTest | None:
        """The test of the outsiders; None if there is nothing to test."""
        if members not in self._tests:
            if len(self._tests) >= self._capacity:
                del self._tests[next(iter(self._tests))]
            fit = self._left_by(members)
            if fit is None or not len(fit.players) or fit.rss <= 0:
                self._tests[members] = None
            else:
                self._tests[members] = MaxTest(fit, self.settings)
            self.tick()
        return self._tests[members]

    def _left_by(self, members: Members) -> SubsetFit | None:
        """The game to test in; None if the members leave nothing to explain."""
        fit = self.model.fit(members)
        return None if fit.exhausted else fit

    def outsiders(self, members: Members) -> dict[int, Verdict]:
        """Their verdicts; perhaps none, if all surely fail."""
        test = self.test(members)
        if test is None:
            return {}
        test.resolve(None, self._last_stage)
        verdicts = test.verdicts(brief=True)
        if self._exact is not None:
            # A score can be far below the likelihood ratio, so the leaders get their bounds too.
            for player, tail in self._exact.leaders(members).items():
                if (
                    bound := tail * len(test.fit.players) / self._share(test.fit)
                ) <= self.settings.level:
                    verdicts[player] = Verdict(bound)
        return verdicts

    def strongest(self, members: Members, verdicts: dict[int, Verdict]) -> int:
        """Which of these passing outsiders enters first."""
        players = list(verdicts)
        fit = self.model.fit(members)
        return players[first_best(fit.strength[fit.players.searchsorted(players)])]

    def weakest_first(self, members: Members) -> list[int]:
        return weakest_first(self.model, self.model.fit(members))[0] if members else []

    def _share(self, fit: SubsetFit) -> float:
        return _BOUND_SHARE * self.settings.tolerated(fit)

    def _bound(self, members: Members, member: int) -> float:
        if members not in self._bounds:
            share = self._share(self.model.fit(members))
            found = bounds(self.model, members, self.settings.errors)
            self._bounds[members] = {m: p / share for m, p in found.items()}
        return self._bounds[members][member]

    def member(self, members: Members, member: int) -> Verdict:
        """Put the member back among the candidates, and test it."""
        if (members, member) not in self._verdicts:
            self._verdicts[members, member] = self._put_back(members, member)
        return self._verdicts[members, member]

    def _put_back(self, members: Members, member: int) -> Verdict:
        bound, alpha = self._bound(members, member), self.settings.level
        # Draws could only lower a p-value that passes already, and a retraced search shows none.
        if bound * _BOUND_SHARE <= OVERWHELMING * alpha or (self.retracing and bound <= alpha):
            return Verdict(bound)
        verdict = self.by_draws(members, member, resolve=bound > alpha)
        p_value, close = min(verdict.p_value, bound), verdict.close and bound > alpha
        return verdict._replace(p_value=p_value, close=close, reversal=verdict.reversal * close)

    def by_draws(self, members: Members, member: int, resolve: bool) -> Verdict:
        test = self.test(without(members, member))
        position = None if test is None else test.fit.position(member)
        if test is None or position is None:
            return Verdict()
        if resolve:
            test.resolve(position, self._last_stage)
        return test.verdict(position, brief=resolve)


class CustomEvidence(Evidence):
    """For a user's payoff, about which least squares says nothing, so there is no bound."""

    def __init__(self, model: Model, settings: Settings, tick: Callable[[], object]) -> None:
        super().__init__(model, settings, tick)
        self._exact = None

    def _left_by(self, members: Members) -> SubsetFit:
        return flexible_base(self.model, members)

    def strongest(self, members: Members, verdicts: dict[int, Verdict]) -> int:
        return max(verdicts, key=lambda player: verdicts[player].value)

    def weakest_first(self, members: Members) -> list[int]:
        payoff = self.settings.payoff
        assert isinstance(payoff, CustomPayoff)
        return sorted(members, key=lambda member: -payoff.worth(without(members, member)))

    def _bound(self, members: Members, member: int) -> float:
        return 1.0
