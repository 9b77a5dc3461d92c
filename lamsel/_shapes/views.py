"""Shapes and contests for a response with several equations, seen one class at a time."""

from collections.abc import Iterable, Sequence

import numpy as np

from lamsel._findings.claims import Findings
from lamsel._shapes.columns import Shape, term_values
from lamsel._shapes.contest import Contest
from lamsel._shapes.strength import Strength

# Two views that find one shape give it knots a little apart. This much of its length is then new.
_NEW = 0.1


def united(shapes: list[Shape], more: list[Shape], X: np.ndarray) -> list[Shape]:
    """With those of another view's terms that add something."""
    known = {frozenset(shape.columns): shape for shape in shapes}
    for shape in more:
        old = known.setdefault(frozenset(shape.columns), shape)
        if old is shape:
            continue
        terms = list(old.terms)
        for term in shape.terms:
            *others, own = [*X.T[list(shape.columns)], *term_values([*terms, term], X)]
            basis = np.linalg.qr(np.column_stack([np.ones(len(X)), *others]))[0]
            if np.std(own - basis @ (own @ basis)) > _NEW * np.std(own):
                terms.append(term)
        known[frozenset(shape.columns)] = old._replace(terms=terms, clear=old.clear or shape.clear)
    return list(known.values())


class Contests:
    """Each player is judged in the view in which it is strongest."""

    def __init__(self, contests: Sequence[Contest]) -> None:
        self._contests, self.level = contests, contests[0].level / len(contests)

    def _strongest(self, players: Iterable[int]) -> list[tuple[int, Strength]]:
        players = list(players)
        by_player = zip(*(contest.strengths(players) for contest in self._contests), strict=True)
        return [max(enumerate(each), key=lambda pair: pair[1].chi_square) for each in by_player]

    def strengths(self, players: Iterable[int]) -> list[Strength]:
        return [strength for _, strength in self._strongest(players)]

    def survivors(self, found: Findings, members: Sequence[int]) -> Findings:
        leaders = [next(player for player in group if player in members) for group in found.sets]
        views = [view for view, _ in self._strongest(leaders)]
        sets, p_values = [], found.p_values
        taken = {player for group in found.sets for player in group}
        for view in sorted(set(views)):
            own = [group for group, best in zip(found.sets, views, strict=True) if best == view]
            left, p_values = self._contests[view].survivors(Findings(own, p_values), members)
            taken -= {player for group in own for player in group}
            # A rival that is in another finding may be all that matters in both.
            sets += (left := [group for group in left if taken.isdisjoint(group)])
            taken |= {player for group in left for player in group}
        return Findings(sets, p_values)
