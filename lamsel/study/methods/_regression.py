"""The statsmodels fit that the Holm methods test in."""

from typing import Any

import numpy as np
from statsmodels.genmod import families
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.regression.linear_model import OLS

from lamsel.study import Data


def model(data: Data, columns: list[int]) -> Any:
    """Return the unfitted regression on an intercept, then `columns`."""
    design = np.column_stack([np.ones(len(data.y)), data.X[:, columns]])
    if data.family == "gaussian":
        return OLS(data.y, design, hasconst=True)
    family = families.Binomial() if data.family == "binomial" else families.Poisson()
    return GLM(data.y, design, family=family, hasconst=True)
