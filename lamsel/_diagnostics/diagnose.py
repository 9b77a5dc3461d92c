"""All the notes on one selection."""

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
from lamsel._regression.model import Model
from lamsel._regression.subset import Members


def column_notes(problem: Problem, model: Model, members: Members) -> list[Note]:
    """On the user's own columns, so the model has no shapes."""
    return [*redundancy_notes(problem, model), *leak_notes(problem, model, model.fit(members))]


def fit_notes(problem: Problem, model: Model, errors: ErrorModel, outcome: Outcome) -> list[Note]:
    fit, notes = model.fit(outcome.members), list[Note]()
    if fit.glm is not None:
        notes += fit.glm.family.notes(fit.glm, problem.y, fit.df, errors.trusts_family)
    if not fit.exhausted:
        notes += dependence_notes(problem, fit, errors)
    notes += hierarchy_notes(problem, model, outcome.members)
    return [*notes, *copy_notes(problem), *selection_notes(problem, model, outcome)]
