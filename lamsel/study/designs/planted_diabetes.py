"""±1 on random columns of scikit-learn's diabetes data, 442 × 10; signal-to-noise 1."""

import numpy as np
from sklearn.datasets import load_diabetes

from lamsel.study import Dataset
from lamsel.study.designs._planted import planted

SIZES = (3,)
FEATURES = load_diabetes().data


def generate(size: int, rng: np.random.Generator) -> Dataset:
    return planted(size, rng, FEATURES, snr=1)
