"""The second half of double selection: unselected columns that predict a finding's own."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack, solve_triangular
from scipy.special import chdtri

from lamsel._errors.base import ErrorModel
from lamsel._regression.design import Design

# An omitted column moves an estimate by about its own t times its partial correlation with the
# finding, in standard errors. Controls below these correlations cost more in width than they gain
# in coverage, and the more so where the error model is cautious already. Both figures were fitted
# on real matrices.
_LEAST_CORRELATION, _UNDER_CAUTION = 0.5, {"two_way": 0.8, "serial": 0.8, "panel": 0.8}
# With few rows, luck may pass that. It may do so this often.
_LUCK = 0.05
# What others leave of a column is rounding, if it is below this share of its variance.
_DETERMINED = 1e-9
# Controls that leave less of a finding are its parts, as age and experience are of schooling.
_THIN_SHARE = 0.01
# Controls may take this share of the degrees of freedom that the model leaves.
_ROOM = 1 / 4


class Confounders:
    """It works on the columns' inner products, so the number of rows costs nothing."""

    def __init__(
        self, design: Design, errors: ErrorModel, inside: np.ndarray, outside: np.ndarray
    ) -> None:
        """`inside` has the model's columns, and `outside` those that may be controls."""
        self._design, self._inside, self._outside = design, inside, outside
        self._least = _UNDER_CAUTION.get(errors.name, _LEAST_CORRELATION)
        self._products = dict(zip(inside.tolist(), self._with_all(inside), strict=True))

    def _with_all(self, columns: np.ndarray) -> np.ndarray:
        return self._design.factor[columns + 1] @ self._design.factor[1:].T

    def of(
        self,
        own: np.ndarray,
        ignored: np.ndarray,
        rivals: np.ndarray,
        allowed: Callable[[int], bool],
    ) -> list[int]:
        """The controls for the columns `own`: the `rivals`, and then others by forward steps.

        The model's `ignored` columns are made from `own`. Controls may not all but determine those.
        """
        others = np.setdiff1d(self._inside, np.append(own, ignored))
        known = self._loadings(others)
        left = ~self._design.constant[1:] - np.einsum("ij,ij->j", known, known)
        cross = np.array([self._products[c] for c in own.tolist()]) - known[:, own].T @ known
        open_ = np.zeros(len(left), dtype=bool)
        open_[self._outside] = True
        df = self._design.n_free - 1 - len(known) - len(own)
        bar = chdtri(1, _LUCK / max(len(self._outside) * len(own), 1))
        least = np.where(left[own] > _DETERMINED, _THIN_SHARE * left[own], -np.inf)
        chosen, waiting = list[int](), rivals.tolist()
        while len(chosen) < _ROOM * df:
            open_ &= left > _DETERMINED
            spread = np.maximum(left, _DETERMINED)
            share = (cross**2 / spread[own, None]).max(axis=0) / spread * open_
            column = waiting.pop() if (forced := bool(waiting)) else int(share.round(9).argmax())
            if not forced and share[column] < max(bar / (bar + df), self._least**2):
                break
            usable, open_[column] = open_[column], False
            along = cross[:, column] ** 2 / spread[column]
            if not usable or (left[own] - along < least).any():
                continue
            if not allowed(column):
                continue
            if column not in self._products:
                self._products[column] = self._with_all(np.array([column]))[0]
            step = (self._products[column] - known[:, column] @ known) / np.sqrt(left[column])
            known, left = np.vstack([known, step]), left - step**2
            cross -= np.outer(step[own], step)
            chosen.append(column)
        return chosen

    def _loadings(self, columns: np.ndarray) -> np.ndarray:
        """(rank, all columns): coordinates on orthonormal directions that span `columns`."""
        if not len(columns):
            return np.empty((0, len(self._design.factor) - 1))
        products = np.array([self._products[column] for column in columns.tolist()])
        upper, pivots, rank, _ = lapack.dpstrf(products[:, columns], tol=_DETERMINED)
        rows = products[pivots[:rank] - 1]
        return solve_triangular(upper[:rank, :rank], rows, trans="T") if rank else rows


def is_function_of(x: np.ndarray, z: np.ndarray) -> bool:
    """Whether z is x's square, log, band or the like, which can't be held fixed while x moves.

    Then z is the same wherever x is, and as x rises it turns back once at most.
    """
    order = x.argsort()
    moves = np.diff(z[order])
    turns = np.count_nonzero(np.diff(np.sign(moves[moves != 0])))
    # A dummy for one row passes for a hill.
    is_spike = turns == 1 and np.count_nonzero(moves) == 2
    is_steady = moves.any() and not moves[np.diff(x[order]) == 0].any()
    return bool(is_steady and turns <= 1 and not is_spike)
