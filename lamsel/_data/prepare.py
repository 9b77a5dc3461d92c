"""Whatever the user passed becomes a checked `Problem`."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from lamsel._data.design import from_table
from lamsel._data.names import as_groups, as_names, counted, listed, quoted, unknown_name
from lamsel._data.players import arrange
from lamsel._data.problem import Note, Problem
from lamsel._data.response import FAMILIES, code_response, read_response
from lamsel._data.roles import Roles, number_clusters, read_clusters, read_weights
from lamsel._data.rows import Rows
from lamsel._data.tables import Table, as_table

# Rows needed beyond the pre-set columns: the intercept, a candidate, and some to judge it by.
_SPARE_ROWS = 5


def prepare(
    X: Any,
    y: Any = None,
    *,
    data: Any = None,
    keep: Any = (),
    groups: Any = None,
    weights: Any = None,
    cluster: Any = None,
    family: str = "gaussian",
    missing: str | None = None,
) -> Problem:
    """Check the input of `select` and arrange it as numbers. Bad input raises ValueError."""
    if family not in FAMILIES:
        raise ValueError(f"family must be one of {listed(FAMILIES)}, not {quoted(family)}.")
    if missing not in (None, "raise", "drop"):
        raise ValueError(f"missing must be 'raise' or 'drop', not {quoted(missing)}.")
    keep, groups = as_names(keep, "keep"), as_groups(groups)
    is_formula = isinstance(X, str)
    table, roles = _formula_table(X, y, data) if is_formula else _candidate_table(X, y, data)
    notes: list[Note] = []
    drop_missing = missing == "drop" or (missing is None and is_formula)
    rows = Rows(len(table.cells), table.labels, drop_missing)
    _require_rows(rows.count, 0, notes)

    response = None if is_formula else roles.fetch(y, "y")
    if weights is not None:
        weights = roles.fetch(weights, "weights")
        weights = read_weights(weights, roles.taken.get("weights", "weights"), rows, notes)
    if cluster is not None:
        cluster = roles.fetch(cluster, "cluster")
        cluster = read_clusters(cluster, roles.taken.get("cluster", "cluster"), rows)

    if is_formula:
        from lamsel._data.formula import from_formula

        design, response, target, keep, groups = from_formula(
            X, table, roles, keep, groups, family, rows, notes
        )
    else:
        target = _target_name(response, roles)
        response = read_response(response, target, family, rows, notes)
        named = {*keep, *(member for members in groups.values() for member in members)}
        design = from_table(_without_roles(table, roles, named), named, rows, notes)

    players, owner = arrange(design.terms, keep, groups, "term" if is_formula else "column")
    if design.widths is not None:
        owner = np.repeat(owner, design.widths)
    if not players:
        cause = "every column is pre-set by keep" if keep else "no column is left to choose from"
        raise ValueError(_with_notes(f"There are no candidates: {cause}.", notes))
    _require_rows(len(design.matrix), int((owner < 0).sum()) if keep else 0, notes)

    used = slice(None) if design.used is None else design.used
    response, family = code_response(response[used], target, family, notes)
    return Problem(
        X=design.matrix,
        y=np.ascontiguousarray(response),
        columns=design.columns,
        players=players,
        owner=owner,
        kept=keep,
        target=target,
        family=family,
        weights=None if weights is None else np.ascontiguousarray(weights[used]),
        cluster=None if cluster is None else number_clusters(cluster[used]),
        rows=design.used,
        notes=notes,
    )


def _formula_table(formula: str, y: Any, data: Any) -> tuple[Table, Roles]:
    if "~" not in formula:
        raise ValueError(
            f"{quoted(formula)} is not a formula: it needs a response and a ~, as in 'y ~ a + b'."
        )
    if data is None:
        raise ValueError("A formula needs its table, passed by name: select(formula, data=frame).")
    if y is not None:
        raise ValueError("A formula names its own response, so y must be left out.")
    table = as_table(data, "data")
    return table, Roles(table, "data")


def _candidate_table(X: Any, y: Any, data: Any) -> tuple[Table, Roles]:
    if y is None:
        raise ValueError("There is no response: pass y, as values or as the name of a column.")
    other = None if data is None else as_table(data, "data")
    if other is not None and isinstance(X, list | tuple) and all(isinstance(n, str) for n in X):
        for name in X:
            if name not in other.names:
                raise unknown_name(name, other.names, "X")
        table = other.without(set(other.names) - set(X))
    else:
        table = as_table(X, "X")
    return table, Roles(table, "X", other)


def _target_name(response: Any, roles: Roles) -> str:
    if "y" in roles.taken:
        return str(roles.taken["y"])
    name = getattr(response, "name", None)
    return name if isinstance(name, str) and name else "y"


def _without_roles(table: Table, roles: Roles, named: set[Hashable]) -> Table:
    """Drop the columns that have a role, but not one that is also asked for as a regressor."""
    if not roles.taken:
        return table
    if roles.taken.get("y") in named:
        raise ValueError(f"{quoted(roles.taken['y'])} is the response, so it can't be a regressor.")
    return table.without(set(roles.taken.values()).intersection(table.names) - named)


def _require_rows(count: int, preset: int, notes: list[Note]) -> None:
    if count < preset + _SPARE_ROWS:
        needs = f" with {counted(preset, 'pre-set column')}" if preset else ""
        message = (
            f"Too few rows: {count:,}, and a selection{needs} needs at least "
            f"{preset + _SPARE_ROWS:,}."
        )
        raise ValueError(_with_notes(message, notes))


def _with_notes(message: str, notes: list[Note]) -> str:
    """What was left out is often the cause."""
    return " ".join([message, *(note.message for note in notes if note.level == "info")][:6])
