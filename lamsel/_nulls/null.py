"""What the calibrated rule asks of an assumption about the errors."""

from abc import ABC, abstractmethod

import numpy as np

from lamsel._kernels.workers import blocks
from lamsel._payoffs.conditional import Conditional

_DRAW_ENTRIES = 10_000_000


class Null(ABC):
    """Draws errors for one conditional game. Their scale doesn't matter."""

    def __init__(self, given: Conditional) -> None:
        self.given = given

    @abstractmethod
    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """(rows, count)."""

    def products(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Draws as their inner products with the design's variables and with themselves."""
        design = self.given.design
        cross, total = np.empty((len(design.factor), count)), np.empty(count)
        for part in blocks(count, _DRAW_ENTRIES // design.n_rows):
            draws = self.draw(part.stop - part.start, rng)
            cross[:, part] = design.products(draws)
            total[part] = np.einsum("ij,ij->j", draws, draws)
        return cross, total


class Errors(ABC):
    @abstractmethod
    def null(self, given: Conditional) -> Null: ...

    @abstractmethod
    def score_variance(
        self, given: Conditional, directions: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The variance of the errors along unit `directions` (one in each row) of the base, and
        the degrees of freedom of that estimate."""


def sandwich(squares: np.ndarray, masses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A score's variance from its squared terms, and Satterthwaite's degrees of freedom.

    `masses` are the shares of the direction's length in each independent term.
    """
    concentration = (masses**2).sum(axis=1) / masses.sum(axis=1) ** 2
    return squares.sum(axis=1) / np.maximum(1 - concentration, 1e-12), 1 / concentration - 1
