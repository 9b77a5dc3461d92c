"""What 60 boosted trees of depth 2 learn of a real column from its best predictors."""

import numpy as np
from sklearn.ensemble import GradientBoostingRegressor

from lamsel.study import Dataset
from lamsel.study.designs._bent import real_response
from lamsel.study.designs._real import any_matrix

SIZES = (4,)


def generate(size: int, rng: np.random.Generator, large: bool = False) -> Dataset:
    """The errors are the trees' residuals, shuffled. Trees that skip a predictor are redrawn."""
    while True:
        X, y = real_response(any_matrix(rng, large), rng)
        trees = GradientBoostingRegressor(n_estimators=60, max_depth=2, random_state=0)
        signal = trees.fit(X[:, :size], y).predict(X[:, :size])
        if trees.feature_importances_.all():
            return Dataset(X=X, y=signal + rng.permutation(y - signal), truth=set(range(size)))
