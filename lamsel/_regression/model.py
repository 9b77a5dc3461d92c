"""A regression problem with its players in an order that depends on the data alone."""

from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import chdtrc

from lamsel._families.family import Family
from lamsel._families.likelihood import Likelihood, LikelihoodFit
from lamsel._kernels.scores import normal_scores
from lamsel._kernels.workers import Workers
from lamsel._regression.design import Design
from lamsel._regression.fixed_effects import FixedEffects
from lamsel._regression.subset import Members, SubsetFit, Terms

# A search comes back to recent subsets, so their fits are kept up to this size in all.
_CACHE_BYTES = 40_000_000
# In deviance, about two entries: the distance at which a contest between models is decided.
import os
_RIVALS_SLACK = float(os.environ.get('S',20))
_LEADERS = 3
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

    glm = None

    @property
    def fit_bytes(self) -> int:
        """About the memory that one fit holds."""
        return self.design.factor.nbytes + self.y.nbytes

    def fit(self, members: Members) -> SubsetFit:
        """The least-squares fit of `members`."""
        fit = self._recent.pop(members, None) or self._condition(members)
        if len(self._recent) >= max(_CACHE_BYTES // self.fit_bytes, 2):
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

    def exact(self, independent: bool) -> "Deviances | None":
        """The true likelihood, where the fits only approximate it and it can be trusted."""
        return None

    def r_squared(self, members: Members) -> float:
        """The share of the sum of squares that the base explains."""
        return float(np.clip(1 - self.fit(members).rss, 0, 1))


class Linearised(SubsetFit):
    """The least-squares fit that has a likelihood's score and information."""

    def __init__(self, design: Design, terms: Terms, members: Members, fitted: LikelihoodFit):
        super().__init__(design, terms, members, fitted)
        self.fitted = fitted

    @cached_property
    def noise(self) -> float:
        """At least what the family says."""
        return max(self.rss / self.df, self.fitted.family.mean_weight / self.design.length[-1] ** 2)


class LikelihoodModel(Model):
    """Each fit is linearised at its members' maximum likelihood. Deviances stand for squares."""

    family: Likelihood

    def __init__(
        self,
        X: np.ndarray,
        y: np.ndarray,
        owner: np.ndarray,
        weights: np.ndarray | None,
        family: Likelihood,
        workers: Workers,
        effects: FixedEffects | None = None,
        frequencies: np.ndarray | None = None,
    ) -> None:
        # A small result refits on demand, when the caller's arrays may have changed.
        X = X.copy() if X.nbytes <= SMALL_BYTES else X
        super().__init__(X, family.y, owner, weights, family, workers, effects, frequencies)
        self.glm = family
        self._demean = effects.demean if effects else None
        # Every fit starts from the offset and the fixed effects, which are most of the way.
        self.baseline = family.fit(np.empty((0, len(y))), family.start(), None, self._demean)
        self._last = self.baseline
        self._maxima: dict[Members, tuple[LikelihoodFit, int]] = {}

    @property
    def fit_bytes(self) -> int:
        return (super().fit_bytes + self.X.nbytes) * self.family.equations() ** 2

    def maximum(self, members: Members, near: LikelihoodFit | None = None) -> tuple[LikelihoodFit, int]:
        """The fit of the pre-set variables and `members`, and its number of coefficients."""
        if members not in self._maxima:
            if len(self._maxima) >= _CACHE_BYTES // (8 * self.y.nbytes * self.family.equations()) + 2:
                del self._maxima[next(iter(self._maxima))]
            fit, family = SubsetFit(self.design, self.column_terms, members), self.family
            count = (len(fit.base) - 1) * family.equations() + len(family.intercepts())
            self._last = near or self._last
            self._maxima[members] = self.maximum_of(fit), count
        return self._maxima[members]

    def maximum_of(self, plain: SubsetFit) -> LikelihoodFit:
        """On the base of a least-squares fit to the same rows."""
        columns = plain.base_rows()[1:] / self.design.root_weights
        self._last = self.family.fit(columns, self.baseline.point, self._last, self._demean)
        return self._last

    def fitted(self, members: Members) -> LikelihoodFit:
        return self.maximum(members)[0]

    def _condition(self, members: Members) -> SubsetFit:
        return self._linearised(members, self.maximum(members)[0])

    def fit_for_rivals(self, members: Members) -> SubsetFit:
        """It is linearised a little way towards the model without members.

        That is where close rivals lie. At the fit itself, rows that it predicts almost surely have
        no weight, and the strongest effects look the weakest (Hauck and Donner).
        """
        return self._linearised(members, self._for_rivals(members)) if members else self.fit(())

    def _for_rivals(self, members: Members) -> LikelihoodFit:
        return self.fitted(members).pulled_back(self.fitted(()), _RIVALS_SLACK)

    def views(self, members: Members, for_rivals: bool = False) -> list[SubsetFit]:
        if self.family.equations() == 1:
            return super().views(members, for_rivals)
        fitted = self._for_rivals(members) if for_rivals else self.fitted(members)
        views = self.family.views(fitted.point)
        return [self._linearised(members, replace(fitted, view=view)) for view in views]

    def exact(self, independent: bool) -> "Deviances | None":
        return Deviances(self) if independent and self.family.mean_fixes_distribution else None

    def r_squared(self, members: Members) -> float:
        return float(np.clip(1 - self.fitted(members).deviance / self.baseline.deviance, 0, 1))

    def _linearised(self, members: Members, fitted: LikelihoodFit) -> Linearised:
        (response, weights, _, unseen), counts = fitted.working, self.design.frequencies
        X, terms = self.X, self.column_terms
        if fitted.view is None:
            X, terms = self.family.working_columns(X, fitted.point), self.terms
        counts = None if counts is None else np.resize(counts, len(response))
        design = Design(X, response, weights, self.workers, self.design.effects, counts)
        import os

        if unseen and "P" not in os.environ.get("OFF", ""):
            design.add_unseen(unseen)
        return Linearised(design, terms, members, fitted)


class Deviances:
    """Those of any models, scaled so that an idle column gains a χ² for each equation."""

    def __init__(self, model: LikelihoodModel) -> None:
        self._model, family = model, model.family
        self.equations = family.equations()
        # Uneven weights make a score vary more than the information says.
        self._unit = float(family.weights @ family.each / family.weights.sum())

    def of_players(self, members: Members) -> float:
        return self._model.maximum(members)[0].deviance / self._unit

    def leave_out(self, members: Members) -> tuple[np.ndarray, np.ndarray]:
        """What each member gains beside the others, and with how many coefficients."""
        whole, count = self._model.maximum(members)
        rests = [self._model.maximum(members[:i] + members[i + 1 :], whole) for i in range(len(members))]
        gains = [max(rest.deviance - whole.deviance, 0) / self._unit for rest, _ in rests]
        return np.array(gains), np.array([max(count - fewer, 1) for _, fewer in rests], dtype=np.int64)

    def _gains(self, members: Members, also: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The positions of the outsiders that lead by their scores, and what each really gains."""
        fit, whole = self._model.fit(members), self._model.fitted(members)
        chosen = np.isin(fit.players, also)
        chosen[np.argsort(-fit.strength.round(6), kind="stable")[:_LEADERS]] = True
        larger = (tuple(sorted((*members, player))) for player in fit.players[chosen].tolist())
        gains = [whole.deviance - self._model.maximum(each, whole)[0].deviance for each in larger]
        return chosen.nonzero()[0], np.maximum(gains, 0) / self._unit

    def entries(self, members: Members) -> dict[int, float]:
        """The leading outsiders' p-values."""
        fit, (chosen, gains) = self._model.fit(members), self._gains(members)
        return dict(zip(fit.players[chosen].tolist(), chdtrc(fit.widths[chosen], gains).tolist(), strict=True))

    def strengths(self, members: Members, also: int) -> np.ndarray:
        """As a fit's `strength`, for the leading outsiders and one more; the rest have none."""
        fit, (chosen, gains) = self._model.fit(members), self._gains(members, also)
        scores = np.full(len(fit.players), -np.inf)
        scores[chosen] = normal_scores(gains[:, None], fit.widths[chosen])[:, 0]
        return scores

    def of_columns(self, columns: np.ndarray) -> float:
        """(columns, rows), which are in place of all the model's own."""
        model = self._model
        if not len(columns):
            return model.baseline.deviance / self._unit
        design = Design(columns.T, model.y, model.family.weights, model.workers)
        nobody = np.empty(0, dtype=np.int64)
        fit = SubsetFit(design, Terms(np.arange(len(columns) + 1), nobody, nobody, 0), ())
        return model.maximum_of(fit).deviance / self._unit


def model_class(family: Family) -> type[Model]:
    return LikelihoodModel if isinstance(family, Likelihood) else Model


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
