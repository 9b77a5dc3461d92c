"""A part of the linear predictor whose coefficient is known to be 1."""

import re
from dataclasses import replace

import numpy as np
from scipy.special import expit, softmax, xlogy

from lamsel._choices import FAMILIES
from lamsel._data.names import listed
from lamsel._data.problem import Note, Problem
from lamsel._data.response import code_response
from lamsel._notes import FALSE_ALARMS

# As a log, this range would make one row's exposure 10^17 times another's.
_WIDEST = 40
_LOGGED = re.compile(r"(?<![a-z])(?:log|ln)|log(?![a-z])", re.IGNORECASE)


def with_offset_placed(problem: Problem, terms: list[str]) -> Problem:
    """Least squares takes it off the response. A GLM keeps it, once it is plausible as a log."""
    offset = problem.offset
    if offset is None:
        return problem
    if FAMILIES[problem.family] == "real":
        target = f"{problem.target} less its offset"
        y, _ = code_response(problem.y - offset, target, problem.family, problem.notes)
        return replace(problem, y=y, offset=None)
    names = [name for name in (*problem.role_names["offset"], *terms) if name != "offset"]
    subject = f"The offset {listed(names)}".strip()
    message = (
        f"{subject} runs from {offset.min():g} to {offset.max():g}, but it is added on the log "
        "scale. For an exposure, give its log, as in the formula 'y ~ x + offset(log(n))'."
    )
    if np.ptp(offset) > _WIDEST:
        raise ValueError(message)
    is_logged = bool(names) and all(_LOGGED.search(str(name)) for name in names)
    if not is_logged and offset.min() >= 0 and _log_fits_better(problem, offset):
        message += " The response follows that log more closely than the offset as given."
        problem.notes.append(Note("warning", "offset_scale", message))
    return problem


def _log_fits_better(problem: Problem, offset: np.ndarray) -> bool:
    """A likelihood ratio between the offset and its log, each with an intercept alone."""
    rows = offset > 0
    y, offset = problem.y[rows], offset[rows]
    is_count = FAMILIES[problem.family] == "count"
    trials = np.ones(len(y)) if problem.trials is None else problem.trials[rows]
    if not y.any() or not (is_count or (y < trials).any()):
        return False

    def fitted(known: np.ndarray) -> tuple[float, float]:
        """The log-likelihood, and the dispersion."""
        if is_count:
            mean = variance = softmax(known) * y.sum()
            likelihood = xlogy(y, mean).sum()
        else:
            from scipy.optimize import brentq

            reach = np.abs(known).max() + _WIDEST
            shift = brentq(lambda a: trials @ expit(known + a) - y.sum(), -reach, reach)
            mean = trials * expit(known + shift)
            variance = mean * expit(-known - shift)
            likelihood = y @ (known + shift) - trials @ np.logaddexp(0, known + shift)
        return likelihood, max(((y - mean) ** 2).sum() / variance.sum(), 1)

    (as_given, _), (logged, dispersion) = fitted(offset), fitted(np.log(offset))
    return bool(logged - as_given > -dispersion * np.log(FALSE_ALARMS))
