"""λ and Shapley values from the worth of every coalition."""

import numpy as np

from lamsel._game.prior import coalition_prior

MOST_PLAYERS = 24


def check_enumerable(n: int) -> None:
    if n > MOST_PLAYERS:
        raise ValueError(
            f"Exact values for {n} players need 2^{n} coalitions; the limit is {MOST_PLAYERS} "
            "players. Use exact=False to sample orderings, or merge players into groups."
        )


def coalition_sizes(n: int) -> np.ndarray:
    """The size of each coalition, indexed by its bit mask."""
    sizes = np.zeros(1 << n, dtype=np.uint8)
    for player in range(n):
        sizes[1 << player : 2 << player] = sizes[: 1 << player] + 1
    return sizes


def exact_values(worth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """λ and the Shapley value of each player; bit i of an index into `worth` is player i."""
    n = len(worth).bit_length() - 1
    # Deleting any one bit from the masks that lack it leaves the same sizes in the same order.
    sizes = coalition_sizes(n - 1)
    # The prior for one player fewer is the Shapley weight.
    weights = np.stack([coalition_prior(n)[sizes], coalition_prior(n - 1)[sizes]])
    values = np.empty((2, n))
    for player in range(n):
        pairs = worth.reshape(-1, 2, 1 << player)
        values[:, player] = weights @ (pairs[:, 1] - pairs[:, 0]).ravel()
    return values[0], values[1]
