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
def _inner(rows: np.ndarray, one: int, other: int, n_fitted: int) -> float:
    total = 0.0
    for r in range(n_fitted):
        total += rows[one, r] * rows[other, r]
    return total


@kernel
def _remove(rows: np.ndarray, target: int, direction: int, n_fitted: int) -> None:
    loading = _inner(rows, target, direction, n_fitted)
    for r in range(rows.shape[1]):
        rows[target, r] -= loading * rows[direction, r]


@kernel
def fit_prefixes(
    vectors: np.ndarray,
    n_fitted: int,
    starts: np.ndarray,
    orderings: np.ndarray,
    tolerance: float,
    ranks: np.ndarray,
    squares: np.ndarray,
) -> None:
    """Regress the last vector on each prefix of each ordering of the players.

    Player i has `vectors[starts[i]:starts[i + 1]]`. A vector's first `n_fitted` entries are
    fitted, and the rest are held out. `ranks[o, size]` receives the prefix's rank, and
    `squares[o, size]` its fitted and held-out residual sums of squares.
    """
    length, last = vectors.shape[1], len(vectors) - 1
    shared = orderings.shape[1]
    for o in range(1, len(orderings)):
        for size in range(shared):
            if orderings[o, size] != orderings[0, size]:
                shared = size
                break
    # The directions so far, with the response last. A start that all share is fitted once.
    work, start = np.empty(vectors.shape), vectors[last].copy()
    for o in range(len(orderings)):
        done = shared + 1 if o else 0
        for size in range(done):
            ranks[o, size] = ranks[0, size]
            squares[o, size, 0], squares[o, size, 1] = squares[0, size, 0], squares[0, size, 1]
        rank = ranks[0, shared] if o else 0
        for r in range(length):
            work[last, r] = start[r]
        for size in range(done, orderings.shape[1] + 1):
            player = orderings[o, size - 1] if size else 0
            for column in range(starts[player], starts[player + 1] if size else 0):
                for r in range(length):
                    work[rank, r] = vectors[column, r]
                for k in range(rank):
                    _remove(work, rank, k, n_fitted)
                norm = np.sqrt(_inner(work, rank, rank, n_fitted))
                if norm > tolerance:
                    for r in range(length):
                        work[rank, r] /= norm
                    _remove(work, last, rank, n_fitted)
                    rank += 1
            ranks[o, size] = rank
            squares[o, size, 0] = _inner(work, last, last, n_fitted)
            for r in range(n_fitted, length):
                squares[o, size, 1] += work[last, r] ** 2
            for r in range(length if size == shared else 0):
                start[r] = work[last, r]
