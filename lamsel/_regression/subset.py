"""The regression on a subset of the players, and what it leaves of the others."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special.cython_special import fdtrc

from lamsel._kernels.condition import Split, fit_base, residualise_outsiders
from lamsel._kernels.scores import partial_scores
from lamsel._regression.blocked import WIDE, solve_lower
from lamsel._regression.design import Design

Members = tuple[int, ...]
"""Players, in rising order."""

# A Gram matrix of this many columns is cheap, however few the rows are.
_SMALL_GRAM = 300


@dataclass(frozen=True)
class Terms:
    """Which of a design's variables are pre-set, and which belong to each player."""

    preset: np.ndarray
    variables: np.ndarray
    owner: np.ndarray
    """The player of each of `variables`, never falling."""
    n_players: int

    @cached_property
    def widest(self) -> int:
        return int(np.bincount(self.owner).max(initial=1))

    @cached_property
    def everything(self) -> tuple[np.ndarray, np.ndarray]:
        """The pre-set variables and then the others, with -1 as the former's owner."""
        owner = np.concatenate([np.full(len(self.preset), -1), self.owner])
        return np.concatenate([self.preset, self.variables]), owner

    def among(self, players: np.ndarray) -> "Terms":
        """These players alone, which are rising, numbered from 0."""
        number = np.full(self.n_players, -1)
        number[players] = np.arange(len(players))
        owner = number[self.owner]
        return Terms(self.preset, self.variables[owner >= 0], owner[owner >= 0], len(players))


class SubsetFit:
    """The least-squares fit of the base B: the intercept, the pre-set columns and the members.

    With M = I − B(B'B)⁻¹B', the `residual` is e = My, and `rss` = e'e on `df` degrees of freedom.
    The outsiders are the other players. Those that M leaves anything of are listed in `players`,
    and the i-th has orthonormal columns Q_i that span M X_i. Alone, it would take
    `drops[i]` = |Q_i'e|² off `rss`. Vectors are in the coordinates of the design's factor.

    Attributes
    ----------
    base, base_owner : (rank,)
        The design's variables that span B, and their players; -1 for a pre-set one.
    inverse : (rank, rank)
        It turns those variables into orthonormal directions.
    players, widths, drops : (outsiders,)
    starts : (outsiders + 1,)
        Q_i' is `vectors[starts[i]:starts[i + 1]]`.
    vectors : (columns, coordinates)
    outsiders, cross : (columns,)
        The variable that each vector was made from, and the vector's inner product with e.
    exhausted : bool
        Nothing is left to explain.
    """

    def __init__(self, design: Design, terms: Terms, members: Members) -> None:
        self.design, self.terms, self.members = design, terms, members
        inside = np.zeros(terms.n_players + 1, dtype=np.bool_)
        inside[[*members, -1]] = True
        variables, owner = terms.everything
        split = Split(design.factor, variables, owner, inside, design.tolerance)
        if terms.widest > WIDE:
            base, rest = design.wide_fits.fit(split, design.n_free)
        else:
            base = fit_base(split)
            df = design.n_free - len(base.used)
            rest = residualise_outsiders(split, base.directions, terms.widest, df)
        self.base, self.base_owner = variables[base.used], owner[base.used]
        self.inverse, self.members_overlap = base.inverse, base.overlap
        self.df = design.n_free - len(base.used)
        self.players, self.starts, self.widths = rest.players, rest.starts, rest.widths
        self.outsiders, self._vectors = rest.variables, rest.vectors
        self._loadings, self._within = rest.loadings, rest.within
        self.response_loadings, self.residual = rest.response_loadings, rest.residual
        self.cross, self.drops = rest.cross, rest.drops
        self.rss = float(self.residual @ self.residual)
        self.exhausted = self.rss <= design.tolerance**2
        self.all_single = len(self.outsiders) == len(self.players)
        self.widest = 1 if self.all_single else int(self.widths.max())

    def position(self, player: int) -> int | None:
        index = int(self.players.searchsorted(player))
        return index if index < len(self.players) and self.players[index] == player else None

    def block(self, position: int) -> np.ndarray:
        """One outsider's `vectors`. A wide one's are dear and seldom needed, so they wait."""
        own = slice(self.starts[position], self.starts[position + 1])
        if not self._vectors[own.start].any():
            factor, slopes = self.design.factor, self._loadings[own] @ self.inverse
            left = factor[self.outsiders[own]] - slopes @ factor[self.base]
            self._vectors[own] = solve_lower(self._within[own, : len(left)], left)
        return self._vectors[own]

    @property
    def vectors(self) -> np.ndarray:
        if self.terms.widest > WIDE:
            for position in range(len(self.players)):
                self.block(position)
        return self._vectors

    @cached_property
    def distinct_widths(self) -> tuple[np.ndarray, np.ndarray]:
        """The widths that occur, and which of them each outsider has."""
        if self.all_single:
            return self.widths[:1], self.widths - 1
        return np.unique(self.widths, return_inverse=True)

    @cached_property
    def gram(self) -> np.ndarray | None:
        """The outsiders' inner products; None where that would dwarf the data."""
        count, length = self._vectors.shape
        return self.vectors @ self.vectors.T if count <= max(2 * length, _SMALL_GRAM) else None

    @cached_property
    def strength(self) -> np.ndarray:
        """Each outsider's classical partial statistic, as a normal score."""
        return partial_scores(self.drops, self.widths, self.rss, self.df)

    def partial_p(self, position: int) -> float:
        """The classical F test of one outsider."""
        drop, width = self.drops[position], self.widths[position]
        return f_tail(drop, width, self.rss - drop, self.df - width)

    @cached_property
    def noise(self) -> float:
        """The errors' variance."""
        return max(self.rss / self.df, self.design.tolerance**2)

    @cached_property
    def coefficients(self) -> np.ndarray:
        """The response's coefficients on `base`, all variables having length 1."""
        return self.response_loadings @ self.inverse

    @cached_property
    def inflation(self) -> np.ndarray:
        """The coefficients' variances, for errors of variance 1."""
        return np.einsum("ij,ij->j", self.inverse, self.inverse)

    def project(self, products: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Turn anything linear in the design's variables (a row for each) into the same for the
        base's orthonormal directions and for `vectors`."""
        on_base = self.inverse @ products[self.base]
        rest = products[self.outsiders]
        rest -= self._loadings @ on_base
        return on_base, self._orthonormalised(rest)

    def coefficients_of_vectors(self, rows: np.ndarray) -> np.ndarray:
        """(columns, rows): the coefficients, on these variables of the base, of what each of
        `vectors` was before it was residualised."""
        return self._orthonormalised(self._loadings @ self.inverse[:, rows])

    def _orthonormalised(self, rest: np.ndarray) -> np.ndarray:
        if self.all_single:
            rest /= self._within[:, :1]
            return rest
        lone = self.starts[:-1][self.widths == 1]
        rest[lone] /= self._within[lone, :1]
        for position in (self.widths > 1).nonzero()[0]:
            own = slice(self.starts[position], self.starts[position + 1])
            rest[own] = solve_lower(self._within[own, : self.widths[position]], rest[own])
        return rest

    def recipe(self) -> tuple[np.ndarray, np.ndarray]:
        """The matrix that makes `vectors` from some of the design's variables, and those."""
        variables = np.concatenate([self.base, self.outsiders])
        picks = np.zeros((len(self.design.factor), len(variables)))
        picks[variables, np.arange(len(variables))] = 1
        return self.project(picks)[1], variables

    def base_rows(self) -> np.ndarray:
        """(base, rows): the base's orthonormal directions."""
        return self.design.combine(self.inverse, self.base)

    def outsider_rows(self, position: int) -> np.ndarray:
        """(width, rows): one outsider's orthonormal columns."""
        mine = slice(self.starts[position], self.starts[position + 1])
        raw = self._residualised(self.outsiders[mine], self._loadings[mine])
        return np.linalg.qr(raw.T)[0].T if len(raw) > 1 else raw / self._within[mine, 0]

    @cached_property
    def residual_rows(self) -> np.ndarray:
        return self._residualised(np.array([self.design.response]), self.response_loadings[None])[0]

    def _residualised(self, variables: np.ndarray, loadings: np.ndarray) -> np.ndarray:
        return self.design.combine(
            np.concatenate([-loadings @ self.inverse, np.eye(len(variables))], axis=1),
            np.concatenate([self.base, variables]),
        )


def f_tail(drop: float, width: int, rss: float, df: int) -> float:
    return fdtrc(float(width), float(df), float(drop / width * df / max(rss, 1e-30)))
