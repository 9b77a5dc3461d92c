"""What the game layer asks of a game, and the game made of any function."""

from collections.abc import Callable, Iterable
from math import isfinite
from typing import Protocol

import numpy as np


class Chains(Protocol):
    n_players: int

    def along(self, orderings: np.ndarray) -> np.ndarray:
        """(orderings, length + 1): the worth of each prefix, the empty one first."""


class Game(Chains, Protocol):
    def everywhere(self) -> np.ndarray:
        """(2**n_players,): the worth of each coalition, indexed by its bit mask."""


class FunctionGame:
    """The game of `v`, which is called at most once for a coalition."""

    def __init__(self, v: Callable[[frozenset[int]], float], n_players: int) -> None:
        self.n_players = n_players
        self._v = v
        self._known: dict[int, float] = {}

    def along(self, orderings: np.ndarray, start: Iterable[int] = ()) -> np.ndarray:
        first = sum(1 << player for player in start)
        worth = np.full((len(orderings), orderings.shape[1] + 1), self.worth(first))
        for row, ordering in zip(worth, orderings.tolist(), strict=True):
            mask = first
            for size, player in enumerate(ordering, start=1):
                mask |= 1 << player
                row[size] = self.worth(mask)
        return worth

    def everywhere(self) -> np.ndarray:
        # Each coalition comes up once, so remembering it would only cost memory.
        count, known = 1 << self.n_players, self._known
        worths = (known[mask] if mask in known else self._call(mask) for mask in range(count))
        return np.fromiter(worths, float, count)

    def worth(self, mask: int) -> float:
        if mask not in self._known:
            self._known[mask] = self._call(mask)
        return self._known[mask]

    def _call(self, mask: int) -> float:
        members = [player for player in range(mask.bit_length()) if mask >> player & 1]
        return finite_worth(self._v(frozenset(members)), f"the coalition {members}")


def finite_worth(answer: object, subject: str) -> float:
    try:
        worth = float(answer)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        worth = float("nan")
    if isinstance(answer, str) or not isfinite(worth):
        raise ValueError(f"The payoff of {subject} is {answer!r}; it must be a finite number.")
    return worth
