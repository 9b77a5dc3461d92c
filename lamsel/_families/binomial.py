"""A 0/1 response, or successes out of a known number of trials, with the logit link."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy.special import expit, gammaln, logit, xlogy

from lamsel._families.family import Observed, Response
from lamsel._families.glm import Glm
from lamsel._families.likelihood import LARGEST_LOGIT, LikelihoodFit
from lamsel._notes import Note


class Binomial(Glm):
    scale = "the log-odds of {}"
    ratio = "odds ratio"
    statsmodels_name = "Binomial"
    refusals = {  # noqa: RUF012
        "absorb": "with few rows in each group, a logit's coefficients are biased however many "
        "groups there are. Fit the 0/1 numbers or the shares with family='gaussian', or keep the "
        "column as a factor if its groups are large"
    }

    @classmethod
    def of(cls, observed: Observed) -> "Binomial":
        several = observed.trials is not None and observed.trials.max() > 1
        return Trials(observed) if several else Binomial(observed)

    @classmethod
    def checked(cls, response: Response, notes: list[Note]) -> Response:
        coded = response.as_classes()
        if len(coded.labels) > 2:
            response.numbers("a binomial response must have two")
            raise ValueError(
                f"{response.subject} has {len(coded.labels):,} different values, but a binomial "
                "response must have two. For successes out of several tries, give the tries as "
                "trials=NAME."
            )
        if response.labels or coded.labels != (0, 1):
            zero, one = coded.labels
            message = (
                f"{response.subject} has two values, so the model is binomial, with {one!r} as 1 "
                f"and {zero!r} as 0."
            )
            notes.append(Note("info", "binomial_response", message))
        return coded

    @classmethod
    def predicted(cls, linear: np.ndarray, intercepts: np.ndarray) -> np.ndarray:
        return expit(linear[:, 0] + intercepts[0])

    def _share(self) -> float:
        return float(self.weights @ self.y / self.weights.sum())

    def intercepts(self) -> np.ndarray:
        return logit([self._share()]) - self.offset.mean()

    def mean(self, predictor: np.ndarray) -> np.ndarray:
        return expit(np.clip(predictor, -LARGEST_LOGIT, LARGEST_LOGIT))

    def variance(self, mean: np.ndarray) -> np.ndarray:
        return mean * (1 - mean)

    def variance_slope(self, mean: np.ndarray) -> np.ndarray:
        return 1 - 2 * mean

    def log_density(self, mean: np.ndarray) -> np.ndarray:
        return np.log(np.where(self.y > 0, mean, 1 - mean))

    def totals(self, mean: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
        return successes(self.frequencies[:, None], mean[:, None], count, rng)


class Trials(Binomial):
    # A row's trials may share a cause, and then vary more than coin tosses do.
    mean_fixes_distribution = False

    def __init__(self, observed: Observed) -> None:
        super().__init__(observed)
        self._trials = n = np.array(observed.trials)
        self._orders = gammaln(n + 1) - gammaln(self.y + 1) - gammaln(n - self.y + 1)

    @staticmethod
    def counted(response: Response, trials: np.ndarray) -> np.ndarray:
        """The successes as whole numbers, or a ValueError."""
        subject, values = response.subject, response.values
        if response.labels:
            raise ValueError(f"{subject} is text, but with trials it must count the successes.")
        # A share times its trials misses the whole number by rounding.
        whole = values.round()
        wrong = ~np.isclose(values, whole) | (whole < 0) | (whole > trials)
        if wrong.any():
            first = wrong.argmax()
            raise ValueError(
                f"{subject} has {values[first]:g} where there are {trials[first]:g} trials. It "
                "must count the successes: a whole number from 0 to the trials, and not a share."
            )
        if np.ptp(shares := whole / trials) == 0:
            raise ValueError(
                f"{subject} is the same share of the trials ({shares[0]:g}) in every row, so "
                "there is nothing to explain."
            )
        return whole

    def _share(self) -> float:
        return float(self.weights @ self.y / (self.weights @ self._trials))

    def mean(self, predictor: np.ndarray) -> np.ndarray:
        return self._trials * super().mean(predictor)

    def variance(self, mean: np.ndarray) -> np.ndarray:
        return mean * (1 - mean / self._trials)

    def variance_slope(self, mean: np.ndarray) -> np.ndarray:
        return 1 - 2 * mean / self._trials

    def log_density(self, mean: np.ndarray) -> np.ndarray:
        y, n, chance = self.y, self._trials, mean / self._trials
        return self._orders + xlogy(y, chance) + xlogy(n - y, 1 - chance)

    def totals(self, mean: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
        tries, chance = self._trials * self.frequencies, mean / self._trials
        return successes(tries[:, None], chance[:, None], count, rng)

    def statsmodels(self, y: Any, X: Any, weights: Any, offset: Any = None) -> Any:
        relative = self._trials * self.weights / self.mean_weight
        return self._glm(y / self._trials, X, relative, offset)

    def notes(
        self, fitted: LikelihoodFit, X: np.ndarray, terms: Mapping[str, np.ndarray], trusted: bool
    ) -> Iterator[Note]:
        # Shares between 0 and 1 can be fitted exactly, with finite coefficients.
        if fitted.diverging:
            yield from super().notes(fitted, X, terms, trusted)
        yield from self.dispersion_notes(fitted, terms, trusted)


def successes(
    tries: np.ndarray, chance: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """(rows, count) binomial draws. Single tries, the usual case, have a far quicker way."""
    shape = len(chance), count
    if tries.max() <= 1:
        return (rng.random(shape) < chance) * tries
    return rng.binomial(tries.astype(np.int64), chance, shape).astype(np.float64)
