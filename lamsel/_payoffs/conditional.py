"""The game that is left when some players are in the regression for good."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack
from scipy.special import fdtrc

from lamsel._kernels.orthogonal import residualise, whiten
from lamsel._payoffs.design import Design
from lamsel._payoffs.families import Fitted

Members = tuple[int, ...]


@dataclass(frozen=True)
class Lineup:
    """Which of a design's variables are pre-set, and which belong to each player."""

    preset: np.ndarray
    variables: np.ndarray
    owner: np.ndarray
    """The player of each of `variables`, never falling."""
    n_players: int

    def of(self, members: Members) -> np.ndarray:
        """Which of `variables` belong to these players."""
        inside = np.zeros(self.n_players, dtype=bool)
        inside[list(members)] = True
        return inside[self.owner]


def normal_score(chi_square: np.ndarray, width: np.ndarray | float) -> np.ndarray:
    """Roughly the normal deviate with the same tail as χ²(width): one scale for all widths."""
    ratio = np.maximum(chi_square / width, 1e-12)
    distance = np.sqrt(width * np.maximum(ratio - 1 - np.log(ratio), 0))
    return np.copysign(distance, ratio - 1) + np.sqrt(2 / width) / 3


class Conditional:
    """The response and the outsiders, residualised on the base: pre-set variables and members.

    `players` lists the outsiders that can still be told from the base. The i-th has the
    orthonormal `vectors[starts[i]:starts[i + 1]]`, in the coordinates of the design's factor.
    """

    def __init__(
        self, design: Design, lineup: Lineup, members: Members, fitted: Fitted | None = None
    ) -> None:
        self.design, self.members, self.fitted = design, members, fitted
        inside = lineup.of(members)
        base = np.concatenate([lineup.preset, lineup.variables[inside]])
        self._rest = np.append(lineup.variables[~inside], design.response)
        vectors = design.factor[np.concatenate([base, self._rest])]
        loadings, live = np.zeros((len(vectors), len(base))), np.ones(len(base), dtype=np.bool_)
        residualise(vectors, len(base), design.tolerance, loadings, live)
        self.base = base[live]
        self.base_owner = np.concatenate([np.full(len(lineup.preset), -1), lineup.owner[inside]])
        self.members_overlap = not live[len(lineup.preset) :].all()
        self.base_owner = self.base_owner[live]
        self._triangle = loadings[: len(base)][live][:, live]
        self._loadings = loadings[len(base) :, live]
        self.df = design.n_rows - len(self.base)
        self.residual = vectors[-1]
        self.rss = float(self.residual @ self.residual)
        self.exhausted = self.rss <= design.tolerance**2 or bool(fitted and fitted.separated)
        self._seat_outsiders(vectors[len(base) : -1], lineup.owner[~inside])

    def _seat_outsiders(self, vectors: np.ndarray, owner: np.ndarray) -> None:
        self._within = np.zeros((len(owner), np.bincount(owner).max(initial=1)))
        self._length, self._owner = np.empty(len(owner)), owner
        whiten(vectors, owner, self.design.tolerance, self._within, self._length)
        live = self._length > 0
        widths = np.bincount(owner[live], minlength=owner[-1] + 1 if len(owner) else 0)
        # A player that uses up every degree of freedom fits any response.
        widths[widths >= self.df] = 0
        live &= widths[owner] > 0
        self._live = live
        self.outsiders = self._rest[:-1][live]
        self.vectors = vectors if live.all() else vectors[live]
        self.players = widths.nonzero()[0]
        self.widths = widths[self.players]
        self.starts = np.concatenate([[0], self.widths.cumsum()])

    def position(self, player: int) -> int | None:
        index = int(self.players.searchsorted(player))
        return index if index < len(self.players) and self.players[index] == player else None

    def block(self, position: int) -> np.ndarray:
        return self.vectors[self.starts[position] : self.starts[position + 1]]

    @cached_property
    def gram(self) -> np.ndarray | None:
        """The outsiders' inner products; None where that would dwarf the data."""
        count, length = self.vectors.shape
        return self.vectors @ self.vectors.T if count <= max(2 * length, 300) else None

    @cached_property
    def cross(self) -> np.ndarray:
        return self.vectors @ self.residual

    @cached_property
    def drops(self) -> np.ndarray:
        """What each outsider alone would take off the residual sum of squares."""
        return np.add.reduceat(self.cross**2, self.starts[:-1])

    @cached_property
    def strength(self) -> np.ndarray:
        """Each outsider's classical partial statistic, as a normal score."""
        left = np.maximum(1 - self.drops / self.rss, 1e-15)
        return normal_score((self.widths / 2 + 0.5 - self.df) * np.log(left), self.widths)

    def partial_p(self, position: int) -> float:
        """The classical F test of one outsider."""
        drop, width = self.drops[position], self.widths[position]
        return f_tail(drop, width, self.rss - drop, self.df - width)

    @cached_property
    def _inverse(self) -> np.ndarray:
        """Maps the base's variables to orthonormal directions."""
        return lapack.dtrtri(self._triangle, lower=1)[0]

    @cached_property
    def coefficients(self) -> np.ndarray:
        """The response's coefficients on `base`, all variables having length 1."""
        return self._loadings[-1] @ self._inverse

    @cached_property
    def inflation(self) -> np.ndarray:
        """The coefficients' covariance for errors of variance 1."""
        return self._inverse.T @ self._inverse

    def project(self, products: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Turn anything linear in the design's variables (a row for each) into the same for the
        base's orthonormal directions and for `vectors`."""
        on_base = self._inverse @ products[self.base]
        rest = products[self._rest[:-1]]
        rest -= self._loadings[:-1] @ on_base
        scale = np.divide(1, self._length, out=np.zeros(len(rest)), where=self._length > 0)
        rest *= scale[:, None]
        if self._within.shape[1] > 1:
            first = self._owner.searchsorted(self._owner)
            for j in (first < np.arange(len(first))).nonzero()[0]:
                rest[j] -= scale[j] * self._within[j, : j - first[j]] @ rest[first[j] : j]
        return on_base, rest if len(rest) == len(self.vectors) else rest[self._live]

    def canonical_basis(self) -> np.ndarray:
        """Orthonormal columns that span the base and the outsiders, in the factor's coordinates."""
        spanning = self.design.factor[np.concatenate([self.base, self.outsiders])]
        loadings, live = np.zeros((len(spanning),) * 2), np.ones(len(spanning), dtype=np.bool_)
        residualise(spanning, len(spanning), self.design.tolerance, loadings, live)
        return spanning[live].T

    def base_rows(self) -> np.ndarray:
        """(base, rows): the base's orthonormal directions."""
        return self.design.combine(self._inverse, self.base)

    def outsider_rows(self, position: int) -> np.ndarray:
        """(width, rows): one outsider's orthonormal columns."""
        mine = (self._owner == self.players[position]) & self._live
        raw = self._residualised(mine.nonzero()[0])
        return np.linalg.qr(raw.T)[0].T if len(raw) > 1 else raw / self._length[mine]

    @cached_property
    def residual_rows(self) -> np.ndarray:
        return self._residualised(np.array([-1]))[0]

    def _residualised(self, positions: np.ndarray) -> np.ndarray:
        on_base = -self._loadings[positions] @ self._inverse
        return self.design.combine(
            np.hstack([on_base, np.eye(len(positions))]),
            np.concatenate([self.base, self._rest[positions]]),
        )


def f_tail(drop: float, width: int, rss: float, df: int) -> float:
    return float(fdtrc(width, df, drop / width * df / max(rss, 1e-30)))
