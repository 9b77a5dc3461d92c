"""Weighted sums of least-squares coefficients, with the errors that an error model gives them."""

from typing import NamedTuple

import numpy as np

from lamsel._errors.base import ErrorModel
from lamsel._kernels.workers import blocks
from lamsel._regression.subset import SubsetFit

# A variance from under one degree of freedom gives intervals too wide to print.
_FEWEST_DF = 1.0
# On less than two clusters or rows, the fit has taken up the very noise that is to be measured.
_LEAST_SUPPORT = 2
# More than this many share one quicker estimate of the errors, and are made a block at a time.
_MOST_EXACT, _BLOCK_ENTRIES = 12, 8_000_000


class Contrasts(NamedTuple):
    estimate: np.ndarray
    std_error: np.ndarray
    df: np.ndarray


def contrasts(fit: SubsetFit, errors: ErrorModel, weights: np.ndarray) -> Contrasts:
    """`weights` (contrasts, base) are for the coefficients in their variables' own units."""
    design = fit.design
    loadings = (weights * design.length[-1] / design.length[fit.base]) @ fit.inverse.T
    spread = np.linalg.norm(loadings, axis=1)
    variance, df = np.zeros(len(weights)), np.full(len(weights), float(fit.df))
    live = (spread > 0).nonzero()[0]
    exact = len(live) <= _MOST_EXACT
    for part in blocks(len(live), 1 if exact else _BLOCK_ENTRIES // design.n_rows):
        own = live[part]
        directions = design.combine(loadings[own] / spread[own, None] @ fit.inverse, fit.base)
        if not fit.exhausted:
            measure = errors.interval_variance if exact else errors.unbiased_variance
            variance[own], df[own] = measure(fit, directions)
        thin = own[errors.support(fit, directions) < _LEAST_SUPPORT]
        variance[thin], df[thin] = np.maximum(variance[thin], fit.noise), _FEWEST_DF
    return Contrasts(
        loadings @ fit.response_loadings, np.sqrt(variance) * spread, df.clip(_FEWEST_DF, fit.df)
    )
