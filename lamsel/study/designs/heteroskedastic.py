"""The paper design with error sd ∝ 0.2 + abs(x19) + abs(x20), and mean variance 1."""

import numpy as np

from lamsel.study import Dataset
from lamsel.study.designs._nonlinear import nonlinear

SIZES = (0, 2, 10, 18)


def generate(size: int, rng: np.random.Generator) -> Dataset:
    def noise(X: np.ndarray) -> np.ndarray:
        spread = 0.2 + np.abs(X[:, 18]) + np.abs(X[:, 19])
        return spread / np.sqrt(np.mean(spread**2)) * rng.standard_normal(len(X))

    return nonlinear(size, rng, noise)
