"""λ from random orderings (the paper's Algorithm 1), and ways to draw orderings."""

from dataclasses import dataclass
from functools import cache
from itertools import permutations

import numpy as np

from lamsel._game.games import Chains
from lamsel._game.prior import position_weights


@dataclass(frozen=True)
class Sample:
    """Each player's marginal effect in each ordering, as (orderings, players) arrays."""

    marginal: np.ndarray
    weighted: np.ndarray

    @property
    def value(self) -> np.ndarray:
        return self.weighted.mean(axis=0)

    @property
    def mc_error(self) -> np.ndarray:
        # The paper's σ̂ with ŝ where it prints ŝ²: the root of (mean square - squared mean)/γ.
        return self.weighted.std(axis=0) / np.sqrt(len(self.weighted))


def random_orderings(n: int, count: int, rng: np.random.Generator) -> np.ndarray:
    return rng.permuted(np.tile(np.arange(n), (count, 1)), axis=1)


def paired_orderings(n: int, count: int, rng: np.random.Generator) -> np.ndarray:
    """Orderings each followed by its reverse, so that a pair treats all players alike."""
    forward = random_orderings(n, (count + 1) // 2, rng)
    return np.stack([forward, forward[:, ::-1]], axis=1).reshape(-1, n)[:count]


@cache
def all_orderings(n: int) -> np.ndarray:
    return np.array(list(permutations(range(n))), dtype=np.int64)


def weigh(orderings: np.ndarray, effects: np.ndarray, n: int) -> Sample:
    """Credit `effects[o, k]` to the player `orderings[o, k]`.

    Orderings shorter than `n` stand for a prior cut off at their length less one.
    """
    length = orderings.shape[1]
    weights = position_weights(n, None if length == n else length - 1)
    marginal, weighted = np.zeros((2, len(orderings), n))
    np.put_along_axis(marginal, orderings, effects, axis=1)
    np.put_along_axis(weighted, orderings, effects * weights, axis=1)
    return Sample(marginal, weighted)


def sample(game: Chains, orderings: np.ndarray) -> Sample:
    return weigh(orderings, np.diff(game.along(orderings), axis=1), game.n_players)


def effects_by_size(game: Chains, player: int, orderings: np.ndarray, sizes: int) -> np.ndarray:
    """The player's mean marginal effect on coalitions of 0..sizes-1 others."""
    others = orderings[orderings != player].reshape(len(orderings), -1)[:, : sizes - 1]
    joined = np.column_stack([np.full(len(others), player), others])
    return (game.along(joined)[:, 1:] - game.along(others)).mean(axis=0)
