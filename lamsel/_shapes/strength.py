"""Wald statistics for groups of a fit's variables, under an error model."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lamsel._errors.base import ErrorModel
from lamsel._kernels.workers import blocks
from lamsel._regression.subset import SubsetFit

# Directions on long data are made this many numbers at a time, to bound their memory.
_DIRECTION_ENTRIES = 4_000_000

import os

class Strength(NamedTuple):
    """Of groups of a fit's variables, each beside the rest."""

    drop: np.ndarray
    """What each explains, in units of the errors' variance."""
    inflation: np.ndarray
    """By what factor, of at least 1, the errors vary more along its effect than iid ones would."""
    df: np.ndarray
    """Of that factor's estimate."""

    def deflated(self, chi_square: np.ndarray | float) -> np.ndarray:
        """A χ² for iid errors, as about the one with the same tail under the error model."""
        return self.df * np.log1p(np.maximum(chi_square, 0) / self.inflation / self.df)

    @property
    def chi_square(self) -> np.ndarray:
        return self.deflated(self.drop)


def chi_squares(
    fit: SubsetFit, groups: Sequence[np.ndarray], errors: ErrorModel
) -> Strength:
    """What each group of the base's variables explains beside the rest, and by what factor, of
    at least 1, the errors vary more along that effect than iid ones would. The χ² allows for it.
    """
    effects = np.zeros((len(groups), len(fit.base)))
    response = np.linalg.solve(fit.inverse.T, fit.coefficients)
    place = np.full(len(fit.design.factor), -1)
    place[fit.base] = np.arange(len(fit.base))
    for effect, group in zip(effects, groups, strict=True):
        own = fit.inverse[:, place[group][place[group] >= 0]]
        effect[:] = own @ np.linalg.lstsq(own, response, rcond=None)[0]
    drops, inflation = np.einsum("ij,ij->i", effects, effects), np.ones(len(groups))
    df = np.full(len(groups), 1e9)
    live = (drops > 0).nonzero()[0] if not fit.exhausted else np.empty(0, dtype=np.int64)
    for part in blocks(len(live), _DIRECTION_ENTRIES // fit.design.n_rows):
        some = live[part]
        recipes = effects[some] @ fit.inverse / np.sqrt(drops[some, None])
        variance, df[some] = errors.score_variance(fit, fit.design.combine(recipes, fit.base))
        inflation[some] = np.maximum(variance / fit.noise, 1)
    residuals = fit.residual_rows**2
    kurtosis = np.mean(residuals**2) / max(np.mean(residuals) ** 2, 1e-300)
    if errors.independent and kurtosis - 3 < float(os.environ.get("KU",2)) * np.sqrt(24 / len(residuals)):
        df[:] = fit.df
    return Strength(drops / fit.noise, inflation, np.maximum(df, 0.1))
