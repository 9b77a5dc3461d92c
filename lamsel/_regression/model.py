"""A regression problem with its players in an order that depends on the data alone."""

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from lamsel._families.family import Family
from lamsel._kernels.workers import Workers
from lamsel._regression.design import Design
from lamsel._regression.fixed_effects import FixedEffects
from lamsel._regression.subset import Members, SubsetFit, Terms

if TYPE_CHECKING:
    from lamsel._regression.deviances import Deviances

CACHE_BYTES = 40_000_000
"""A search comes back to recent subsets, so their fits are kept up to this size in all."""
SMALL_BYTES = 2_000_000
"""A result may hold on to this much data, and put off work that needs them."""


class Model:
    """`owner` gives each column of X its player, or -1 if it is pre-set.

    Players are renumbered, and `original[i]` is player i's number in `owner`. Random orderings
    then meet the same columns however those were ordered, named, shifted or scaled.
    `column_terms` are those of `design`, and `terms` those of a `fit`, which has a variable for
    each column and each of the family's equations.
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
        frequencies: np.ndarray | None = None,
    ) -> None:
        self.X, self.y, self.owner, self.family, self.workers = X, y, owner, family, workers
        self.design = Design(X, y, weights, workers, effects, frequencies)
        self.n_players = int(owner.max()) + 1
        preset = np.concatenate([[0], 1 + (owner < 0).nonzero()[0]])
        columns = (owner >= 0).nonzero()[0]
        as_given = _terms(preset, 1 + columns, owner[columns], self.n_players)
        start = SubsetFit(self.design, as_given, ())
        self.fingerprint = _fingerprints(start, self.n_players)
        self.original = _order(self.fingerprint, self.design.tolerance)
        renumbered = self.original.argsort()[owner[start.outsiders - 1]]
        self.column_terms = _terms(preset, start.outsiders, renumbered, self.n_players)
        self.terms = _repeated(self.column_terms, family.equations(), X.shape[1])
        self._recent: dict[Members, SubsetFit] = {}

    @property
    def fit_bytes(self) -> int:
        """About the memory that one fit holds."""
        return self.design.factor.nbytes + self.y.nbytes

    def fit(self, members: Members) -> SubsetFit:
        """The least-squares fit of `members`."""
        fit = self._recent.pop(members, None) or self._condition(members)
        if len(self._recent) >= max(CACHE_BYTES // self.fit_bytes, 2):
            del self._recent[next(iter(self._recent))]
        self._recent[members] = fit
        return fit

    def _condition(self, members: Members) -> SubsetFit:
        return SubsetFit(self.design, self.terms, members)

    def fit_for_rivals(self, members: Members) -> SubsetFit:
        """The fit in which to weigh models that are nearly as good."""
        return self.fit(members)

    def views(self, members: Members, for_rivals: bool = False) -> list[SubsetFit]:
        """Fits on the rows and columns of X, which between them show every effect."""
        return [self.fit_for_rivals(members) if for_rivals else self.fit(members)]

    def diverges(self, members: Members) -> bool:
        """Whether their coefficients have no finite estimate, and so say nothing of their worth."""
        return False

    def exact(self, independent: bool) -> "Deviances | None":
        """The true likelihood, where the fits only approximate it and it can be trusted."""
        return None

    def r_squared(self, members: Members) -> float:
        """The share of the sum of squares that the base explains."""
        return float(np.clip(1 - self.fit(members).rss, 0, 1))


def _repeated(terms: Terms, count: int, n_columns: int) -> Terms:
    """For `count` variables in place of each column, and then the further intercepts."""
    if count == 1:
        return terms

    def spread(variables: np.ndarray) -> np.ndarray:
        return (1 + (variables[:, None] - 1) * count + np.arange(count)).ravel()

    intercepts = 1 + n_columns * count + np.arange(count - 1)
    preset = np.concatenate([[0], intercepts, spread(terms.preset[1:])])
    return Terms(preset, spread(terms.variables), terms.owner.repeat(count), terms.n_players)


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
