"""The paper design with t(3) errors of variance 1."""

import numpy as np

from lamsel.study import Dataset
from lamsel.study.designs._nonlinear import nonlinear

SIZES = (0, 2, 10, 18)


def generate(size: int, rng: np.random.Generator) -> Dataset:
    return nonlinear(size, rng, lambda X: rng.standard_t(3, len(X)) / np.sqrt(3))
