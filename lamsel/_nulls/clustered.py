"""Errors that are independent between clusters, and anything within them."""

import numpy as np

from lamsel._kernels.rows import sum_by_unit
from lamsel._nulls.null import Errors, Null, sandwich
from lamsel._nulls.robust import LEVERAGE_BUDGET
from lamsel._nulls.signs import SignNull
from lamsel._payoffs.conditional import Conditional

_SERIES_TERMS = 8


class Clustered(Errors):
    def __init__(self, cluster: np.ndarray) -> None:
        self._cluster = cluster
        self._n_clusters = int(cluster.max()) + 1

    def _by_cluster(self, variables: np.ndarray, factor: np.ndarray) -> np.ndarray:
        sums = np.zeros((len(variables), self._n_clusters))
        sum_by_unit(variables, factor, self._cluster, sums)
        return sums

    def null(self, given: Conditional) -> Null:
        errors = term = given.residual_rows
        if len(errors) * len(given.base) <= LEVERAGE_BUDGET // _SERIES_TERMS:
            # Bell and McCaffrey's (I - H_gg)^(-1/2), as a power series: it needs no matrix for
            # each cluster, and stays finite with cluster fixed effects.
            base = given.base_rows()
            for k in range(1, _SERIES_TERMS + 1):
                loadings = self._by_cluster(base, term)[:, self._cluster]
                term = np.einsum("ij,ij->j", loadings, base) * (1 - 0.5 / k)
                errors = errors + term
        return SignNull(given, errors, self._cluster)

    def score_variance(
        self, given: Conditional, directions: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        residuals = given.residual_rows
        variance, df = sandwich(
            self._by_cluster(directions, residuals) ** 2,
            self._by_cluster(directions**2, np.ones(len(residuals))),
        )
        # Regressors that vary between clusters use up clusters, not rows.
        spare = max(self._n_clusters - len(given.base), self._n_clusters / 2) / self._n_clusters
        return variance / spare, df * spare
