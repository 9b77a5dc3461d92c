"""A family's own fit, as a statsmodels result.

statsmodels' Cox, ordered and multinomial models take no weights, and it has no Firth's penalty.
"""

from typing import Any

import numpy as np
import pandas as pd
from statsmodels.base.model import (
    LikelihoodModel,
    LikelihoodModelResults,
    LikelihoodResultsWrapper,
)

from lamsel._families.likelihood import Estimate, Likelihood, Point


class Results(LikelihoodModelResults):
    @property
    def aic(self) -> float:
        return float(2 * (len(self.params) - self.llf))

    def summary(self, alpha: float = 0.05) -> Any:
        from statsmodels.iolib.summary import Summary

        left = [("Dep. Variable:", None), ("No. Observations:", None), ("Method:", [self.method])]
        right = [("Log-Likelihood:", None), ("Covariance Type:", [self.cov_type])]
        summary = Summary()
        summary.add_table_2cols(self, gleft=left, gright=right, title=self.model.title)
        summary.add_table_params(self, alpha=alpha, use_t=self.use_t)
        return summary


class FamilyModel(LikelihoodModel):
    """The parameters are the slopes, column by column, and then the intercepts or cut points."""

    def __init__(self, family: Likelihood, y: pd.Series, X: pd.DataFrame, found: Estimate) -> None:
        super().__init__(y, None)
        self.exog, self.nobs, self.k_constant = X.to_numpy(), len(y), 0
        intercepts = family.intercept_names()
        self.data.xnames = [name for column in X for name in family.slope_names(column)]
        self.data.xnames += intercepts
        self.title = f"{type(family).__name__} Regression Results"
        self._family, self._found = family, found
        # Without an intercept the columns' origin is free, and their means are the safest one.
        self._columns = (self.exog - (0 if intercepts else self.exog.mean(axis=0))).T

    def _at(self, params: np.ndarray) -> Point:
        return self._family.at(self._family.position(self._columns, np.asarray(params)))

    def loglike(self, params: np.ndarray) -> float:
        return self._at(params).log_likelihood / self._family.mean_weight

    def score_obs(self, params: np.ndarray) -> np.ndarray:
        return self._family.scores(self._columns, self._at(params)).T / self._family.mean_weight

    def score(self, params: np.ndarray) -> np.ndarray:
        return self.score_obs(params).sum(axis=0)

    def hessian(self, params: np.ndarray) -> np.ndarray:
        return -self._family.information(self._columns, self._at(params)) / self._family.mean_weight

    def predict(self, params: np.ndarray, exog: Any = None) -> np.ndarray:
        """Probabilities, means or relative hazards, without any offset."""
        slopes, intercepts, _ = self._found
        X = self.exog if exog is None else np.asarray(exog, dtype=np.float64)
        return self._family.predicted(X @ slopes, intercepts)

    def fit(self, **options: Any) -> Any:
        slopes, intercepts, penalised = self._found
        params = np.append(slopes, intercepts)[: len(self.data.xnames)]
        results = Results(self, params, np.linalg.inv(-self.hessian(params)))
        results.nobs, results.df_resid = self.nobs, self.nobs - len(params)
        results.method = "Firth" if penalised else "Maximum Likelihood"
        results.cov_type, results.use_t = "nonrobust", options.get("use_t", False)
        if "cov_type" in options and len(params):
            words = options.get("cov_kwds", {})
            results._get_robustcov_results(options["cov_type"], use_t=results.use_t, **words)
        return LikelihoodResultsWrapper(results)
