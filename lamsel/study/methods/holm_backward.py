"""Backward elimination, Holm threshold at 5%; HC3, Newey–West or cluster errors, as fits"""

from typing import Any

import numpy as np

from lamsel.study import Data, Skip
from lamsel.study.methods._regression import model

ALPHA = 0.05


def select(data: Data, seed: int) -> list[int]:
    rows, features = data.X.shape
    if features >= rows - 1:
        raise Skip("the full model has no residual degrees of freedom")
    members = list(range(features))
    options = covariance(data)
    while members:
        fit = model(data, members).fit(use_t=data.family == "gaussian", **options)
        p_values = np.nan_to_num(fit.pvalues[1:], nan=1.0)
        worst = int(np.argmax(p_values))
        if p_values[worst] <= ALPHA / (features - len(members) + 1):
            break
        del members[worst]
    return members


def covariance(data: Data) -> dict[str, Any]:
    if data.cluster is not None:
        return {"cov_type": "cluster", "cov_kwds": {"groups": data.cluster}}
    if data.errors == "serial":
        lags = int(4 * (len(data.y) / 100) ** (2 / 9))  # Newey and West's rule of thumb
        return {"cov_type": "HAC", "cov_kwds": {"maxlags": lags, "use_correction": True}}
    if data.errors == "iid":
        return {}
    # statsmodels has no leverage correction for a GLM.
    return {"cov_type": "HC3" if data.family == "gaussian" else "HC0"}
