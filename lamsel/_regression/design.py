"""The rows of a least-squares problem, and a small square root of their Gram matrix."""

from collections.abc import Callable
from functools import cache, reduce

import numpy as np
from scipy.linalg import lapack

from lamsel._kernels.rows import sum_by_unit
from lamsel._kernels.workers import Workers, blocks
from lamsel._regression.blocked import MANY_VARIABLES, WideFits, in_order, solve_lower
from lamsel._regression.fixed_effects import ACCURACY, FixedEffects
from lamsel._regression.precision import SUSPECT, rounding, tolerance_for
from lamsel._regression.sparse import Sparse, sparse_form

# A block of rows of this size stays in the processor's cache.
_BLOCK_ENTRIES = 400_000
# A Gram matrix costs the square of the factor's condition number in accuracy.
_BEST_CONDITION = 1e-3
# A variable is nearly dependent if others leave it less than this share of its variance.
_NEARLY_DEPENDENT = 1e-3
# A spread this small beside a column's mean is rounding error.
_ROUNDING = 1e-13


def compressed(vectors: np.ndarray) -> np.ndarray:
    """Lower-triangular vectors with the same inner products."""
    return np.ascontiguousarray(np.transpose(np.linalg.qr(vectors.T, mode="r")))


class Design:
    """Variables, each centred and times the root of the weights: the intercept, X's columns, y.

    Methods treat the variables as scaled to length 1, or 0 if constant. `factor` has a row for
    each, with the same inner products and at most as many entries as there are variables.
    Any fixed effects are taken out of all but the intercept, which leaves `n_free` dimensions.
    `absorbed` is the length that they took from each. A variable counts as determined by others if
    they leave less than `tolerance` of it, which follows the precision in which they were stored.

    A row with `frequencies` stands for so many equal observations, and has their total weight.
    """

    def __init__(
        self,
        X: np.ndarray,
        y: np.ndarray,
        weights: np.ndarray | None,
        workers: Workers,
        effects: FixedEffects | None = None,
        frequencies: np.ndarray | None = None,
    ) -> None:
        self.n_rows, n_columns = X.shape
        self.effects, self.frequencies, self.unseen = effects, frequencies, 0.0
        self.n_observations = self.n_rows if frequencies is None else int(frequencies.sum())
        self.n_free = self.n_observations - (effects.count if effects else 0)
        self.response = n_columns + 1
        self.workers = workers
        self.well_conditioned, self.tolerance = False, 0.0
        self.wide_fits = WideFits()
        self._loadings: np.ndarray | None = None
        self._variables = np.empty((n_columns + 2, self.n_rows))
        self.root_weights = self._variables[0]
        self.root_weights[:] = 1 if weights is None else np.sqrt(weights)
        self.weighted = weights is not None and bool(np.ptp(weights) > 0)
        self._blocks = blocks(self.n_rows, max(_BLOCK_ENTRIES // n_columns, 4 * n_columns))
        shares = self.root_weights**2
        shares /= shares.sum()
        self.centre = np.concatenate([[0], shares @ X, [shares @ y]])
        self.tall = tall = self.n_rows > n_columns + 2

        self.within = effects.within(self.root_weights) if effects else None

        def fill(rows: slice) -> slice:
            block = self._variables[:, rows]
            np.subtract(X[rows].T, self.centre[1:-1, None], out=block[1:-1])
            np.subtract(y[rows], self.centre[-1], out=block[-1])
            if weights is not None:
                block[1:] *= block[0]
            return rows

        def multiply(rows: slice) -> np.ndarray:
            block = self._variables[:, rows]
            with np.errstate(over="ignore", invalid="ignore"):
                if tall:
                    return block @ block.T
                return np.stack([block @ block[0], np.einsum("ij,ij->i", block, block)])

        self._sparse: Sparse | None = None
        self.absorbed = np.zeros(n_columns + 2)
        many = tall and n_columns + 2 > MANY_VARIABLES
        if self.within is None and not many:
            # Each block is multiplied while it is still in the cache.
            parts = workers.map(lambda rows: multiply(fill(rows)), self._blocks)
        else:
            list(workers.map(fill, self._blocks))
            if self.within is None:
                self._sparse = sparse_form(X, self._variables, self.centre)
            else:
                self.absorbed[1:] = np.einsum("ij,ij->i", self._variables[1:], self._variables[1:])
                self.within.demean(self._variables[1:], workers)
            sparse = self._sparse
            parts = workers.map(multiply, self._blocks) if sparse is None else iter([sparse.gram()])
        products: np.ndarray = sum(parts)  # type: ignore[assignment]
        # Most designs never need to know how they were stored.
        stored = cache(lambda: np.append(0, rounding(X, y)) * self.length[0])
        self._measure(products[0], products.diagonal() if tall else products[1], stored)
        self.factor = self._compress(products) if tall else self._variables * self._unit[:, None]
        if tall and not self.well_conditioned:
            self.tolerance = max(self.tolerance, tolerance_for(self.factor, stored() * self._unit))

    def _measure(
        self, sums: np.ndarray, squares: np.ndarray, stored: Callable[[], np.ndarray]
    ) -> None:
        if not np.isfinite(squares).all():
            raise OverflowError(int(np.argmin(np.isfinite(squares))))
        # Rounding leaves the centre a little off, which would pass for spread in a constant.
        centred = squares - sums**2 / sums[0]
        centred[0] = squares[0]
        self.length = np.sqrt(np.maximum(centred, 0))
        size = np.abs(self.centre) * self.length[0]
        self.absorbed = np.sqrt(np.maximum(self.absorbed - centred, 0))
        self.constant = self.length <= _ROUNDING * size
        suspect = ~self.constant & (self.length < SUSPECT * (size + self.absorbed))
        if suspect.any():
            self.constant |= suspect & (self.length < stored())
        self._unit = np.divide(1, self.length, out=np.zeros(len(size)), where=~self.constant)
        # Far from zero, a column's stored digits say less about its direction.
        noise = np.finfo(float).eps * (size * self._unit).max()
        self.tolerance = float(min(max(8 * noise, ACCURACY if self.effects else 1e-10), 1e-5))

    def _compress(self, gram: np.ndarray) -> np.ndarray:
        gram = gram * self._unit * self._unit[:, None]
        gram[self.constant, self.constant] = 1
        upper, failed = lapack.dpotrf(gram)
        self.well_conditioned = not failed and lapack.dtrcon(upper)[0] > _BEST_CONDITION
        if self.well_conditioned:
            upper[:, self.constant] = 0
            return np.ascontiguousarray(upper.T)
        if len(gram) <= MANY_VARIABLES:
            return self._triangle(self.at_rows)
        gram[self.constant, self.constant] = 0
        return self._compress_in_part(gram)

    def _triangle(self, vectors: Callable[[slice], np.ndarray]) -> np.ndarray:
        """Compress some vectors, which are made a block of rows at a time."""
        pieces = self.workers.map(lambda rows: compressed(vectors(rows)), self._blocks)
        return reduce(lambda left, right: compressed(np.hstack([left, right])), pieces)

    def _compress_in_part(self, gram: np.ndarray) -> np.ndarray:
        """Cholesky's factor of the clearly independent variables, and QR of what they leave."""
        upper, pivots, rank, _ = lapack.dpstrf(gram, tol=_NEARLY_DEPENDENT)
        clear, rest = pivots[:rank] - 1, pivots[rank:] - 1
        lower, factor = np.tril(upper[:rank, :rank].T), np.zeros(gram.shape)
        factor[clear, :rank] = lower
        if not len(rest):
            return factor
        recipe = np.zeros((len(rest), len(gram)))
        recipe[np.arange(len(rest)), rest] = self._unit[rest]

        def left(rows: slice) -> np.ndarray:
            return recipe @ self._variables[:, rows]

        def project_out(products: np.ndarray) -> None:
            loadings = solve_lower(lower, products[clear])
            factor[rest, :rank] += loadings.T
            recipe[:, clear] -= lapack.dtrtrs(lower.T, loadings)[0].T * self._unit[clear]

        project_out(gram[:, rest])
        # A second pass, on the rows, takes out what the Gram matrix's rounding left.
        parts = self.workers.map(lambda rows: self._variables[:, rows] @ left(rows).T, self._blocks)
        project_out(sum(parts) * self._unit[:, None])
        factor[rest, rank:] = self._triangle(left)
        return factor

    @property
    def copies(self) -> np.ndarray:
        """How many observations each row stands for."""
        return np.ones(self.n_rows) if self.frequencies is None else self.frequencies

    def add_unseen(self, squares: float) -> None:
        """Lengthen the response in a direction of its own, which no row has.

        `unseen` is then that direction's share of its squared length.
        """
        length = np.hypot(self.length[-1], np.sqrt(squares))
        self.unseen = float(squares / length**2)
        self.factor = np.column_stack([self.factor, np.zeros(len(self.factor))])
        self.factor[-1] *= self.length[-1] / length
        self.factor[-1, -1] = np.sqrt(self.unseen)
        self.length[-1], self._unit[-1] = length, 1 / length

    def canonical_loadings(self, order: np.ndarray) -> np.ndarray:
        """(variables, rank): coordinates on orthonormal directions made of `order`'s variables.

        They don't change with the columns' input order or signs. A design has one `order`.
        """
        if self._loadings is None:
            loadings = in_order(self.factor, order, self.tolerance)[0]
            # Pointing each towards the response undoes any change of a column's sign.
            self._loadings = loadings * np.copysign(1, loadings[-1])
        return self._loadings

    def fourth_moments(self, values: np.ndarray) -> np.ndarray:
        """(variables,): each one's fourth power times `values`, summed over the rows."""
        parts = (np.square(np.square(self.at_rows(rows))) @ values[rows] for rows in self._blocks)
        return np.sum(list(parts), axis=0)

    def combine(self, coefficients: np.ndarray, variables: np.ndarray) -> np.ndarray:
        """(combinations, rows): linear combinations of the given variables."""
        scaled = coefficients * self._unit[variables]
        if self._sparse is not None and len(variables) > MANY_VARIABLES:
            return self._sparse.combine(scaled, variables)
        if len(self._blocks) == 1:
            return scaled @ self._variables.take(variables, axis=0)
        combined = np.empty((len(scaled), self.n_rows))
        for rows in self._blocks:
            combined[:, rows] = scaled @ self._variables[variables, rows]
        return combined

    def unweighted(self, variables: np.ndarray) -> np.ndarray:
        """(variables, rows): a copy of some variables, without the roots of the weights."""
        return self._variables[variables] * self._unit[variables, None] / self.root_weights

    def unabsorbed(self, responses: np.ndarray) -> np.ndarray:
        """What the fixed effects, if any, leave of `responses` (rows, responses)."""
        return responses if self.within is None else self.within.demean(responses.T.copy()).T

    def at_rows(self, rows: np.ndarray | slice) -> np.ndarray:
        """(variables, rows): a copy of some rows."""
        return self._variables[:, rows] * self._unit[:, None]

    def products(self, responses: np.ndarray) -> np.ndarray:
        """(variables, responses): inner products with the columns of `responses`."""
        if self._sparse is not None:
            return self._sparse @ responses * self._unit[:, None]
        parts = self.workers.map(
            lambda rows: self._variables[:, rows] @ responses[rows], self._blocks
        )
        return sum(parts) * self._unit[:, None]

    def sparse_scores(self, values: np.ndarray, unit: np.ndarray, n_units: int) -> Sparse | None:
        """`scores` in sparse form, if the design has one."""
        if self._sparse is None:
            return None
        return self._sparse.by_unit(values, unit, n_units, self._unit)

    def scores(
        self,
        values: np.ndarray,
        unit: np.ndarray,
        n_units: int,
        variables: np.ndarray | None = None,
    ) -> np.ndarray:
        """(variables, units): each variable times `values`, summed within units of rows."""
        chosen = np.arange(len(self._variables)) if variables is None else variables
        sums = np.zeros((len(chosen), n_units))

        def add(part: slice) -> None:
            sum_by_unit(self._variables, chosen[part], values, unit, sums[part])

        list(self.workers.map(add, blocks(len(sums), 10 * _BLOCK_ENTRIES // self.n_rows)))
        sums *= self._unit[chosen, None]
        return sums
