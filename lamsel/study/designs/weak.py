"""The paper design with errors of standard deviation 3."""

import numpy as np

from lamsel.study import Dataset
from lamsel.study.designs._nonlinear import nonlinear

SIZES = (2, 10, 18)


def generate(size: int, rng: np.random.Generator) -> Dataset:
    return nonlinear(size, rng, lambda X: 3 * rng.standard_normal(len(X)))
