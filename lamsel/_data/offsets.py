"""A part of the linear predictor whose coefficient is known to be 1."""

import re
from dataclasses import replace

import numpy as np

from lamsel._data.names import listed
from lamsel._data.problem import Note, Problem
from lamsel._data.response import code_response
from lamsel._families import family_named
from lamsel._families.likelihood import Likelihood
from lamsel._notes import FALSE_ALARMS

# As a log, this range would make one row's exposure 10^17 times another's.
_WIDEST = 40
_LOGGED = re.compile(r"(?<![a-z])(?:log|ln)|log(?![a-z])", re.IGNORECASE)


def with_offset_placed(problem: Problem, terms: list[str]) -> Problem:
    """Least squares takes it off the response. A GLM keeps it, once it is plausible as a log."""
    offset = problem.offset
    if offset is None:
        return problem
    if family_named(problem.family).least_squares:
        target = f"{problem.target} less its offset"
        y = code_response(problem.y - offset, target, problem.family, problem.notes)[0].values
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
    rows = (offset > 0).nonzero()[0]
    shares = problem.y[rows] / (1 if problem.trials is None else problem.trials[rows])
    if not len(rows) or not np.ptp(shares):
        return False
    bare = replace(problem, X=problem.X[:, :0], absorb=()).take(rows)

    def fitted(known: np.ndarray) -> tuple[float, float]:
        """The log-likelihood, and the dispersion."""
        family = replace(bare, offset=known).distribution()
        assert isinstance(family, Likelihood)
        point = family.fit(bare.X.T, family.start()).point
        residuals, variances = family.residuals(point)
        dispersion = family.weights @ residuals**2 / (family.weights @ variances)
        return point.log_likelihood / family.mean_weight, max(dispersion, 1)

    (as_given, _), (logged, dispersion) = fitted(offset[rows]), fitted(np.log(offset[rows]))
    return bool(logged - as_given > -dispersion * np.log(FALSE_ALARMS))
