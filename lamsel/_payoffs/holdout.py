"""Marginal effects on held-out rows, with a new split for each ordering."""

from functools import lru_cache

import numpy as np

from lamsel._kernels.holdout import sweep_splits
from lamsel._kernels.workers import blocks
from lamsel._payoffs.payoff import Marginals, Responses, Seating

FOLDS = 5
_TASK_ENTRIES = 600_000
_MOST_ROWS_REMEMBERED = 5_000


def held_rows(n_rows: int, seed: tuple[int, ...], splits: slice) -> np.ndarray:
    """(splits, held): random fifths of the rows.

    Each run of five covers all the rows, which takes much of the luck out of a mean over splits.
    """
    first, last = splits.start // FOLDS, (splits.stop - 1) // FOLDS
    draw = _remembered_folds if n_rows <= _MOST_ROWS_REMEMBERED else _folds
    runs = np.concatenate([draw(n_rows, (*seed, run)) for run in range(first, last + 1)])
    return runs[splits.start - first * FOLDS : splits.stop - first * FOLDS]


def _folds(n_rows: int, seed: tuple[int, ...]) -> np.ndarray:
    return np.resize(np.random.default_rng(seed).permutation(n_rows), (FOLDS, _n_held(n_rows)))


# Every test of a selection meets the same splits.
_remembered_folds = lru_cache(64)(_folds)


def _n_held(n_rows: int) -> int:
    return max(round(n_rows / FOLDS), 1)


def holdout_marginals(seating: Seating, targets: np.ndarray, responses: Responses) -> Marginals:
    given, rows = seating.given, responses.rows
    assert rows is not None
    design, n_columns, widest = given.design, len(given.vectors), given.widest
    # The fitted rows have to carry the base and the coalition.
    most = min(seating.most, max(given.df - _n_held(design.n_rows) - widest - 1, 0))
    own = given.starts[:-1].repeat(given.widths)
    mates = np.minimum(own[:, None] + np.arange(widest), n_columns - 1)
    identity = mates == np.arange(n_columns)[:, None]

    def sweep(part: slice) -> Marginals:
        orderings = seating.orderings[part]
        split = held_rows(design.n_rows, (*seating.seed, 1), part)
        base, plain = (
            np.ascontiguousarray(projected.reshape(-1, *split.shape).transpose(1, 0, 2))
            for projected in given.project(design.at_rows(split.ravel()))
        )
        # Woodbury's identity turns residuals on all rows into errors of a fit without the held.
        left = np.eye(base.shape[1]) * (1 + 1e-9) - base @ base.transpose(0, 2, 1)
        spread = np.linalg.inv(left) @ base
        held = plain + plain @ base.transpose(0, 2, 1) @ spread
        own_gram = np.stack([(held * plain[:, mate]).sum(axis=2) for mate in mates.T], axis=2)
        own_gram = identity - own_gram
        needed, gram, gram_row = seating.gram_rows(orderings)
        grams = gram - held[:, needed] @ plain.transpose(0, 2, 1)

        sums = np.zeros((len(targets), len(responses.total)))
        real, counts = np.zeros((2, len(orderings), len(targets)))
        sweep_splits(
            (gram_row, given.starts, orderings, most, targets, seating.seats),
            (split, base, spread, held, grams, own_gram),
            (rows, responses.on_base, responses.cross),
            *(sums, real, counts),
        )
        return Marginals(sums, real, counts, FOLDS)

    n_held, n_variables = _n_held(design.n_rows), len(design.factor)
    size = (n_held + n_variables) * len(responses.total) + n_held * n_variables
    tasks = blocks(len(seating.orderings), _TASK_ENTRIES // size)
    return Marginals.joined(design.workers.map(sweep, tasks))
