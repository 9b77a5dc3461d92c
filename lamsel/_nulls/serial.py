"""Errors that follow an autoregression, with the rows in time order."""

import numpy as np

from lamsel._kernels.rows import colour
from lamsel._nulls.null import Errors, Null, sandwich
from lamsel._nulls.signs import random_signs
from lamsel._payoffs.conditional import Conditional

_LONGEST = 13
_STATIONARY = 0.999
# With this many rows, the fitted coefficients have no bias or error that matters.
_AMPLE_ROWS = 20_000


def _burg(series: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """Partial autocorrelations (order, draws) of series (times, draws), and their innovations."""
    forward, backward = series.copy(), series
    partial = np.empty((order, series.shape[1]))
    for lag in range(order):
        ahead, behind = forward[lag + 1 :], backward[:-1]
        energy = np.einsum("ij,ij->j", ahead, ahead) + np.einsum("ij,ij->j", behind, behind)
        overlap = 2 * np.einsum("ij,ij->j", ahead, behind)
        partial[lag] = np.clip(overlap / np.maximum(energy, 1e-300), -_STATIONARY, _STATIONARY)
        backward = behind - partial[lag] * ahead
        ahead -= partial[lag] * behind
        forward[: lag + 1] *= np.sqrt(1 - partial[lag] ** 2)
    return partial, forward


def autoregression(residuals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Partial autocorrelations, up to the order that Hannan and Quinn's criterion picks (at least
    1), and the innovations."""
    n = len(residuals)
    partial = _burg(residuals[:, None], max(min(_LONGEST, n // 8), 1))[0][:, 0]
    criterion = (n * np.log1p(-(partial**2)) + 2 * np.log(np.log(n))).cumsum()
    partial, innovations = _burg(residuals[:, None], int(criterion.argmin()) + 1)
    return partial[:, 0], innovations[:, 0]


def lag_coefficients(partial: np.ndarray) -> np.ndarray:
    coefficients = np.empty(0)
    for last in partial:
        coefficients = np.append(coefficients - last * coefficients[::-1], last)
    return coefficients


class SerialNull(Null):
    """Each draw has its own coefficients, so that their bias and their error are allowed for."""

    def __init__(self, given: Conditional) -> None:
        super().__init__(given)
        self._partial, self._innovations = autoregression(given.residual_rows)
        self._base = given.base_rows() if given.design.n_rows < _AMPLE_ROWS else None

    def _simulate(self, partial: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        series = random_signs(len(self._innovations), partial.shape[1], rng)
        series *= self._innovations[:, None]
        colour(series, partial)
        return series

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        partial = self._partial[:, None].repeat(count, axis=1)
        if self._base is not None:
            # Refit on series that went through the same regression, and mirror each miss.
            trial = self._simulate(partial, rng)
            refitted = _burg(trial - self._base.T @ (self._base @ trial), len(partial))[0]
            mirrored = np.tanh(2 * np.arctanh(partial) - np.arctanh(refitted))
            partial = np.clip(mirrored, -_STATIONARY, _STATIONARY)
        return self._simulate(partial, rng)


class Serial(Errors):
    def null(self, given: Conditional) -> Null:
        return SerialNull(given)

    def score_variance(
        self, given: Conditional, directions: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        from scipy.signal import lfilter

        n = given.design.n_rows
        partial, innovations = autoregression(given.residual_rows)
        # Residuals understate persistence by about this much.
        partial[0] = min(partial[0] + (1 + 3 * abs(partial[0])) * len(given.base) / n, _STATIONARY)
        coefficients = lag_coefficients(partial)
        # How much each innovation moves the score.
        masses = lfilter([1.0], np.append(1, -coefficients), directions[:, ::-1])[:, ::-1] ** 2
        variance, df = sandwich(masses * (innovations**2 * n / given.df), masses)
        persistence = np.clip(coefficients.sum(), 0, 1)
        return variance, np.minimum(df, n * (1 - persistence) / (1 + persistence) / 2)
