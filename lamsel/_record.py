"""A result as plain values and frames, which is all that its views need."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from lamsel._data.problem import Problem
from lamsel._notes import Note
from lamsel._version import __version__

FRAMES = ("table", "coefficients", "steps", "marginal_effects")
PARTS = (*FRAMES, "findings", "r_squared")
"""What is worked out when it is first asked for."""
USES = ("effects", "curves", "predictor")
"""Likewise, as the plain values that the JSON has. Results of earlier formats lack them."""


class Shapes(NamedTuple):
    """How the model that was decided on differs from straight lines in the response's own units.

    Attributes
    ----------
    scale : str
        "log" or "logit" if lamsel chose that scale for the response, and otherwise "identity".
    curved : list
        The selected or pre-set variables that act through a curve.
    together : list of pairs
        Those whose effects depend on each other.
    r_squared : float or None
        That model's R², or share of the deviance, on its scale. None if it is the straight one.
    """

    scale: str
    curved: list[Hashable]
    together: list[tuple[Hashable, ...]]
    r_squared: float | None

    @classmethod
    def none(cls) -> "Shapes":
        return cls("identity", [], [], None)


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """Findings and a selected model, with the evidence for them.

    Attributes
    ----------
    selected : list
        A model that fits, in input order: names, or positions for an array. Where candidates
        are alike it holds one of them, so quote `findings` for what matters.
    kept : list
        The pre-set regressors.
    target : str
        The response's name.
    n_rows : int
        The number of rows used.
    settled : bool
        Whether every member passed its test and no outsider did.
    notes : list of (level, code, message)
        What was left out, what looks wrong, and where the answer is unsure.
    options : dict
        The options that produced the result, as plain values.
    guaranteed : bool
        Whether the findings have the stated error rate. If not, they are the selected features,
        except under ``rule="partial"``.
    base_levels : dict
        For each factor, the level with which its effects are compared.
    shapes : Shapes
        The response's ``scale``, and which variables are ``curved`` or act ``together``.
    classes : tuple
        The labels of a response that has classes, in order. The first is the base.
    version : str
        The version of lamsel that produced it.
    """

    selected: list[Hashable]
    kept: list[Hashable]
    target: str
    n_rows: int
    settled: bool
    notes: list[Note]
    options: dict[str, Any]
    # `PARTS` take as long as a small selection, and a pipeline needs none, so they wait.
    _frame: Callable[[str], Any]
    _problem: Problem | None = None
    version: str = field(default=__version__)
    guaranteed: bool = False
    base_levels: dict[Hashable, str] = field(default_factory=dict)
    shapes: Shapes = field(default_factory=Shapes.none)
    classes: tuple[Any, ...] = ()
    _uses: Callable[[str], Any] | None = None

    @property
    def _effects(self) -> list[dict[str, Any]] | None:
        return None if self._uses is None else self._uses("effects")

    @property
    def _curves(self) -> list[dict[str, Any]] | None:
        return None if self._uses is None else self._uses("curves")

    @property
    def _predictor(self) -> dict[str, Any] | None:
        return None if self._uses is None else self._uses("predictor")

    @cached_property
    def findings(self) -> list[tuple[Hashable, ...]]:
        """Sets of candidates, each holding at least one that matters, with the likeliest first.

        The chance that any set holds none is at most ``alpha``. With ``fdr``, the expected share
        of such sets is at most that. Each set has a selected candidate, and no two overlap.
        """
        return self._frame("findings")

    @cached_property
    def r_squared(self) -> float:
        """The R² of the selected columns as straight lines; for a GLM, a share of the deviance."""
        return self._frame("r_squared")

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row for each candidate, in input order.

        ``selected``, ``borderline``: bool.
        ``alone``: whether it is a finding by itself.
        ``finding``: the position in `findings` of the one that holds it, or NA.
        ``value``, ``mc_error``: λ given the other selected features, and its sampling error.
        ``threshold``: the λ that the candidate had to exceed.
        ``p_value``: that it matters itself, allowing for all candidates and for its rivals.
        ``p_given_others``: the same if the other selected features are taken as right.
        ``effect``: the refit's coefficient, for a selected player of one column.
        ``stand_ins``: a list of the unselected candidates that could take its place.
        ``frequency``: with ``resamples``, the share of resamples that selected it.
        """
        return self._frame("table")

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        """One row for each selected or pre-set column: ``player``, ``coefficient``, ``per_sd``.

        ``per_sd`` is the coefficient times the column's standard deviation.
        """
        return self._frame("coefficients")

    @cached_property
    def steps(self) -> pd.DataFrame:
        """The search in order: ``action`` ("add" or "drop"), ``candidate``, ``reason``, ``size``.

        ``size`` counts the members after the step. ``p_value`` is the adjusted p-value where a
        test decided the step, and NaN elsewhere.
        """
        return self._frame("steps")

    @cached_property
    def marginal_effects(self) -> pd.DataFrame:
        """The mean marginal effect of the leading candidates (columns) by coalition size (rows)."""
        return self._frame("marginal_effects")


def parts_of_version_1(frames: dict[str, pd.DataFrame]) -> dict[str, Any]:
    """`PARTS` for a result that was stored without findings. Its selected features stand in."""
    table = frames["table"].copy()
    selected = table["selected"]
    table.insert(1, "alone", selected)
    table.insert(2, "finding", (selected.cumsum() - 1).astype("Int64").where(selected))
    table.insert(table.columns.get_loc("p_value") + 1, "p_given_others", table["p_value"])
    findings = [(name,) for name in table.index[selected].tolist()]
    return frames | {"table": table, "findings": findings, "r_squared": float("nan")}
