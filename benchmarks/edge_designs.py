"""Designs at the edge of the promise. Each takes a generator and returns a dataset."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.signal import lfilter

from lamsel.study import Dataset

Rng = np.random.Generator


def _linear(X: np.ndarray, noise: np.ndarray, size: int, slope: float, **rest: Any) -> Dataset:
    return Dataset(X=X, y=slope * X[:, :size].sum(axis=1) + noise, truth=set(range(size)), **rest)


def _skewed(rng: Rng, n: int) -> np.ndarray:
    return (rng.lognormal(size=n) - np.exp(0.5)) / np.sqrt(np.e**2 - np.e)


def skewed(rng: Rng, features: str) -> Dataset:
    return _linear(getattr(rng, features)(size=(100, 20)), _skewed(rng, 100), 3, 1)


def rare_dummies(rng: Rng, errors: str) -> Dataset:
    """200 rows; 20 dummies of five ones each, two of which shift the response by 4."""
    X = rng.permuted(np.tile(np.arange(200) < 5, (20, 1)), axis=1).T.astype(float)
    noise = _skewed(rng, 200) if errors == "skewed" else rng.normal(size=200)
    if errors == "uneven":
        noise *= 1 + 2 * X[:, -1]
    return _linear(X, noise, 2, 4)


def few_rows(rng: Rng, features: int) -> Dataset:
    return _linear(rng.normal(size=(30, features)), rng.normal(size=30), 2, 2)


def uneven(rng: Rng, floor: float) -> Dataset:
    """The errors' sd is `floor` plus the size of an idle, log-normal feature."""
    X = rng.lognormal(size=(100, 8))
    X /= X.std(axis=0)
    spread = floor + X[:, -1]
    return _linear(X, rng.normal(size=100) * spread / np.sqrt(np.mean(spread**2)), 5, 1.5)


def few_clusters(rng: Rng, sizes: list[int]) -> Dataset:
    cluster = np.arange(len(sizes)).repeat(sizes)
    columns = rng.normal(size=(len(sizes), 21))[cluster] + rng.normal(size=(len(cluster), 21))
    columns /= np.sqrt(2)
    return _linear(columns[:, 1:], columns[:, 0], 3, 1, cluster=cluster)


def persistent(rng: Rng, rho: float) -> Dataset:
    shocks = rng.normal(size=(1200, 21)) * np.sqrt(1 - rho**2)
    columns = lfilter([1], [1, -rho], shocks, axis=0)[-200:]
    return _linear(columns[:, 1:], columns[:, 0], 3, 1, errors="serial")


def moving_average(rng: Rng) -> Dataset:
    """Overlapping sums of four periods, as in year-on-year changes of quarterly data."""
    columns = lfilter(np.ones(4) / 2, [1], rng.normal(size=(204, 21)), axis=0)[4:]
    return _linear(columns[:, 1:], columns[:, 0], 3, 1, errors="serial")


def equicorrelated(rng: Rng) -> Dataset:
    X = np.sqrt(0.8) * rng.normal(size=(200, 1)) + np.sqrt(0.2) * rng.normal(size=(200, 30))
    return _linear(X, rng.normal(size=200), 5, 1)


def weak_with_correlate(rng: Rng) -> Dataset:
    """One true feature near the limit of detection, and an idle one correlated 0.9 with it."""
    X = rng.normal(size=(100, 20))
    X[:, 1] = 0.9 * X[:, 0] + np.sqrt(0.19) * X[:, 1]
    return _linear(X, rng.normal(size=100), 1, 0.35)


def counts(rng: Rng, shape: float) -> Dataset:
    """Poisson, with a gamma multiplier of this shape on the mean."""
    X = rng.normal(size=(300, 20))
    mean = np.exp(0.5 + 0.4 * X[:, :3].sum(axis=1)) * rng.gamma(shape, 1 / shape, 300)
    return Dataset(X=X, y=rng.poisson(mean), truth={0, 1, 2}, family="poisson")


def rare_events(rng: Rng) -> Dataset:
    X = rng.normal(size=(400, 20))
    y = rng.logistic(size=400) < X[:, :2].sum(axis=1) * 1.2 - 3.5
    return Dataset(X=X, y=y, truth={0, 1}, family="binomial")


EDGE_DESIGNS: dict[str, Callable[[Rng], Dataset]] = {
    "log-normal errors": partial(skewed, features="normal"),
    "log-normal errors and features": partial(skewed, features="lognormal"),
    "rare dummies": partial(rare_dummies, errors="normal"),
    "rare dummies, log-normal errors": partial(rare_dummies, errors="skewed"),
    "rare dummies, one tripling the errors' sd": partial(rare_dummies, errors="uneven"),
    "30 rows, 10 candidates": partial(few_rows, features=10),
    "30 rows, 200 candidates": partial(few_rows, features=200),
    "errors' sd 0.2 + a log-normal feature": partial(uneven, floor=0.2),
    "errors' sd 3 + a log-normal feature": partial(uneven, floor=3),
    "12 clusters of 20": partial(few_clusters, sizes=[20] * 12),
    "12 clusters of 4 to 100": partial(few_clusters, sizes=[4] * 4 + [10] * 4 + [25] * 3 + [100]),
    "6 clusters of 40": partial(few_clusters, sizes=[40] * 6),
    "AR(1) at 0.95, 200 rows": partial(persistent, rho=0.95),
    "AR(1) at 0.99, 200 rows": partial(persistent, rho=0.99),
    "MA(3), 200 rows": moving_average,
    "all features correlated 0.8": equicorrelated,
    "a weak feature and its correlate": weak_with_correlate,
    "Poisson": partial(counts, shape=1e6),
    "Poisson, over-dispersed": partial(counts, shape=2),
    "logistic, 8% events": rare_events,
}
