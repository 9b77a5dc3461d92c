"""Columns made in turn, each from the user's columns and those made before it."""

from collections.abc import Sequence

import numpy as np

from lamsel._regression.basis import evaluated


def extended(X: np.ndarray, terms: Sequence[np.ndarray]) -> np.ndarray:
    """X with a further column for each term, which is the pieces that it multiplies."""
    if not len(terms):
        return X
    wider = np.empty((len(X), X.shape[1] + len(terms)), order="F")
    wider[:, : X.shape[1]] = X
    for column, pieces in enumerate(terms, X.shape[1]):
        wider[:, column] = evaluated(pieces, wider).prod(axis=0)
    return wider
