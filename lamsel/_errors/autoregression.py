"""An autoregression of residuals on a calendar that may have gaps."""

from collections.abc import Callable

import numpy as np

from lamsel._errors.base import NORMAL_NOISE, Variance, sandwich, shrunk_covariance
from lamsel._errors.signs import random_signs
from lamsel._kernels.rows import colour

# A season of monthly data, and one lag more; fewer where the rows can't support that.
_LONGEST, _ROWS_PER_LAG = 13, 8
# The largest partial autocorrelation, which keeps simulated series from exploding.
_STATIONARY = 0.999
# With this many rows, the fitted coefficients have no bias or error that matters.
_AMPLE_ROWS = 20_000


def _burg(
    series: np.ndarray, order: int, runs: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Partial autocorrelations (order, draws) of series (times, draws), and their innovations.

    `runs` counts the unbroken periods before each time, where there are gaps.
    """
    forward, backward = series.copy(), series
    partial = np.empty((order, series.shape[1]))
    for lag in range(order):
        ahead, behind = forward[lag + 1 :], backward[:-1]
        if runs is not None:
            unbroken = runs[lag + 1 :, None] > lag
            ahead, behind = ahead * unbroken, behind * unbroken
        energy = np.einsum("ij,ij->j", ahead, ahead) + np.einsum("ij,ij->j", behind, behind)
        overlap = 2 * np.einsum("ij,ij->j", ahead, behind)
        partial[lag] = np.clip(overlap / np.maximum(energy, 1e-300), -_STATIONARY, _STATIONARY)
        backward = behind - partial[lag] * ahead
        forward[lag + 1 :] -= partial[lag] * behind
        forward[slice(lag + 1) if runs is None else runs <= lag] *= np.sqrt(1 - partial[lag] ** 2)
    return partial, forward


def lag_coefficients(partial: np.ndarray) -> np.ndarray:
    coefficients = np.empty(0)
    for last in partial:
        coefficients = np.append(coefficients - last * coefficients[::-1], last)
    return coefficients


class Autoregression:
    """Of the order that Hannan and Quinn's criterion picks, and at least 1.

    The residuals are at the rising `periods`, or at consecutive ones. They came from a regression
    on `rank` columns, which `residualised` repeats for other series (times, draws).
    """

    def __init__(
        self,
        residuals: np.ndarray,
        periods: np.ndarray | None,
        rank: float,
        residualised: Callable[[np.ndarray], np.ndarray],
    ) -> None:
        n = len(residuals)
        self._residuals, self._rank, self._residualised = residuals, rank, residualised
        self._places: np.ndarray | None = None
        self._runs: np.ndarray | None = None
        longest, pairs = max(min(_LONGEST, n // _ROWS_PER_LAG), 1), np.array(n)
        if periods is not None and periods[-1] - periods[0] >= n:
            self._places, rows = periods - periods[0], np.arange(n)
            starts = np.where(np.diff(periods, prepend=periods[0]) == 1, 0, rows)
            self._runs = rows - np.maximum.accumulate(starts)
            pairs = (self._runs > np.arange(longest)[:, None]).sum(axis=1)
            pairs = pairs[: max(np.count_nonzero(pairs >= _ROWS_PER_LAG), 1)]
            longest = len(pairs)
        partial = _burg(residuals[:, None], longest, self._runs)[0][:, 0]
        criterion = (pairs * np.log1p(-(partial**2)) + 2 * np.log(np.log(n))).cumsum()
        partial, innovations = _burg(residuals[:, None], int(criterion.argmin()) + 1, self._runs)
        self.partial, self.innovations = partial[:, 0], innovations[:, 0]

    @property
    def persistence(self) -> float:
        return float(lag_coefficients(self.partial).sum())

    def _filled(self, innovations: np.ndarray) -> np.ndarray:
        """An absent period has an innovation too, which is taken to be of the usual size."""
        if self._places is None:
            return innovations
        filled = np.full(self._places[-1] + 1, np.sqrt(np.mean(innovations**2)))
        filled[self._places] = innovations
        return filled

    def _simulate(self, partial: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        innovations = self._filled(self.innovations)
        series = random_signs(len(innovations), partial.shape[1], rng)
        series *= innovations[:, None]
        colour(series, partial)
        return series if self._places is None else series[self._places]

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Each draw has its own coefficients, so that their bias and error are allowed for."""
        partial = self.partial[:, None].repeat(count, axis=1)
        if len(self._residuals) < _AMPLE_ROWS:
            # Refit on series that went through the same regression, and mirror each miss.
            trial = self._residualised(self._simulate(partial, rng))
            refitted = _burg(trial, len(partial), self._runs)[0]
            mirrored = np.tanh(2 * np.arctanh(partial) - np.arctanh(refitted))
            partial = np.clip(mirrored, -_STATIONARY, _STATIONARY)
        return self._simulate(partial, rng)

    def draw_to_scale(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Draws whose residuals would be as long as the real ones."""
        draws = self.draw(count, rng)
        lengths = np.linalg.norm(self._residualised(draws), axis=0)
        # Signs can make a very short series flat, and then the regression leaves nothing of it.
        least = np.linalg.norm(draws, axis=0) * np.sqrt(1 - _STATIONARY)
        return draws * (np.linalg.norm(self._residuals) / np.maximum(lengths, least))

    def _impulses(self, directions: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
        """How much each innovation moves each direction's score, the innovations, and the degrees
        of freedom of a variance made from them."""
        from scipy.signal import lfilter

        n, partial = len(self._residuals), self.partial.copy()
        # Residuals understate persistence by about this much.
        partial[0] = min(partial[0] + (1 + 3 * abs(partial[0])) * self._rank / n, _STATIONARY)
        coefficients = lag_coefficients(partial)
        if self._places is not None:
            present, directions = directions, np.zeros((len(directions), self._places[-1] + 1))
            directions[:, self._places] = present
        impulses = lfilter([1.0], np.append(1, -coefficients), directions[:, ::-1])[:, ::-1]
        persistence = np.clip(coefficients.sum(), 0, 1)
        df = n * (1 - persistence) / (1 + persistence) / 2
        return impulses, self._filled(self.innovations * np.sqrt(n / max(n - self._rank, 1))), df

    def score_variance(self, directions: np.ndarray) -> Variance:
        impulses, innovations, most_df = self._impulses(directions)
        variance, df = sandwich((impulses * innovations) ** 2, impulses**2)
        return Variance(variance, np.minimum(df, most_df))

    def score_covariance(self, directions: np.ndarray) -> Variance:
        impulses, innovations, df = self._impulses(directions)
        even = impulses @ impulses.T * np.mean(innovations**2)
        return Variance(
            shrunk_covariance(impulses * innovations, even, NORMAL_NOISE), np.array(max(df, 1))
        )
