"""Refit a selection without a penalty, and judge it on other rows."""

import warnings
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from lamsel.study import Data
from lamsel.study._cases import NUMERIC_FAMILIES


def glm_family(name: str) -> Any:
    """statsmodels is imported late, since it would double the start of each job of `compare`."""
    from statsmodels.genmod import families

    return getattr(families, name.capitalize())()


def per_trial(data: Data) -> tuple[np.ndarray, np.ndarray]:
    """Return the response as a share of its trials, and each row's weight times its trials."""
    trials = np.ones(len(data.y)) if data.trials is None else data.trials
    return data.y / trials, trials if data.weights is None else trials * data.weights


def _regressors(train: Data, test: Data, columns: Sequence[int]) -> list[np.ndarray]:
    """Return an intercept, these columns and any controls, standardised by the training rows."""

    def regressors(data: Data) -> np.ndarray:
        controls = [] if data.controls is None else [data.controls]
        return np.column_stack([data.X[:, list(columns)], *controls])

    seen, new = regressors(train), regressors(test)
    varying = np.ptp(seen, axis=0) > 0
    centre, scale = seen.mean(axis=0), np.where(varying, seen.std(axis=0), np.inf)
    return [np.column_stack([np.ones(len(X)), (X - centre) / scale]) for X in (seen, new)]


def predict(train: Data, test: Data, columns: Sequence[int]) -> np.ndarray:
    """Return the means of the test rows, from a fit on these columns and any controls."""
    seen, new = _regressors(train, test, columns)
    y, weights = per_trial(train)
    if train.family == "gaussian":
        root = np.sqrt(weights)
        return new @ np.linalg.lstsq(seen * root[:, None], y * root, rcond=1e-10)[0]
    from statsmodels.genmod.generalized_linear_model import GLM

    with warnings.catch_warnings(action="ignore"):  # A separated refit shows in its loss.
        model = GLM(y, seen, glm_family(train.family), offset=train.offset, var_weights=weights)
        return model.fit(maxiter=25).predict(new, offset=test.offset)


def mean_deviance(train: Data, test: Data, columns: Sequence[int]) -> float:
    """Return the refit's deviance for each unit of the test rows' weight."""
    y, weights = per_trial(test)
    if train.family not in NUMERIC_FAMILIES:
        return -2 * _log_likelihood_in_r(train, test, columns) / weights.sum()
    try:
        means = predict(train, test, columns)
    except ValueError:  # statsmodels gives up where the likelihood has no maximum.
        return np.nan
    with np.errstate(all="ignore"):
        return float(glm_family(test.family).deviance(y, means, weights) / weights.sum())


def _log_likelihood_in_r(train: Data, test: Data, columns: Sequence[int]) -> float:
    from lamsel.study._rbridge import RError

    def both(name: str, default: float) -> np.ndarray:
        if getattr(train, name) is None:
            return np.full(len(train.y) + len(test.y), default)
        return np.concatenate([getattr(train, name), getattr(test, name)])

    X = np.vstack(_regressors(train, test, columns))
    stratum = np.unique(both("absorb", 0), axis=0, return_inverse=True)[1].ravel()
    of_rows = both("y", 0), both("weights", 1), both("offset", 0), both("event", 0), stratum
    try:
        return float(_refit_in_r()(train.family, len(train.y), X, *of_rows)[0])
    except RError:  # As above. The report counts the folds that have a figure.
        return np.nan


@cache
def _refit_in_r() -> Callable[..., np.ndarray]:
    from lamsel.study import _rbridge

    return _rbridge.function(Path(__file__).with_suffix(".R"), "log_likelihood")
