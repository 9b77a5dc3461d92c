"""Every coalition's least-squares fit, by Givens rotations down a binary tree."""

import numpy as np

from lamsel._kernels.compiled import kernel


@kernel
def fit_subsets(
    fitted: np.ndarray,
    held: np.ndarray,
    owner: np.ndarray,
    tolerance: float,
    rank: np.ndarray,
    squares: np.ndarray,
) -> None:
    """Fill `rank` and `squares` (fitted, held out) for each coalition, by bit mask.

    `fitted[0]` is a lower-triangular factor of the columns and, last, the response; `held[0]`
    has their held-out entries. `owner` gives the columns' players in falling order, so that
    masks come up in rising order. The later layers of both arrays are work space: layer j holds
    the columns from j on, given the decisions about those before.
    """
    last = len(owner)
    ranks = np.zeros(last + 1, np.int64)
    resume = np.zeros(owner[0] + 1, np.int64)
    for j in range(last - 1, -1, -1):
        resume[owner[j]] = j
    for mask in range(len(rank)):
        changed = 0
        while changed < owner[0] and not mask >> changed & 1:
            changed += 1
        for j in range(resume[changed], last):
            pivot = fitted[j, j, j]
            enters = mask >> owner[j] & 1 == 1 and abs(pivot) > tolerance
            ranks[j + 1] = ranks[j] + (1 if enters else 0)
            for i in range(j + 1, last + 1):
                for k in range(j, i + 1):
                    fitted[j + 1, i, k] = fitted[j, i, k]
                if held.shape[2]:
                    slope = fitted[j, i, j] / pivot if enters else 0.0
                    for k in range(held.shape[2]):
                        held[j + 1, i, k] = held[j, i, k] - slope * held[j, j, k]
            if enters:
                continue
            # Coordinate j is not fitted away, so rotate it into the triangle that is left.
            for k in range(j + 1, last + 1):
                keep, spare = fitted[j + 1, k, k], fitted[j + 1, k, j]
                radius = np.sqrt(keep * keep + spare * spare)
                fitted[j + 1, k, k] = radius
                if radius > 0 and k < last:
                    cosine, sine = keep / radius, spare / radius
                    for i in range(k + 1, last + 1):
                        keep, spare = fitted[j + 1, i, k], fitted[j + 1, i, j]
                        fitted[j + 1, i, k] = cosine * keep + sine * spare
                        fitted[j + 1, i, j] = cosine * spare - sine * keep
        rank[mask] = ranks[last]
        squares[0, mask] = fitted[last, last, last] ** 2
        for k in range(held.shape[2]):
            squares[1, mask] += held[last, last, k] ** 2
