"""Errors that may be correlated between rows that share either of two clusters."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from lamsel._errors.base import ErrorModel, Refit, Resample, Variance
from lamsel._errors.clustered import Clustered, Part, clustered_refit
from lamsel._errors.null import Null, beside_the_real
from lamsel._families.family import Family
from lamsel._notes import Note
from lamsel._regression.fixed_effects import FixedEffects, is_nested
from lamsel._regression.span import Span
from lamsel._regression.subset import SubsetFit

Shocks = Callable[[int, np.random.Generator], np.ndarray]
"""Makes so many draws' inner products with the design's variables, at the errors' own scale."""


class Summed(Null):
    """Independent shocks whose scores add up. Each draw leaves the real response's rss."""

    def __init__(self, fit: SubsetFit, shocks: list[Shocks]) -> None:
        super().__init__(fit)
        self.shocks = shocks

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        raise TypeError("Scores that add up have no rows. See ErrorModel.draws_rows.")

    def products(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        cross = np.sum([shock(count, rng) for shock in self.shocks], axis=0)
        return beside_the_real(self.fit, cross)


class TwoWay(ErrorModel):
    """Cameron, Gelbach and Miller's variance: that of each way, less that of their cells."""

    name = "two_way"
    independent = False
    draws_rows = rests_on_groups = False

    def __init__(self, first: np.ndarray, second: np.ndarray, part: Part | None = None) -> None:
        self._codes = first, second
        cells = np.unique(first * (second.max() + 1) + second, return_inverse=True)[1]
        self._ways = [Clustered(codes, part) for codes in (first, second, cells)]

    def null(self, fit: SubsetFit) -> Null:
        return Summed(fit, self.shocks(fit))

    def shocks(self, fit: SubsetFit) -> list[Shocks]:
        """Signs for each way count the cells twice. Both shrink as far as every outsider allows."""
        nulls = [way.null(fit) for way in self._ways]
        first, second, cells = ((fit.project(null.scores)[1] ** 2).sum(axis=1) for null in nulls)
        shares = _combined(first, second, cells) / np.maximum(first + second, 1e-300)
        scale = np.sqrt(shares.max())
        return [lambda count, rng: scale * sum(null.cross(count, rng) for null in nulls[:2])]

    def score_variance(self, fit: SubsetFit, directions: np.ndarray) -> Variance:
        return _of_both(*(way.unbiased_variance(fit, directions) for way in self._ways))

    def interval_variance(self, fit: SubsetFit, direction: np.ndarray) -> Variance:
        return _of_both(*(way.interval_variance(fit, direction) for way in self._ways))

    def support(self, fit: SubsetFit, directions: np.ndarray) -> np.ndarray:
        return np.minimum(*(way.support(fit, directions) for way in self._ways[:2]))

    def score_covariance(self, fit: SubsetFit, span: Span) -> Variance:
        first, second, cells = (way.score_covariance(fit, span) for way in self._ways)
        excess = sum(positive_part(way.variance - cells.variance) for way in (first, second))
        return Variance(cells.variance + excess, np.minimum(first.df, second.df))

    def refit_covariance(self, model: Any, family: Family, effects: FixedEffects | None) -> Refit:
        return clustered_refit(model, effects, *self._codes)

    @classmethod
    def describe(cls, options: dict[str, Any]) -> str:
        return (
            f"independent between rows that share none of the {options['n_clusters']:,} clusters "
            f"of one kind or the {options['n_second_clusters']:,} of the other"
        )

    def resample(self, n_rows: int, rng: np.random.Generator) -> Resample:
        """Owen's pigeonhole bootstrap: the clusters of one way, and then those of the other."""
        first = self._ways[0].resample(n_rows, rng)
        assert first.cluster is not None
        present = np.unique(self._codes[1][first.rows], return_inverse=True)[1]
        second = Clustered(present).resample(len(present), rng)
        cluster = np.unique(first.cluster[second.rows], return_inverse=True)[1]
        return Resample(first.rows[second.rows], cluster, second.cluster)

    def notes(self, fit: SubsetFit) -> Iterator[Note]:
        return min(self._ways[:2], key=lambda way: way.effective_clusters).count_notes()


def crossed(first: np.ndarray, second: np.ndarray, part: Part | None = None) -> TwoWay | Clustered:
    """If one way lies within the other, the wider is all there is to allow for."""
    for inner, outer in ((first, second), (second, first)):
        if is_nested(inner, outer):
            return Clustered(outer, part)
    return TwoWay(first, second, part)


def _of_both(first: Variance, second: Variance, cells: Variance) -> Variance:
    variance = _combined(first.variance, second.variance, cells.variance)
    return Variance(variance, np.minimum(first.df, second.df))


def _combined(first: np.ndarray, second: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """The difference can be too small, even negative, so it is kept above either way's own."""
    return np.max([first + second - cells, first, second], axis=0)


def positive_part(matrix: np.ndarray) -> np.ndarray:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(values, 0)) @ vectors.T
