"""The parts of a result that follow from its findings, worked out when they are asked for."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from lamsel._data.coding.learning import CannotCode, learn
from lamsel._data.problem import Problem
from lamsel._data.quiet import silenced, taking_turns
from lamsel._families import family_named
from lamsel._front.uses.chosen import Chosen, Decided, parents
from lamsel._front.uses.predictor import predictor
from lamsel._front.uses.sizes import Sizes
from lamsel._kernels.workers import one_blas_thread
from lamsel._regression.design import Design
from lamsel._regression.model import SMALL_BYTES


class Uses:
    """Of large data it keeps only the findings' controls, beside the columns that refit keeps."""

    def __init__(
        self,
        scaled: Problem,
        scale: str,
        narrow: Problem,
        design: Design,
        decided: Decided,
        arguments: dict[str, Any],
        threads: int,
    ) -> None:
        self._scale, self._errors, self._threads = scale, arguments["errors"], threads
        self._done: dict[str, Any] = {}
        parent = parents(scaled)
        self._coding = _coding(scaled, parent, decided, arguments["offset"] is not None)
        self._in_sets = [
            (scaled.columns[column], number)
            for number, players in enumerate(decided.sets)
            for player in (players if len(players) > 1 else ())
            for column in np.unique(parent[scaled.owner == player]).tolist()
        ]
        if scale != "identity":
            y = scaled.y if scale == "log" else narrow.y
            narrow = replace(narrow, y=y, family=scaled.family, classes=scaled.classes)
        is_small = scaled.X.nbytes <= SMALL_BYTES
        # The caller's array may change later.
        X = scaled.X.copy() if is_small else scaled.X
        self._pending = replace(scaled, X=X, source=None, origin=None), narrow, design, decided
        if not is_small:
            self._chosen  # noqa: B018

    @cached_property
    def _chosen(self) -> Chosen:
        chosen = Chosen.of(*self._pending)
        del self._pending
        return chosen

    def __call__(self, name: str) -> Any:
        # The selection's notes have said what statsmodels would warn of.
        with taking_turns(), one_blas_thread(), silenced():
            if name not in self._done:
                self._done[name] = getattr(self, f"_{name}")()
            return self._done[name]

    def _sizes(self) -> Sizes:
        return Sizes(self._chosen, self._errors, self._threads)

    def _effects(self) -> list[dict[str, Any]]:
        blank = dict.fromkeys(("estimate", "std_error", "df", "from", "to"), np.nan)
        records = [{"column": c, "equation": None, "finding": n} | blank for c, n in self._in_sets]
        records += self._sizes().effects() if self._chosen.subjects else ()
        return sorted(records, key=lambda r: np.inf if r["finding"] is None else r["finding"])

    def _curves(self) -> list[dict[str, Any]]:
        return list(self._sizes().curves()) if self._chosen.made and self._chosen.subjects else []

    def _predictor(self) -> dict[str, Any]:
        if isinstance(self._coding, str):
            return {"refusal": self._coding}
        return predictor(self._chosen, self._coding, self._scale, self._threads)


def _coding(
    problem: Problem, parent: np.ndarray, decided: Decided, has_offset: bool
) -> dict[str, Any] | str:
    """Or the reason why there is none."""
    own = np.unique(parent)
    inside = np.isin(own, decided.columns(problem)).nonzero()[0]
    unbent = replace(problem, columns=[problem.columns[column] for column in own.tolist()])
    # Strata have baseline hazards, to which predictions are relative.
    absorbs = not family_named(problem.family).stratifies
    try:
        return learn(unbent, inside, has_offset, absorbs)
    except CannotCode as error:
        return str(error)
