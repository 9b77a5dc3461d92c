"""±1 on random columns of BMS's growth data datafls, 72 × 41; signal-to-noise 9."""

import numpy as np

from lamsel.study import Dataset
from lamsel.study._rbridge import package_data
from lamsel.study.designs._planted import planted

SIZES = (5,)
FEATURES = package_data("BMS", "datafls")[:, 1:]


def generate(size: int, rng: np.random.Generator) -> Dataset:
    return planted(size, rng, FEATURES, snr=9)
