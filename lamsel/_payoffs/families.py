"""Binomial and Poisson responses, fitted by iteratively reweighted least squares."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, gammaln, xlogy

# Keeps weights positive and coefficients finite when the data are separated.
_LARGEST_LOGIT = 25.0


class Family(ABC):
    """An exponential family with its canonical link."""

    @abstractmethod
    def start(self, y: np.ndarray) -> float:
        """The linear predictor of a model with an intercept alone."""

    @abstractmethod
    def mean(self, predictor: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def variance(self, mean: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def log_likelihood(self, y: np.ndarray, mean: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def draw(self, mean: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
        """(rows, count) responses."""

    @abstractmethod
    def at_limit(self, predictor: np.ndarray) -> np.ndarray:
        """The rows whose outcome the fit takes as certain."""


class Binomial(Family):
    def start(self, y: np.ndarray) -> float:
        return float(np.log(y.mean() / (1 - y.mean())))

    def mean(self, predictor: np.ndarray) -> np.ndarray:
        return expit(np.clip(predictor, -_LARGEST_LOGIT, _LARGEST_LOGIT))

    def variance(self, mean: np.ndarray) -> np.ndarray:
        return mean * (1 - mean)

    def log_likelihood(self, y: np.ndarray, mean: np.ndarray) -> np.ndarray:
        return np.log(np.where(y > 0, mean, 1 - mean))

    def draw(self, mean: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
        return (rng.random((len(mean), count)) < mean[:, None]).astype(float)

    def at_limit(self, predictor: np.ndarray) -> np.ndarray:
        return np.abs(predictor) > 12


class Poisson(Family):
    def start(self, y: np.ndarray) -> float:
        return float(np.log(y.mean()))

    def mean(self, predictor: np.ndarray) -> np.ndarray:
        return np.exp(np.clip(predictor, -40, 100))

    def variance(self, mean: np.ndarray) -> np.ndarray:
        return mean

    def log_likelihood(self, y: np.ndarray, mean: np.ndarray) -> np.ndarray:
        return xlogy(y, mean) - mean - gammaln(y + 1)

    def draw(self, mean: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
        return rng.poisson(mean[:, None], (len(mean), count)).astype(float)

    def at_limit(self, predictor: np.ndarray) -> np.ndarray:
        return predictor < predictor.max() - 12


FAMILIES: dict[str, Family | None] = {
    "gaussian": None,
    "binomial": Binomial(),
    "poisson": Poisson(),
}


@dataclass(frozen=True)
class Fitted:
    """A maximum-likelihood fit, and the least-squares problem that agrees with it nearby."""

    family: Family
    mean: np.ndarray
    working_response: np.ndarray
    working_weights: np.ndarray
    deviance: float
    log_likelihood: float
    separated: bool
    """Every row is fitted perfectly, so nothing is left to explain."""
    diverging: int
    """The number of rows whose predictor was still running off to infinity."""


def fit_glm(family: Family, basis: np.ndarray, y: np.ndarray, weights: np.ndarray) -> Fitted:
    """Fit `y` on the rows of `basis`, which span the intercept and are well scaled."""
    best = float(weights @ family.log_likelihood(y, y))
    predictor = np.full(len(y), family.start(y))
    mean = family.mean(predictor)
    height = float(weights @ family.log_likelihood(y, mean))
    slack = 1e-10 * (best - height)
    for _ in range(50):
        information = (basis * (weights * family.variance(mean))) @ basis.T
        information[np.diag_indices(len(basis))] += 1e-13 * information.trace()
        step = np.linalg.solve(information, basis @ (weights * (y - mean))) @ basis
        for _ in range(30):
            mean = family.mean(predictor + step)
            gain = float(weights @ family.log_likelihood(y, mean)) - height
            if gain >= -slack:
                break
            step /= 2
        predictor += step
        height += gain
        if gain <= slack:
            break
    variance = family.variance(mean)
    deviance = max(2 * (best - height), 0.0)
    return Fitted(
        family,
        mean,
        working_response=predictor + (y - mean) / variance,
        working_weights=weights * variance,
        deviance=deviance,
        log_likelihood=height,
        separated=deviance <= 1e4 * slack,
        diverging=int((family.at_limit(predictor) & (np.abs(step) > 0.1)).sum()),
    )
