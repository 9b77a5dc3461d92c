"""Independent errors that follow the model: Gaussian, or the family's own distribution."""

import numpy as np

from lamsel._nulls.null import Errors, Null
from lamsel._payoffs.conditional import Conditional


class GaussianNull(Null):
    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return rng.standard_normal((self.given.design.n_rows, count))

    def products(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        # A Gaussian vector is Gaussian in any basis, so the rows aren't needed. This basis is the
        # game's own, which doesn't change with the order of the columns.
        given = self.given
        if given.design.n_rows <= 2 * len(given.design.factor):
            return super().products(count, rng)
        basis = given.canonical_basis()
        scores = rng.standard_normal((basis.shape[1], count))
        unseen = rng.chisquare(given.design.n_rows - len(scores), count)
        return given.design.factor @ basis @ scores, np.einsum("ij,ij->j", scores, scores) + unseen


class FamilyNull(Null):
    """Pearson residuals of responses simulated from the base's fit."""

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        fitted = self.given.fitted
        assert fitted is not None
        draws = fitted.family.draw(fitted.mean, count, rng)
        draws -= fitted.mean[:, None]
        draws *= (self.given.design.root_weights / fitted.family.variance(fitted.mean))[:, None]
        return draws


class Iid(Errors):
    def null(self, given: Conditional) -> Null:
        return GaussianNull(given) if given.fitted is None else FamilyNull(given)

    def score_variance(
        self, given: Conditional, directions: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        return np.full(len(directions), given.rss / given.df), np.full(len(directions), given.df)
