"""Independent errors that follow the model: Gaussian, or the family's own distribution."""

from functools import cached_property
from typing import Any

import numpy as np

from lamsel._errors.base import ErrorModel, Refit, Variance
from lamsel._errors.null import Null, beside_the_real
from lamsel._families import family_named
from lamsel._families.family import Family
from lamsel._regression.fixed_effects import FixedEffects
from lamsel._regression.linearised import Linearised
from lamsel._regression.span import Span
from lamsel._regression.subset import SubsetFit

# A count of this many events has normal tails as far out as any level asks.
_AMPLE_EVENTS = 200


class GaussianNull(Null):
    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return rng.standard_normal((self.fit.design.n_rows, count))

    def products(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        # A Gaussian vector is Gaussian in any basis, so the rows aren't needed.
        design = self.fit.design
        if design.n_free <= len(design.factor) and design.frequencies is None:
            return super().products(count, rng)
        loadings = design.canonical_loadings(self.fit.terms.everything[0])
        scores = rng.standard_normal((loadings.shape[1], count))
        unseen = rng.chisquare(max(design.n_free - len(scores), 1e-9), count)
        return loadings @ scores, np.einsum("ij,ij->j", scores, scores) + unseen


class FamilyNull(Null):
    """The scores of responses simulated from the base's fit."""

    fit: Linearised

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        fitted = self.fit.fitted
        draws = fitted.family.draw(fitted.point, count, rng)
        draws *= self.fit.working.of_score[:, None]
        return draws

    def products(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        fit, family = self.fit, self.fit.fitted.family
        if self._nearly_gaussian:
            cross, total = GaussianNull(fit).products(count, rng)
            scale = np.sqrt(family.mean_weight)
        else:
            (cross, total), scale = super().products(count, rng), 1.0
            total += (fit.design.n_observations - fit.design.n_rows) * family.mean_weight
        if not family.mean_fixes_distribution:
            return cross, total
        # The dispersion is known, so a draw isn't scaled by its own residuals.
        return beside_the_real(fit, cross * (scale / fit.design.length[-1]))

    @cached_property
    def _nearly_gaussian(self) -> bool:
        """Whether every variable's score is a sum of so many events that it is normal."""
        fitted, design = self.fit.fitted, self.fit.design
        variance = fitted.family.residuals(fitted.point)[1]
        variance = variance * np.resize(fitted.family.frequencies, len(variance))
        if variance.sum() < _AMPLE_EVENTS or np.ptp(fitted.family.each) > 0:
            return False
        # A score's excess kurtosis is at most Σ x⁴ / variance, and 1 / events for a count of them.
        return bool(design.fourth_moments(1 / variance)[:-1].max() < 1 / _AMPLE_EVENTS)


class Iid(ErrorModel):
    name = "iid"
    trusts_family = True

    def null(self, fit: SubsetFit) -> Null:
        return FamilyNull(fit) if isinstance(fit, Linearised) else GaussianNull(fit)

    def score_variance(self, fit: SubsetFit, directions: np.ndarray) -> Variance:
        count = len(directions)
        return Variance(np.full(count, fit.rss / fit.df), np.full(count, fit.df))

    def score_covariance(self, fit: SubsetFit, span: Span) -> None:
        return None

    def refit_covariance(self, model: Any, family: Family, effects: FixedEffects | None) -> Refit:
        if effects is None or family.least_squares:
            return Refit({})
        return Refit({}, (model.nobs - 1) / (model.nobs - Refit.coefficients(model, effects)))

    @classmethod
    def describe(cls, options: dict[str, Any]) -> str:
        if family_named(options["family"]).least_squares:
            return "independent, with the same variance in every row"
        return f"independent, with the {options['family']} variance"


MODEL = Iid()
