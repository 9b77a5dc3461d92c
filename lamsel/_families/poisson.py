"""Counts, with the log link."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np
from scipy.special import gammaln, logsumexp, xlogy

from lamsel._families.family import Observed, Response
from lamsel._families.glm import Glm
from lamsel._families.likelihood import LikelihoodFit
from lamsel._notes import Note

# Between these the mean neither underflows to a zero weight nor overflows when squared.
_PREDICTOR_RANGE = -40, 100


class Poisson(Glm):
    scale = "the log of mean {}"
    ratio = "rate ratio"
    statsmodels_name = "Poisson"
    most_labels = 0
    mean_fixes_distribution = False

    @classmethod
    def checked(cls, response: Response, notes: list[Note]) -> Response:
        if (low := response.numbers("Poisson needs counts").min()) < 0:
            raise ValueError(
                f"{response.subject} has negative values ({low:g}), but Poisson counts can't."
            )
        return response

    @classmethod
    def outcomes(cls, observed: Observed) -> np.ndarray:
        return observed.y

    @classmethod
    def predicted(cls, linear: np.ndarray, intercepts: np.ndarray) -> np.ndarray:
        return np.exp(linear[:, 0] + intercepts[0])

    def intercepts(self) -> np.ndarray:
        return np.log([self.weights @ self.y]) - logsumexp(self.offset, b=self.weights)

    def mean(self, predictor: np.ndarray) -> np.ndarray:
        return np.exp(np.clip(predictor, *_PREDICTOR_RANGE))

    def variance(self, mean: np.ndarray) -> np.ndarray:
        return mean

    def variance_slope(self, mean: np.ndarray) -> np.ndarray:
        return np.ones(len(mean))

    @cached_property
    def _log_factorials(self) -> np.ndarray:
        return gammaln(self.y + 1)

    def log_density(self, mean: np.ndarray) -> np.ndarray:
        return xlogy(self.y, mean) - mean - self._log_factorials

    def totals(self, mean: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
        return rng.poisson((self.frequencies * mean)[:, None], (len(mean), count))

    def notes(
        self, fitted: LikelihoodFit, X: np.ndarray, terms: Mapping[str, np.ndarray], trusted: bool
    ) -> Iterator[Note]:
        # Positive counts can be fitted exactly, with finite coefficients.
        if fitted.diverging:
            yield from super().notes(fitted, X, terms, trusted)
        yield from self.dispersion_notes(fitted, terms, trusted)
