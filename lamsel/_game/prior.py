"""The prior over coalitions, whole or cut off at a largest size."""

from math import comb

import numpy as np


def coalition_prior(n: int) -> np.ndarray:
    """The probability t!(n-t)!/(n+1)! of one coalition of size t, for t = 0..n."""
    return np.array([1 / ((n + 1) * comb(n, size)) for size in range(n + 1)])


def position_weights(n: int, largest: int | None = None) -> np.ndarray:
    """The weight in λ of a marginal effect made after k predecessors, for each k that counts.

    That is (n-k)/(n+1). With `largest`, the prior's sizes are uniform on 0..largest instead.
    """
    largest = n if largest is None else largest
    return (n - np.arange(min(largest + 1, n))) / (largest + 1)
