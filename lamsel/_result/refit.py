"""The statsmodels fit of a selection."""

from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from lamsel._data.problem import Problem
from lamsel._data.quiet import silenced
from lamsel._errors import error_model
from lamsel._errors.two_way import positive_part
from lamsel._families import family_named
from lamsel._families.family import Family
from lamsel._kernels.workers import Workers
from lamsel._regression.blocked import in_order
from lamsel._regression.design import Design
from lamsel._regression.fixed_effects import FixedEffects, fixed_effects
from lamsel._regression.model import Model
from lamsel._regression.precision import rounding

_ROUNDING = 1e-8


def narrowed(problem: Problem, players: np.ndarray) -> Problem:
    """A copy with the pre-set and these players' columns alone, safe from later edits."""
    chosen = np.zeros(len(problem.players) + 1, dtype=bool)
    chosen[players] = chosen[-1] = True
    columns = chosen[problem.owner].nonzero()[0]
    return replace(
        problem,
        X=problem.X[:, columns],
        y=problem.y.copy(),
        weights=None if problem.weights is None else problem.weights.copy(),
        offset=None if problem.offset is None else problem.offset.copy(),
        trials=None if problem.trials is None else problem.trials.copy(),
        source=None,
        origin=None,
        columns=[problem.columns[column] for column in columns],
        owner=problem.owner[columns],
    )


def refit(problem: Problem, errors: str) -> Any:
    family, effects = family_named(problem.family, problem.trials), fixed_effects(problem.absorb)
    problem = _without_rounding(problem, effects)
    names = [f"x{name}" if isinstance(name, int) else str(name) for name in problem.columns]
    X = pd.DataFrame(problem.X, problem.rows, names)
    y, offset = pd.Series(problem.y, X.index, name=problem.target), problem.offset
    if effects is not None:
        X, y, offset = _within(problem, family, effects, X, y)
    if effects is None or X.empty:
        intercept = "const"
        while intercept in names:
            intercept += "_"
        X.insert(0, intercept, 1.0)
    model = family.statsmodels(y, X, problem.weights, offset)
    if effects is not None:
        rank = np.linalg.matrix_rank(model.exog)
        model.df_resid = len(y) - rank - effects.count - (not model.k_constant)
    covariance = error_model(errors, *problem.dependence).refit_covariance(model, family, effects)
    # statsmodels would take a robust covariance's statistics for normal, and fixest doesn't.
    use_t = covariance.df is not None or (effects is not None and family.least_squares)
    # It also doubts a GLM's weighted sandwich, which the tests hold against unweighted rows.
    with silenced(message="cov_type not fully supported"):
        fitted = model.fit(**covariance.options, **({"use_t": True} if use_t else {}))
    if covariance.scale != 1:
        matrix = np.asarray(fitted.cov_params()) * covariance.scale
        fitted._results.cov_params_default = _semi_definite(matrix)
    if covariance.df is not None:
        fitted._results.df_resid_inference = covariance.df
    return fitted


def _semi_definite(covariance: np.ndarray) -> np.ndarray:
    """Two-way clustering subtracts. As in fixest, any negative eigenvalue then becomes zero."""
    # Among variances of very different sizes, rounding alone would look like one.
    spread = np.sqrt(np.abs(covariance.diagonal())) + 1e-150
    least = np.linalg.eigvalsh(np.nan_to_num(covariance / spread / spread[:, None]))[0]
    return positive_part(covariance) if least < -_ROUNDING else covariance


def _without_rounding(problem: Problem, effects: FixedEffects | None) -> Problem:
    """Without the columns that add only rounding, which statsmodels would take for data."""
    is_tall = 0 < problem.X.shape[1] < len(problem.y) - 2
    if not (is_tall and rounding(problem.X, problem.y)[:-1].any()):
        return problem
    design = Design(problem.X, problem.y, problem.weights, Workers(), effects)
    live = in_order(design.factor, np.arange(design.response), design.tolerance)[1][1:]
    columns = list(compress(problem.columns, live))
    return replace(problem, X=problem.X[:, live], columns=columns, owner=problem.owner[live])


def _within(
    problem: Problem, family: Family, effects: FixedEffects, X: pd.DataFrame, y: pd.Series
) -> tuple[pd.DataFrame, pd.Series, np.ndarray | None]:
    """Columns, response and offset of a fit without dummies that has the same coefficients.

    A GLM's columns are demeaned with the weights at its optimum, and its fitted fixed effects
    become an offset. The columns that the effects absorb are left out.
    """
    weights, fitted = problem.weights, None
    if not family.least_squares:
        # A model needs a player, which the column of zeros is.
        columns = np.column_stack([problem.X, np.zeros(len(y))])
        owner = np.append(np.full(X.shape[1], -1), 0)
        model = Model(
            columns, problem.y, owner, weights, family, Workers(), effects, problem.offset
        )
        fitted = model.fit_glm(())[0]
        weights = fitted.working_weights
    roots = np.ones(len(y)) if weights is None else np.sqrt(weights)
    last = problem.y if fitted is None else fitted.working_response
    variables = np.vstack([problem.X.T, last])
    variables -= np.average(variables, axis=1, weights=weights)[:, None]
    within = effects.take_out(variables * roots, roots)
    varying = within[:-1].any(axis=1) & (np.ptp(problem.X, axis=0) > 0)
    columns = within[:-1][varying].T
    X = pd.DataFrame(columns / roots[:, None], X.index, X.columns[varying])
    if fitted is None:
        return X, pd.Series(within[-1] / roots, y.index, name=y.name), None
    slopes = np.linalg.lstsq(columns, within[-1], rcond=None)[0]
    return X, y, fitted.predictor - X.to_numpy() @ slopes
