"""Whatever the user passed becomes a checked `Problem`."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from lamsel._data.absorbing import with_rows_arranged
from lamsel._data.design import Design, from_table
from lamsel._data.dynamics import with_dynamics_withheld
from lamsel._data.forgotten import forgotten_option_notes
from lamsel._data.gaps import left_out_notes
from lamsel._data.names import as_groups, as_names, listed, quoted, unknown_name
from lamsel._data.non_answers import check_column
from lamsel._data.offsets import with_offset_placed
from lamsel._data.origin import Origin
from lamsel._data.players import Arrangement, arrange
from lamsel._data.problem import Note, Problem
from lamsel._data.quiet import taking_turns
from lamsel._data.response import code_response, implied_family, read_response
from lamsel._data.roles import Roles
from lamsel._data.row_facts import RowFacts, kept_label_notes, require_clusters
from lamsel._data.rows import Rows, with_notes
from lamsel._data.tables import Table, as_table
from lamsel._families import family_named

_NO_TREATMENT = object()


@taking_turns()
def prepare(
    X: Any,
    y: Any = None,
    *,
    data: Any = None,
    keep: Any = (),
    groups: Any = None,
    weights: Any = None,
    cluster: Any = None,
    absorb: Any = (),
    unit: Any = None,
    time: Any = None,
    offset: Any = None,
    trials: Any = None,
    event: Any = None,
    frequencies: Any = None,
    treatment: Any = _NO_TREATMENT,
    family: str = "auto",
    missing: str | None = None,
    testing: bool = True,
) -> Problem:
    """Check the input of `select` and arrange it as numbers. Bad input raises ValueError.

    A `treatment` is pre-set, and comes first among the kept terms. If `testing`, so are the
    candidates for which no test would hold, and they come last.
    """
    arrangement = Arrangement(as_names(keep, "keep"), as_groups(groups))
    if treatment is not _NO_TREATMENT:
        arrangement = arrangement.with_treatment(treatment)
        if data is not None and isinstance(X, list | tuple) and all(isinstance(n, str) for n in X):
            X = [*X, treatment]
    is_formula, asked = isinstance(X, str), family
    table, roles = _formula_table(X, y, data) if is_formula else _candidate_table(X, y, data)
    notes: list[Note] = []
    rows = Rows(len(table.cells), table.labels, missing or ("drop" if is_formula else "raise"))
    if frequencies is None or not rows.count:
        rows.require_enough(rows.count, 0, notes)

    response: Any = None if is_formula else roles.fetch(y, "y")
    facts = RowFacts(roles, rows, notes)
    facts.read_numbers(weights, trials, frequencies, offset)
    facts.read_event(event)
    facts.read_groupings(cluster, absorb)
    facts.read_panel(unit, time)
    if frequencies is not None and time is not None:
        raise ValueError("frequencies can't be combined with time, which gives each row a period.")

    with _advising(rows):
        if is_formula:
            from lamsel._data.formula.build import from_formula
            from lamsel._data.formula.syntax import parse

            parsed = parse(X, table.names, roles.columns() - arrangement.named())
            if parsed.event is not None and event is not None:
                raise ValueError("The formula's Surv names the status, so event must be left out.")
            has_event = parsed.event is not None or event is not None
            family = implied_family(family, trials is not None, has_event)
            for names in parsed.absorbed:
                facts.absorb(names)
            design, response, target, arrangement, computed, main_effects, lagged, written = (
                from_formula(X, parsed, table, facts, arrangement, family, rows, notes)
            )
            offset_terms = list(map(parsed.symbols.restore, parsed.offsets))
        else:
            family = implied_family(family, trials is not None, event is not None)
            target, computed, main_effects = _target_name(response, roles), {}, {}
            lagged, offset_terms, written = {}, [], None
            response = read_response(response, target, family, rows, notes)
            if not table.screened:
                notes += check_column(target, response)
            named = arrangement.named()
            design = from_table(_without_roles(table, roles, named), named, rows, notes)
            if design.used is not None:
                response = response[design.used]

        players, owner = _players(design, arrangement, "term" if is_formula else "column", notes)
        preset = int((owner < 0).sum()) if arrangement.keep else 0
        rows.require_enough(rows.observations(design.used), preset, notes)
        used = slice(None) if design.used is None else design.used
        per_row = facts.on(used, computed)
        coded, family = code_response(response, target, family, notes, per_row.get("trials"))
        given_up = {name: column[used] for name, column in rows.given_up.items()}
        notes += left_out_notes(given_up, design.matrix, coded.values, per_row["weights"])
        problem = Problem(
            X=design.matrix,
            y=np.ascontiguousarray(coded.values),
            classes=coded.labels,
            columns=design.columns,
            players=players,
            owner=owner,
            kept=arrangement.keep,
            target=target,
            family=family,
            rows=design.used,
            notes=notes,
            base_levels=design.base_levels,
            role_names=facts.names,
            main_effects=main_effects,
            source=roles.fullest_table,
            origin=Origin(table, design.terms, design.widths, design.used, written),
            **per_row,
        )
        _check_roles(problem)
        problem = with_rows_arranged(with_offset_placed(problem, offset_terms))
        problem = with_dynamics_withheld(problem, lagged, testing)
        require_clusters(problem)
    notes += kept_label_notes(problem)
    notes += forgotten_option_notes(problem, asked == "auto") if testing else ()
    return problem


def _players(
    design: Design, arrangement: Arrangement, noun: str, notes: list[Note]
) -> tuple[list[Hashable], np.ndarray]:
    """The players, and each column's position among them."""
    players, owner = arrange(design.terms, arrangement, noun)
    if not players:
        kept = arrangement.keep
        cause = "every column is pre-set by keep" if kept else "no column is left to choose from"
        if arrangement.treated:
            cause = "no column is left to choose controls from"
        raise ValueError(with_notes(f"There are no candidates: {cause}.", notes))
    return players, owner if design.widths is None else np.repeat(owner, design.widths)


def _check_roles(problem: Problem) -> None:
    refusals, response = family_named(problem.family).refusals, f"family={problem.family!r}"
    if problem.absorb and "absorb" in refusals:
        raise ValueError(
            f"The fixed effects of {listed(problem.role_names['absorb'])} can't be absorbed for "
            f"this {problem.family} response: {refusals['absorb']}."
        )
    if problem.offset is not None and "offset" in refusals:
        raise ValueError(f"An offset can't be combined with {response}: {refusals['offset']}.")


@contextmanager
def _advising(rows: Rows) -> Iterator[None]:
    """A refusal that follows the loss of most rows says how to save them."""
    try:
        yield
    except ValueError as error:
        if not rows.way_out:
            raise
        raise ValueError(f"{error} {rows.way_out}") from None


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
        return str(roles.taken["y"][0])
    name = getattr(response, "name", None)
    return name if isinstance(name, str) and name else "y"


def _without_roles(table: Table, roles: Roles, named: set[Hashable]) -> Table:
    """Drop the columns that have a role, but not one that is also asked for as a regressor."""
    if not roles.taken:
        return table
    for name in named.intersection([*roles.taken.get("y", ()), *roles.taken.get("event", ())]):
        raise ValueError(f"{quoted(name)} is the response, so it can't be a regressor.")
    return table.without(roles.columns().intersection(table.names) - named)
