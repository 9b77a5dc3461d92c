"""Wald statistics for groups of a fit's variables, under an error model."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lamsel._errors.base import ErrorModel
from lamsel._errors.robust import has_heavy_tails
from lamsel._kernels.workers import blocks
from lamsel._regression.subset import SubsetFit

# Directions on long data are made this many numbers at a time, to bound their memory.
_DIRECTION_ENTRIES = 4_000_000


class Strength(NamedTuple):
    """Of a group of a fit's variables, beside the rest."""

    width: int
    drop: float
    """What it explains, in units of the errors' variance."""
    inflation: float
    """By what factor, of at least 1, the errors vary more along its effect than iid ones would."""
    df: float
    """Of that factor's estimate."""

    def deflated(self, chi_square: float) -> float:
        """A χ² for iid errors, as about the one with the same tail under the error model."""
        return self.df * np.log1p(max(chi_square, 0) / self.inflation / self.df)

    @property
    def chi_square(self) -> float:
        return self.deflated(self.drop)


def strengths(fit: SubsetFit, groups: Sequence[np.ndarray], errors: ErrorModel) -> list[Strength]:
    """`groups` hold variables of the design. Those that aren't in the base count for nothing."""
    effects, response = np.zeros((len(groups), len(fit.base))), fit.response_loadings
    place = np.full(len(fit.design.factor), -1)
    place[fit.base] = np.arange(len(fit.base))
    widths = []
    for effect, group in zip(effects, groups, strict=True):
        own = fit.inverse[:, place[group][place[group] >= 0]]
        own = np.linalg.qr(own)[0] if own.shape[1] > 1 else own / np.linalg.norm(own, axis=0)
        effect[:] = own @ (response @ own)
        widths.append(own.shape[1])
    drops = np.einsum("ij,ij->i", effects, effects)
    variance, df = np.zeros(len(groups)), np.full(len(groups), float(fit.df))
    live = ((drops > 0) & (not fit.exhausted)).nonzero()[0]
    for part in blocks(len(live), _DIRECTION_ENTRIES // fit.design.n_rows):
        some = live[part]
        recipes = effects[some] @ fit.inverse / np.sqrt(drops[some, None])
        variance[some], df[some] = errors.score_variance(fit, fit.design.combine(recipes, fit.base))
    # An effect that rests on few rows is in doubt only if a few rows can have large errors.
    if errors.independent and not (len(live) and has_heavy_tails(fit.residual_rows)):
        df[:] = fit.df
    columns = drops / fit.noise, np.maximum(variance / fit.noise, 1), np.maximum(df, 0.1)
    return list(map(Strength, widths, *(column.tolist() for column in columns)))
