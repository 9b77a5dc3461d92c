"""Loops over one or two vectors, with no temporary array."""

import numpy as np

from lamsel._kernels.compiled import kernel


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
