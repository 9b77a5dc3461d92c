"""A real response, its best predictors, and four noisy curves and products of those."""

import numpy as np

from lamsel.study import Dataset
from lamsel.study.designs._bent import decoys, real_response
from lamsel.study.designs._real import any_matrix

SIZES = (9,)


def generate(size: int, rng: np.random.Generator, large: bool = False) -> Dataset:
    """Nobody knows which real features matter, so all count as true: only a decoy is false."""
    X, y = real_response(any_matrix(rng, large), rng)
    return Dataset(X=np.hstack([X[:, :size], decoys(X, rng)]), y=y, truth=set(range(size)))
