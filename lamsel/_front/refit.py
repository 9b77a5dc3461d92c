"""The statsmodels fit of a selection."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lamsel._data.problem import Problem


def narrowed(problem: Problem, players: np.ndarray) -> Problem:
    """A copy with the pre-set and these players' columns alone, safe from later edits."""
    chosen = np.zeros(len(problem.players) + 1, dtype=bool)
    chosen[players] = chosen[-1] = True
    columns = chosen[problem.owner].nonzero()[0]
    return replace(
        problem,
        X=problem.X[:, columns],
        y=problem.y.copy(),
        weights=None if problem.weights is None else problem.weights.copy(),
        columns=[problem.columns[column] for column in columns],
        owner=problem.owner[columns],
    )


def refit(problem: Problem, errors: str) -> Any:
    import statsmodels.api as sm

    names = [f"x{name}" if isinstance(name, int) else str(name) for name in problem.columns]
    intercept = "const"
    while intercept in names:
        intercept += "_"
    X = pd.DataFrame(
        np.column_stack([np.ones(len(problem.y)), problem.X]), problem.rows, [intercept, *names]
    )
    y = pd.Series(problem.y, X.index, name=problem.target)
    if problem.family != "gaussian":
        family = sm.families.Binomial() if problem.family == "binomial" else sm.families.Poisson()
        model = sm.GLM(y, X, family=family, var_weights=problem.weights)
    elif problem.weights is None:
        model = sm.OLS(y, X)
    else:
        model = sm.WLS(y, X, weights=problem.weights)
    return model.fit(**_covariance(problem, errors, model))


def _covariance(problem: Problem, errors: str, model: Any) -> dict[str, Any]:
    if problem.cluster is not None:
        return {"cov_type": "cluster", "cov_kwds": {"groups": problem.cluster}}
    if errors == "serial":
        # Newey and West's rule of thumb.
        return {
            "cov_type": "HAC",
            "cov_kwds": {"maxlags": int(4 * (len(problem.y) / 100) ** (2 / 9))},
        }
    if errors == "iid":
        return {}
    if problem.family != "gaussian":
        return {"cov_type": "HC0"}
    # HC3 divides by zero at a row that has a dummy to itself.
    leverage = (np.linalg.qr(model.wexog)[0] ** 2).sum(axis=1)
    return {"cov_type": "HC3" if leverage.max() < 1 - 1e-8 else "HC1"}
