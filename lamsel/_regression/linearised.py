"""A model whose family has a likelihood, as a least-squares problem for each set of members."""

from functools import cached_property

import numpy as np

from lamsel._families.family import Family
from lamsel._families.likelihood import Likelihood, LikelihoodFit, Working
from lamsel._kernels.workers import Workers
from lamsel._regression.design import Design
from lamsel._regression.deviances import Deviances
from lamsel._regression.fixed_effects import FixedEffects
from lamsel._regression.model import CACHE_BYTES, SMALL_BYTES, Model
from lamsel._regression.subset import Members, SubsetFit, Terms

# In deviance, about two entries: the distance at which a contest between models is decided.
_RIVALS_SLACK = 20.0
# A maximum holds about this many numbers for each row and equation.
_NUMBERS_FOR_A_ROW = 4


class Linearised(SubsetFit):
    """The least-squares fit that has a likelihood's score and information."""

    def __init__(
        self,
        design: Design,
        terms: Terms,
        members: Members,
        fitted: LikelihoodFit,
        working: Working,
    ) -> None:
        super().__init__(design, terms, members)
        self.fitted, self.working = fitted, working
        self.exhausted |= fitted.separated

    @cached_property
    def noise(self) -> float:
        """At least what the family says."""
        return max(self.rss / self.df, self.fitted.family.mean_weight / self.design.length[-1] ** 2)


class LikelihoodModel(Model):
    """Each fit is linearised at its members' maximum likelihood."""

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
        self._demean = effects.demean if effects else None
        # Every fit starts from the offset and the fixed effects, which are most of the way.
        self.baseline = family.fit(np.empty((0, len(y))), family.start(), None, self._demean)
        self._last = self.baseline
        self._maxima: dict[Members, tuple[LikelihoodFit, int]] = {}
        self._room = max(CACHE_BYTES // (_NUMBERS_FOR_A_ROW * y.nbytes * family.equations()), 2)

    @property
    def fit_bytes(self) -> int:
        return (super().fit_bytes + self.X.nbytes) * self.family.equations() ** 2

    def maximum(
        self, members: Members, near: LikelihoodFit | None = None
    ) -> tuple[LikelihoodFit, int]:
        """The fit of the pre-set variables and `members`, and its number of coefficients."""
        if members not in self._maxima:
            if len(self._maxima) >= self._room:
                del self._maxima[next(iter(self._maxima))]
            plain, family = SubsetFit(self.design, self.column_terms, members), self.family
            count = (len(plain.base) - 1) * family.equations() + len(family.intercepts())
            self._maxima[members] = self.maximum_on(plain, near), count
        return self._maxima[members]

    def maximum_on(self, plain: SubsetFit, near: LikelihoodFit | None = None) -> LikelihoodFit:
        """On the base of a least-squares fit with the same rows and weights."""
        columns = plain.base_rows()[1:] / self.design.root_weights
        self._last = self.family.fit(columns, self.baseline.point, near or self._last, self._demean)
        return self._last

    def fitted(self, members: Members) -> LikelihoodFit:
        return self.maximum(members)[0]

    def diverges(self, members: Members) -> bool:
        return self.fitted(members).diverging or self.fitted(members).separated

    def exact(self, independent: bool) -> Deviances | None:
        return Deviances(self) if independent and self.family.mean_fixes_distribution else None

    def r_squared(self, members: Members) -> float:
        """The share of the deviance."""
        return float(np.clip(1 - self.fitted(members).deviance / self.baseline.deviance, 0, 1))

    def _condition(self, members: Members) -> SubsetFit:
        return self._linearised(members, self.fitted(members))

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
        return [
            Linearised(self._design(self.X, view), self.column_terms, members, fitted, view)
            for view in self.family.views(fitted.point)
        ]

    def _linearised(self, members: Members, fitted: LikelihoodFit) -> Linearised:
        working = self.family.working(fitted.point)
        design = self._design(self.family.working_columns(self.X, fitted.point), working)
        return Linearised(design, self.terms, members, fitted, working)

    def _design(self, X: np.ndarray, working: Working) -> Design:
        counts, effects = self.design.frequencies, self.design.effects
        counts = None if counts is None else np.resize(counts, len(X))
        design = Design(X, working.response, working.weights, self.workers, effects, counts)
        if working.unseen:
            design.add_unseen(working.unseen)
        return design


def model_class(family: Family) -> type[Model]:
    return LikelihoodModel if isinstance(family, Likelihood) else Model
