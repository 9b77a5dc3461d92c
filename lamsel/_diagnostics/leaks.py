"""Notes on columns that give the response away."""

from collections.abc import Iterator

import numpy as np

from lamsel._data.names import listed
from lamsel._data.problem import Problem
from lamsel._notes import Note
from lamsel._regression.model import Model
from lamsel._regression.subset import SubsetFit

# Rounding a copy of the response leaves about this much; honest predictors seldom come near.
_LEAK_R2 = 0.999
_EXACT_RSS = 1e-10
# A monotone relation shows on this many rows as well as on all, and can't be luck on the fewest.
_SAMPLE_ROWS, _FEWEST_ROWS, _FEWEST_OFF_EXTREME = 2000, 20, 8


def leak_notes(problem: Problem, model: Model, fit: SubsetFit) -> Iterator[Note]:
    factor = model.design.factor
    fits = (factor[1:-1] @ factor[-1]) ** 2
    leaks = set((fits >= _LEAK_R2).nonzero()[0].tolist())
    if len(fit.base) > 1:
        best = int(fit.base[1:][fits[fit.base[1:] - 1].argmax()]) - 1
        if _is_monotone(problem.X[:_SAMPLE_ROWS, best], problem.y[:_SAMPLE_ROWS]):
            leaks.add(best)
    if leaks:
        yield Note(
            "warning",
            "leak",
            f"The response is reproduced almost exactly by "
            f"{listed(problem.columns[column] for column in sorted(leaks))}: a likely leak. If it "
            "was computed from the response, or recorded after it, leave it out and run again.",
        )
    elif model.family.least_squares and fit.rss < _EXACT_RSS and fit.df > 2:
        yield Note(
            "warning",
            "exact_fit",
            "The model's columns reproduce the response exactly: an identity or a likely leak. "
            "No other candidate has anything left to explain.",
        )


def _is_monotone(x: np.ndarray, y: np.ndarray) -> bool:
    """Whether y is a rising or falling function of x, on too many rows for that to be luck."""
    order = x.argsort()
    steps, ties = np.diff(y[order]), np.diff(x[order]) == 0
    if not steps.any() or steps[ties].any() or len(x) < _FEWEST_ROWS:
        return False
    # One step up could be one row that stands out.
    rarest = min((y > y.min()).sum(), (y < y.max()).sum())
    return rarest >= _FEWEST_OFF_EXTREME and bool((steps >= 0).all() or (steps <= 0).all())
