"""All the notes on one selection."""

import numpy as np

from lamsel._data.names import quoted
from lamsel._data.problem import Problem
from lamsel._decisions.outcome import Outcome
from lamsel._diagnostics.copies import copy_notes
from lamsel._diagnostics.dependence import dependence_notes
from lamsel._diagnostics.leaks import leak_notes
from lamsel._diagnostics.redundancy import redundancy_notes
from lamsel._diagnostics.selection import selection_notes
from lamsel._diagnostics.structure import hierarchy_notes
from lamsel._errors.base import ErrorModel
from lamsel._notes import Note
from lamsel._regression.linearised import LikelihoodModel
from lamsel._regression.model import Model
from lamsel._regression.subset import Members


def column_notes(problem: Problem, model: Model, members: Members) -> list[Note]:
    """On the user's own columns, so the model has no shapes."""
    return [*redundancy_notes(problem, model), *leak_notes(problem, model, model.views(members)[0])]


def fit_notes(problem: Problem, model: Model, errors: ErrorModel, outcome: Outcome) -> list[Note]:
    views, notes = model.views(outcome.members), list[Note]()
    if isinstance(model, LikelihoodModel):
        columns = views[0].base[1:] - 1
        owners = problem.owner[columns]
        terms = {
            quoted(problem.players[owner]) if owner >= 0 else "": columns[owners == owner]
            for owner in np.unique(owners)
        }
        fitted = model.fitted(outcome.members)
        notes += model.family.notes(fitted, problem.X, terms, errors.trusts_family)
    found: dict[str, Note] = {}
    for fit in views:
        if not fit.exhausted:
            found = {note.code: note for note in dependence_notes(problem, fit, errors)} | found
    notes += [*found.values(), *hierarchy_notes(problem, model, outcome.members)]
    return [*notes, *copy_notes(problem), *selection_notes(problem, model, outcome)]
