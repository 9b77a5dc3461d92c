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
# An effect that rests on few rows is less in doubt if no row has a large error. This scales df.
_TRUST_IN_LIGHT_TAILS = 2


class Strength(NamedTuple):
    """Of a group of a fit's variables, beside the rest."""

    width: int
    drop: float
    """What it explains, in units of the errors' variance."""
    inflation: float
    """By what factor, of at least 1, the errors vary more along its effect than iid ones would."""
    df: float
    """Of that factor's estimate."""

    @property
    def chi_square(self) -> float:
        """About the χ² that has the same tail as the drop has under the error model."""
        return self.df * np.log1p(self.drop / self.inflation / self.df)


def strengths(
    fit: SubsetFit, groups: Sequence[np.ndarray], errors: ErrorModel, null: SubsetFit | None = None
) -> list[Strength]:
    """`groups` hold variables of the design. Those that aren't in the base count for nothing.

    The errors are judged by the residuals of `null`, if it is given.
    """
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
        directions = fit.design.combine(recipes, fit.base)
        variance[some], df[some] = errors.score_variance(null or fit, directions)
    copies = fit.design.frequencies
    if errors.independent and not (len(live) and has_heavy_tails(fit.residual_rows, copies)):
        df = np.minimum(_TRUST_IN_LIGHT_TAILS * df, fit.df)
    columns = drops / fit.noise, np.maximum(variance / fit.noise, 1), np.maximum(df, 0.1)
    return list(map(Strength, widths, *(column.tolist() for column in columns)))
