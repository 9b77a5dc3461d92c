"""A regression problem with its players in an order that depends on the data alone."""

from functools import lru_cache

import numpy as np

from lamsel._families.family import Family
from lamsel._families.glm import NOTHING_KNOWN, Glm, GlmFit, Known, fit_glm, pulled_back
from lamsel._kernels.workers import Workers
from lamsel._regression.design import Design
from lamsel._regression.fixed_effects import FixedEffects
from lamsel._regression.subset import Members, SubsetFit, Terms

# A search comes back to recent subsets, so their fits are kept up to this size in all.
_CACHE_BYTES = 40_000_000
# In deviance, about two entries: the distance at which a contest between models is decided.
_RIVALS_SLACK = 20.0
SMALL_BYTES = 2_000_000
"""A result may hold on to this much data, and put off work that needs them."""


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
        family: Family,
        workers: Workers,
        effects: FixedEffects | None = None,
        offset: np.ndarray | None = None,
    ) -> None:
        self.glm = family if isinstance(family, Glm) else None
        if self.glm and X.nbytes <= SMALL_BYTES:
            # A small result refits on demand, when the caller's arrays may have changed.
            X, y = X.copy(), y.copy()
        self.X, self.y, self.owner, self.weights = X, y, owner, weights
        self.workers = workers
        self.design = Design(X, y, weights, workers, effects)
        self._known = NOTHING_KNOWN
        if self.glm and (effects or offset is not None):
            self._known = Known(
                0.0 if offset is None else offset.copy(), effects.take_out if effects else None
            )
            # Every fit starts from the offset and the fixed effects, which are most of the way.
            baseline = self._fit_basis(np.ones((1, len(y))))
            self._known = self._known._replace(start=baseline.predictor)
        self.n_players = int(owner.max()) + 1
        preset = np.concatenate([[0], 1 + (owner < 0).nonzero()[0]])
        columns = (owner >= 0).nonzero()[0]
        as_given = _terms(preset, 1 + columns, owner[columns], self.n_players)
        start = SubsetFit(self.design, as_given, ())
        self.fingerprint = _fingerprints(start, self.n_players)
        self.original = _order(self.fingerprint, self.design.tolerance)
        renumbered = self.original.argsort()[owner[start.outsiders - 1]]
        self.terms = _terms(preset, start.outsiders, renumbered, self.n_players)
        footprint = self.design.factor.nbytes + (X.nbytes if self.glm else 0)
        self._capacity = max(_CACHE_BYTES // (footprint + y.nbytes), 2)
        self._recent: dict[Members, SubsetFit] = {}

    def fit(self, members: Members) -> SubsetFit:
        """The least-squares fit of `members`; for a GLM, of its linearisation at their fit."""
        fit = self._recent.pop(members, None) or self._condition(members)
        if len(self._recent) >= self._capacity:
            del self._recent[next(iter(self._recent))]
        self._recent[members] = fit
        return fit

    def fit_glm(self, members: Members) -> tuple[GlmFit, int]:
        """The GLM of the pre-set variables and `members`, and its rank."""
        basis = SubsetFit(self.design, self.terms, members).base_rows()
        near = next(reversed(self._recent.values())).glm if self._recent else None
        return self._fit_basis(basis / self.design.root_weights, near), len(basis)

    def r_squared(self, members: Members) -> float:
        """The share of the sum of squares, or of a GLM's deviance, that the base explains."""
        fit = self.fit(members)
        left = fit.rss if fit.glm is None else fit.glm.deviance / self.null_deviance()
        return float(np.clip(1 - left, 0, 1))

    def null_deviance(self) -> float:
        return self._fit_basis(np.ones((1, len(self.y)))).deviance

    def _fit_basis(self, basis: np.ndarray, near: GlmFit | None = None) -> GlmFit:
        assert self.glm is not None
        return fit_glm(self.glm, basis, self.y, self.design.root_weights**2, near, self._known)

    def _condition(self, members: Members) -> SubsetFit:
        if self.glm is None:
            return SubsetFit(self.design, self.terms, members)
        return self._linearised(members, self.fit_glm(members)[0])

    def fit_for_rivals(self, members: Members) -> SubsetFit:
        """As `fit`, but a GLM is linearised a little way towards the model without members.

        That is where close rivals lie. At the fit itself, rows that it predicts almost surely have
        no weight, and the strongest effects look the weakest (Hauck and Donner).
        """
        fitted, empty = self.fit(members).glm, self.fit(()).glm
        if fitted is None or empty is None or not members:
            return self.fit(members)
        weights = self.design.root_weights**2
        return self._linearised(members, pulled_back(fitted, empty, self.y, weights, _RIVALS_SLACK))

    def _linearised(self, members: Members, fitted: GlmFit) -> SubsetFit:
        response, weights = fitted.working_response, fitted.working_weights
        working = Design(self.X, response, weights, self.workers, self.design.effects)
        return SubsetFit(working, self.terms, members, fitted)


def _terms(preset: np.ndarray, variables: np.ndarray, owner: np.ndarray, count: int) -> Terms:
    # A wide factor's columns come in order of pivoting, which rounding decides.
    order = np.lexsort((variables, owner))
    return Terms(preset, variables[order], owner[order], count)


@lru_cache(1)
def _probe(n_rows: int) -> np.ndarray:
    return np.random.default_rng(20_211_005).standard_normal((n_rows, 1))


def _fingerprints(start: SubsetFit, n_players: int) -> np.ndarray:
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
