"""Random columns of a real table, each through an S, a U, a hinge or a step; normal errors."""

import numpy as np

from lamsel.study import Dataset
from lamsel.study.designs._bent import curved, standardised
from lamsel.study.designs._real import any_matrix

SIZES = (2, 5)
TRUTHS = ("lines", "curves", "product", "log", "binary")


def generate(
    size: int, rng: np.random.Generator, truth: str = "curves", large: bool = False
) -> Dataset:
    """The signal-to-noise ratio is 1 or 4. No method is told the response's family or scale."""
    if truth not in TRUTHS:
        raise ValueError(f"truth must be one of {', '.join(TRUTHS)}, not {truth!r}.")
    X = any_matrix(rng, large)
    true = rng.choice(X.shape[1], size, replace=False)
    parts = [curved(x, rng) if truth == "curves" else x for x in X.T[true]]
    if truth == "product":
        parts.append(standardised(parts[0] * parts[1]))
    signal = standardised(rng.choice([-1.0, 1.0], len(parts)) @ np.array(parts))
    if truth == "binary":
        y = (4 * signal - 0.7 + rng.logistic(size=len(X)) > 0).astype(float)
    else:
        y = signal + rng.standard_normal(len(X)) / np.sqrt(rng.choice([1, 4]))
    return Dataset(X=X, y=np.exp(0.7 * standardised(y)) if truth == "log" else y, truth=set(true))
