"""Serial errors in a panel: correlated within units, with shocks that a period's rows share."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from lamsel._errors.autoregression import Autoregression
from lamsel._errors.base import ErrorModel, Refit, Resample, Variance
from lamsel._errors.clustered import FEW_CLUSTERS, Clustered
from lamsel._errors.null import Null
from lamsel._errors.two_way import Shocks, Summed, TwoWay, crossed
from lamsel._families.family import Family
from lamsel._kernels.rows import sum_by_unit
from lamsel._notes import Note
from lamsel._regression.fixed_effects import ACCURACY, FixedEffects
from lamsel._regression.span import Span
from lamsel._regression.subset import SubsetFit

# With fewer units than this, long ones are cut into stretches that count as independent.
_ENOUGH_STRETCHES = 30
# Such a stretch loses a twentieth of the covariance between neighbours at its ends.
_SHORTEST_STRETCH = 20


class PanelSerial(ErrorModel):
    """An error is its period's mean, which follows an autoregression, plus a rest.

    The rest may be anything within a unit. Given enough periods it may also be anything within a
    short run of them, which covers shocks that hit some units harder than others.
    """

    name = "panel"
    independent = False
    draws_rows = rests_on_groups = False

    def __init__(self, unit: np.ndarray, period: np.ndarray) -> None:
        self._unit = unit
        self._calendar, self._period = np.unique(period, return_inverse=True)
        count = self._n_periods = len(self._calendar)
        cuts = max(min(-(-_ENOUGH_STRETCHES // (unit.max() + 1)), count // _SHORTEST_STRETCH), 1)
        stretch = np.unique(unit * cuts + self._period * cuts // count, return_inverse=True)[1]
        self._rest: Clustered | TwoWay = Clustered(stretch, self._without_means)
        if count >= FEW_CLUSTERS:
            # The cube root is the usual length of a block bootstrap's blocks.
            runs = max(round(count ** (2 / 3)), FEW_CLUSTERS)
            self._rest = crossed(stretch, self._period * runs // count, self._without_means)

    def _sums(self, fit: SubsetFit, variables: np.ndarray) -> np.ndarray:
        """(variables, periods): inner products with each period's weighted dummy."""
        sums, roots = np.zeros((len(variables), self._n_periods)), fit.design.root_weights
        sum_by_unit(variables, np.arange(len(variables)), roots, self._period, sums)
        return sums

    def _means(self, fit: SubsetFit) -> tuple[np.ndarray, np.ndarray]:
        """The residuals' mean in each period, and the periods' weights."""
        sums, weights = self._sums(fit, np.stack([fit.residual_rows, fit.design.root_weights]))
        return sums / weights, weights

    def _without_means(self, fit: SubsetFit) -> np.ndarray:
        return fit.residual_rows - self._means(fit)[0][self._period] * fit.design.root_weights

    def _exposures(self, fit: SubsetFit) -> np.ndarray:
        return fit.design.scores(fit.design.root_weights, self._period, self._n_periods)

    def _common(self, fit: SubsetFit) -> Autoregression | None:
        """The periods' means as a series; None if the model has taken them out."""
        means, weights = self._means(fit)
        if weights @ means**2 <= ACCURACY * fit.rss:
            return None
        base = fit.inverse @ self._exposures(fit)[fit.base] / np.sqrt(weights)

        def residualised(series: np.ndarray) -> np.ndarray:
            return series - base.T @ (base @ series)

        return Autoregression(means, self._calendar, float((base**2).sum()), residualised)

    def null(self, fit: SubsetFit) -> Null:
        rest = self._rest
        shocks: list[Shocks] = (
            rest.shocks(fit) if isinstance(rest, TwoWay) else [rest.null(fit).cross]
        )
        if (common := self._common(fit)) is not None:
            exposures = self._exposures(fit)
            shocks.append(lambda count, rng: exposures @ common.draw_to_scale(count, rng))
        return Summed(fit, shocks)

    def score_variance(self, fit: SubsetFit, directions: np.ndarray) -> Variance:
        rest = self._rest.unbiased_variance(fit, directions)
        if (common := self._common(fit)) is None:
            return rest
        shared = common.score_variance(self._sums(fit, directions))
        return _added(rest, shared, rest.variance, shared.variance)

    def support(self, fit: SubsetFit, directions: np.ndarray) -> np.ndarray:
        return self._rest.support(fit, directions)

    def score_covariance(self, fit: SubsetFit, span: Span) -> Variance:
        rest = self._rest.score_covariance(fit, span)
        if (common := self._common(fit)) is None:
            return rest
        exposures = span.sums(fit.design.root_weights, self._period, self._n_periods)
        shared = common.score_covariance(exposures)
        return _added(rest, shared, rest.variance.trace(), shared.variance.trace())

    def refit_covariance(self, model: Any, family: Family, effects: FixedEffects | None) -> Refit:
        """Driscoll and Kraay's, with fixest's lags and corrections."""
        count, n_rows = self._n_periods, len(self._period)
        time = (self._calendar - self._calendar[0])[self._period]
        settings = {"time": time, "maxlags": int(count**0.25), "use_correction": False}
        lost = Refit.coefficients(model, effects)
        scale = count / (count - 1) * (n_rows - 1) / (n_rows - lost)
        return Refit({"cov_type": "hac-groupsum", "cov_kwds": settings}, scale, count - 1)

    @classmethod
    def describe(cls, options: dict[str, Any]) -> str:
        return (
            f"correlated over time within each of the {options['n_units']:,} units, with shocks "
            "common to a period"
        )

    def resample(self, n_rows: int, rng: np.random.Generator) -> Resample:
        drawn = Clustered(self._unit).resample(n_rows, rng)
        return Resample(drawn.rows, unit=drawn.cluster)

    def notes(self, fit: SubsetFit) -> Iterator[Note]:
        n_units = int(self._unit.max()) + 1
        if n_units * max(self._n_periods // _SHORTEST_STRETCH, 1) < FEW_CLUSTERS:
            yield Note(
                "warning",
                "few_clusters",
                f"There are only {n_units} units over {self._n_periods} periods. The error rate is "
                "approximate, and real effects are easily missed.",
            )
        if self._n_periods < FEW_CLUSTERS and self._common(fit) is not None:
            yield Note(
                "warning",
                "few_periods",
                f"{self._n_periods} periods say little about the shocks that a period's rows "
                "share, so the error rate is approximate. Absorbing the time column removes them.",
            )


def _added(first: Variance, second: Variance, one: np.ndarray, other: np.ndarray) -> Variance:
    """The sum of two estimates of sizes `one` and `other`, with Satterthwaite's df."""
    share = one / np.maximum(one + other, 1e-300)
    noise = share**2 / np.maximum(first.df, 1e-9) + (1 - share) ** 2 / np.maximum(second.df, 1e-9)
    return Variance(first.variance + second.variance, 1 / noise)
