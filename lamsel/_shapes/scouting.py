"""Finding the terms that are worth a place in a pool, among far too many to offer them all."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from lamsel._data.problem import Problem
from lamsel._kernels.rows import best_steps
from lamsel._regression import basis
from lamsel._shapes.columns import can_bend
from lamsel._shapes.pool import Pool

# How many terms follow each effect, and the residual.
_FOR_AN_EFFECT, _FOR_THE_RESIDUAL = 3, 16
# So many of a model's strongest terms are multiplied with each other, refined and imitated.
_LEADERS, _SHAPED_LEADERS = 6, 12
# A refined column's closest rivals are refined too, so that it can't win by that alone.
_RIVALS, _ALIKE = 2, 0.8
_FEWEST_BEYOND_A_STEP = 3
# A product with less variance is a line, or nothing, as that of two exclusive dummies is.
_LEAST_VARIANCE = 1e-5


class _Targets(NamedTuple):
    values: np.ndarray
    """(targets, rows), times the weights: a model's residual, and then its players' effects."""
    barred: np.ndarray
    """(targets,): the player whose terms mustn't follow each; -1 for none."""


class Scout:
    """It starts the pool off with every column's simple curves."""

    def __init__(self, problem: Problem, pool: Pool) -> None:
        self.pool = pool
        self._bendable = [c for c in pool.columns.tolist() if can_bend(problem, c)]
        self._unrefined = set(self._bendable)
        self._seen_steps: set[tuple[int, int]] = set()
        self._seen_products: set[tuple[int, int]] = set()
        # Facing each column towards the response makes its pieces the same in any units.
        self._signs = np.ones(pool.rows.X.shape[1])
        self._signs[pool.columns] = np.copysign(1, pool.gram[0, 1 : len(pool.columns) + 1])
        own = np.array(self._bendable, dtype=np.int64)
        self._ranked = basis.Ranked.of(pool.rows.X, own, self._signs[own])
        self._rivalled: set[int] = set()
        pool.add_pieces(self._ranked.coarse_pieces())

    def has_rivals_for(self, model: np.ndarray) -> bool:
        return self._rivalled.issuperset(model.tolist())

    def offer_for(self, model: np.ndarray, rivals: bool = True) -> None:
        """Offer what the model may lack, and with `rivals` what could take a player's place."""
        pool = self.pool
        self._rivalled.update(model.tolist() if rivals else ())
        inverse = _inverse(pool.gram[np.ix_(model, model)])
        slopes = inverse @ pool.gram[model, 0]
        order = np.argsort(-(slopes**2 / inverse.diagonal()).astype(np.float32), kind="stable")
        straight = pool.is_line(model[order])
        leaders, shaped = model[order[straight][:_LEADERS]], order[~straight][:_SHAPED_LEADERS]
        players = pool.players_of(model)
        # A rival may do better with its own version of each piece.
        recipes, barred = [-slopes, *inverse[shaped]], [-1, *players[shaped, 0]]
        for player in np.unique(players) if rivals else ():
            recipes.append(_own_effect(inverse, slopes, (players == player).any(axis=1)))
            barred.append(player)
        values = np.reshape([pool.term_values[t] for t in model], (len(model), len(pool.roots)))
        values = np.array(recipes) @ values
        values[0] += pool.term_values[0]
        targets = _Targets(values * pool.roots, np.array(barred))
        parents = np.unique(pool.factors[model[shaped]])
        pairs = self._products(targets, leaders, parents) | {
            (a, b) for a in leaders.tolist() for b in leaders.tolist() if a < b
        }
        finer = self._finer_pieces(pool.pieces["column"][parents])
        pool.add_pieces(basis.joined([*finer, self._steps(targets)]))
        if new := sorted(pairs - self._seen_products):
            self._seen_products.update(new)
            pool.add_products(np.array(new))

    def _finer_pieces(self, columns: np.ndarray) -> list[np.ndarray]:
        pool = self.pool
        if not len(columns):
            return []
        likeness = np.abs(pool.gram[pool.lines_of(columns), 1 : len(pool.columns) + 1]).round(9)
        likest = np.argsort(-likeness, axis=1, kind="stable")[:, : 1 + _RIVALS]
        alike = pool.columns[likest[np.take_along_axis(likeness, likest, 1) >= _ALIKE]]
        new = self._unrefined & {*columns.tolist(), *alike.tolist()}
        self._unrefined -= new
        return [self._ranked.among([c in new for c in self._bendable]).fine_pieces()] if new else []

    @cached_property
    def _step_variances(self) -> np.ndarray:
        """(columns, rows): of a step after each place in order; 1 where there can be none."""
        ranked, least = self._ranked, _FEWEST_BEYOND_A_STEP
        below, variance = self.pool.shares[ranked.order].cumsum(axis=1), np.ones(ranked.order.shape)
        possible = (np.diff(ranked.places) > 0) & (ranked.places[:, -1:] > 1)
        np.copyto(variance[:, :-1], (below * (1 - below))[:, :-1], where=possible)
        variance[:, : least - 1] = variance[:, -least:] = 1
        return variance

    def _steps(self, targets: _Targets) -> np.ndarray:
        ranked = self._ranked
        drops, places = best_steps(targets.values, ranked.order, self._step_variances)
        drops[self.pool.player_of[ranked.columns] == targets.barred[:, None]] = 0
        target, own = _leading(drops, _FOR_THE_RESIDUAL // 2, _FOR_AN_EFFECT // 2)
        found = set(zip(own.tolist(), places[target, own].tolist(), strict=True))
        new = np.array(sorted(found - self._seen_steps), dtype=np.int64).reshape(-1, 2)
        self._seen_steps |= found
        return ranked.steps(*new.T)

    def _products(
        self, targets: _Targets, leaders: np.ndarray, shaped: np.ndarray
    ) -> set[tuple[int, int]]:
        """Lines and `shaped` pieces are multiplied with each other. For the residual, those
        and the `leaders` are also multiplied with all other pieces of the shaped columns."""
        pool = self.pool
        parents = np.union1d(np.arange(1, len(pool.columns) + 1), shaped)
        pairs = self._best_pairs(targets, parents, parents)
        if len(shaped):
            column = pool.pieces["column"]
            kin = np.isin(column, column[shaped])
            kin[[0, *parents]] = False
            residual = _Targets(targets.values[:1], targets.barred[:1])
            first = np.union1d(parents[np.isin(column[parents], column[shaped])], leaders)
            pairs |= self._best_pairs(residual, first, kin.nonzero()[0])
        return pairs

    def _best_pairs(
        self, targets: _Targets, first: np.ndarray, second: np.ndarray
    ) -> set[tuple[int, int]]:
        pool, column = self.pool, self.pool.pieces["column"]
        if not len(second):
            return set()
        left, right = (np.array([pool.piece_values[i] for i in each]) for each in (first, second))
        variance = (left * left * pool.shares) @ (right * right).T
        variance -= ((left * pool.shares) @ right.T) ** 2
        variance[(column[first, None] == column[second]) | (variance < _LEAST_VARIANCE)] = np.inf
        if first is second:
            variance[first[:, None] > second] = np.inf
        scores = np.array([(left * target) @ right.T for target in targets.values]) ** 2 / variance
        barred = targets.barred[:, None]
        scores *= (pool.player_of[column[first]] != barred)[:, :, None]
        scores *= (pool.player_of[column[second]] != barred)[:, None]
        best = _leading(scores.reshape(len(scores), -1), _FOR_THE_RESIDUAL, _FOR_AN_EFFECT)[1]
        a, b = first[best // len(second)], second[best % len(second)]
        return set(zip(np.minimum(a, b).tolist(), np.maximum(a, b).tolist(), strict=True))


def _leading(scores: np.ndarray, of_first: int, of_others: int) -> tuple[np.ndarray, np.ndarray]:
    """The places of the largest scores above 0 in each row, with any that tie with them."""
    if not scores.size:
        return np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64)
    counts = np.minimum([of_first, of_others], scores.shape[1])
    least = np.partition(scores, -counts[1], axis=1)[:, -counts[1]]
    least[0] = np.partition(scores[0], -counts[0])[-counts[0]]
    rows, places = (scores > least[:, None] * (1 - 1e-6)).nonzero()
    return rows, places


def _inverse(gram: np.ndarray) -> np.ndarray:
    # The ridge is for a factor's columns, which fixed effects can make dependent.
    return np.linalg.inv(gram + 1e-10 * np.eye(len(gram)))


def _own_effect(inverse: np.ndarray, slopes: np.ndarray, own: np.ndarray) -> np.ndarray:
    """The coefficients of what the `own` terms add to the fit of the others, up to a factor."""
    rows = inverse[own]
    return rows[0] if len(rows) == 1 else np.linalg.solve(rows[:, own], slopes[own]) @ rows
