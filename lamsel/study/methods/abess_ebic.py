"""Best subset by extended BIC: abess"""

import numpy as np

from lamsel.study import Data, Skip

try:
    import abess
except ModuleNotFoundError:
    raise Skip("abess isn't installed; some platforms have no build of it") from None

MODELS = {
    "gaussian": abess.LinearRegression,
    "binomial": abess.LogisticRegression,
    "poisson": abess.PoissonRegression,
    "cox": abess.CoxPHSurvivalAnalysis,
    "ordinal": abess.OrdinalRegression,
    "multinomial": abess.MultinomialRegression,
}
OTHER_FAMILIES = ("cox", "ordinal", "multinomial")


def select(data: Data, seed: int) -> np.ndarray:
    rows, features = data.X.shape
    # abess's own largest size, which its default range stops one short of.
    largest = min(features, int(rows / (np.log(np.log(rows)) * np.log(max(features, 2)))))
    model = MODELS[data.family](support_size=range(largest + 1), ic_type="ebic", thread=1)
    y = data.y if data.event is None else np.column_stack([data.y, data.event])
    return np.flatnonzero(model.fit(data.X, y).coef_.reshape(features, -1).any(axis=1))
