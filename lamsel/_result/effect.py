"""The answer that `effect` returns."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

from lamsel._errors.coefficient import Coefficient
from lamsel._notes import Note
from lamsel._show.effect import effect_summary


@dataclass(frozen=True, eq=False, repr=False)
class Effect:
    """A treatment's effect, with the controls that were chosen for it.

    Attributes
    ----------
    estimate, std_error : float
    interval : (float, float)
        It holds the effect with a chance of 1 − alpha, allowing for the choice of controls.
    controls : list
        The chosen candidates in input order, without those in `kept`.
    shaped : list
        The controls and pre-set regressors that enter through curves or products too.
    treatment, target : names
    kept, n_rows, notes, options
        As for a `Result`.
    """

    treatment: Hashable
    target: str
    n_rows: int
    kept: list[Hashable]
    notes: list[Note]
    options: dict[str, Any]
    _fits: dict[str, Coefficient | None]
    """With "none" of the candidates, the "chosen" ones, and "all" if the rows allow."""
    _reasons: dict[Hashable, set[str]]
    """For each control, whether it predicts the "treatment", the "response" or both."""
    _n_candidates: int
    shaped: list[Hashable] = field(default_factory=list)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update({"shaped": []} | state)

    @property
    def _chosen(self) -> Coefficient:
        chosen = self._fits["chosen"]
        assert chosen is not None
        return chosen

    @property
    def estimate(self) -> float:
        return self._chosen.estimate

    @property
    def std_error(self) -> float:
        return self._chosen.std_error

    @property
    def interval(self) -> tuple[float, float]:
        return self._chosen.interval(self.options["alpha"])

    @property
    def controls(self) -> list[Hashable]:
        return list(self._reasons)

    def summary(self) -> str:
        """The estimate beside those with no controls and with all, and what it assumes."""
        return effect_summary(self, self._fits, self._reasons, self._n_candidates)

    def __repr__(self) -> str:
        return str(self.summary())
