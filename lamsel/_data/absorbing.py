"""Rows that fixed effects fit perfectly are dropped, and the rest follow the calendar."""

from dataclasses import replace
from functools import reduce

import numpy as np

from lamsel._data.names import counted, quoted
from lamsel._data.problem import Note, Problem, renumbered
from lamsel._data.rows import Rows, with_notes
from lamsel._families import family_named


def with_rows_arranged(problem: Problem) -> Problem:
    """Sorted by unit and period, a table gives the same draws whatever its order was."""
    if not problem.absorb and problem.period is None:
        return problem
    if len(problem.absorb) > 1 and family_named(problem.family).stratifies:
        strata = reduce(lambda a, b: renumbered(a * (b.max() + 1) + b), problem.absorb)
        names = dict(problem.role_names)
        names["absorb"] = ["^".join(map(str, names["absorb"]))]
        problem = replace(problem, absorb=(strata,), role_names=names)
    count = len(problem.y)
    rows = np.flatnonzero(_informative(problem)) if problem.absorb else np.arange(count)
    if problem.period is not None:
        keys = [key[rows] for key in (problem.period, problem.unit) if key is not None]
        rows = rows[np.lexsort(keys)]
    # Taking also renumbers the units, of which some may have lost all their rows.
    if problem.unit is not None or not np.array_equal(rows, np.arange(count)):
        problem = problem.take(rows)
    if problem.absorb:
        _require_variation(problem)
    return problem


def _informative(problem: Problem) -> np.ndarray:
    """Dropping one row can leave another alone in its group, so this repeats, as fixest does."""
    names = problem.role_names["absorb"]
    stay, zeros = np.ones(len(problem.y), dtype=bool), 0
    sizes = 1 if problem.frequencies is None else problem.frequencies
    if (outcomes := family_named(problem.family).outcomes(problem.observed)) is not None:
        for codes in problem.absorb:
            stay &= (np.bincount(codes, outcomes) > 0)[codes]
        zeros = len(stay) - int(stay.sum())
    left = -1
    while left != stay.sum():
        left = int(stay.sum())
        for codes in problem.absorb:
            stay &= (np.bincount(codes, stay * sizes) > 1)[codes]
    groups = f"group of {' or '.join(map(quoted, names))}"
    if zeros:
        lack = "whose counts are all zero" if problem.event is None else "that has no event"
        message = f"Dropped {counted(zeros, 'row')} in a {groups} {lack}."
        problem.notes.append(Note("info", "all_zero_groups", message))
    if alone := len(stay) - left - zeros:
        message = (
            f"Dropped {counted(alone, 'singleton')}: a row that is alone in its {groups} is "
            "fitted exactly by its fixed effect."
        )
        problem.notes.append(Note("info", "singletons", message))
    Rows.require_enough(int(np.sum(stay * sizes)), 0, problem.notes)
    return stay


def _require_variation(problem: Problem) -> None:
    effects = sum(int(codes.max()) for codes in problem.absorb)
    try:
        Rows.require_enough(problem.n_observations - effects, int((problem.owner < 0).sum()), [])
    except ValueError:
        message = f"Too few rows: {problem.n_observations:,}, for {effects + 1:,} fixed effects."
        raise ValueError(with_notes(message, problem.notes)) from None
