"""The terms on offer, with their Gram matrix: lines, pieces of columns, and products of two."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lamsel._data.problem import Problem, renumbered
from lamsel._kernels.stepwise import Offer
from lamsel._regression import basis
from lamsel._regression.fixed_effects import fixed_effects

# A piece that varies this little beside its mean is constant but for rounding.
_ROUNDING = 1e-12


class Rows(NamedTuple):
    """A least-squares problem: for a GLM, its linearisation."""

    X: np.ndarray
    y: np.ndarray
    weights: np.ndarray | None
    absorb: tuple[np.ndarray, ...]
    frequencies: np.ndarray | None = None

    def take(self, rows: np.ndarray | None) -> "Rows":
        if rows is None:
            return self
        weights, counts = (v if v is None else v[rows] for v in (self.weights, self.frequencies))
        absorb = tuple(renumbered(codes[rows]) for codes in self.absorb)
        return Rows(self.X[rows], self.y[rows], weights, absorb, counts)


class Pool:
    """Term 0 is the response, and the lines of `columns` come next. Nothing is ever taken out.

    A *model* is an array of terms. Piece 0 is a placeholder, so that a line is its own piece.

    Attributes
    ----------
    pieces : (pieces,)
        Standardised on the rows, on which they have the values `piece_values`.
    factors : (terms, 2)
        The two pieces that each term multiplies. A lone piece is there twice.
    term_values : list of (rows,)
        Centred, weighted, free of fixed effects and of length 1, as `gram` has them.
    players : (players,)
        The problem's numbers for the pool's, in order of appearance, and then -1.
    player_of : (the problem's columns,)
        In the pool's numbers.
    """

    def __init__(self, problem: Problem, rows: Rows, columns: np.ndarray) -> None:
        self.rows, self.columns, n_rows = rows, columns, len(rows.y)
        self.roots = np.ones(n_rows) if rows.weights is None else np.sqrt(rows.weights)
        self.shares = self.roots**2 / (self.roots @ self.roots)
        effects = fixed_effects(rows.absorb)
        self._within = effects.within(self.roots) if effects else None
        count = n_rows if rows.frequencies is None else int(rows.frequencies.sum())
        self.df = count - 1 - (effects.count if effects else 0)
        owners = problem.owner[columns]
        self.players = np.array([*dict.fromkeys(owners[owners >= 0].tolist()), -1])
        number = np.zeros(len(problem.players) + 1, dtype=np.int64)
        number[self.players] = np.arange(len(self.players))
        self.player_of = number[problem.owner]
        self.pieces, self.piece_values = basis.lines(columns[:1]), [rows.y]
        self.factors, self.gram = np.empty((0, 2), dtype=np.int64), np.empty((0, 0))
        self.term_values: list[np.ndarray] = []
        self._blocks: list[np.ndarray] = []
        self._extend(rows.y[None] - self.shares @ rows.y, np.zeros((1, 2), dtype=np.int64))
        self.add_pieces(basis.lines(columns))

    def _extend(self, centred: np.ndarray, factors: np.ndarray) -> np.ndarray:
        block = centred * self.roots
        if self._within is not None:
            self._within.demean(block)
        lengths = np.sqrt(np.einsum("ij,ij->i", block, block))
        block *= np.divide(1, lengths, out=np.zeros(len(block)), where=lengths > 0)[:, None]
        self._blocks.append(block)
        self.term_values.extend(block)
        old, new = len(self.gram), len(self.gram) + len(block)
        gram = np.empty((new, new))
        gram[:old, :old], gram[old:] = self.gram, np.hstack([block @ b.T for b in self._blocks])
        gram[:old, old:] = gram[old:, :old].T
        self.gram, self.factors = gram, np.concatenate([self.factors, factors])
        return np.arange(old, new)

    def _standardised(self, pieces: np.ndarray) -> np.ndarray:
        """Take in these pieces, without making terms of them, and return their values."""
        values = basis.evaluated(pieces, self.rows.X)
        centre = values @ self.shares
        values -= centre[:, None]
        scale = np.sqrt(np.einsum("ij,ij->i", values, values) / values.shape[1])
        scale[scale <= _ROUNDING * np.abs(centre)] = np.inf
        values *= (1 / scale)[:, None]
        pieces["centre"] += centre * pieces["scale"]
        pieces["scale"] *= scale
        self.pieces = basis.joined([self.pieces, pieces])
        self.piece_values.extend(values)
        return values

    def add_pieces(self, pieces: np.ndarray) -> None:
        if len(pieces):
            numbers = np.arange(len(self.pieces), len(self.pieces) + len(pieces))
            self._extend(self._standardised(pieces), numbers[:, None].repeat(2, axis=1))

    def add_products(self, factors: np.ndarray) -> np.ndarray:
        values = self.piece_values
        products = np.array([values[a] * values[b] if a != b else values[a] for a, b in factors])
        return self._extend(products - (products @ self.shares)[:, None], factors)

    def add_terms(self, terms: Sequence[np.ndarray]) -> np.ndarray:
        """Offer terms that `term` gave, of any pool, and return their numbers."""
        if not terms:
            return np.empty(0, dtype=np.int64)
        sizes = np.array([len(term) for term in terms])
        ends = len(self.pieces) + sizes.cumsum()
        self._standardised(basis.joined(list(terms)))
        return self.add_products(np.column_stack([ends - sizes, ends - 1]))

    def plain_values(self, terms: Sequence[int]) -> np.ndarray:
        """(terms, rows), without weights."""
        values, pairs = self.piece_values, self.factors[list(terms)]
        return np.array([values[a] * values[b] if a != b else values[a] for a, b in pairs])

    def term(self, number: int) -> np.ndarray:
        return self.pieces[list(dict.fromkeys(self.factors[number].tolist()))]

    def is_line(self, terms: np.ndarray) -> np.ndarray:
        return terms <= len(self.columns)

    def lines_of(self, columns: np.ndarray) -> np.ndarray:
        wanted = np.zeros(len(self.player_of), dtype=bool)
        wanted[columns] = True
        return 1 + wanted[self.columns].nonzero()[0]

    def columns_of(self, terms: np.ndarray | slice) -> np.ndarray:
        """(terms, 2)."""
        return self.pieces["column"][self.factors[terms]]

    def players_of(self, terms: np.ndarray | slice) -> np.ndarray:
        """(terms, 2), in the pool's numbers."""
        return self.player_of[self.columns_of(terms)]

    def offer(self, cost: np.ndarray, entry: np.ndarray) -> Offer:
        return Offer(self.gram, self.players_of(slice(None)), cost, entry, float(self.df))
