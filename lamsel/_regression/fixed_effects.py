"""Fixed effects, taken out of variables without building their dummies."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import pinvh

from lamsel._kernels.workers import Workers, blocks

# Up to this many levels beside the largest factor's, one inverse beats iterating for each variable.
_MOST_DENSE = 500
# The system's eigenvalues are shares of a dummy's squared length; below this one is rounding.
_REDUNDANT = 1e-10
# Conjugate gradients stop at this share of the variable's length.
_CONVERGED = 1e-13
_BLOCK_ENTRIES = 1_000_000
ACCURACY = 1e-7
"""What is left of a variable is the solver's error, if it is below this share of its length."""


class FixedEffects:
    """`factors` holds each one's codes, 0..levels-1."""

    def __init__(self, factors: tuple[np.ndarray, ...]) -> None:
        self.factors = sorted(factors, key=lambda codes: -codes.max())
        self.count = sum(int(codes.max()) for codes in factors)
        """The coefficients beyond the intercept, as fixest counts: one base level for each."""

    def count_across(self, *clusters: np.ndarray) -> int:
        """`count`, without the factors that lie within a clustering, which pays for them anyway."""
        return sum(
            int(codes.max())
            for codes in self.factors
            if not any(is_nested(codes, cluster) for cluster in clusters)
        )

    def basis_across(self, cluster: np.ndarray, root_weights: np.ndarray) -> np.ndarray:
        """(rows, rank): orthonormal columns for what the factors that cut across clusters add."""
        nested = [codes for codes in self.factors if is_nested(codes, cluster)]
        across = [codes for codes in self.factors if not is_nested(codes, cluster)]
        dummies = sparse.hstack([_dummies(codes, root_weights) for codes in across]).toarray()
        Within(nested or [np.zeros_like(cluster)], root_weights).demean(dummies.T)
        values, vectors = np.linalg.eigh(dummies.T @ dummies)
        live = values > _REDUNDANT
        return dummies @ (vectors[:, live] / np.sqrt(values[live]))

    def within(self, root_weights: np.ndarray) -> "Within":
        return Within(self.factors, root_weights)

    def demean(self, variables: np.ndarray, root_weights: np.ndarray) -> np.ndarray:
        return self.within(root_weights).demean(variables)


def is_nested(inner: np.ndarray, outer: np.ndarray) -> bool:
    home = np.empty(inner.max() + 1, dtype=outer.dtype)
    home[inner] = outer
    return bool((home[inner] == outer).all())


class Within:
    """The projection off the weighted dummies.

    The largest factor's dummies U are orthonormal, so M = I − UU' takes it out exactly. For the
    other dummies D, that leaves the small system D'MD a = D'Mv, and the answer is M(v − Da).
    """

    def __init__(self, factors: list[np.ndarray], root_weights: np.ndarray) -> None:
        self._factors, self._root_weights = factors, root_weights
        self._largest, *others = (_dummies(codes, root_weights) for codes in factors)
        self._others = sparse.hstack(others, format="csr") if others else None
        if self._others is None:
            return
        self._overlap, self._gram = self._largest.T @ self._others, self._others.T @ self._others
        self._inverse = None
        if self._others.shape[1] <= _MOST_DENSE:
            system = (self._gram - self._overlap.T @ self._overlap).toarray()
            self._inverse = pinvh(system, atol=_REDUNDANT)

    def demean(self, variables: np.ndarray, workers: Workers | None = None) -> np.ndarray:
        """In place, from (variables, rows) that are already times the roots of the weights.

        A variable that the effects explain becomes exactly 0.
        """

        def project(part: slice) -> None:
            block = variables[part].T
            before = np.einsum("ij,ij->j", block, block)
            block -= self._largest @ (self._largest.T @ block)
            if self._others is not None:
                effects = self._solve(self._others.T @ block, np.sqrt(before))
                block -= self._others @ effects
                block += self._largest @ (self._overlap @ effects)
            left = np.einsum("ij,ij->j", block, block)
            block[:, (left <= ACCURACY**2 * before) & np.isfinite(before)] = 0

        parts = blocks(len(variables), _BLOCK_ENTRIES // variables.shape[1])
        list((workers or Workers()).map(project, parts))
        return variables

    def _solve(self, targets: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        if self._inverse is not None:
            return self._inverse @ targets
        from scipy.sparse.linalg import LinearOperator, cg

        gram, overlap, across = self._gram, self._overlap, self._overlap.T
        system = LinearOperator(
            gram.shape, lambda a: gram @ a - across @ (overlap @ a), dtype=float
        )
        diagonal = 1 - overlap.power(2).sum(axis=0)
        scaling = sparse.diags_array(1 / np.where(diagonal > _REDUNDANT, diagonal, 1))
        effects = np.zeros(targets.shape)
        for i in np.flatnonzero(np.isfinite(lengths)):
            effects[:, i], failed = cg(
                system, targets[:, i], rtol=0, atol=_CONVERGED * lengths[i], M=scaling
            )
            if failed:
                raise ValueError(
                    "The fixed effects can't be told apart: too few rows link their groups. "
                    "Absorb fewer or wider groups."
                )
        return effects

    @cached_property
    def _entries(self) -> list[np.ndarray]:
        """For each factor, each row's entry in its own level's dummy."""
        return [
            self._largest.data,
            *(_dummies(c, self._root_weights).data for c in self._factors[1:]),
        ]

    @cached_property
    def leverage(self) -> np.ndarray:
        """Each row's, beyond the intercept's. It is exact for one factor or a balanced panel."""
        shares = self._root_weights**2 / (self._root_weights @ self._root_weights)
        room = np.prod([1 - entries**2 for entries in self._entries], axis=0)
        return np.maximum(1 - room - shares, 0)

    def likeness(self, lag: int) -> np.ndarray:
        """Minus the correlation that the projection gives iid errors so many rows apart."""
        total = np.zeros(len(self._root_weights) - lag)
        for codes, entries in zip(self._factors, self._entries, strict=True):
            spread = entries / np.sqrt(np.maximum(1 - entries**2, _REDUNDANT))
            total += (codes[lag:] == codes[:-lag]) * spread[lag:] * spread[:-lag]
        return total


def _dummies(codes: np.ndarray, root_weights: np.ndarray) -> sparse.csr_array:
    """(rows, levels), times the roots of the weights, and of length 1."""
    lengths = np.sqrt(np.bincount(codes, root_weights**2))
    entries = root_weights / lengths[codes]
    narrow = np.promote_types(np.int32, np.min_scalar_type(-len(codes) - 1))  # to save memory
    starts = np.arange(len(codes) + 1, dtype=narrow)
    return sparse.csr_array((entries, codes.astype(narrow), starts))


def fixed_effects(factors: tuple[np.ndarray, ...]) -> FixedEffects | None:
    return FixedEffects(factors) if factors else None
