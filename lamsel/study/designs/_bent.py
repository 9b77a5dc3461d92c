"""Truths that aren't sums of straight lines, on standardised features."""

import numpy as np

CURVES = (
    lambda x: np.tanh(2 * x),
    lambda x: (x - 0.5) ** 2,
    lambda x: np.maximum(x - np.median(x), 0),
    lambda x: (x > np.median(x)).astype(float),
)
CLIP = 3
DECOY_NOISE = 0.6


def standardised(values: np.ndarray) -> np.ndarray:
    return (values - values.mean()) / (values.std() or 1)


def curved(column: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Bend a column by one of `CURVES`. It stays straight if that would make it constant."""
    bent = CURVES[rng.integers(len(CURVES))](column.clip(-CLIP, CLIP))
    return standardised(bent if np.ptp(bent) > 1e-9 else column)


def real_response(X: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Split off a random column. The other columns come in order of correlation with it."""
    target = rng.integers(X.shape[1])
    y, rest = X[:, target], np.delete(X, target, axis=1)
    return rest[:, np.argsort(-np.abs(y @ rest), kind="stable")], y


def decoys(X: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Four noisy functions of the first three columns, which can't matter beside those."""
    a, b, c = X.T[:3]
    shapes = np.tanh(a - 0.3), np.log(b - b.min() + 0.2), a * b, c * c
    exact = np.column_stack([standardised(shape) for shape in shapes])
    return exact + DECOY_NOISE * rng.standard_normal(exact.shape)
