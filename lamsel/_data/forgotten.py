"""Notes on data that look as if they needed an option which wasn't given."""

import re
from collections.abc import Hashable, Iterator

import numpy as np
import pandas as pd

from lamsel._data.names import quoted
from lamsel._data.problem import Note, Problem
from lamsel._families.family import FOR_CLASSES

# Scales and lists of classes seldom have more values, or fewer rows for each.
_MOST_CODES, _ROWS_FOR_A_CODE = 7, 5
# A count's largest value is rare.
_THIN_TAIL = 0.03
_SAMPLED_ROWS = 1000
# Censored, two kinds of event, and a gap.
_MOST_STATES = 4
_TIME = re.compile(r".*time.*|surv.*|dur(ation|at)?|days?|weeks?|months?|years?|tenure|follow.*|t")
_OUTCOME = r"(fu|surv|vital)?(stat|status)|events?|cens(or.*|ur.*)?|dea(d|th)|died|alive|delta"
_STATUS = re.compile(rf"{_OUTCOME}|relapse|recur.*|fail(ed|ure)?|arrest|churn(ed)?|observed|e")
# Words that may stand beside those, as "marital" may not.
_QUALIFIER = re.compile(r"is|has|os|pfs|dfs|rfs|fu|vital|overall|indicator|ind|flag|occurred")
_COUNT = re.compile(r"n|freq(uency|uencies|s)?|counts?|cnt|num(ber)?|cases|fw|fweights?")


def forgotten_option_notes(problem: Problem, family_is_free: bool) -> Iterator[Note]:
    subject = f"The response {quoted(problem.target)}"
    if problem.family == "gaussian" and (status := _status_beside(problem)) is not None:
        yield Note(
            "warning",
            "censoring",
            f"{subject} looks like a time, and {quoted(status)} like its status. If some times are "
            "censored, an answer that ignores the censoring is wrong. Give the status as "
            f"event={quoted(status)}, or write the response as Surv(time, status).",
        )
    elif family_is_free and problem.family == "gaussian" and (count := _count_of_codes(problem)):
        message = f"{subject} has only {count} whole values, and is used as a number."
        yield Note("info", "coded_response", f"{message} {FOR_CLASSES}")
    if _weights_look_like_counts(problem):
        yield Note(
            "warning",
            "weights_as_counts",
            "The weights look like counts of rows, but weights only say how rows compare: the "
            f"evidence is still that of {len(problem.y):,} rows. If each row stands for so many "
            "observations, give the counts as frequencies=NAME instead.",
        )


def _words(name: Hashable) -> list[str]:
    return re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)).lower())


def _status_beside(problem: Problem) -> Hashable | None:
    table = problem.source
    if table is None or not any(map(_TIME.fullmatch, _words(problem.target))):
        return None
    for position, name in enumerate(table.names):
        words = [w for w in _words(name) if not (_QUALIFIER.fullmatch(w) or _TIME.fullmatch(w))]
        named = words and name != problem.target and all(map(_STATUS.fullmatch, words))
        if named and 2 <= pd.Series(table.column(position)).astype(str).nunique() <= _MOST_STATES:
            return name
    return None


def _count_of_codes(problem: Problem) -> int:
    """How many values the response has, if they could be codes of classes; else 0."""
    told = any(note.code == "value_labels" for note in problem.notes)
    if told or (problem.y[:_SAMPLED_ROWS] % 1).any():
        return 0
    values, places = np.unique(problem.y, return_inverse=True)
    counts = np.bincount(places, problem.frequencies)
    few = 3 <= len(values) <= min(_MOST_CODES, counts.sum() / _ROWS_FOR_A_CODE)
    is_count = values[0] == 0 and counts[-1] < _THIN_TAIL * counts.sum()
    return len(values) if few and not is_count and not (values % 1).any() else 0


def _weights_look_like_counts(problem: Problem) -> bool:
    """Whole numbers that are named as counts, or that fill the cells of a cross-table."""
    weights = problem.weights
    if weights is None or problem.frequencies is not None or (weights % 1).any():
        return False
    if not np.ptp(weights) or 2 * len(np.unique(problem.y)) > len(weights):
        return False
    if any(map(_COUNT.fullmatch, _words(problem.role_names["weights"][0]))):
        return True
    if len(weights) > _SAMPLED_ROWS:
        return False
    terms = [problem.X[:, problem.owner == player] for player in np.unique(problem.owner)]
    cells = np.prod([float(len(np.unique(term, axis=0))) for term in (*terms, problem.y)])
    distinct = len(np.unique(np.column_stack([problem.X, problem.y]), axis=0))
    return bool(distinct == len(weights) >= cells / 2)
