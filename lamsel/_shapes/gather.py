"""Which rows and columns of a fit take part in the search for shapes."""

from typing import NamedTuple

import numpy as np

from lamsel._data.problem import Problem
from lamsel._diagnostics.sample import sampled_rows
from lamsel._kernels.workers import blocks
from lamsel._regression.linearised import Linearised
from lamsel._regression.subset import SubsetFit
from lamsel._shapes.pool import Pool, Rows
from lamsel._shapes.scouting import Scout

MOST_ROWS = 20_000
"""On longer data, a sample of this many rows picks the terms that all rows then judge."""
# Beside the members, this many other columns take part.
_MOST_OUTSIDERS = 48
# A factor with more columns is no variable to bend or to multiply. As a member it is absorbed.
_WIDEST = 24
_BLOCK_ENTRIES = 1_000_000


class Gathered(NamedTuple):
    scout: Scout
    rows: Rows
    """All of them, where the pool has a sample."""

    def has(self, fit: SubsetFit) -> bool:
        """Whether the pool has the lines of another fit's base."""
        pool, base = self.scout.pool, fit.base[1:] - 1
        lines = base[base < len(pool.player_of)]
        return len(pool.lines_of(lines)) == len(lines)


def gather(problem: Problem, fit: SubsetFit) -> Gathered | None:
    """A pool of the lines and simple curves that may matter, or None if there is no line.

    The fit may have more columns than the problem. The pool's order depends on the data alone.
    """
    design, width = fit.design, problem.X.shape[1]
    y, weights = (
        fit.working[:2] if isinstance(fit, Linearised) else (problem.y, problem.total_weights)
    )
    wide = np.append(np.bincount(problem.owner + 1)[1:] > _WIDEST, False)[problem.owner]
    base = fit.base[1:] - 1
    base, absorb = base[base < width], problem.absorb
    for player in np.unique(problem.owner[base[wide[base]]]):
        own = problem.owner == player
        dummies = problem.X[:, own]
        if ((dummies == 0) | (dummies == 1)).all() and dummies.sum(axis=1).max() <= 1:
            levels = dummies @ np.arange(1, own.sum() + 1)
            absorb, base = (*absorb, np.unique(levels, return_inverse=True)[1]), base[~own[base]]
    rows, sample = (
        Rows(problem.X, y, weights, absorb, problem.frequencies),
        sampled_rows(problem, MOST_ROWS),
    )
    others = fit.terms.variables - 1
    others = others[(others < width) & ~design.constant[others + 1]]
    others = others[~wide[others] & ~np.isin(others, base)]
    if len(others) > _MOST_OUTSIDERS:
        promise = _promise(problem.X, fit, others, slice(None) if sample is None else sample)
        others = others[np.sort(np.argsort(-promise.round(9), kind="stable")[:_MOST_OUTSIDERS])]
    if not len(columns := np.concatenate([base, others])):
        return None
    return Gathered(Scout(problem, Pool(problem, rows.take(sample), columns)), rows)


def _promise(
    X: np.ndarray, fit: SubsetFit, columns: np.ndarray, rows: np.ndarray | slice
) -> np.ndarray:
    """The largest share that a column's line or U has of the residual or of a member's column."""
    design = fit.design
    members = design.at_rows(rows)[fit.base[1:]]
    targets = np.vstack([fit.residual_rows[rows], members]) * design.root_weights[rows]
    targets /= np.maximum(np.linalg.norm(targets, axis=1, keepdims=True), 1e-300)
    X, promise = X[rows], np.empty(len(columns))
    for part in blocks(len(columns), _BLOCK_ENTRIES // len(X)):
        lines = X[:, columns[part]] - X[:, columns[part]].mean(axis=0)
        shares = []
        for values in (lines, np.abs(lines) - np.abs(lines).mean(axis=0)):
            lengths = np.einsum("ij,ij->j", values, values) + 1e-300
            shares.append(((targets @ values) ** 2).max(axis=0) / lengths)
        promise[part] = np.maximum(*shares)
    return promise
