"""200 × 20; features and errors are AR(1) at 0.7 with variance 1; coefficients of 1."""

import numpy as np

from lamsel.study import Dataset
from lamsel.study.designs._correlated import autoregressive

SIZES = (0, 5)


def generate(size: int, rng: np.random.Generator) -> Dataset:
    X, X_test = np.hsplit(autoregressive(rng, 200, 40, 0.7), 2)
    noise, test_noise = autoregressive(rng, 200, 2, 0.7).T
    return Dataset(
        X=X,
        y=X[:, :size].sum(axis=1) + noise,
        truth=set(range(size)),
        errors="serial",
        X_test=X_test,
        y_test=X_test[:, :size].sum(axis=1) + test_noise,
    )
