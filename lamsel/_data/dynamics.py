"""The response at another period, beside fixed effects that tie it to the errors."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from lamsel._data.names import listed, quoted
from lamsel._data.problem import Note, Problem, renumbered

# The bias moves a z statistic by about groups / √rows. At this much, a test at 5% runs at 8%.
_HARMFUL_SHIFT = 0.5
# A factor with fewer levels is a season or a regime, and no list of units.
_FEWEST_UNITS = 10
# Whole groups with about this many rows show a copy of the response, within these bounds on cost.
_SAMPLE_ROWS, _SAMPLE_CELLS, _FEWEST_PAIRS = 1000, 200_000, 10
_MOST_LAGS = 12
# Holes and a group's first rows leave some lags with nothing to match.
_MATCHING = 0.3
# With more ties in its groups, other columns hit the response's values by chance.
_UNTIED = 0.9
# Either column may have been stored in single precision.
_CLOSE = 1e-6


def with_dynamics_withheld(
    problem: Problem, lagged: Mapping[Hashable, np.ndarray], testing: bool
) -> Problem:
    """Warn of Nickell's bias, and if `testing`, pre-set the candidates that have it.

    `lagged` has the columns that a formula made from the response at other periods, each with the
    position in the caller's table of every row's previous row, or -1.
    """
    tied: dict[int, Hashable] = {}
    for name, codes in _many_groups(problem):
        for column in (*_written(problem, lagged, codes), *_copied(problem, codes)):
            tied.setdefault(column, name)
    if not tied:
        return problem
    owners = problem.owner[sorted(tied)]
    names = dict.fromkeys(
        problem.columns[column] if owner < 0 else problem.players[owner]
        for column, owner in zip(sorted(tied), owners, strict=True)
    )
    cause = (
        f"The fixed effects of {quoted(next(iter(tied.values())))} tie the response at other "
        f"periods, here {listed(names)}, to the errors (Nickell's bias). Such a term seems to "
        "matter even if it doesn't"
    )
    cure = (
        "Its coefficient is biased, and so are those of columns that go with it, such as the lags "
        "of other causes. Leave it out, or use an estimator for dynamic panels, such as Arellano "
        "and Bond's."
    )
    held = np.unique(owners[owners >= 0]) if testing else owners[:0]
    if len(held) == len(problem.players):
        raise ValueError(f"{cause}, and there is no other candidate. {cure}")
    fate = ", so it is kept in every model, and is no finding" if len(held) else ""
    problem.notes.append(Note("warning", "lagged_response", f"{cause}{fate}. {cure}"))
    stay = np.delete(np.arange(len(problem.players)), held)
    number = np.full(len(problem.players) + 1, -1)
    number[stay] = np.arange(len(stay))
    return replace(
        problem,
        players=[problem.players[player] for player in stay],
        owner=number[problem.owner],
        kept=[*problem.kept, *(problem.players[player] for player in held)],
    )


def _many_groups(problem: Problem) -> Iterator[tuple[Hashable, np.ndarray]]:
    """The factors with groups enough for the bias to matter, whether absorbed or as dummies."""
    least = _HARMFUL_SHIFT * np.sqrt(len(problem.y))
    for name, codes in zip(problem.role_names.get("absorb", ()), problem.absorb, strict=True):
        if codes.max() + 1 >= least:
            yield name, codes
    for name in problem.base_levels:
        dummies = [at for at, c in enumerate(problem.columns) if str(c).startswith(f"{name}[")]
        if len(dummies) + 1 >= max(least, _FEWEST_UNITS):
            levels = np.zeros(len(problem.columns))
            levels[dummies] = 1 + np.arange(len(dummies))
            yield name, renumbered(problem.X @ levels)


def _written(
    problem: Problem, lagged: Mapping[Hashable, np.ndarray], codes: np.ndarray
) -> Iterator[int]:
    """Effects of periods do no harm: a row and the one before it are in different groups."""
    rows = np.arange(len(codes)) if problem.rows is None else problem.rows
    for name, earlier in lagged.items():
        group = np.full(len(earlier) + 1, -1)
        group[rows] = codes
        before = group[earlier[rows]]
        if (before >= 0).any() and 2 * np.sum(before == codes) <= np.sum(before >= 0):
            continue
        yield problem.columns.index(name)


def _copied(problem: Problem, codes: np.ndarray) -> Iterator[int]:
    """Columns that were lagged before they came, known by their values."""
    wanted = min(_SAMPLE_ROWS, max(_SAMPLE_CELLS // problem.X.shape[1], 10 * _FEWEST_PAIRS))
    rows = np.flatnonzero(codes <= wanted * codes.max() / len(codes))
    rows = rows[codes[rows].argsort(kind="stable")]
    group, X, y = codes[rows], problem.X[rows], problem.y[rows, None]
    place = np.arange(len(y)) if problem.period is None else problem.period[rows]
    rare = ~pd.DataFrame({"group": group, "y": y[:, 0]}).duplicated(keep=False).to_numpy()
    enough = max(_MATCHING * len(y), _FEWEST_PAIRS)
    seen, tied = np.zeros(X.shape, bool), np.zeros(X.shape[1], bool)
    for lag in (*range(1, _MOST_LAGS + 1), *range(-_MOST_LAGS, 0)):
        own = np.arange(max(lag, 0), len(y) + min(lag, 0))
        own = own[group[own] == group[own - lag]]
        matches = np.abs(X[own] - y[own - lag]) <= _CLOSE * np.abs(y[own - lag])
        # In any order of the rows, a value that a group has only once shows its source.
        seen[own] |= matches & rare[own - lag, None]
        # A response of few values must match in every row, and must not just stand still.
        in_step = place[own] - place[own - lag] == lag
        own, matches = own[in_step], matches[in_step]
        if np.count_nonzero(y[own] != y[own - lag]) < _FEWEST_PAIRS:
            continue
        tied |= matches.all(axis=0) & (np.ptp(y[own - lag]) > 0)
        if lag == 1:  # The response may be this column's change, as growth is of last year's size.
            misses = np.abs(X[own] - X[own - 1] - y[own - 1])
            exact = (misses <= _CLOSE * np.abs(X[own])) & (misses < 0.01 * np.abs(y[own - 1]))
            tied |= (exact & rare[own - 1, None]).sum(axis=0) >= enough
    if rare.mean() >= _UNTIED:
        tied |= seen.sum(axis=0) >= enough
    yield from np.flatnonzero(tied).tolist()
