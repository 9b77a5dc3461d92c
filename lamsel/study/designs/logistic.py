"""A 0/1 response; 500 × 20 independent normals; logistic coefficients of 0.8."""

import numpy as np

from lamsel.study import Dataset

SIZES = (0, 5)


def generate(size: int, rng: np.random.Generator) -> Dataset:
    X = rng.standard_normal((1000, 20))
    y = 0.8 * X[:, :size].sum(axis=1) + rng.logistic(size=1000) > 0
    return Dataset(
        X=X[:500],
        y=y[:500],
        truth=set(range(size)),
        family="binomial",
        X_test=X[500:],
        y_test=y[500:],
    )
