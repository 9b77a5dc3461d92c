"""Notes on coefficients that rest on a few clusters, however many there are in all."""

from collections import defaultdict
from collections.abc import Hashable, Iterator

import numpy as np

from lamsel._data.names import listed
from lamsel._data.problem import Bend, Problem
from lamsel._errors.base import ErrorModel
from lamsel._kernels.workers import blocks
from lamsel._notes import FALSE_ALARMS, Note
from lamsel._regression.subset import SubsetFit

# That is 4 degrees of freedom, below which Satterthwaite's approximation fails.
_FEWEST = 5
# A normal variable rests on a third of the clusters. Less than this is its own fault, not theirs.
_USUAL_SHARE = 0.25
_MOST_OUTSIDERS = 5
_BLOCK_ENTRIES = 5_000_000


def support_notes(problem: Problem, fit: SubsetFit, errors: ErrorModel) -> Iterator[Note]:
    """A term of several columns is judged by the one that has most support."""
    everywhere = errors.support(fit, np.sqrt(fit.design.copies)[None])[0]
    if np.isinf(everywhere):
        return
    support: dict[Hashable, float] = defaultdict(float)
    for variables, directions in _directions(problem, fit, errors):
        for variable, count in zip(variables, errors.support(fit, directions), strict=True):
            name = _term(problem, variable - 1)
            support[name] = max(support[name], count)
    least = min(_FEWEST, _USUAL_SHARE * everywhere)
    if thin := {name: count for name, count in support.items() if count < least}:
        noun = "rows" if errors.independent else "clusters"
        yield Note(
            "warning",
            "thin_support",
            f"The evidence on {listed(thin)} comes from very few {noun}, worth "
            f"{min(thin.values()):.1f} of equal weight, as when only one or two are treated. So "
            "few can't show their own noise: a real effect may be missed, and a standard error, "
            "above all that of refit(), may be far too small.",
        )


def _directions(
    problem: Problem, fit: SubsetFit, errors: ErrorModel
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Variables, and what the rest of the model leaves of each."""
    # Among independent rows the selection allows for leverage, so only kept terms are in doubt.
    judged = problem.owner[fit.base - 1] < 0
    judged &= [not isinstance(problem.columns[variable - 1], Bend) for variable in fit.base]
    judged |= (fit.base_owner >= 0) & (not errors.independent)
    positions = np.flatnonzero(judged & (fit.base > 0))
    for part in blocks(len(positions), _BLOCK_ENTRIES // fit.design.n_rows):
        recipes = fit.inverse.T[positions[part]] @ fit.inverse
        yield fit.base[positions[part]], fit.design.combine(recipes, fit.base)
    if errors.independent:
        return
    # These would be findings if their rows were independent.
    for position in np.argsort(-fit.strength)[:_MOST_OUTSIDERS]:
        if fit.widths[position] == 1 and fit.partial_p(position) < FALSE_ALARMS:
            yield fit.outsiders[fit.starts[[position]]], fit.outsider_rows(position)


def _term(problem: Problem, column: int) -> Hashable:
    if (owner := problem.owner[column]) >= 0:
        return problem.players[owner]
    name = problem.columns[column]
    return next((term for term in problem.kept if str(name).startswith(f"{term}[")), name)
