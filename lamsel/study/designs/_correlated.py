"""Normal variables whose correlation decays with distance."""

import numpy as np

from lamsel.study import Dataset


def autoregressive(rng: np.random.Generator, length: int, width: int, rho: float) -> np.ndarray:
    """Draw `width` stationary AR(1) series of variance 1, as columns."""
    series = rng.standard_normal((length, width))
    series[1:] *= np.sqrt(1 - rho**2)
    for step in range(1, length):
        series[step] += rho * series[step - 1]
    return series


def banded(
    size: int, rng: np.random.Generator, rows: int, features: int, rho: float, snr: float
) -> Dataset:
    """Correlation rho^lag between columns, and `size` evenly spaced coefficients of 1.

    After Hastie, Tibshirani and Tibshirani, "Best Subset, Forward Stepwise or Lasso?" (2020).
    """
    truth = np.linspace(0, features - 1, size).round().astype(int)
    signal_variance = np.sum(rho ** np.abs(truth[:, None] - truth))
    sigma = np.sqrt(signal_variance / snr) if size else 1.0
    X = autoregressive(rng, features, 2 * rows, rho).T
    y = X[:, truth].sum(axis=1) + sigma * rng.standard_normal(2 * rows)
    return Dataset(X=X[:rows], y=y[:rows], truth=set(truth), X_test=X[rows:], y_test=y[rows:])
