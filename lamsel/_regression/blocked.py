"""A subset's fit, in whole blocks where a factor has hundreds of levels.

The kernels take one column at a time, which is best for small work and ten times slower for this.
A wide block is made orthonormal from its Gram matrix, which is accurate enough for dummies.

A search changes the narrow members far more often than the wide ones. So the wide members are
fitted first and kept, and the kernels fit the others to what is left, as by Frisch and Waugh.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import blas, lapack

from lamsel._kernels import condition
from lamsel._kernels.cholesky import ALIASED
from lamsel._kernels.condition import Base, Outsiders, Split
from lamsel._kernels.orthogonal import residualise

WIDE = 100
"""A player with more columns than this is worked on as a block."""
MANY_VARIABLES = 300
"""Past this, a whole design is factorised in blocks too, and it pays to skip its zeros."""
# The pre-set variables alone, the selection's wide members, and one alternative.
_KEPT_FITS = 3


def solve_lower(lower: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """L⁻¹ `rows`, for the lower triangle L of `lower`."""
    return blas.dtrsm(1.0, lower.T, rows.T, side=1).T


def _pivoted(gram: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows that span a block, in order of pivoting, and their factor for `solve_lower`."""
    if gram.diagonal().max() <= ALIASED:
        return np.empty(0, dtype=np.int64), np.empty((0, 0))
    upper, pivots, rank, _ = lapack.dpstrf(gram.T, tol=ALIASED)
    return pivots[:rank] - 1, upper[:rank, :rank].T


def project_out(directions: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Residualise `rows` in place, and return their loadings on the orthonormal `directions`."""
    loadings = np.zeros((len(rows), len(directions)))
    # A second pass takes out what rounding left in the first.
    for _ in range(2):
        more = rows @ directions.T
        rows -= more @ directions
        loadings += more
    return loadings


def in_order(
    factor: np.ndarray, order: np.ndarray, tolerance: float
) -> tuple[np.ndarray, np.ndarray]:
    """Make the variables `order` orthonormal one after another, passing over redundant ones.

    Returns all variables' loadings on the directions, and which of `order` brought one.
    """
    everything = np.concatenate([order, np.delete(np.arange(len(factor)), order)])
    live = np.ones(len(order), dtype=np.bool_)
    if len(order) <= MANY_VARIABLES:
        loadings = np.zeros((len(factor), len(order)))
        residualise(factor[everything], len(order), tolerance, loadings, live)
        return loadings[everything.argsort()].compress(live, axis=1), live
    # LAPACK gives a redundant variable an arbitrary direction. Reflections fold those back in.
    upper, rank = np.asarray(np.linalg.qr(factor[everything].T, mode="r")), 0
    for j in range(len(order)):
        band = upper[rank : j + 1, j:]
        length = np.linalg.norm(band[:, 0])
        live[j] = length > tolerance
        if live[j] and len(band) > 1:
            mirror = band[:, 0].copy()
            mirror[0] += np.copysign(length, mirror[0])
            band -= np.outer(mirror, mirror @ band * (2 / (mirror @ mirror)))
        rank += int(live[j])
    return upper[:rank].T[everything.argsort()], live


@dataclass
class _PartialFit:
    """The first part of a base, and what it leaves of the design's other variables."""

    variables: np.ndarray
    inverse: np.ndarray
    overlap: bool
    left: np.ndarray
    """(all variables, coordinates)."""
    loadings: np.ndarray
    """(all variables, rank)."""
    _grams: dict[bytes, np.ndarray] = field(default_factory=dict)

    def gram(self, variables: np.ndarray) -> np.ndarray:
        if (key := variables.tobytes()) not in self._grams:
            block = self.left[variables]
            self._grams[key] = block @ block.T
        return self._grams[key]

    def inverse_with(self, variables: np.ndarray, own: np.ndarray) -> np.ndarray:
        """`inverse` once these variables join, `own` making what is left of them orthonormal."""
        rank = len(self.inverse)
        inverse = np.zeros((rank + len(own),) * 2)
        inverse[:rank, :rank], inverse[rank:, rank:] = self.inverse, own
        inverse[rank:, :rank] = -own @ (self.loadings[variables] @ self.inverse)
        return inverse

    def joined_by(self, variables: np.ndarray) -> "_PartialFit":
        live, lower = _pivoted(self.gram(variables))
        new = variables[live]
        own = lapack.dtrtri(np.tril(lower), lower=1)[0] if len(live) else lower
        rest = np.delete(np.arange(len(self.left)), np.concatenate([self.variables, variables]))
        left, rows = np.zeros(self.left.shape), self.left[rest]
        loadings = np.zeros((len(left), len(self.variables) + len(new)))
        more = project_out(solve_lower(lower, self.left[new]), rows)
        left[rest], loadings[rest] = rows, np.hstack([self.loadings[rest], more])
        overlap = self.overlap or len(new) < len(variables)
        used = np.concatenate([self.variables, new])
        return _PartialFit(used, self.inverse_with(new, own), overlap, left, loadings)


class WideFits:
    """The recent fits of one design's pre-set variables and wide members."""

    def __init__(self) -> None:
        self._recent: dict[tuple[bytes, ...], _PartialFit] = {}

    def _get(self, split: Split, blocks: list[np.ndarray]) -> _PartialFit:
        """`blocks` has the pre-set variables, and then those of each wide member."""
        key = tuple(block.tobytes() for block in blocks)
        first = self._recent.pop(key, None)
        if first is None and len(blocks) > 1:
            first = self._get(split, blocks[:-1]).joined_by(blocks[-1])
        if first is None:
            base, left = condition.fit_base(_part(split, split.owner < 0)), split.factor.copy()
            loadings = project_out(base.directions, left)
            first = _PartialFit(blocks[0][base.used], base.inverse, False, left, loadings)
        if len(self._recent) >= _KEPT_FITS:
            del self._recent[next(iter(self._recent))]
        self._recent[key] = first
        return first

    def fit(self, split: Split, n_free: int) -> tuple[Base, Outsiders]:
        """As the kernels' two steps, but with wide outsiders' `vectors` left as zeros.

        The base's `directions` are those of its narrow members alone.
        """
        widths = np.bincount(split.owner + 1)[1:]
        wide = (widths > WIDE).nonzero()[0]
        blocks = {player: split.variables[split.owner == player] for player in (-1, *wide)}
        first = self._get(split, [blocks[p] for p in blocks if split.inside[p]])
        narrow = _part(split, ~np.isin(split.owner, list(blocks)))._replace(factor=first.left)
        base = condition.fit_base(narrow)
        new = narrow.variables[base.used]
        df, widest = n_free - len(first.variables) - len(new), int(widths.max())
        rest = condition.residualise_outsiders(narrow, base.directions, min(widest, WIDE), df)
        outside = {player: block for player, block in blocks.items() if not split.inside[player]}
        rest = _with_wide(rest, outside, first, base.directions, df)
        rest = rest._replace(
            loadings=np.hstack([first.loadings[rest.variables], rest.loadings]),
            response_loadings=np.append(first.loadings[-1], rest.response_loadings),
        )
        position = np.empty(len(split.factor), dtype=np.int64)
        position[split.variables] = np.arange(len(split.variables))
        used = position[np.concatenate([first.variables, new])]
        order = used.argsort()
        inverse = first.inverse_with(new, base.inverse).take(order, axis=1)
        return Base(used[order], base.directions, inverse, first.overlap or base.overlap), rest


def _part(split: Split, chosen: np.ndarray) -> Split:
    return split._replace(variables=split.variables[chosen], owner=split.owner[chosen])


def _with_wide(
    rest: Outsiders,
    wide: dict[int, np.ndarray],
    first: _PartialFit,
    directions: np.ndarray,
    df: int,
) -> Outsiders:
    """The narrow outsiders, and those wide ones that the base leaves anything of."""
    if not wide:
        return rest
    parts = [(rest.players.repeat(rest.widths), rest.variables, rest.loadings, rest.cross)]
    triangles = {}
    # The residual is orthogonal to the directions, so a block needn't be residualised to meet it.
    products = first.left @ np.vstack([directions, rest.residual]).T
    for player, variables in wide.items():
        loadings = products[variables, :-1]
        live, lower = _pivoted(first.gram(variables) - loadings @ loadings.T)
        if 0 < len(live) < df:
            cross = solve_lower(lower, products[variables[live], -1:])[:, 0]
            parts.append((np.full(len(live), player), variables[live], loadings[live], cross))
            triangles[player] = lower
    owner, *columns = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    order = owner.argsort(kind="stable")
    variables, loadings, cross = (array[order] for array in columns)
    players, widths = np.unique(owner, return_counts=True)
    vectors = np.zeros((len(owner), len(rest.residual)))
    within = np.zeros((len(owner), widths.max(initial=rest.within.shape[1])))
    narrow = order < len(rest.variables)
    vectors[narrow], within[narrow, : rest.within.shape[1]] = rest.vectors, rest.within
    starts = np.append(0, widths.cumsum())
    for player, lower in triangles.items():
        start = starts[players.searchsorted(player)]
        within[start : start + len(lower), : len(lower)] = lower
    return rest._replace(
        players=players,
        starts=starts,
        widths=widths,
        variables=variables,
        vectors=vectors,
        loadings=loadings,
        within=within,
        cross=cross,
        drops=np.add.reduceat(cross**2, starts[:-1]),
    )
