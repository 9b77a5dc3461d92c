"""Errors that are independent between clusters, and anything within them."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from lamsel._errors.base import (
    ErrorModel,
    Refit,
    Resample,
    Variance,
    effective_count,
    sandwich,
    shrunk_covariance,
)
from lamsel._errors.bias_reduced import bias_reduced
from lamsel._errors.neighbours import neighbour_notes
from lamsel._errors.signs import LEVERAGE_BUDGET, SignNull
from lamsel._families.family import Family
from lamsel._kernels.rows import sum_by_unit
from lamsel._notes import Note
from lamsel._regression.fixed_effects import FixedEffects
from lamsel._regression.span import Span
from lamsel._regression.subset import SubsetFit

# The series is then within 0.1% for a cluster whose leverage is a half.
_SERIES_TERMS = 8
# With fewer clusters of equal size, the wild bootstrap's error rate is only approximate.
FEW_CLUSTERS = 10

Part = Callable[[SubsetFit], np.ndarray]
"""The part of a fit's residuals that the clusters account for, if that isn't all."""


class Clustered(ErrorModel):
    name = "clustered"
    independent = False

    def __init__(self, cluster: np.ndarray, part: Part | None = None) -> None:
        self._cluster, self._part = cluster, part
        sizes = np.bincount(cluster)
        self._n_clusters = len(sizes)
        self.effective_clusters = sizes.sum() ** 2 / (sizes**2).sum()

    def _of_rows(self, count: int) -> np.ndarray:
        """A fit with several equations has that many rows for each, one equation after another."""
        return self._cluster if count == len(self._cluster) else np.resize(self._cluster, count)

    def _by_cluster(self, variables: np.ndarray, factor: np.ndarray) -> np.ndarray:
        sums = np.zeros((len(variables), self._n_clusters))
        sum_by_unit(variables, np.arange(len(variables)), factor, self._of_rows(len(factor)), sums)
        return sums

    def null(self, fit: SubsetFit) -> SignNull:
        return SignNull(fit, self._errors(fit), self._of_rows(fit.design.n_rows))

    def _residuals(self, fit: SubsetFit) -> np.ndarray:
        """Fixed effects that cut across the clusters shrink the residuals, which this undoes."""
        residuals = fit.residual_rows if self._part is None else self._part(fit)
        if fit.design.effects is None:
            return residuals
        lost = fit.design.effects.count_across(self._cluster)
        return residuals / np.sqrt(1 - lost / fit.design.n_observations)

    def _errors(self, fit: SubsetFit) -> np.ndarray:
        errors = term = self._residuals(fit)
        if _affords_series(fit):
            # Bell and McCaffrey's (I - H_gg)^(-1/2), as a power series: it needs no matrix for
            # each cluster, and stays finite with cluster fixed effects.
            base = fit.base_rows()
            for k in range(1, _SERIES_TERMS + 1):
                loadings = self._by_cluster(base, term)[:, self._of_rows(len(term))]
                term = np.einsum("ij,ij->j", loadings, base) * (1 - 0.5 / k)
                errors = errors + term
        return errors

    def score_variance(self, fit: SubsetFit, directions: np.ndarray) -> Variance:
        residuals = self._residuals(fit)
        variance, df = sandwich(
            self._by_cluster(directions, residuals) ** 2,
            self._by_cluster(directions**2, np.ones(len(residuals))),
        )
        # Regressors that vary between clusters use up clusters, not rows.
        spare = max(self._n_clusters - len(fit.base), self._n_clusters / 2) / self._n_clusters
        return Variance(variance / spare, df * spare)

    def unbiased_variance(self, fit: SubsetFit, directions: np.ndarray) -> Variance:
        """Close to CR2, and quick enough for many directions."""
        if not _affords_series(fit):
            return self.score_variance(fit, directions)
        squares = self._by_cluster(directions, self._errors(fit)) ** 2
        df = sandwich(squares, self._by_cluster(directions**2, np.ones(fit.design.n_rows))).df
        return Variance(squares.sum(axis=1), df)

    def interval_variance(self, fit: SubsetFit, direction: np.ndarray) -> Variance:
        return bias_reduced(fit, direction, self._cluster) or self.unbiased_variance(fit, direction)

    def support(self, fit: SubsetFit, directions: np.ndarray) -> np.ndarray:
        return effective_count(self._by_cluster(directions**2, np.ones(fit.design.n_rows)))

    def score_covariance(self, fit: SubsetFit, span: Span) -> Variance:
        """The sandwich, shrunk towards what one shock for each cluster would give."""
        errors, roots = self._errors(fit), fit.design.root_weights
        cluster = self._of_rows(len(errors))
        scores = span.sums(errors, cluster, self._n_clusters)
        exposures = span.sums(roots, cluster, self._n_clusters)
        weighted = errors * roots
        products = (np.bincount(cluster, weighted) ** 2).sum() - weighted @ weighted
        pairs = (np.bincount(cluster, roots**2) ** 2).sum() - (roots**4).sum()
        shock = max(products / pairs, 0) if pairs > 1e-9 * (roots**4).sum() else 0
        own = max(errors @ errors - shock * (roots @ roots), 0) / len(errors)
        target = shock * exposures @ exposures.T + own * np.eye(len(scores))
        # Where the sandwich is larger on the whole, the shocks are not all that clusters share.
        target *= max((scores**2).sum() / target.trace(), 1)
        covariance = shrunk_covariance(scores, target, 1 - 1 / self._n_clusters)
        return Variance(covariance, np.array(max(self.effective_clusters - 1, 1)))

    def refit_covariance(self, model: Any, family: Family, effects: FixedEffects | None) -> Refit:
        return clustered_refit(model, effects, self._cluster)

    @classmethod
    def describe(cls, options: dict[str, Any]) -> str:
        return (
            f"independent between the {options['n_clusters']:,} clusters; within one they may be "
            "correlated"
        )

    def resample(self, n_rows: int, rng: np.random.Generator) -> Resample:
        ends = np.bincount(self._cluster).cumsum()
        rows = np.split(self._cluster.argsort(kind="stable"), ends[:-1])
        drawn = [rows[g] for g in rng.integers(len(rows), size=len(rows))]
        sizes = [len(part) for part in drawn]
        return Resample(np.concatenate(drawn), np.arange(len(drawn)).repeat(sizes))

    def folds(self, n_rows: int, n_folds: int, rng: np.random.Generator) -> np.ndarray:
        return rng.permutation(self._n_clusters)[self._cluster] % n_folds

    def notes(self, fit: SubsetFit) -> Iterator[Note]:
        yield from self.count_notes()
        yield from neighbour_notes(fit, self._cluster)

    def count_notes(self) -> Iterator[Note]:
        count, effective = self._n_clusters, self.effective_clusters
        if effective < FEW_CLUSTERS:
            worth = "" if count < FEW_CLUSTERS else f", worth {effective:.0f} of equal size"
            yield Note(
                "warning",
                "few_clusters",
                f"There are only {count} clusters{worth}. The error rate is approximate, and "
                "real effects are easily missed.",
            )


def _affords_series(fit: SubsetFit) -> bool:
    return fit.design.n_rows * len(fit.base) <= LEVERAGE_BUDGET // _SERIES_TERMS


def clustered_refit(model: Any, effects: FixedEffects | None, *clusters: np.ndarray) -> Refit:
    """fixest's factor and t(G − 1), with the smaller G if there are two."""
    count = min(int(cluster.max()) + 1 for cluster in clusters)
    groups = np.column_stack(clusters) if len(clusters) > 1 else clusters[0]
    options = {"cov_type": "cluster", "cov_kwds": {"groups": groups, "use_correction": False}}
    left = model.nobs - Refit.coefficients(model, effects, *clusters)
    return Refit(options, count / (count - 1) * (model.nobs - 1) / left, count - 1)
