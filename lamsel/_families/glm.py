"""Generalised linear models with their canonical links."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from scipy.special import chdtrc

from lamsel._families.likelihood import Demean, Likelihood, LikelihoodFit, Point, with_constant
from lamsel._notes import FALSE_ALARMS, Note

# On long data a smaller excess of variance is significant, but does no harm.
_NOTABLE_DISPERSION = 1.2


class Glm(Likelihood):
    """A point's `parts` are the rows' means."""

    statsmodels_name: ClassVar[str]

    @abstractmethod
    def mean(self, predictor: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def variance(self, mean: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def variance_slope(self, mean: np.ndarray) -> np.ndarray:
        """The variance's derivative by the mean."""

    @abstractmethod
    def log_density(self, mean: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def totals(self, mean: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
        """(rows, count): simulated responses, summed over each row's observations."""

    @cached_property
    def saturated(self) -> float:
        return float(self.weights @ self.log_density(self.y))

    def moved(self, columns: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        return parameters[:-1] @ columns + parameters[-1]

    def at(self, position: np.ndarray) -> Point:
        mean = self.mean(position)
        return Point(position, float(self.weights @ self.log_density(mean)), mean)

    def residuals(self, point: Point) -> tuple[np.ndarray, np.ndarray]:
        return self.y - point.parts, self.variance(point.parts)

    def scores(self, columns: np.ndarray, point: Point) -> np.ndarray:
        return with_constant(columns) * (self.weights * (self.y - point.parts))

    def information(self, columns: np.ndarray, point: Point) -> np.ndarray:
        weighted = with_constant(columns) * np.sqrt(self.weights * self.variance(point.parts))
        return weighted @ weighted.T

    def penalty_gradient(
        self, columns: np.ndarray, point: Point, covariance: np.ndarray
    ) -> np.ndarray:
        design, mean = with_constant(columns), point.parts
        leverage = (covariance @ design * design).sum(axis=0) * self.weights * self.variance(mean)
        return design @ (leverage * self.variance_slope(mean) / 2)

    def step(self, columns: np.ndarray, point: Point, demean: Demean | None) -> np.ndarray:
        if demean is None:
            return super().step(columns, point, None)
        residuals, variances = self.residuals(point)
        roots = np.sqrt(self.weights * variances)
        target = residuals / variances * roots
        within = demean(np.vstack([columns * roots, target]), roots)
        columns, left = within[:-1], within[-1]
        slopes = np.linalg.lstsq(columns @ columns.T, columns @ left, rcond=1e-13)[0]
        return (target - left + slopes @ columns) / roots

    def draw(self, point: Point, count: int, rng: np.random.Generator) -> np.ndarray:
        return self.totals(point.parts, count, rng) - (self.frequencies * point.parts)[:, None]

    def statsmodels(self, y: Any, X: Any, weights: Any, offset: Any = None) -> Any:
        # Weights say how rows compare. A GLM would take their sum for the amount of data.
        return self._glm(y, X, None if weights is None else weights / self.mean_weight, offset)

    def _glm(self, y: Any, X: Any, weights: Any, offset: Any) -> Any:
        from statsmodels.genmod import families
        from statsmodels.genmod.generalized_linear_model import GLM

        family = getattr(families, self.statsmodels_name)()
        return GLM(y, X, family=family, var_weights=weights, offset=offset)

    def dispersion_notes(
        self, fitted: LikelihoodFit, terms: Mapping[str, np.ndarray], trusted: bool
    ) -> Iterator[Note]:
        residuals, variances = self.residuals(fitted.point)
        pearson = float(self.frequencies @ (residuals**2 / variances))
        df = max(self.frequencies.sum() - 1 - sum(map(len, terms.values())) - self.n_effects, 1)
        if pearson <= _NOTABLE_DISPERSION * df or chdtrc(df, pearson) >= FALSE_ALARMS:
            return
        usual = self.statsmodels_name.replace("Binomial", "binomial")
        text = f"The counts vary {pearson / df:.1f} times as much as a {usual}'s"
        if trusted:
            advice = "errors='iid' doesn't allow for this over-dispersion; use errors='robust'"
            yield Note("warning", "overdispersion", f"{text}. But {advice}.")
        else:
            yield Note("info", "overdispersion", f"{text}. The test allows for over-dispersion.")
