"""Modified Gram-Schmidt on a square root of the Gram matrix: as accurate as a QR fit."""

import numpy as np

from lamsel._kernels.compiled import kernel
from lamsel._kernels.vectors import dot, normalise, take_away


@kernel
def residualise(
    vectors: np.ndarray, n_base: int, tolerance: float, loadings: np.ndarray, live: np.ndarray
) -> None:
    """Make the first `n_base` vectors orthonormal and the rest orthogonal to them, in place.

    `loadings[j, k]` receives vector j's coordinate on base vector k. `live[k]` is cleared where
    base vector k adds nothing to those before it.
    """
    for j in range(len(vectors)):
        for k in range(min(j, n_base)):
            if live[k]:
                loadings[j, k] = dot(vectors[j], vectors[k])
                take_away(vectors[j], loadings[j, k], vectors[k])
        if j < n_base:
            loadings[j, j] = normalise(vectors[j], tolerance)
            live[j] = loadings[j, j] > 0


@kernel
def fit_prefixes(
    vectors: np.ndarray, n_fitted: int, tolerance: float, rank: np.ndarray, squares: np.ndarray
) -> None:
    """Regress the last vector on each prefix of the others, overwriting them.

    A vector's first `n_fitted` entries are fitted, and the rest are held out. For each prefix,
    `rank` receives its rank, and `squares` its fitted and held-out residual sums of squares.
    """
    response = vectors[-1]
    rank[0] = 0
    for k in range(len(vectors)):
        squares[k, 0] = dot(response[:n_fitted], response[:n_fitted])
        squares[k, 1] = dot(response[n_fitted:], response[n_fitted:])
        if k == len(vectors) - 1:
            break
        entering = vectors[k][:n_fitted]
        square = dot(entering, entering)
        rank[k + 1] = rank[k]
        if square > tolerance * tolerance:
            rank[k + 1] += 1
            for j in range(k + 1, len(vectors)):
                take_away(vectors[j], dot(vectors[j][:n_fitted], entering) / square, vectors[k])
