"""Notes on columns that are constant, or that other columns determine."""

import numpy as np
from scipy.linalg import solve_triangular

from lamsel._data.names import listed, quoted
from lamsel._data.problem import Note, Problem
from lamsel._diagnostics.structure import absorbed_notes, nearly_absorbed_notes
from lamsel._regression.blocked import in_order
from lamsel._regression.model import Model

_MOST_NAMED = 5


def redundancy_notes(problem: Problem, model: Model) -> list[Note]:
    design = model.design
    notes = list(nearly_absorbed_notes(problem, design))
    constant = design.constant[1:-1].nonzero()[0]
    if len(constant) and problem.absorb:
        notes += absorbed_notes(problem, constant)
    elif len(constant):
        names = listed(problem.columns[column] for column in constant)
        notes.append(Note("info", "constant", f"Constant, and so of no use to any model: {names}."))
    if design.well_conditioned:
        return notes
    found = _dependencies(model) if design.tall else _duplicates(model)
    notes += [_describe(problem, column, others) for column, others in found[:_MOST_NAMED]]
    if len(found) > _MOST_NAMED:
        names = listed(problem.columns[column] for column, _ in found[_MOST_NAMED:])
        notes.append(Note("info", "dependent", f"Also determined by other columns: {names}."))
    return notes


def _dependencies(model: Model) -> list[tuple[int, np.ndarray]]:
    """Each column that is a combination of earlier ones, and those."""
    design = model.design
    variables = np.concatenate([model.column_terms.preset, 1 + (model.owner >= 0).nonzero()[0]])
    variables = variables[~design.constant[variables]]
    loadings, live = in_order(design.factor, variables, design.tolerance)
    spanning, determined = loadings[variables[live]], loadings[variables[~live]]
    slopes = solve_triangular(spanning.T, determined.T).T
    sources = variables[live][1:] - 1
    return [
        (int(variable) - 1, sources[np.abs(row[1:]) > 1e-5 * np.abs(row).max()])
        for variable, row in zip(variables[~live], slopes, strict=True)
    ]


def _duplicates(model: Model) -> list[tuple[int, np.ndarray]]:
    """With no more rows than columns everything is a combination, so look for copies only."""
    terms, design = model.column_terms, model.design
    prints = model.fingerprint[model.original][terms.owner]
    found = []
    for i in (np.abs(np.diff(prints)) <= design.tolerance).nonzero()[0]:
        pair = terms.variables[i : i + 2]
        if abs(design.factor[pair[0]] @ design.factor[pair[1]]) > 1 - 1e-10:
            found.append((int(pair[1]) - 1, pair[:1] - 1))
    return found


def _describe(problem: Problem, column: int, others: np.ndarray) -> Note:
    name, names = quoted(problem.columns[column]), listed(problem.columns[c] for c in others)
    if (
        # A factor's own dummies are a group already.
        all(problem.columns[c] in (*problem.players, *problem.kept) for c in (column, *others))
        and np.isin(sample := problem.X[:1000, [column, *others]], (0, 1)).all()
        and (sample.sum(axis=1) == 1).all()
    ):
        return Note(
            "info",
            "dummy_set",
            f"{name} and {names} are a full set of dummies, so any one follows from the rest. "
            "To test the factor as a whole, make them a group.",
        )
    if len(others) == 1:
        message = f"{name} duplicates {names} up to scale; the data can't tell them apart."
        return Note("info", "duplicate", message)
    return Note(
        "info",
        "dependent",
        f"{name} is an exact linear combination of {names}, so any one follows from the rest.",
    )
