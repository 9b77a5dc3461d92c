"""Loops over a few vectors, with no temporary array."""

import numpy as np

from lamsel._kernels.compiled import kernel

# BLAS repacks its matrices first, which only pays for longer sums than this.
_SHORT_SUM = 40


@kernel
def copy(target: np.ndarray, source: np.ndarray) -> None:
    for b in range(len(target)):
        target[b] = source[b]


@kernel
def dot(left: np.ndarray, right: np.ndarray) -> float:
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@kernel
def take_away(target: np.ndarray, multiple: float, vector: np.ndarray) -> None:
    for i in range(len(target)):
        target[i] -= multiple * vector[i]


@kernel
def normalise(vector: np.ndarray, tolerance: float) -> float:
    """Scale to unit length, and return the length; 0 if it is too short to have a direction."""
    length = np.sqrt(dot(vector, vector))
    if length <= tolerance:
        return 0.0
    for i in range(len(vector)):
        vector[i] /= length
    return length


@kernel
def multiply(weights: np.ndarray, rows: np.ndarray, product: np.ndarray) -> None:
    """Put `weights @ rows` in `product`."""
    if len(rows) > _SHORT_SUM:
        np.dot(weights, rows, product)
        return
    whole, n = len(rows) - len(rows) % 4, rows.shape[1]
    for j in range(len(weights)):
        for i in range(n):
            product[j, i] = 0.0
        for k in range(0, whole, 4):
            a, b, c, d = weights[j, k], weights[j, k + 1], weights[j, k + 2], weights[j, k + 3]
            for i in range(n):
                product[j, i] += (
                    a * rows[k, i] + b * rows[k + 1, i] + c * rows[k + 2, i] + d * rows[k + 3, i]
                )
        for k in range(whole, len(rows)):
            a = weights[j, k]
            for i in range(n):
                product[j, i] += a * rows[k, i]
