"""A finding has to stand when the other variables take whatever shapes imitate it best.

The imitating terms are fitted to the finding's own effect and not to the response, as in double
selection. So a shape that is too slight to be found can't lend its effect to a correlate.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, chdtri

from lamsel._data.problem import Problem
from lamsel._errors.base import ErrorModel
from lamsel._findings.claims import Findings
from lamsel._findings.rivals import Players
from lamsel._kernels.stepwise import Imitation
from lamsel._regression.subset import SubsetFit
from lamsel._shapes.columns import Shape
from lamsel._shapes.gather import gather
from lamsel._shapes.imitation import DERIVED, RELATED, imitated, P
from lamsel._shapes.pool import Pool, Rows
from lamsel._shapes.scouting import Scout
from lamsel._shapes.strength import Strength, chi_squares

# A line is a likelier truth than a rival's curve, by this χ² for each term that the curve needs.
_OCCAM = P('OC',2.5)


class _Entry(NamedTuple):
    """An imitation of one finding. Players have the problem's numbers."""

    group: Players
    rival: int
    imitation: Imitation


class Contest:
    """`fit` is that of the selection, with the columns of all `shapes` after the problem's."""

    def __init__(
        self,
        problem: Problem,
        shapes: Sequence[Shape],
        fit: SubsetFit,
        errors: ErrorModel,
        level: float,
        gathered: tuple[Scout, Rows] | None,
    ) -> None:
        self._problem, self._fit, self._errors, self._level = problem, fit, errors, level
        width, used = problem.X.shape[1], fit.base[1:] - 1
        terms = [term for shape in shapes for term in shape.terms]
        terms, lines = [terms[c - width] for c in used[used >= width]], used[used < width]
        self._involves = np.full((len(fit.design.factor), 2), -1)
        self._involves[1 : width + 1] = problem.owner[:, None]
        for variable, term in zip(1 + used[used >= width], terms, strict=True):
            self._involves[variable] = problem.owner[term["column"][[0, -1]]]
        reused = gathered is not None and np.isin(lines, gathered[0].pool.columns).all()
        scout, self._rows = gathered if gathered and reused else gather(problem, fit)
        pool = self._pool = scout.pool
        self._model = np.append(pool.lines_of(lines), pool.add_terms(terms))
        if terms or not reused:
            scout.offer_for(self._model)

    def strength(self, players: Sequence[int]) -> tuple[Strength, list[int]]:
        """`chi_squares` of all the terms that have each player, and their number."""
        base = self._fit.base
        groups = [base[(self._involves[base] == player).any(axis=1)] for player in players]
        return chi_squares(self._fit, groups, self._errors), [len(group) for group in groups]

    def _entries(self, sets: Sequence[Players]) -> list[_Entry]:
        pool = self._pool
        groups = np.array([np.isin(pool.players, group) for group in sets])
        share = len(pool.rows.y) / len(self._rows.y)
        found = imitated(pool, self._model, groups, RELATED, share)
        if found and share < 1:
            self._move_to_all_rows([imitation.terms for _, _, imitation in found])
            return self._entries(sets)
        players = np.append(pool.players, -1).tolist()
        return [_Entry(sets[i], players[rival], imitation) for i, rival, imitation in found]

    def _move_to_all_rows(self, picked: list[np.ndarray]) -> None:
        sampled = self._pool
        others = np.setdiff1d(np.concatenate(picked), self._model)
        terms = np.append(self._model, others)
        straight = sampled.is_line(terms)
        lines = sampled.columns[terms[straight] - 1]
        columns = np.append(lines, np.setdiff1d(sampled.columns_of(terms), lines))
        self._pool = Pool(self._problem, self._rows, columns)
        terms[~straight] = self._pool.add_terms([sampled.term(t) for t in terms[~straight]])
        terms[straight] = 1 + np.arange(len(lines))
        self._model = terms[: len(self._model)]

    def survivors(self, found: Findings, members: Sequence[int]) -> Findings:
        """The findings that stand, each with the rivals that could do its work."""
        sets, p_values = list(found.sets), dict(found.p_values)
        if not sets or not (entries := self._entries(sets)):
            return found
        own = {group: next(p for p in group if p in members) for group in sets}
        inflation = dict(zip(sets, map(Strength._make, zip(*self.strength(list(own.values()))[0])), strict=True))

        def p_value(entry: _Entry) -> float:
            imitation = entry.imitation
            if imitation.own_beside > P('KP',0.9) * imitation.own:
                return 0.0
            chi_square = inflation[entry.group].deflated(imitation.own_beside) - P('AD',5) * self._n_shaped(entry.group)
            return chdtrc(imitation.width, max(chi_square, 0)) if imitation.width else 1.0

        def note(group: Players, adjusted: float) -> None:
            p_values[own[group]] = min(max(p_values[own[group]], adjusted), 1.0)

        joining: list[tuple[int, Players, float]] = []
        while sets:
            by_members = [e for e in entries if e.rival < 0 and not e.imitation.of_response and not self._is_users_shape(e)]
            weakest = max(by_members, key=p_value, default=None)
            if weakest is None or (adjusted := p_value(weakest) * P('ML',4) * len(by_members)**P('MH',1)) <= self._level:
                break
            # It goes, and the shapes that explained it take its place in the other contests.
            pool, terms = self._pool, weakest.imitation.terms
            sets.remove(weakest.group)
            note(weakest.group, adjusted)
            hosts = set(pool.players[pool.players_of(terms[:1])[0]].tolist())
            if weakest.imitation.share >= DERIVED and len(hosts) == 1 and len(np.unique(pool.rows.X[:, self._problem.owner == own[weakest.group]])) > 2:
                joining.append((hosts.pop(), weakest.group, adjusted))
            leaving = np.isin(pool.players[pool.players_of(self._model)], weakest.group)
            self._model = np.append(self._model[~leaving.any(axis=1)], terms)
            entries = self._entries(sets) if sets else []

        for entry in sorted(entries, key=p_value, reverse=True):
            adjusted = p_value(entry) * P('RLV',2)
            if entry.rival >= 0 and (adjusted > self._level or entry.imitation.of_response) and self._is_close(entry, inflation):
                joining.append((own[entry.group], (entry.rival,), max(adjusted, self._level*1.01)))
        widened = {group: group for group in sets}
        for host, guests, adjusted in joining:
            group = next((group for group in widened if host in group), None)
            if group is None or set(guests) <= set(widened[group]):
                continue
            note(group, adjusted)
            if any(set(guests) & set(other) for other in widened.values()):
                del widened[group]
            else:
                widened[group] += guests
        return Findings(list(widened.values()), p_values)

    def _is_users_shape(self, entry: _Entry) -> bool:
        """Whether it is a product that the user made, or is tied to a formula's term as x² is."""
        pool, problem, (terms, share, *_) = self._pool, self._problem, entry.imitation
        if share < DERIVED:
            return False
        first, second = pool.columns_of(terms[:1])[0]
        names = problem.players[entry.group[0]], problem.columns[first]
        written = problem.source.names if problem.source else names
        return (first != second and len(terms) == 1) or any(isinstance(n, str) and "(" in n and n not in written for n in names)

    def _n_shaped(self, group: Players) -> int:
        pool = self._pool
        own = np.isin(pool.players[pool.players_of(self._model)], group).any(axis=1)
        return int((~pool.is_line(self._model[own])).sum())

    def _is_close(self, entry: _Entry, inflation: dict[Players, Strength]) -> bool:
        """Whether the rival's shapes are about as good an account of the response."""
        pool, imitation = self._pool, entry.imitation
        own, theirs = self._n_shaped(entry.group), (~pool.is_line(imitation.terms)).sum()
        if not own and not theirs:  # Lines have had their contest.
            return False
        lead = (imitation.own - imitation.theirs) / inflation[entry.group].inflation
        lead += (P('OY',7) if imitation.of_response else P('OC',4)) * (theirs - own) + P('O1',6) * (bool(theirs) - bool(own)) + P('OL',1) * (len(imitation.terms)-theirs - (imitation.width-own))
        return bool(lead < chdtri(1, self._level) + ((P('MG',4) if imitation.of_response else P('MZ',10)) if own else 0))
