"""A regression problem with its players in an order that depends on the data alone."""

from functools import lru_cache

import numpy as np

from lamsel._kernels.workers import Workers
from lamsel._payoffs.conditional import Conditional, Lineup, Members
from lamsel._payoffs.design import Design
from lamsel._payoffs.families import Family, Fitted, fit_glm

_CACHE_BYTES = 40_000_000
SMALL_BYTES = 2_000_000


class Model:
    """`owner` gives each column of X its player, or -1 if it is pre-set.

    Players are renumbered, and `original[i]` is player i's number in `owner`. Random orderings
    then meet the same columns however those were ordered, named, shifted or scaled.
    """

    def __init__(
        self,
        X: np.ndarray,
        y: np.ndarray,
        owner: np.ndarray,
        weights: np.ndarray | None,
        family: Family | None,
        workers: Workers,
    ) -> None:
        if family is not None and X.nbytes <= SMALL_BYTES:
            # A small result refits on demand, when the caller's arrays may have changed.
            X, y = X.copy(), y.copy()
        self.X, self.y, self.owner, self.weights = X, y, owner, weights
        self.family, self.workers = family, workers
        self.design = Design(X, y, weights, workers)
        self.n_players = int(owner.max()) + 1
        preset = np.concatenate([[0], 1 + (owner < 0).nonzero()[0]])
        columns = (owner >= 0).nonzero()[0]
        given = _lineup(preset, 1 + columns, owner[columns], self.n_players)
        start = Conditional(self.design, given, ())
        self.fingerprint = _fingerprints(start, self.n_players)
        self.original = _order(self.fingerprint, self.design.tolerance)
        renumbered = self.original.argsort()[owner[start.outsiders - 1]]
        self.lineup = _lineup(preset, start.outsiders, renumbered, self.n_players)
        footprint = self.design.factor.nbytes + (X.nbytes if family else 0)
        self._capacity = max(_CACHE_BYTES // (footprint + y.nbytes), 1)
        self._recent: dict[Members, Conditional] = {}

    def given(self, members: Members) -> Conditional:
        """The least-squares game left by `members`; for a GLM, linearised at their fit."""
        given = self._recent.pop(members, None) or self._condition(members)
        if len(self._recent) >= self._capacity:
            del self._recent[next(iter(self._recent))]
        self._recent[members] = given
        return given

    def fit(self, members: Members) -> tuple[Fitted, int]:
        """The GLM of the pre-set variables and `members`, and its rank."""
        basis = Conditional(self.design, self.lineup, members).base_rows()
        return self._fit_basis(basis / self.design.root_weights), len(basis)

    def null_deviance(self) -> float:
        return self._fit_basis(np.ones((1, len(self.y)))).deviance

    def _fit_basis(self, basis: np.ndarray) -> Fitted:
        assert self.family is not None
        return fit_glm(self.family, basis, self.y, self.design.root_weights**2)

    def _condition(self, members: Members) -> Conditional:
        if self.family is None:
            return Conditional(self.design, self.lineup, members)
        fitted = self.fit(members)[0]
        working = Design(self.X, fitted.working_response, fitted.working_weights, self.workers)
        return Conditional(working, self.lineup, members, fitted)


def _lineup(preset: np.ndarray, variables: np.ndarray, owner: np.ndarray, count: int) -> Lineup:
    order = owner.argsort(kind="stable")
    return Lineup(preset, variables[order], owner[order], count)


@lru_cache(1)
def _probe(n_rows: int) -> np.ndarray:
    return np.random.default_rng(20_211_005).standard_normal((n_rows, 1))


def _fingerprints(start: Conditional, n_players: int) -> np.ndarray:
    """The length of a fixed vector's projection on each player's span."""
    along = start.project(start.design.products(_probe(start.design.n_rows)))[1][:, 0]
    lengths = np.full(n_players, np.inf)
    lengths[start.players] = np.sqrt(np.add.reduceat(along**2, start.starts[:-1]))
    return lengths


def _order(fingerprint: np.ndarray, tolerance: float) -> np.ndarray:
    """Sort by fingerprint. Duplicates differ by rounding alone, so they keep their input order."""
    order = fingerprint.argsort(kind="stable")
    finite = np.minimum(fingerprint[order], 1e300)
    run = np.concatenate([[0], (np.diff(finite) > tolerance).cumsum()])
    return order[np.lexsort((order, run))]
