"""The statsmodels fit of a selection."""

from dataclasses import replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lamsel._data.problem import Problem
from lamsel._data.quiet import silenced
from lamsel._errors import error_model
from lamsel._errors.base import ErrorModel
from lamsel._errors.two_way import positive_part
from lamsel._families.family import Family
from lamsel._families.likelihood import Estimate, Likelihood
from lamsel._kernels.workers import Workers
from lamsel._regression.blocked import in_order
from lamsel._regression.design import Design
from lamsel._regression.fixed_effects import FixedEffects, fixed_effects
from lamsel._regression.linearised import LikelihoodModel
from lamsel._regression.precision import rounding

_ROUNDING = 1e-8
_ROW_NUMBERS = ("y", "weights", "offset", "trials", "event", "frequencies")


class Estimates(NamedTuple):
    """The fit of all a problem's columns, in plain arrays."""

    slopes: np.ndarray
    """(columns, equations); NaN for a column that the others or the fixed effects determine."""
    covariance: np.ndarray
    """Of `slopes.ravel()`, under the error model."""
    intercepts: np.ndarray
    """As the family's `predicted` takes them. There are none beside absorbed effects."""
    df: float
    """Of the t distribution; infinite for the normal."""
    penalised: bool


def narrowed(problem: Problem, players: np.ndarray) -> Problem:
    """A copy with the pre-set and these players' columns alone, safe from later edits."""
    chosen = np.zeros(len(problem.players) + 1, dtype=bool)
    chosen[players] = chosen[-1] = True
    columns = chosen[problem.owner].nonzero()[0]
    return replace(
        problem,
        X=problem.X[:, columns],
        source=None,
        origin=None,
        columns=[problem.columns[column] for column in columns],
        owner=problem.owner[columns],
        **{n: v.copy() for n in _ROW_NUMBERS if (v := getattr(problem, n)) is not None},
    )


def refit(problem: Problem, errors: str) -> Any:
    is_tall = 0 < problem.X.shape[1] < len(problem.y) - 2
    # statsmodels would take a column that adds only rounding for data.
    if problem.family != "gaussian" or (is_tall and rounding(problem.X, problem.y)[:-1].any()):
        problem = _with_columns(problem, _independent(problem))
    return _refit(problem, error_model(errors, *problem.dependence))[0]


def estimates(problem: Problem, errors: str) -> Estimates:
    live = _independent(problem)
    fitted, found = _refit(_with_columns(problem, live), error_model(errors, *problem.dependence))
    params, covariance = np.asarray(fitted.params), np.asarray(fitted.cov_params())
    count = 1 if found is None else found.slopes.shape[1]
    used = live.repeat(count)
    # statsmodels' own models have any constant first.
    first = int(fitted.model.k_constant)
    own = slice(first, first + used.sum())
    slopes, matrix = np.full(len(used), np.nan), np.full((len(used),) * 2, np.nan)
    slopes[used], matrix[np.ix_(used, used)] = params[own], covariance[own, own]
    intercepts = params[: 0 if problem.absorb else first] if found is None else found.intercepts
    df = getattr(fitted, "df_resid_inference", fitted.df_resid) if fitted.use_t else np.inf
    penalised = found is not None and found.penalised
    return Estimates(slopes.reshape(-1, count), matrix, intercepts, float(df), penalised)


def _refit(problem: Problem, errors: ErrorModel) -> tuple[Any, Estimate | None]:
    """The result, and the family's own estimate if it has one."""
    family = problem.distribution()
    effects = None if family.stratifies else fixed_effects(problem.absorb)
    model, found = _model(problem, family, effects)
    if effects is not None or problem.frequencies is not None:
        model.nobs, rank = float(problem.n_observations), np.linalg.matrix_rank(model.exog)
        model.df_resid = (
            model.nobs - rank - (effects.count + (not model.k_constant) if effects else 0)
        )
    covariance = errors.refit_covariance(model, family, effects)
    # statsmodels would take a robust covariance's statistics for normal, and fixest doesn't.
    use_t = covariance.df is not None or (effects is not None and family.least_squares)
    # It also doubts a GLM's weighted sandwich, which the tests hold against unweighted rows.
    with silenced(message="cov_type not fully supported"):
        fitted = model.fit(**covariance.options, **({"use_t": True} if use_t else {}))
    results = fitted._results
    if problem.frequencies is not None:
        _count_observations(results, problem, effects is None)
    if covariance.scale != 1:
        results.cov_params_default = _semi_definite(results.cov_params() * covariance.scale)
    if found is not None and found.penalised:
        # Separated rows leave no residuals from which to measure the noise.
        least = results.normalized_cov_params
        results.cov_params_default = least + positive_part(results.cov_params() - least)
    if covariance.df is not None:
        results.df_resid_inference = covariance.df
    return fitted, found


def _model(
    problem: Problem, family: Family, effects: FixedEffects | None
) -> tuple[Any, Estimate | None]:
    names = [f"x{name}" if isinstance(name, int) else str(name) for name in problem.columns]
    X = columns = pd.DataFrame(problem.X, problem.rows, names)
    y, offset = pd.Series(problem.y, X.index, name=problem.target), problem.offset
    if effects is not None:
        X, y, offset = _within(problem, family, effects, X, y)
    if effects is None or X.empty:
        intercept = "const"
        while intercept in names:
            intercept += "_"
        X = X.copy(deep=False)
        X.insert(0, intercept, 1.0)
    model = family.statsmodels(y, X, problem.total_weights, offset)
    if effects is not None or not isinstance(family, Likelihood):
        return model, None
    found = family.estimate(problem.X)
    if model is None or found.penalised:
        from lamsel._families.likelihood_refit import FamilyModel

        model = FamilyModel(family, y, columns, found)
    return model, found


def _count_observations(results: Any, problem: Problem, has_leverage: bool) -> None:
    """The model has the frequencies as weights, which leaves these parts to be set right."""
    model, counts, total = results.model, np.array(problem.frequencies), problem.n_observations
    results.nobs = total
    if is_linear := not hasattr(model, "score_obs"):
        weights = np.log(model.weights / counts) @ counts
        results._cache["llf"] = (
            weights - total * (np.log(2 * np.pi * results.ssr / total) + 1)
        ) / 2
    if not results.cov_type.startswith("HC"):
        return
    bread = results.normalized_cov_params
    scores = model.wexog * results.wresid[:, None] if is_linear else model.score_obs(results.params)
    if is_linear and has_leverage:
        leverage = (model.wexog @ bread * model.wexog).sum(axis=1) / counts
        scores /= np.maximum(1 - leverage, _ROUNDING)[:, None]
        results.cov_type = "HC3"
    results.cov_params_default = bread @ (scores.T / counts) @ scores @ bread


def _semi_definite(covariance: np.ndarray) -> np.ndarray:
    """Two-way clustering subtracts. As in fixest, any negative eigenvalue then becomes zero."""
    # Among variances of very different sizes, rounding alone would look like one.
    spread = np.sqrt(np.abs(covariance.diagonal())) + 1e-150
    least = np.linalg.eigvalsh(np.nan_to_num(covariance / spread / spread[:, None]))[0]
    return positive_part(covariance) if least < -_ROUNDING else covariance


def _independent(problem: Problem) -> np.ndarray:
    """Which columns add more than rounding to those before them."""
    if not problem.X.shape[1]:
        return np.ones(0, dtype=bool)
    effects = fixed_effects(problem.absorb)
    design = Design(problem.X, problem.y, problem.total_weights, Workers(), effects)
    return in_order(design.factor, np.arange(design.response), design.tolerance)[1][1:]


def _with_columns(problem: Problem, live: np.ndarray) -> Problem:
    return replace(problem, X=problem.X[:, live], columns=list(compress(problem.columns, live)))


def _within(
    problem: Problem, family: Family, effects: FixedEffects, X: pd.DataFrame, y: pd.Series
) -> tuple[pd.DataFrame, pd.Series, np.ndarray | None]:
    """Columns, response and offset of a fit without dummies that has the same coefficients.

    A GLM's columns are demeaned with the weights at its optimum, and its fitted fixed effects
    become an offset. The columns that the effects absorb are left out.
    """
    last, weights, fitted = problem.y, problem.total_weights, None
    if isinstance(family, Likelihood):
        # A model needs a player, which the column of zeros is.
        columns = np.column_stack([problem.X, np.zeros(len(y))])
        owner = np.append(np.full(X.shape[1], -1), 0)
        model = LikelihoodModel(columns, problem.y, owner, weights, family, Workers(), effects)
        fitted = model.fitted(()).point
        last, weights, *_ = family.working(fitted)
    roots = np.ones(len(y)) if weights is None else np.sqrt(weights)
    variables = np.vstack([problem.X.T, last])
    variables -= np.average(variables, axis=1, weights=weights)[:, None]
    within = effects.demean(variables * roots, roots)
    varying = within[:-1].any(axis=1) & (np.ptp(problem.X, axis=0) > 0)
    columns = within[:-1][varying].T
    X = pd.DataFrame(columns / roots[:, None], X.index, X.columns[varying])
    if fitted is None:
        return X, pd.Series(within[-1] / roots, y.index, name=y.name), None
    slopes = np.linalg.lstsq(columns, within[-1], rcond=None)[0]
    return X, y, fitted.position - X.to_numpy() @ slopes
