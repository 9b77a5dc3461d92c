"""What the calibrated rule asks of a payoff."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, ClassVar, NamedTuple

import numpy as np

from lamsel._kernels.cholesky import Marginals, Orderings
from lamsel._regression.subset import SubsetFit


class Stage(NamedTuple):
    orderings: int
    batches: int
    """Of null draws, counting those of earlier stages."""


class Coalitions(NamedTuple):
    """Coalitions of a fit's outsiders, as the prefixes of orderings of positions in `players`."""

    fit: SubsetFit
    orderings: np.ndarray
    """(orderings, length); each odd one reverses the one before, unless `exact`."""
    max_rank: int
    """The largest rank of a coalition."""
    p_absent: float
    """The prior probability that a player is outside the coalition."""
    exact: bool
    seed: tuple[int, ...]

    def first(self, count: int) -> "Coalitions":
        """Those of the first `count` orderings; all, if they are an enumeration."""
        if self.exact or count >= len(self.orderings):
            return self
        return self._replace(orderings=self.orderings[:count])

    def for_kernel(self, part: slice, gram_row: np.ndarray, targets: np.ndarray) -> Orderings:
        starts, orders = self.fit.starts, self.orderings[part]
        return Orderings(gram_row, starts, orders, self.max_rank, targets)

    def gram_rows(self, orderings: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The columns that `orderings` bring in, their inner products with all columns, and the
        row of those products for each column."""
        fit = self.fit
        columns = np.arange(len(fit.outsiders))
        if self.max_rank and fit.gram is not None:
            return columns, fit.gram, columns
        entering = np.zeros(len(fit.players), dtype=bool)
        entering[orderings] = True
        needed = entering.repeat(fit.widths)
        return columns[needed], fit.vectors[needed] @ fit.vectors.T, needed.cumsum() - 1


class Responses(NamedTuple):
    """Responses, each residualised on the base. A payoff takes the first for the real one."""

    cross: np.ndarray
    """(columns, responses): inner products with the conditional game's vectors."""
    total: np.ndarray
    on_base: np.ndarray
    """(base, responses): the coordinates that residualising took away."""
    rows: np.ndarray | None
    """(rows, responses) as they were drawn, if the payoff needs them."""

    def beside(self, *others: "Responses") -> "Responses":
        parts = zip(self, *others, strict=True)
        return Responses._make(None if p[0] is None else _in_c_order(p) for p in parts)

    def take(self, chosen: np.ndarray | slice) -> "Responses":
        return Responses._make(None if part is None else part[..., chosen] for part in self)


def _in_c_order(parts: tuple[Any, ...]) -> np.ndarray:
    # Any other layout would make Numba compile a second, slower kernel.
    return np.ascontiguousarray(np.concatenate(parts, axis=-1))


def joined(parts: Iterable[Marginals]) -> Marginals:
    """Put together the results of successive orderings."""
    sums: Any = 0.0
    real, counts = [], []
    for part in parts:
        sums = sums + part.sums
        real.append(part.real)
        counts.append(part.counts)
    return Marginals(sums, np.concatenate(real), np.concatenate(counts))


class Effort(NamedTuple):
    """How much sampling a payoff can afford at α = 0.05."""

    stages: tuple[Stage, ...]
    batch: int = 207
    """Null draws in a batch. With the real response, they fill whole vector registers."""
    caution: float = 2.0
    """A decision is close within this many Monte Carlo errors of λ."""
    thin_draws: bool = False
    """Whether null draws may be scored on fewer orderings than the real response."""


class Payoff(ABC):
    name: str
    effort: ClassVar[Effort]
    needs_rows: ClassVar[bool] = False
    held_out: ClassVar[bool] = False
    """Whether it is measured on a random split of the rows."""
    balanced: ClassVar[int] = 2
    """How many successive orderings balance each other, and so count as one draw."""

    @abstractmethod
    def marginals(
        self, coalitions: Coalitions, targets: np.ndarray, responses: Responses
    ) -> Marginals:
        """Score the targets along the orderings, on a scale free of the response's."""

    def scorer(
        self, coalitions: Coalitions, targets: np.ndarray
    ) -> Callable[[Responses], Marginals]:
        """`marginals` for one batch of responses after another, which may share work."""
        return partial(self.marginals, coalitions, targets)

    def put_back(self, coalitions: Coalitions, members: np.ndarray) -> Marginals | None:
        """Score members of one column, each as if it alone had rejoined the outsiders.

        None if the payoff has no quicker way than a game for each.
        """
        return None

    def null_line(self, coalitions: Coalitions) -> tuple[np.ndarray, np.ndarray] | None:
        """For each player, a and b such that its λ is about a + b·χ²(width) if it is idle."""
        return None
