"""The fit of the chosen model, as plain data from which `predict` works."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsmr

from lamsel._data.problem import Problem
from lamsel._families import family_named
from lamsel._front.assembly import build_model
from lamsel._front.uses.chosen import Chosen
from lamsel._front.uses.sizes import with_columns
from lamsel._regression.linearised import LikelihoodModel
from lamsel._result.refit import estimates


def predictor(chosen: Chosen, coding: dict[str, Any], scale: str, threads: int) -> dict[str, Any]:
    """It is stored in the JSON, so a change of its keys needs a new format version."""
    width, count = len(chosen.names), len(chosen.made)
    columns = np.append(chosen.fitted, np.arange(width, width + count))
    place = np.zeros(width + count, dtype=np.int64)
    place[columns] = np.arange(len(columns))
    problem = with_columns(chosen.problem(), columns)
    # No covariance is needed, so the cheapest will do.
    fitted = estimates(replace(problem, cluster=None, second_cluster=None), "iid")
    slopes, intercepts = np.nan_to_num(fitted.slopes), fitted.intercepts
    linear, effects = (problem.X @ slopes)[:, 0], []
    if coding["absorbed"]:
        effects, intercepts = _fixed_effects(problem, linear, threads), np.zeros(1)
        linear += sum(values[codes] for values, codes in zip(effects, problem.absorb, strict=True))
    smearing = None
    if scale == "log":
        # Duan's estimate: the exponential of a fitted log is a median, and falls short of the mean.
        smearing = float(
            np.average(np.exp(problem.y - linear - intercepts[0]), weights=problem.total_weights)
        )
    return {
        "coding": coding,
        "columns": [
            {"name": chosen.names[column], "low": float(x.min()), "high": float(x.max())}
            for column, x in zip(chosen.fitted.tolist(), problem.X.T, strict=False)
        ],
        "shapes": [
            [{key: piece[key].tolist() for key in piece.dtype.names} for piece in shape.terms[0]]
            for shape in (shape.moved(place) for shape in chosen.made)
        ],
        "family": problem.family,
        "equations": slopes.shape[1],
        "slopes": slopes.tolist(),
        "intercepts": intercepts.tolist(),
        "fixed_effects": [values.tolist() for values in effects],
        "smearing": smearing,
    }


def _fixed_effects(problem: Problem, linear: np.ndarray, threads: int) -> list[np.ndarray]:
    """A value for each group, such that a row's values sum to what `linear` leaves of its fit."""
    left = problem.y - linear
    if not family_named(problem.family).least_squares:
        known = linear + (0 if problem.offset is None else problem.offset)
        bare = replace(problem, X=np.zeros((len(known), 1)), owner=np.zeros(1, int), offset=known)
        model = build_model(bare, threads)
        assert isinstance(model, LikelihoodModel)
        left = model.baseline.point.position - known
    rows = np.arange(len(left))
    roots = np.ones(len(left)) if problem.total_weights is None else np.sqrt(problem.total_weights)
    dummies = sparse.hstack([sparse.csr_array((roots, (rows, c))) for c in problem.absorb])
    lengths = np.sqrt(dummies.power(2).sum(axis=0))
    values = (
        lsmr(dummies / lengths, left * roots, atol=1e-13, btol=1e-13, conlim=0, maxiter=10_000)[0]
        / lengths
    )
    return np.split(values, np.cumsum([codes.max() + 1 for codes in problem.absorb])[:-1])
