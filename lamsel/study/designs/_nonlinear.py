"""The paper's features and coefficients, which four designs share."""

from collections.abc import Callable

import numpy as np

from lamsel.study import Dataset

ROWS, FEATURES = 100, 20
TRANSFORMS = (np.exp, np.square, lambda w: w * w * w, lambda w: np.log(np.abs(w)))


def nonlinear(
    size: int, rng: np.random.Generator, noise: Callable[[np.ndarray], np.ndarray]
) -> Dataset:
    """Mix normal columns, bend each one, and add `noise(X)` to the first `size` of them."""
    mixing = rng.normal(scale=FEATURES**-0.5, size=(FEATURES, FEATURES))
    mixed = rng.standard_normal((2 * ROWS, FEATURES)) @ mixing
    picks = rng.integers(len(TRANSFORMS), size=FEATURES)
    bent = np.column_stack([TRANSFORMS[k](w) for k, w in zip(picks, mixed.T, strict=True)])
    X, X_test = np.split((bent - bent[:ROWS].mean(axis=0)) / bent[:ROWS].std(axis=0), 2)
    beta = rng.choice([-1.0, 1.0], size) * rng.uniform(1, 3, size)
    y, y_test = (rows[:, :size] @ beta + noise(rows) for rows in (X, X_test))
    return Dataset(X=X, y=y, truth=set(range(size)), X_test=X_test, y_test=y_test)
