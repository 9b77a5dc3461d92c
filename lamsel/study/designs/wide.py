"""100 × 1,000, correlation 0.35^lag; evenly spaced coefficients of 1; signal-to-noise 6."""

import numpy as np

from lamsel.study import Dataset
from lamsel.study.designs._correlated import banded

SIZES = (5,)


def generate(size: int, rng: np.random.Generator) -> Dataset:
    return banded(size, rng, rows=100, features=1000, rho=0.35, snr=6)
