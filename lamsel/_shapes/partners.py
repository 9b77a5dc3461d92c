"""Variables that act only in a product, whose columns another member holds."""

from collections.abc import Sequence

from scipy.special import chdtrc

from lamsel._data.problem import Problem
from lamsel._findings.claims import Findings
from lamsel._shapes.columns import Shape
from lamsel._shapes.contest import Contest
from lamsel._shapes.views import Contests


def with_partners(
    problem: Problem,
    shapes: Sequence[Shape],
    contest: Contest | Contests,
    found: Findings,
    members: list[int],
) -> tuple[Findings, dict[int, float]]:
    """The findings with each partner that passes by its products, and their adjusted p-values.

    A partner has yet to face its rivals, as every finding has.
    """
    placed = {-1, *(player for group in found.sets for player in group)}
    partners = dict.fromkeys(
        player
        for shape in shapes
        if shape.clear and shape.owner in members
        for player in problem.owner[list(shape.columns)].tolist()
        if player != shape.owner and player not in placed
    )
    if not partners:
        return found, {}
    tails = (chdtrc(max(s.width, 1), s.chi_square) for s in contest.strengths(partners))
    adjusted = {p: len(problem.players) * tail for p, tail in zip(partners, tails, strict=True)}
    # As for any member, half of the level is for its being idle.
    passing = {p: tail for p, tail in adjusted.items() if tail <= contest.level / 2}
    p_values = found.p_values | {player: 2 * tail for player, tail in passing.items()}
    return Findings([*found.sets, *((player,) for player in passing)], p_values), passing
