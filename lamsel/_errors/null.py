"""Null responses, in which no outsider matters."""

from abc import ABC, abstractmethod

import numpy as np

from lamsel._kernels.workers import blocks
from lamsel._regression.subset import SubsetFit

# Draws for long data are made this many numbers at a time, which bounds their memory.
_DRAW_ENTRIES = 10_000_000


class Null(ABC):
    """Draws errors for one fit. Their scale doesn't matter."""

    def __init__(self, fit: SubsetFit) -> None:
        self.fit = fit

    @abstractmethod
    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """(rows, count)."""

    def products(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Draws as their inner products with the design's variables and with themselves."""
        design = self.fit.design
        cross, total = np.empty((len(design.factor), count)), np.empty(count)
        for part in blocks(count, _DRAW_ENTRIES // design.n_rows):
            draws = design.unabsorbed(self.draw(part.stop - part.start, rng))
            cross[:, part] = design.products(draws)
            total[part] = np.einsum("ij,ij->j", draws, draws)
        return cross, total


def beside_the_real(fit: SubsetFit, cross: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`products` for draws at the errors' own scale, each of which leaves the real rss."""
    on_base = fit.inverse @ cross[fit.base]
    return cross, fit.rss + np.einsum("ij,ij->j", on_base, on_base)
