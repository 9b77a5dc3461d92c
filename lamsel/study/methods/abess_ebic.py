"""Best subset by extended BIC: abess"""

import numpy as np
from abess import LinearRegression, LogisticRegression, PoissonRegression

from lamsel.study import Data

MODELS = {
    "gaussian": LinearRegression,
    "binomial": LogisticRegression,
    "poisson": PoissonRegression,
}


def select(data: Data, seed: int) -> np.ndarray:
    rows, features = data.X.shape
    # abess's own largest size, which its default range stops one short of.
    largest = min(features, int(rows / (np.log(np.log(rows)) * np.log(max(features, 2)))))
    model = MODELS[data.family](support_size=range(largest + 1), ic_type="ebic", thread=1)
    return np.flatnonzero(model.fit(data.X, data.y).coef_)
