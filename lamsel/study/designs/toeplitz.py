"""500 × 100, correlation 0.7^lag; evenly spaced coefficients of 1; signal-to-noise 0.71."""

import numpy as np

from lamsel.study import Dataset
from lamsel.study.designs._correlated import banded

SIZES = (5,)


def generate(size: int, rng: np.random.Generator) -> Dataset:
    return banded(size, rng, rows=500, features=100, rho=0.7, snr=0.71)
