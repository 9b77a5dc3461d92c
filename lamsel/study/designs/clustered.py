"""40 clusters of 8 × 20; half of every variance is the cluster's; coefficients of 1."""

import numpy as np

from lamsel.study import Dataset

SIZES = (0, 5)


def generate(size: int, rng: np.random.Generator) -> Dataset:
    cluster = np.repeat(np.arange(40), 8)

    def rows() -> tuple[np.ndarray, np.ndarray]:
        shared, own = rng.standard_normal((40, 21)), rng.standard_normal((len(cluster), 21))
        columns = (shared[cluster] + own) / np.sqrt(2)
        X, noise = columns[:, :20], columns[:, 20]
        return X, X[:, :size].sum(axis=1) + noise

    (X, y), (X_test, y_test) = rows(), rows()
    return Dataset(X=X, y=y, truth=set(range(size)), cluster=cluster, X_test=X_test, y_test=y_test)
