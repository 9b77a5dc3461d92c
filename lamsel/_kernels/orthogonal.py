"""Modified Gram-Schmidt on a square root of the Gram matrix: as accurate as a QR fit."""

import numpy as np

from lamsel._kernels.compiled import kernel


@kernel
def _dot(left: np.ndarray, right: np.ndarray) -> float:
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@kernel
def _subtract(target: np.ndarray, multiple: float, vector: np.ndarray) -> None:
    for i in range(len(target)):
        target[i] -= multiple * vector[i]


@kernel
def _normalise(vector: np.ndarray, tolerance: float) -> float:
    """Scale to unit length, and return the length; 0 if it is too short to have a direction."""
    length = np.sqrt(_dot(vector, vector))
    if length <= tolerance:
        return 0.0
    for i in range(len(vector)):
        vector[i] /= length
    return length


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
                loadings[j, k] = _dot(vectors[j], vectors[k])
                _subtract(vectors[j], loadings[j, k], vectors[k])
        if j < n_base:
            loadings[j, j] = _normalise(vectors[j], tolerance)
            live[j] = loadings[j, j] > 0


@kernel
def whiten(
    vectors: np.ndarray, owner: np.ndarray, tolerance: float, within: np.ndarray, length: np.ndarray
) -> None:
    """Make each owner's run of vectors orthonormal, in place.

    `within[j, a]` receives vector j's coordinate on the a-th vector of its run, and `length[j]`
    the length of what remained: 0 for a vector that adds nothing.
    """
    first = 0
    for j in range(len(owner)):
        if owner[j] != owner[first]:
            first = j
        for k in range(first, j):
            if length[k] > 0:
                within[j, k - first] = _dot(vectors[j], vectors[k])
                _subtract(vectors[j], within[j, k - first], vectors[k])
        length[j] = _normalise(vectors[j], tolerance)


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
        squares[k, 0] = _dot(response[:n_fitted], response[:n_fitted])
        squares[k, 1] = _dot(response[n_fitted:], response[n_fitted:])
        if k == len(vectors) - 1:
            break
        entering = vectors[k][:n_fitted]
        square = _dot(entering, entering)
        rank[k + 1] = rank[k]
        if square > tolerance * tolerance:
            rank[k + 1] += 1
            for j in range(k + 1, len(vectors)):
                _subtract(vectors[j], _dot(vectors[j][:n_fitted], entering) / square, vectors[k])
