"""A criterion as a game on one response, as accurate as a QR fit of each coalition."""

import numpy as np

from lamsel._game.games import FunctionGame
from lamsel._kernels.orthogonal import fit_prefixes, residualise
from lamsel._kernels.subsets import fit_subsets
from lamsel._kernels.workers import blocks
from lamsel._payoffs.criteria import Criterion, Fits
from lamsel._regression.design import Design, compressed
from lamsel._regression.linearised import LikelihoodModel
from lamsel._regression.subset import Members, Terms

# Ctrl-C is noticed between calls of a kernel, so each is kept short.
_CALL_SIZE = 200_000_000


class LeastSquaresGame:
    """The game of `terms`'s players. It keeps a factor of the design, and none of its rows."""

    def __init__(
        self, design: Design, terms: Terms, criterion: Criterion, held: np.ndarray | None = None
    ) -> None:
        self.n_players, self.n_columns = terms.n_players, len(terms.variables)
        self._criterion, self._owner = criterion, terms.owner
        self._starts = terms.owner.searchsorted(np.arange(terms.n_players + 1))
        self._tolerance, self._tss = design.tolerance, design.length[-1] ** 2
        self._n_rows = design.n_free  # Fixed effects use up as many rows.
        self._log_weights = 2 * float(np.log(design.root_weights).sum())
        if (counts := design.frequencies) is not None:
            self._log_weights = float(counts @ np.log(design.root_weights**2 / counts))
        fitted, tested, self._held_weight = design.factor, design.factor[:, :0], 1.0
        if held is not None:
            fitted = compressed(design.at_rows(np.delete(np.arange(design.n_rows), held)))
            tested = compressed(design.at_rows(held))
            self._held_weight = float((design.root_weights[held] ** 2).sum())
        self._n_fitted = fitted.shape[1]
        order = np.concatenate([terms.preset, terms.variables, [design.response]])
        self._vectors, self._base_rank = self._without_base(
            fitted[order], tested[order], len(terms.preset)
        )
        if held is None and 2 * len(self._vectors) < self._n_fitted:
            self._vectors = compressed(self._vectors)
            self._n_fitted = self._vectors.shape[1]
        self.df = design.n_free - self._base_rank - (0 if held is None else len(held))

    def _without_base(
        self, fitted: np.ndarray, tested: np.ndarray, n_base: int
    ) -> tuple[np.ndarray, int]:
        loadings, live = np.zeros((len(fitted), n_base)), np.ones(n_base, dtype=np.bool_)
        residualise(fitted, n_base, self._tolerance, loadings, live)
        if not tested.size:
            return fitted[n_base:], int(live.sum())
        triangle = loadings[:n_base][live][:, live]
        directions = np.linalg.solve(triangle, tested[:n_base][live])
        errors = tested[n_base:] - loadings[n_base:, live] @ directions
        return np.hstack([fitted[n_base:], errors]), int(live.sum())

    def longest(self, admitted: np.ndarray | list[int]) -> int:
        """How many more players an ordering takes: all, unless that would saturate the model."""
        widths = np.diff(self._starts)
        df, left = self.df - widths[admitted].sum(), np.delete(widths, admitted)
        if left.sum() < df:
            return len(left)
        filled = np.sort(left)[::-1].cumsum()
        return int(min((filled <= df // 2).sum() + 1, (filled < df).sum()))

    def fits_along(self, orderings: np.ndarray) -> Fits:
        shape = len(orderings), orderings.shape[1] + 1
        ranks, squares = np.empty(shape, dtype=np.int64), np.zeros((*shape, 2))
        columns = self._vectors, self._n_fitted, self._starts
        for part in blocks(len(orderings), _CALL_SIZE // (shape[1] * self._vectors.size)):
            some = np.ascontiguousarray(orderings[part])
            fit_prefixes(*columns, some, self._tolerance, ranks[part], squares[part])
        return self._fits(ranks, squares[..., 0], squares[..., 1])

    def along(self, orderings: np.ndarray) -> np.ndarray:
        return self._criterion.worth(self.fits_along(orderings))

    def everywhere(self) -> np.ndarray:
        # A player with no column still needs a place in the tree.
        empty = np.setdiff1d(np.arange(self.n_players), self._owner)
        owner = np.concatenate([self._owner, empty])
        order = np.argsort(-owner, kind="stable")
        blank = np.zeros((len(empty), self._vectors.shape[1]))
        vectors = np.vstack([np.vstack([self._vectors[:-1], blank])[order], self._vectors[-1]])
        size = len(vectors)
        lower = compressed(vectors[:, : self._n_fitted])
        fitted, held = np.zeros((size, size, size)), np.zeros((size, size, 0))
        fitted[0, :, : lower.shape[1]] = lower
        if self._criterion.held_out:
            tested = compressed(vectors[:, self._n_fitted :])
            held = np.zeros((size, *tested.shape))
            held[0] = tested
        count = 1 << self.n_players
        rank, squares = np.empty(count, dtype=np.int32), np.zeros((2, count))
        fit_subsets(fitted, held, owner[order], self._tolerance, rank, squares)
        return self._criterion.worth(self._fits(rank, squares[0], squares[1]))

    def _fits(self, rank: np.ndarray, fitted: np.ndarray, tested: np.ndarray) -> Fits:
        # Below the tolerance a fit is perfect, and what is left is rounding.
        rss = np.maximum(fitted, self._tolerance**2)
        rss *= self._tss
        return Fits(
            rss,
            np.minimum(rank + self._base_rank, self._n_rows - 1),
            self._tss,
            self._n_rows,
            log_weights=self._log_weights,
            held_mse=tested * (self._tss / self._held_weight) if self._criterion.held_out else None,
        )


def likelihood_game(model: LikelihoodModel, criterion: Criterion) -> FunctionGame:
    """One maximum-likelihood fit for each coalition."""
    tss = model.baseline.deviance

    def worth(coalition: frozenset[int]) -> float:
        members: Members = tuple(sorted(coalition))
        fitted, rank = model.maximum(members)
        deviance = max(fitted.deviance, 1e-10 * tss)
        count, height = model.design.n_observations, np.array(fitted.point.log_likelihood)
        fits = Fits(np.array(deviance), np.array(rank), tss, count, height)
        return float(criterion.worth(fits))

    return FunctionGame(worth, model.n_players)
