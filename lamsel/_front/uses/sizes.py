"""How large each finding's effect is, and what its curve looks like."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from lamsel._data.problem import Problem
from lamsel._errors import error_model
from lamsel._errors.contrast import Contrasts, contrasts
from lamsel._families import family_named
from lamsel._families.glm import Glm
from lamsel._families.likelihood import Likelihood
from lamsel._front.assembly import build_model
from lamsel._front.uses.chosen import Chosen, Subject
from lamsel._regression.linearised import Linearised
from lamsel._regression.subset import SubsetFit, Terms
from lamsel._result.refit import Estimates, estimates

# The quartiles, or wider quantiles where those are equal.
_ENDS = np.array([(0.25, 0.75), (0.05, 0.95), (0, 1)])
_GRID_POINTS, _RUG_BINS = 31, 300


class Sizes:
    """Each subject is a treatment, beside the model's other columns and its own controls."""

    def __init__(self, chosen: Chosen, errors: str, threads: int) -> None:
        chosen = chosen.with_spare_pieces()
        self._chosen, self._errors, self._problem = chosen, errors, chosen.problem()
        self._threads, self._error_model = threads, error_model(errors, *self._problem.dependence)
        self._least_squares = family_named(self._problem.family).least_squares
        self._fits: dict[frozenset[int], tuple[np.ndarray, Estimates]] = {}
        if self._least_squares:
            self._design = build_model(self._problem, threads).design

    def effects(self) -> Iterator[dict[str, Any]]:
        """A record for each column and equation."""
        chosen = self._chosen
        for subject in chosen.subjects:
            weights, ends = zip(*map(self._contrast, subject.columns.tolist()), strict=True)
            found = self._estimated(subject, np.array(weights))
            for at, column in enumerate(subject.columns.tolist()):
                for equation, figures in enumerate(np.array(found)[:, at].T.tolist()):
                    yield {
                        "column": chosen.names[column],
                        "equation": equation,
                        "finding": subject.finding,
                        **dict(zip(Contrasts._fields, figures, strict=True)),
                        **dict(zip(("from", "to"), ends[at], strict=True)),
                    }

    def curves(self) -> Iterator[dict[str, Any]]:
        """For each curved column and equation: its part of the predictor, less that part's mean."""
        chosen, X = self._chosen, self._problem.X
        for subject in chosen.subjects:
            for column in filter(chosen.is_curved, subject.columns.tolist()):
                x = X[:, column]
                shares = np.linspace(0, 1, _GRID_POINTS)
                # Even steps, and as many again where the rows are.
                grid = np.union1d(self._quantiles(x, shares), x.min() + np.ptp(x) * shares[1:-1])
                typical = self._quantiles(x, np.arange(0.5, 200) / 200)
                centre = chosen.means_with(X, column, typical).mean(axis=0)
                found = self._estimated(subject, chosen.means_with(X, column, grid) - centre)
                bins = ((x - grid[0]) / np.ptp(grid) * _RUG_BINS).astype(np.int64)
                rug = grid[0] + np.bincount(bins).nonzero()[0] * np.ptp(grid) / _RUG_BINS
                for equation, figures in enumerate(np.array(found).transpose(2, 0, 1).tolist()):
                    yield {
                        "column": chosen.names[column],
                        "equation": equation,
                        "x": grid.tolist(),
                        **dict(zip(Contrasts._fields, figures, strict=True)),
                        "rug": rug.tolist(),
                    }

    def _quantiles(self, x: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """Of the observations, which a table of frequencies has many of in a row."""
        if self._problem.frequencies is None:
            return np.quantile(x, shares)
        order = x.argsort()
        ends = self._problem.frequencies[order].cumsum()
        place = shares * (ends[-1] - 1)
        below, above = (x[order[ends.searchsorted(f(place), "right")]] for f in (np.floor, np.ceil))
        return below + (above - below) * (place % 1)

    def _contrast(self, column: int) -> tuple[np.ndarray, tuple[float, float]]:
        """Weights for the coefficients, and the values that they compare if it is curved."""
        chosen, X = self._chosen, self._problem.X
        if not any(column in shape.columns for shape in chosen.made):
            return np.eye(1, X.shape[1], column)[0], (np.nan, np.nan)
        ends = next(
            (e for e in self._quantiles(X[:, column], _ENDS) if e[0] < e[1]), np.arange(2.0)
        )
        change = np.diff(chosen.means_with(X, column, ends), axis=0)[0]
        if chosen.is_curved(column):
            return change, (float(ends[0]), float(ends[1]))
        return change / np.ptp(ends), (np.nan, np.nan)

    def _estimated(self, subject: Subject, weights: np.ndarray) -> Contrasts:
        """Each of the three is (contrasts, equations)."""
        chosen, own = self._chosen, subject.columns.tolist()
        # A curve that is in only as a precaution would leave no slope to report.
        straight = [(column,) for column in own if not chosen.is_curved(column)]
        made = [
            at
            for at, shape in enumerate(chosen.made, len(chosen.names))
            if shape.columns not in straight
        ]
        # Of columns that determine each other the last goes, so a confounded effect shows as NaN.
        others = np.setdiff1d(chosen.fitted, own).tolist()
        columns = np.array([*others, *subject.controls, *own, *made])
        fit = self._least_squares_fit(columns)
        if fit is None:
            found, live = self._by_likelihood(columns, weights)
        else:
            found, live = self._by_least_squares(*fit, weights)
        lost = np.asarray(weights[:, columns].any(axis=1) & ~weights[:, live].any(axis=1))
        return Contrasts._make(np.where(lost[:, None], np.nan, part) for part in found)

    def _least_squares_fit(self, columns: np.ndarray) -> tuple[SubsetFit, np.ndarray] | None:
        """With the columns of its base, if the error model's small-sample variances are of use.

        They are for a GLM too, at its linearisation, where its variance has to be measured.
        """
        if self._least_squares:
            nobody = np.empty(0, dtype=np.int64)
            fit = SubsetFit(self._design, Terms(np.append(0, columns + 1), nobody, nobody, 0), ())
            return fit, fit.base[1:] - 1
        if not isinstance(self._problem.distribution(), Glm) or self._has_known_variance():
            return None
        fit = build_model(with_columns(self._problem, columns), self._threads).fit((0,))
        assert isinstance(fit, Linearised)
        return None if fit.fitted.diverging or fit.exhausted else (fit, columns[fit.base[1:] - 1])

    def _has_known_variance(self) -> bool:
        """As in the selection, independent outcomes that their means describe need no sandwich."""
        family = self._problem.distribution()
        fixed = isinstance(family, Likelihood) and family.mean_fixes_distribution
        return fixed and self._error_model.independent and self._problem.weights is None

    def _by_least_squares(
        self, fit: SubsetFit, live: np.ndarray, weights: np.ndarray
    ) -> tuple[Contrasts, np.ndarray]:
        if fit.df < 1:
            return Contrasts(*np.zeros((3, len(weights), 1))), live[:0]
        # The intercept comes first, and has no weight.
        found = contrasts(fit, self._error_model, np.pad(weights[:, live], ((0, 0), (1, 0))))
        return Contrasts._make(part[:, None] for part in found), live

    def _by_likelihood(
        self, columns: np.ndarray, weights: np.ndarray
    ) -> tuple[Contrasts, np.ndarray]:
        # Subjects without controls share a fit. Its order matters only if a column is lost.
        key = frozenset(columns.tolist())
        errors = "iid" if self._has_known_variance() else self._errors
        order, fitted = self._fits.get(key) or (
            columns,
            estimates(with_columns(self._problem, columns), errors),
        )
        if not np.isnan(fitted.slopes).any():
            self._fits[key] = order, fitted
        weights = weights[:, order]
        shape = fitted.slopes.shape
        covariance = np.nan_to_num(fitted.covariance).reshape(*shape, *shape)
        variance = np.einsum("ci,ieje,cj->ce", weights, covariance, weights, optimize=True)
        estimate = weights @ np.nan_to_num(fitted.slopes)
        found = Contrasts(estimate, np.sqrt(variance.clip(0)), np.full(estimate.shape, fitted.df))
        return found, order[~np.isnan(fitted.slopes[:, 0])]


def with_columns(problem: Problem, columns: np.ndarray) -> Problem:
    return replace(
        problem, X=problem.X[:, columns], columns=columns.tolist(), owner=problem.owner[columns]
    )
