"""Marginal effects on held-out rows, with a new split for each ordering."""

import numpy as np

from lamsel._kernels.holdout import sweep_holdout
from lamsel._kernels.workers import blocks
from lamsel._payoffs.payoff import Marginals, Responses, Seating

FOLDS = 5
_TASK_ENTRIES = 250_000


def held_rows(n_rows: int, seed: tuple[int, ...], splits: slice) -> np.ndarray:
    """(splits, held): random fifths of the rows.

    Each run of five covers all the rows, which takes much of the luck out of a mean over splits.
    """
    n_held, first = _n_held(n_rows), splits.start // FOLDS
    shuffles = [
        np.resize(np.random.default_rng((*seed, run)).permutation(n_rows), (FOLDS, n_held))
        for run in range(first, (splits.stop - 1) // FOLDS + 1)
    ]
    return np.concatenate(shuffles)[splits.start - first * FOLDS : splits.stop - first * FOLDS]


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
            projected.reshape(-1, *split.shape).transpose(1, 0, 2)
            for projected in given.project(design.at_rows(split.ravel()))
        )
        # Woodbury's identity turns residuals on all rows into errors of a fit without the held.
        left = np.eye(base.shape[1]) * (1 + 1e-9) - base @ base.transpose(0, 2, 1)
        spread = np.linalg.inv(left) @ base
        held = plain + plain @ base.transpose(0, 2, 1) @ spread
        residuals = rows[split] - base.transpose(0, 2, 1) @ responses.on_base
        errors = residuals + spread.transpose(0, 2, 1) @ (base @ residuals)
        cross, held_cross = responses.cross - held @ residuals, held @ errors
        held_total = np.einsum("orb,orb->ob", errors, errors)
        own_gram = np.stack([(held * plain[:, mate]).sum(axis=2) for mate in mates.T], axis=2)
        own_gram = identity - own_gram
        needed, gram, gram_row = seating.gram_rows(orderings)
        grams = gram - held[:, needed] @ plain.transpose(0, 2, 1)

        sums = np.zeros((len(orderings), len(targets), len(responses.total)))
        counts = np.zeros((len(orderings), len(targets)))
        for o, ordering in enumerate(orderings):
            sweep_holdout(
                *(grams[o], gram_row, given.starts, ordering, most, targets, seating.seats),
                *(own_gram[o], cross[o], np.ascontiguousarray(held[o]), held_cross[o]),
                *(held_total[o], sums[o], counts[o]),
            )
        return Marginals(sums.sum(axis=0), sums[:, :, 0].copy(), counts, FOLDS)

    n_held, n_variables = _n_held(design.n_rows), len(design.factor)
    size = (n_held + n_variables) * len(responses.total) + n_held * n_variables
    tasks = blocks(len(seating.orderings), _TASK_ENTRIES // size)
    return Marginals.joined(design.workers.map(sweep, tasks))
