"""The one non-linear basis: pieces of a column, whose sums and products make every shape."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

RAMP, STEP, SQUARE, SPLINE = range(4)
PIECE = np.dtype(
    [
        *((name, np.int64) for name in ("column", "kind")),
        *((name, float) for name in ("sign", "centre", "scale")),
        ("knots", float, 4),
    ]
)
"""(f(x) − centre) / scale, where x is the column times its sign. With knots a, b, c and d, f is

    RAMP    x held within [a, b]. Infinite ends make it a hinge or the line itself
    STEP    whether x > a
    SQUARE  ((x − a) / b)²
    SPLINE  a bend of the natural cubic spline with the knots a, b and c, over the span d
"""

# Four knots give a line and two bends: enough for a U, a plateau or an S, and cheap in power.
_SPLINE_QUANTILES = np.array([0.05, 0.35, 0.65, 0.95])
_QUARTILES = np.array([0.25, 0.5, 0.75])
# The rows between two fine knots, and beyond the outermost.
_ROWS_PER_KNOT, _ROWS_IN_A_TAIL, _MOST_KNOTS = 48, 5, 16


class Ranked(NamedTuple):
    """Columns times their signs, in rising order. A column of two values has no pieces."""

    columns: np.ndarray
    signs: np.ndarray
    order: np.ndarray
    values: np.ndarray
    places: np.ndarray
    """Each value's place among the column's distinct ones."""

    @classmethod
    def of(cls, X: np.ndarray, columns: np.ndarray, signs: np.ndarray | None = None) -> "Ranked":
        signs = np.ones(len(columns)) if signs is None else signs
        values = X.T[columns] * signs[:, None]
        order = values.argsort(axis=1)
        values.sort(axis=1)
        places = np.zeros(values.shape, dtype=np.int64)
        np.cumsum(values[:, 1:] > values[:, :-1], axis=1, out=places[:, 1:])
        return cls(columns, signs, order, values, places)

    def among(self, chosen: list[bool]) -> "Ranked":
        return Ranked._make(part[chosen] for part in self)

    def smooth_pieces(self) -> np.ndarray:
        """What a natural cubic spline adds to each column's line."""
        knots = self._knots(_SPLINE_QUANTILES)
        last = knots[:, -1:]
        before = np.where(knots < last, knots, -np.inf).max(axis=1, keepdims=True)
        wanted = _is_new(knots) & (knots < before)
        return self._pieces(SPLINE, wanted, knots, before, last, last - knots[:, :1])

    def coarse_pieces(self) -> np.ndarray:
        """Simple shapes that can stand without the line: bends, a U, an S and hinges."""
        knots, inner = self._inner_knots(_QUARTILES)
        centre = self.values.mean(axis=1, keepdims=True)
        span = self.values[:, -1:] - self.values[:, :1]
        parts = [
            self.smooth_pieces(),
            self._pieces(SQUARE, self.places[:, -1:] > 1, centre, span),
            self._pieces(RAMP, inner[:, :1] & inner[:, -1:], knots[:, :1], knots[:, -1:]),
            self._pieces(RAMP, inner[:, 1:], -np.inf, knots[:, 1:]),
            self._pieces(RAMP, inner[:, 1:2], knots[:, 1:2], np.inf),
        ]
        return joined(parts)

    def fine_pieces(self) -> np.ndarray:
        """Hinges at more knots, the more rows there are."""
        quantiles = _fine_quantiles(self.values.shape[1])
        knots, inner = self._inner_knots(quantiles)
        low = quantiles < 0.5
        return self._pieces(
            RAMP, inner, np.where(low, -np.inf, knots), np.where(low, knots, np.inf)
        )

    def steps(self, own: np.ndarray, after: np.ndarray) -> np.ndarray:
        """A step in each of the `own` columns, after its value at a place in the order."""
        return _made(STEP, self.columns[own], self.signs[own], self.values[own, after])

    def _knots(self, quantiles: np.ndarray) -> np.ndarray:
        """(columns, quantiles). Where ties join two, they are those of the distinct values."""
        n_rows = self.values.shape[1]
        knots = self.values[:, np.around(quantiles * (n_rows - 1)).astype(np.int64)]
        tied = (knots[:, 1:] == knots[:, :-1]).any(axis=1).nonzero()[0]
        if len(tied):
            starts = n_rows * np.arange(len(tied))[:, None]
            places = self.places[tied]
            wanted = np.around(quantiles * places[:, -1:]).astype(np.int64) + starts
            knots[tied] = self.values[tied].ravel()[(places + starts).ravel().searchsorted(wanted)]
        return knots

    def _inner_knots(self, quantiles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The knots, and which of them can hold a hinge."""
        knots = self._knots(quantiles)
        return knots, _is_new(knots) & (self.values[:, :1] < knots) & (knots < self.values[:, -1:])

    def _pieces(self, kind: int, wanted: np.ndarray, *knots: np.ndarray | float) -> np.ndarray:
        """A piece for each entry of `wanted` (columns, any) that is true."""
        own, blank = wanted.nonzero()[0], np.zeros(wanted.shape)
        return _made(
            kind, self.columns[own], self.signs[own], *((blank + k)[wanted] for k in knots)
        )


def _made(
    kind: int, columns: np.ndarray, signs: np.ndarray | float, *knots: np.ndarray | float
) -> np.ndarray:
    pieces = np.zeros(len(columns), PIECE)
    pieces["column"], pieces["kind"], pieces["sign"], pieces["scale"] = columns, kind, signs, 1
    for number, values in enumerate(knots):
        pieces["knots"][:, number] = values
    return pieces


def _is_new(knots: np.ndarray) -> np.ndarray:
    new = np.ones(knots.shape, dtype=bool)
    new[:, 1:] = knots[:, 1:] > knots[:, :-1]
    return new


@lru_cache(16)
def _fine_quantiles(n_rows: int) -> np.ndarray:
    count = 2 ** int(np.log2(np.clip(n_rows / _ROWS_PER_KNOT, 4, _MOST_KNOTS)))
    tail = 0.25 ** np.arange(1, 8) / count
    tail = tail[tail * n_rows >= _ROWS_IN_A_TAIL]
    return np.concatenate([tail[::-1], np.arange(1, count) / count, 1 - tail])


def lines(columns: np.ndarray) -> np.ndarray:
    return _made(RAMP, columns, 1, -np.inf, np.inf)


def joined(parts: list[np.ndarray]) -> np.ndarray:
    # Joining records compares their fields by name, which takes far longer than joining bytes.
    return np.concatenate([np.empty(0, np.uint8), *(p.view(np.uint8) for p in parts)]).view(PIECE)


def evaluated(pieces: np.ndarray, X: np.ndarray) -> np.ndarray:
    """(pieces, rows)."""
    values = np.empty((len(pieces), len(X)))
    for kind in np.unique(pieces["kind"]):
        own = (pieces["kind"] == kind).nonzero()[0]
        x = X.T[pieces["column"][own]] * pieces["sign"][own, None]
        a, b, c, d = pieces["knots"][own].T[:, :, None]
        if kind == RAMP:
            values[own] = np.minimum(np.maximum(x, a, out=x), b, out=x)
        elif kind == STEP:
            values[own] = x > a
        elif kind == SQUARE:
            values[own] = np.square((x - a) / b)
        else:
            first, second, last = (_cube(np.maximum((x - knot) / d, 0)) for knot in (a, b, c))
            values[own] = ((first - last) / ((c - a) / d) - (second - last) / ((c - b) / d)) * d
    values -= pieces["centre"][:, None]
    values /= pieces["scale"][:, None]
    return values


def _cube(values: np.ndarray) -> np.ndarray:
    return values * values * values
