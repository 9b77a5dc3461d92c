"""The search, on scripted evidence."""

from types import SimpleNamespace

import pytest

from lamsel._decisions.calibrated import _Search, _swayed
from lamsel._decisions.outcome import Verdict, without


class Script:
    """Three players; `verdict(base, player)` is all that is known."""

    settings = SimpleNamespace(level=0.05)

    def __init__(self, verdict):
        self.verdict = verdict

    def weakest_first(self, members):
        return list(members)

    def member(self, members, member):
        return self.verdict(without(members, member), member)

    def outsiders(self, members):
        return {p: self.verdict(members, p) for p in range(3) if p not in members}

    def strongest(self, members, verdicts):
        return min(verdicts)


def test_a_search_that_goes_in_circles_ends_and_bars_a_player():
    # Each player displaces the one before it.
    script = Script(lambda base, player: Verdict(0.5 if (player + 1) % 3 in base else 0.01))
    search = _Search(script, {})
    members = search.settle(())
    assert all(script.member(members, member).p_value <= 0.05 for member in members)
    assert search.barred
    assert all(search.dropped[player].p_value > 0.05 for player in search.barred)


@pytest.mark.parametrize(("reversal", "swayed"), [(0.4, {0, 1}), (0.001, set())])
def test_a_clear_decision_is_swayed_by_a_close_one_that_could_really_change(reversal, swayed):
    def verdict(base, player):
        if player == 0:
            return Verdict(0.051, close=True, reversal=reversal)
        return Verdict(0.001 if player == 1 and 0 in base else 0.9)

    search = _Search(Script(verdict), {})
    assert search.settle((0, 1)) == ()
    assert _swayed(Script(verdict), (0, 1), (), search.close)[0] == swayed
