"""100 × 20, mixed and non-linearly transformed; coefficients ±U(1, 3); N(0, 1) errors."""

import numpy as np

from lamsel.study import Dataset
from lamsel.study.designs._nonlinear import nonlinear

SIZES = (0, 2, 10, 18)


def generate(size: int, rng: np.random.Generator) -> Dataset:
    return nonlinear(size, rng, lambda X: rng.standard_normal(len(X)))
