"""Signs that a formula's lags don't reach the period before."""

from collections.abc import Hashable, Iterator, Mapping

import numpy as np
import pandas as pd

from lamsel._data.calendar import CURE
from lamsel._data.clocks import disorder
from lamsel._data.formula.evaluation import Evaluator
from lamsel._data.names import quoted
from lamsel._data.problem import Note
from lamsel._data.roles import subject_of
from lamsel._data.steps import MOSTLY
from lamsel._data.tables import Table

# Lags that reach a smaller share of the rows than this only reach them by accident.
_ACCIDENT = 0.1


def lag_notes(
    evaluator: Evaluator, table: Table, roles: Mapping[str, list[Hashable]]
) -> Iterator[Note]:
    panel, groupings, clusters = evaluator.panel, evaluator.lagged_within, roles.get("cluster")
    if panel.period is not None:
        if groupings:
            yield from _step_notes(evaluator, subject_of("time", roles["time"][0]))
        if evaluator.has_row_methods:
            yield Note(
                "warning",
                "time_order",
                "Methods such as shift() and rolling() run down the rows, whatever their unit "
                "and time. Only lag() and diff() follow the calendar.",
            )
        return
    if clusters and panel.unit is None and any(by is None for by in groupings):
        yield Note(
            "warning",
            "lags_cross_clusters",
            "Lags run down the rows, from one cluster into the next. To lag within each "
            f"{quoted(clusters[0])}, give it as unit=NAME, and the period as time=NAME.",
        )
        return
    for by in {id(by): by for by in groupings}.values():
        groups: np.ndarray | None = panel.unit if by is None else pd.factorize(by)[0]
        if fault := disorder(table, groups):
            yield Note("warning", "time_order", f"A lag takes the row above as the period {fault}")
            return


def _step_notes(evaluator: Evaluator, subject: str) -> Iterator[Note]:
    """Where lags lose most rows because the times seldom follow each other, say so."""
    reached = 1 - max(lost.mean() for lost in evaluator.lost.values())
    if reached >= MOSTLY or (closeness := evaluator.panel.closeness()) >= MOSTLY:
        return
    message = (
        f"{subject} doesn't move in even steps: on the calendar that fits all its times, only "
        f"{closeness:.0%} of the rows come one period after another, so lags lose most rows. {CURE}"
    )
    if reached < _ACCIDENT:
        raise ValueError(message)
    yield Note("warning", "uneven_time", message)
