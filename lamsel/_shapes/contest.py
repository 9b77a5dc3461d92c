"""A finding has to stand when the other variables take whatever shapes imitate it best.

The imitating terms are fitted to the finding's own effect and not to the response, as in double
selection. So a shape that is too slight to be found can't lend its effect to a correlate.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, chdtri

from lamsel._data.problem import Problem
from lamsel._errors.base import ErrorModel
from lamsel._findings.claims import Findings
from lamsel._findings.rivals import Players
from lamsel._kernels.stepwise import Imitation
from lamsel._regression.deviances import Deviances
from lamsel._regression.subset import SubsetFit
from lamsel._shapes.columns import Shape
from lamsel._shapes.gather import Gathered
from lamsel._shapes.imitation import DERIVED, imitated
from lamsel._shapes.pool import Pool
from lamsel._shapes.strength import Strength, strengths

# In χ²: what a term gains by having been chosen, and how much less likely than a line a rival's
# shape is. A finding that has a shape itself needs twice that lead, as neither shape is exact.
_FOR_A_TERM, _FOR_A_SHAPE = 4.0, 6.0


class _Challenge(NamedTuple):
    """An imitation of one finding. Players have the problem's numbers."""

    group: Players
    rival: int
    """-1 if only the other members' terms are used."""
    imitation: Imitation
    own_shapes: int
    their_shapes: int
    """How many of each side's terms aren't lines."""


class Contest:
    """`fit` is that of the selection, with the columns of all `shapes` after the problem's."""

    def __init__(
        self,
        problem: Problem,
        shapes: Sequence[Shape],
        fit: SubsetFit,
        errors: ErrorModel,
        level: float,
        gathered: Gathered,
        exact: Deviances | None = None,
    ) -> None:
        # A wide factor that the pool has absorbed would be missing from those fits.
        self._exact = exact if len(gathered.rows.absorb) == len(problem.absorb) else None
        self._problem, self._fit, self._errors, self.level = problem, fit, errors, level
        width, used = problem.X.shape[1], fit.base[1:] - 1
        terms = [term for shape in shapes for term in shape.terms]
        terms, lines = [terms[c - width] for c in used[used >= width]], used[used < width]
        ends = [[c, c] for c in lines] + [term["column"][[0, -1]] for term in terms]
        self._variables = 1 + np.append(lines, used[used >= width])
        self._players = problem.owner[np.array(ends, dtype=np.int64).reshape(-1, 2)]
        self._pool = self._first_pool = gathered.scout.pool
        self._rows = gathered.rows
        self._member: dict[Players, int] = {}
        self._deviances: dict[tuple[int, ...], float] = {}
        self._model = np.append(self._pool.lines_of(lines), self._pool.add_terms(terms))
        if not gathered.scout.has_rivals_for(self._model):
            gathered.scout.offer_for(self._model)

    def strengths(self, players: Iterable[int]) -> list[Strength]:
        """Of all the terms that each player is part of."""
        groups = [self._variables[(self._players == player).any(axis=1)] for player in players]
        return strengths(self._fit, groups, self._errors)

    def survivors(self, found: Findings, members: Sequence[int]) -> Findings:
        """The findings that stand, each with the rivals that could do its work."""
        sets = list(found.sets)
        self._member = member = {group: next(p for p in group if p in members) for group in sets}
        challenges = self._challenges(sets)
        p_values = dict(found.p_values)

        def fault(group: Players, p_value: float) -> None:
            p_values[member[group]] = min(max(p_values[member[group]], p_value), 1.0)

        joining: list[tuple[int, Players, float]] = []
        while weakest := self._explained_by_members(challenges):
            (group, _, imitation, *_), p_value = weakest
            sets.remove(group)
            fault(group, p_value)
            joining += [(host, group, p_value) for host in self._host(member[group], imitation)]
            # The shapes that explained it take its place in the other contests.
            players = self._pool.players[self._pool.players_of(self._model)]
            staying = self._model[~np.isin(players, group).any(axis=1)]
            self._model = np.append(staying, imitation.terms)
            challenges = self._challenges(sets)
        joining += [(member[c.group], (c.rival,), p) for c, p in self._won_by_rivals(challenges)]
        # A curve in one column is as good a curve in any that ranks the rows alike, as a log does.
        shaped = set(self._pool.players[self._pool.players_of(self._shapes)].flat)
        unplaced = set(members).difference(*sets)
        joining += [
            (host, (twin,), 1.0)
            for host in map(member.__getitem__, sets)
            if host in shaped or unplaced
            for twin in self._ranking_like(host)
            if host in shaped or twin in unplaced
        ]

        widened = {group: group for group in sets}
        for host, guests, p_value in joining:
            group = next((group for group in widened if host in group), ())
            if not group or set(guests) <= set(widened[group]):
                continue
            fault(group, p_value)
            # A rival that is in another finding may be all that matters in both.
            if any(set(guests) & set(other) for other in widened.values()):
                del widened[group]
            else:
                widened[group] += guests
        return Findings(list(widened.values()), p_values)

    @property
    def _shapes(self) -> np.ndarray:
        return self._model[~self._pool.is_line(self._model)]

    def _ranking_like(self, player: int) -> list[int]:
        owner, pool = self._problem.owner, self._first_pool
        lone = pool.columns[np.bincount(owner + 1)[owner[pool.columns] + 1] == 1]
        own, X = owner[lone] == player, pool.rows.X[:, lone]
        if not own.any():
            return []
        steps = np.sign(np.diff(X[X[:, own.argmax()].argsort()], axis=0)).T
        alike = (steps == steps[own]).all(axis=1) | (steps == -steps[own]).all(axis=1)
        return [twin for twin in owner[lone[alike & ~own]].tolist() if twin >= 0]

    @cached_property
    def _strengths(self) -> dict[Players, Strength]:
        """Of each finding's member. Few contests are close enough to need them."""
        return dict(zip(self._member, self.strengths(self._member.values()), strict=True))

    def _challenges(self, sets: Sequence[Players]) -> list[_Challenge]:
        pool = self._pool
        if not sets:
            return []
        players = pool.players.tolist()
        groups = np.array([[player in group for player in players] for group in sets])
        share = len(pool.rows.y) / len(self._rows.y)
        dependent = () if self._errors.independent else self._strengths.values()
        inflation = max((strength.inflation for strength in dependent), default=1.0)
        found = imitated(pool, self._model, groups, True, share, inflation)
        if found and share < 1:
            self._move_to_all_rows([imitation.terms for _, _, imitation in found])
            return self._challenges(sets)
        shaped = pool.players_of(self._shapes)
        own, n_lines = groups[:, shaped].any(axis=2).sum(axis=1).tolist(), len(pool.columns)
        return [
            _Challenge(sets[i], players[rival], each, own[i], sum(t > n_lines for t in each.terms))
            for i, rival, each in found
        ]

    def _move_to_all_rows(self, picked: list[np.ndarray]) -> None:
        """A sample has picked the terms. From here on they alone are offered."""
        sampled = self._pool
        terms = np.append(self._model, np.setdiff1d(np.concatenate(picked), self._model))
        straight = sampled.is_line(terms)
        lines = sampled.columns[terms[straight] - 1]
        columns = np.append(lines, np.setdiff1d(sampled.columns_of(terms), lines))
        self._pool = Pool(self._problem, self._rows, columns)
        terms[~straight] = self._pool.add_terms([sampled.term(t) for t in terms[~straight]])
        terms[straight] = 1 + np.arange(len(lines))
        self._model = terms[: len(self._model)]

    def _on_likelihood(self, challenge: _Challenge) -> _Challenge:
        """With χ² from true fits. An imitation may hold only among the rows that have weight."""
        if (exact := self._exact) is None:
            return challenge
        pool, model, imitation = self._pool, self._model, challenge.imitation

        def deviance(*parts: np.ndarray) -> float:
            key = tuple(sorted(np.concatenate(parts).tolist()))
            if key not in self._deviances:
                self._deviances[key] = exact.of_columns(pool.plain_values(key))
            return self._deviances[key]

        rest = model[~np.isin(pool.players[pool.players_of(model)], challenge.group).any(axis=1)]
        without, theirs = deviance(rest), deviance(rest, imitation.terms)
        imitation = imitation._replace(
            theirs=without - theirs,
            own=without - deviance(model),
            own_beside=theirs - deviance(model, imitation.terms),
            width=imitation.width * exact.equations,
        )
        return challenge._replace(imitation=imitation)

    def _p_value(self, challenge: _Challenge) -> float:
        """Of the finding's terms beside the imitation, allowing for their having been chosen."""
        group, _, imitation, n_shapes, _ = challenge
        chi_square = imitation.own_beside / self._strengths[group].inflation
        chi_square -= _FOR_A_TERM * n_shapes
        return chdtrc(imitation.width, chi_square) if imitation.width and chi_square > 0 else 1.0

    def _explained_by_members(
        self, challenges: list[_Challenge]
    ) -> tuple[_Challenge, float] | None:
        """The weakest finding that fails beside other members' shapes, with its adjusted p-value.

        These tests share a quarter of the level.
        """
        own = [c for c in challenges if c.rival < 0 and not self._is_users_term(c)]
        tested = [(c, 4 * len(own) * self._p_value(c)) for c in own]
        doubted = [self._on_likelihood(c) for c, p_value in tested if p_value > self.level]
        tested = [(c, 4 * len(own) * self._p_value(c)) for c in doubted]
        failed = [each for each in tested if each[1] > self.level]
        return max(
            failed, key=lambda each: (each[1], -round(each[0].imitation.own, 6)), default=None
        )

    def _won_by_rivals(self, challenges: list[_Challenge]) -> list[tuple[_Challenge, float]]:
        doubted = [self._on_likelihood(challenge) for challenge, _ in self._close(challenges)]
        return sorted(self._close(doubted), key=lambda each: -round(each[0].imitation.theirs, 6))

    def _close(self, challenges: list[_Challenge]) -> Iterator[tuple[_Challenge, float]]:
        """The outsiders that account for the response about as well, with adjusted p-values."""
        critical = chdtri(1, self.level)
        for challenge in challenges:
            group, rival, imitation, own, theirs = challenge
            if rival < 0 or not (own or theirs):  # Lines have had their contest.
                continue
            lead = _FOR_A_TERM * (theirs - own) + _FOR_A_SHAPE * (bool(theirs) - 2 * bool(own))
            if lead >= critical and imitation.own >= imitation.theirs:
                continue
            lead += (imitation.own - imitation.theirs) / self._strengths[group].inflation
            if lead < critical and (p_value := 2 * self._p_value(challenge)) > self.level:
                yield challenge, p_value

    def _is_users_term(self, challenge: _Challenge) -> bool:
        """Whether the finding is a product that the user made, or a formula ties it to a member."""
        problem, (terms, share, *_) = self._problem, challenge.imitation
        if share < DERIVED:
            return False
        first, second = self._pool.columns_of(terms[:1])[0]
        names = problem.players[challenge.group[0]], problem.columns[first]
        given = problem.source.names if problem.source else names
        computed = any(isinstance(n, str) and "(" in n and n not in given for n in names)
        return computed or names[0] in problem.main_effects or (first != second and len(terms) == 1)

    def _host(self, member: int, imitation: Imitation) -> set[int]:
        """The player of which this one is a curve, as a square is; the two are then one finding."""
        pool = self._pool
        hosts = set(pool.players[pool.players_of(imitation.terms[:1])[0]].tolist())
        if imitation.share < DERIVED or len(hosts) > 1:
            return set()
        graded = len(np.unique(pool.rows.X[:, self._problem.owner == member])) > 2
        return hosts if graded else set()
