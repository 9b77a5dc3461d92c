"""What the rest of lamsel asks of an assumption about the errors."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar, NamedTuple

import numpy as np

from lamsel._errors.neighbours import neighbour_notes
from lamsel._errors.null import Null
from lamsel._families.family import Family
from lamsel._notes import Note
from lamsel._regression.fixed_effects import FixedEffects
from lamsel._regression.span import Span
from lamsel._regression.subset import SubsetFit

NORMAL_NOISE = 2 / 3
"""Var(e²) / E(e⁴) for a normal error, as `shrunk_covariance` needs for terms of one row each."""


class Variance(NamedTuple):
    """The errors' variance along some directions, and the degrees of freedom of each estimate."""

    variance: np.ndarray
    df: np.ndarray


class Resample(NamedTuple):
    rows: np.ndarray
    cluster: np.ndarray | None = None
    """A cluster that is drawn twice counts as two."""
    second_cluster: np.ndarray | None = None
    unit: np.ndarray | None = None
    """Given if the rows keep their periods."""


class Refit(NamedTuple):
    """How statsmodels is to get a refit's covariance."""

    options: dict[str, Any]
    """The arguments of the model's `fit`."""
    scale: float = 1.0
    """A small-sample factor for the covariance."""
    df: int | None = None
    """Of the t distribution, if they aren't the residuals'."""

    @staticmethod
    def coefficients(model: Any, effects: FixedEffects | None, *clusters: np.ndarray) -> int:
        """Their number for small-sample factors. As in fixest, effects within clusters are free."""
        if effects is None:
            return int(model.exog.shape[1])
        return int(model.exog.shape[1]) + 1 + effects.count_across(*clusters)


class ErrorModel(ABC):
    """The methods that aren't abstract are right for independent rows."""

    name: ClassVar[str]
    independent: ClassVar[bool] = True
    trusts_family: ClassVar[bool] = False
    """Whether the response has just the variance that its family gives it."""
    draws_rows: ClassVar[bool] = True
    """Whether its nulls have `draw`, as a payoff that refits null responses needs."""
    rests_on_groups: ClassVar[bool] = True
    """Whether clustering by a column that the residuals follow is the way to mend it."""

    @abstractmethod
    def null(self, fit: SubsetFit) -> Null:
        """Errors for responses in which no outsider of `fit` matters."""

    @abstractmethod
    def score_variance(self, fit: SubsetFit, directions: np.ndarray) -> Variance:
        """Var(d'ε) for each unit vector d in `directions` (directions, rows), within the base."""

    def unbiased_variance(self, fit: SubsetFit, directions: np.ndarray) -> Variance:
        """`score_variance` without any extra caution."""
        return self.score_variance(fit, directions)

    def interval_variance(self, fit: SubsetFit, direction: np.ndarray) -> Variance:
        """`unbiased_variance` for one direction, as exact as can be afforded once."""
        return self.unbiased_variance(fit, direction)

    def support(self, fit: SubsetFit, directions: np.ndarray) -> np.ndarray:
        """The effective number of independent terms from which each one's variance is estimated.

        It is infinite if the model pools all the rows for that.
        """
        return np.full(len(directions), np.inf)

    @abstractmethod
    def score_covariance(self, fit: SubsetFit, span: Span) -> Variance | None:
        """Cov(Dε) for the span's directions D, with one df for all; None if that is iid errors'.

        It has to be steady enough to invert, even with more directions than independent terms.
        """

    @abstractmethod
    def refit_covariance(self, model: Any, family: Family, effects: FixedEffects | None) -> Refit:
        """For a statsmodels model. With `effects`, it is demeaned and has no constant."""

    @classmethod
    @abstractmethod
    def describe(cls, options: dict[str, Any]) -> str:
        """Complete "The errors are assumed ...", from a result's options."""

    def over(self, unit: np.ndarray | None, period: np.ndarray | None) -> "ErrorModel":
        """This model, for rows whose unit or period is known."""
        return self

    def within(self, cluster: np.ndarray, second: np.ndarray | None) -> "ErrorModel":
        """This model, with rows that may depend on each other inside each cluster."""
        raise ValueError(
            f"cluster can't be combined with errors={self.name!r}: clusters already allow "
            "for any correlation within each one. Leave errors at its default."
        )

    def resample(self, n_rows: int, rng: np.random.Generator) -> Resample:
        """A bootstrap sample that keeps dependent rows together."""
        return Resample(rng.integers(n_rows, size=n_rows))

    def folds(self, n_rows: int, n_folds: int, rng: np.random.Generator) -> np.ndarray:
        """A fold for each row. Dependent rows share one."""
        return rng.permutation(n_rows) % n_folds

    def notes(self, fit: SubsetFit) -> Iterator[Note]:
        """Signs in the residuals that the assumption is wrong, or is stretched too far."""
        return neighbour_notes(fit, None)


def effective_count(shares: np.ndarray, copies: np.ndarray | None = None) -> np.ndarray:
    """The number of equal terms that are as concentrated as each row of `shares`.

    A share may be that of several `copies` together.
    """
    return shares.sum(axis=1) ** 2 / (shares**2 if copies is None else shares**2 / copies).sum(
        axis=1
    )


def sandwich(squares: np.ndarray, shares: np.ndarray, copies: np.ndarray | None = None) -> Variance:
    """Σ squares / (1 − c), with Satterthwaite's 1/c − 1 degrees of freedom, c = Σ s² / (Σ s)².

    Both arguments are (directions, independent terms): the squared terms of each score, and the
    terms' shares s of the direction's squared length.
    """
    concentration = 1 / effective_count(shares, copies)
    variance = squares.sum(axis=1) / np.maximum(1 - concentration, 1e-12)
    return Variance(variance, 1 / concentration - 1)


def shrunk_covariance(scores: np.ndarray, target: np.ndarray, noise: float) -> np.ndarray:
    """SS' for `scores` S (directions, terms), shrunk towards `target` as by Ledoit and Wolf.

    Sampling alone would put SS' at a squared distance of `noise` · Σ |s|⁴ from its mean.
    """
    gap = scores @ scores.T - target
    by_chance = noise * (np.einsum("ij,ij->j", scores, scores) ** 2).sum()
    return target + gap * (1 - by_chance / max((gap**2).sum(), by_chance, 1e-300))
