"""Responses with known effects on the file's own features, and errors like its own."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from lamsel.study._cases import Data
from lamsel.study.compare.responses import RESPONSES
from lamsel.study.compare.table import Table
from lamsel.study.report.refitting import glm_family, per_trial, predict

# An effect's size, as the t ratio that it would have if rows and features were all independent.
LADDER = (2.0, 3.0, 4.0, 5.5, 8.0, 11.0, 16.0, 32.0)
_MOST_PLANTED = 3
_MOST_DEPENDENCE = 0.95


@dataclass(frozen=True)
class Signals:
    table: Table

    @cached_property
    def eligible(self) -> np.ndarray:
        """The candidates that vary, once any fixed effects are out."""
        return np.unique(self.table.owner[np.ptp(self.table.net.X, axis=0) > 0])

    @property
    def count(self) -> int:
        """How many candidates matter in each dataset. Most are left idle."""
        return int(np.clip(len(self.eligible) // 3, 1, _MOST_PLANTED))

    @cached_property
    def _residuals(self) -> np.ndarray:
        """Pearson's, under lamsel's model."""
        net = self.table.net
        if net.family in RESPONSES and (score := RESPONSES[net.family].score):
            net = replace(net, y=score(net), family="gaussian")
        y, weights = per_trial(net)
        fitted = predict(net, net, self.table.columns_of(self.table.in_model))
        variance = 1 if net.family == "gaussian" else glm_family(net.family).variance(fitted)
        return (y - fitted) * np.sqrt(weights / weights.mean() / variance)

    @cached_property
    def error_sd(self) -> float:
        """For least squares, the spread of the residuals of lamsel's model."""
        controls = self.table.data.controls
        fitted = len(self.table.columns_of(self.table.in_model))
        fitted += 0 if controls is None else controls.shape[1]
        if self.table.data.absorb is not None:
            fitted += int(self.table.data.absorb.max(axis=0).sum())
        freedom = max(len(self._residuals) - fitted - 1, 1)
        # A response that is fitted exactly must still get errors that rounding doesn't swallow.
        least = 1e-6 * self.table.data.y.std()
        return float(max(np.sqrt(self._residuals @ self._residuals / freedom), least))

    @cached_property
    def cluster_shares(self) -> list[tuple[np.ndarray, float]]:
        """Each clustering, with the share of the residuals' variance that is the cluster's."""
        cluster, residuals = self.table.data.cluster, self._residuals
        shares: list[tuple[np.ndarray, float]] = []
        for codes in [] if cluster is None else cluster.reshape(len(cluster), -1).T:
            counts = np.bincount(codes)
            products = np.sum(np.bincount(codes, residuals) ** 2) - residuals @ residuals
            share = _dependence(products / max(counts @ (counts - 1), 1), residuals)
            shares.append((codes, min(share, _MOST_DEPENDENCE - sum(s for _, s in shares))))
        return shares

    @cached_property
    def persistence(self) -> float:
        """The first autocorrelation of the residuals, beyond what their clusters share.

        Once a firm's fixed effect is out, this is all that is left of its rows' dependence.
        """
        products = (self._residuals[1:] * self._residuals[:-1])[self._follows]
        alike = _dependence(products.mean(), self._residuals) if len(products) else 0.0
        shared = self.cluster_shares[0][1] if self.cluster_shares else 0.0
        return max(alike - shared, 0) / (1 - shared)

    @cached_property
    def _follows(self) -> np.ndarray:
        """For each row but the first, whether its error may depend on the one before."""
        data = self.table.data
        if (together := self.table.together) is not None:
            return np.diff(together) == 0
        return np.full(len(data.y) - 1, data.errors == "serial")

    def effect(self, ratio: float) -> float:
        """Return a step's change in the linear predictor, for one sd of a feature."""
        data = self.table.data
        if data.family == "gaussian":
            return ratio * self.error_sd / np.sqrt(len(data.y))
        return ratio / np.sqrt(RESPONSES[data.family].information(data))

    def truth(self, rng: np.random.Generator) -> np.ndarray:
        """Pick the candidates that matter."""
        return rng.choice(self.eligible, self.count, replace=False)

    def planted(self, truth: np.ndarray, ratio: float, rng: np.random.Generator) -> Data:
        """Return the data with a new response, of the file's family and mean."""
        data = self.table.data
        link = self.effect(ratio) * np.sum([self._direction(each, rng) for each in truth], axis=0)
        errors = self._errors(rng)
        if data.family == "gaussian":
            weights = per_trial(data)[1]
            errors *= self.error_sd * np.sqrt(weights.mean() / weights)
            return replace(data, y=link + errors)
        link = link + (0 if data.offset is None else data.offset)
        uniform = np.clip(scipy.special.ndtr(errors), 1e-12, 1 - 1e-12)
        return RESPONSES[data.family].draw(data, link, uniform, rng)

    def _direction(self, candidate: int, rng: np.random.Generator) -> np.ndarray:
        """A random mix of a candidate's columns, standardised; for one column, ± itself."""
        columns = self.table.data.X[:, self.table.owner == candidate]
        columns = columns[:, np.ptp(columns, axis=0) > 0]
        return _standardised(_standardised(columns) @ rng.standard_normal(columns.shape[1]))

    def _errors(self, rng: np.random.Generator) -> np.ndarray:
        errors, rho = rng.standard_normal(len(self.table.data.y)), self.persistence
        for row in np.flatnonzero(self._follows) + 1 if rho else ():
            errors[row] = rho * errors[row - 1] + np.sqrt(1 - rho**2) * errors[row]
        errors *= np.sqrt(1 - sum(share for _, share in self.cluster_shares))
        for codes, share in self.cluster_shares:
            errors += np.sqrt(share) * rng.standard_normal(codes.max() + 1)[codes]
        return errors


def _standardised(values: np.ndarray) -> np.ndarray:
    return (values - values.mean(axis=0)) / values.std(axis=0)


def _dependence(covariance: float, residuals: np.ndarray) -> float:
    variance = np.mean(residuals**2)
    return float(np.clip(covariance / variance, 0, _MOST_DEPENDENCE)) if variance else 0.0
