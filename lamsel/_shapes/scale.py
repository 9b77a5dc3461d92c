"""The scale on which a response with no named family is decided."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lamsel._data.problem import Problem
from lamsel._diagnostics.sample import sampled_rows
from lamsel._regression.subset import SubsetFit
from lamsel._shapes.gather import MOST_ROWS

# The log must gain as much as a fifth off the errors' variance would, and more than luck can.
_GAIN_FOR_A_ROW, _LEAST_GAIN = 0.2, 10.83


def rescaled(
    problem: Problem, fitted: Callable[[Problem], SubsetFit], logit: bool
) -> tuple[Problem, str]:
    """The problem to decide, and its scale. `fitted` gives a quick fit of the likely members."""
    y = problem.y
    low, high = y.min(), y.max()
    if ((y == low) | (y == high)).all():
        if (low, high) == (0, 1) and logit:
            return replace(problem, family="binomial"), "logit"
    elif low > 0 and _is_skewed(y, problem.frequencies):
        rows = sampled_rows(problem, MOST_ROWS)
        if _log_fits_far_better(problem if rows is None else problem.take(rows), fitted):
            return replace(problem, y=np.log(y)), "log"
    return problem, "identity"


def _is_skewed(y: np.ndarray, frequencies: np.ndarray | None) -> bool:
    centred = y / y.max() - np.average(y / y.max(), weights=frequencies)
    return bool(np.average(centred * centred * centred, weights=frequencies) > 0)


def _log_fits_far_better(problem: Problem, fitted: Callable[[Problem], SubsetFit]) -> bool:
    def spread(response: np.ndarray) -> float:
        fit = fitted(replace(problem, y=response))
        return np.log(fit.noise) + 2 * np.log(max(fit.design.length[-1], 1e-300))

    logs = np.log(problem.y)
    # The mean log is the Jacobian, which puts the two likelihoods on one scale.
    gain = spread(problem.y) - spread(logs) - 2 * np.average(logs, weights=problem.frequencies)
    return bool(gain > max(_GAIN_FOR_A_ROW, _LEAST_GAIN / problem.n_observations))
