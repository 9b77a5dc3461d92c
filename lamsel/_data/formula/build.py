"""A formula and a table become a design and a response."""

import re
from collections.abc import Hashable
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lamsel._data.columns import Column, insist, is_date, screen
from lamsel._data.design import Design, assemble
from lamsel._data.formula.evaluation import Evaluator
from lamsel._data.formula.faces import is_curve
from lamsel._data.formula.lag_notes import lag_notes
from lamsel._data.formula.lost_terms import lost_terms
from lamsel._data.formula.symbols import Symbols
from lamsel._data.formula.syntax import Parsed, Term
from lamsel._data.labels import codes_of
from lamsel._data.names import quoted
from lamsel._data.non_answers import check_column
from lamsel._data.origin import Written
from lamsel._data.players import Arrangement
from lamsel._data.problem import Note
from lamsel._data.response import read_response
from lamsel._data.roles import read_status
from lamsel._data.row_facts import RowFacts
from lamsel._data.rows import Rows
from lamsel._data.tables import NUMBER_KINDS, Table


class Model(NamedTuple):
    design: Design
    response: Column
    """On the used rows."""
    target: str
    arrangement: Arrangement
    """With its terms spelled as the design spells them."""
    facts: dict[str, np.ndarray]
    """Any offset and event, on the used rows."""
    main_effects: dict[Hashable, list[Hashable]]
    lagged_responses: dict[Hashable, np.ndarray]
    """For each column that holds the response at other periods, every row's previous row."""
    written: Written


def from_formula(
    formula: str,
    parsed: Parsed,
    table: Table,
    facts: RowFacts,
    arrangement: Arrangement,
    family: str,
    rows: Rows,
    notes: list[Note],
) -> Model:
    symbols = parsed.symbols
    raw = {symbol: table.column(position) for position, symbol in _needed(parsed, arrangement)}
    terms, plain = _read_plain_terms(parsed, raw, arrangement, rows, notes)
    _unlabel_curves(terms, plain, symbols, notes)
    evaluator = Evaluator(symbols, rows, facts.panel)
    computed = [part for term in terms for part in term if len(term) > 1 or part not in plain]
    computed += [*parsed.offsets, *filter(None, [parsed.event])]
    response: Any = None
    target = evaluator.name((parsed.response,))
    if parsed.response in symbols.column:
        response = read_response(raw[parsed.response], target, family, rows, notes)
    else:
        computed.append(parsed.response)
    for symbol in symbols.inside(" ".join(computed)):
        evaluator.columns[symbol] = _operand(symbol, raw, plain, parsed, rows, notes)

    left = evaluator.hoist_lags(parsed.response)
    terms = [tuple(map(evaluator.hoist_lags, term)) for term in terms]
    offsets = list(map(evaluator.hoist_lags, parsed.offsets))
    notes += lag_notes(evaluator, table, facts.names)
    notes += lost_terms(formula, symbols, lambda part: isinstance(plain.get(part), np.ndarray))
    if not table.screened:
        operands = _inputs(
            evaluator, plain, tuple(s for s in raw if s in plain or s in evaluator.columns)
        )
        operands |= {} if response is None else {target: response}
        notes += [note for name, column in operands.items() for note in check_column(name, column)]

    names = {term: _term_name(term, plain, evaluator) for term in terms}
    arrangement = _respell(arrangement, list(names.values()))
    if arrangement.treated:
        _refuse_treated_controls(names, arrangement.keep, symbols)
    named = arrangement.named()
    required = [term for term in terms if names[term] in named] + [(left,)] * (response is None)
    status = None if parsed.event is None else evaluator.hoist_lags(parsed.event)
    required += [(part,) for part in (*offsets, status) if part is not None]
    inputs = {term: _inputs(evaluator, plain, term) for term in [*terms, *required]}
    used = _settle_rows(evaluator, inputs, required, notes)
    terms = [term for term in terms if rows.given_up.keys().isdisjoint(inputs[term])]
    rows.require_enough(rows.observations(used), 0, notes)
    positions = np.arange(rows.count) if used is None else used

    if response is None:
        values = evaluator.values(left, positions)
        response = read_response(values, target, family, Rows(len(values), None, "raise"), notes)
    else:
        response = response[positions]
    design = assemble(_blocks(terms, plain, evaluator, positions), rows.count, used)
    design.base_levels.update(evaluator.base_levels)
    main_effects = {
        names[term]: [_term_name((part,), plain, evaluator) for part in term]
        for term in terms
        if len(term) > 1
    }
    per_row = {"offset": _offset(offsets, evaluator, positions)} if offsets else {}
    if status is not None:
        facts.names["event"] = [name := evaluator.name((status,))]
        values = evaluator.values(status, positions)
        per_row["event"] = read_status(name, values, Rows(len(values), None, "raise"), notes)
    lagged = _lagged_responses(design, terms, parsed.response, evaluator)
    written = Written(evaluator, {names[term]: term for term in terms}, offsets)
    return Model(design, response, target, arrangement, per_row, main_effects, lagged, written)


def _lagged_responses(
    design: Design, terms: list[Term], response: str, evaluator: Evaluator
) -> dict[Hashable, np.ndarray]:
    symbols = evaluator.symbols
    sources = set(symbols.inside(response))
    lags = {
        symbol
        for symbol, source in symbols.hoisted.items()
        if source not in symbols.column and sources.intersection(symbols.inside(source))
    }
    tied = [bool(lags.intersection(symbols.inside(" ".join(term)))) for term in terms]
    if not any(tied):
        return {}
    by = next((pd.factorize(by)[0] for by in evaluator.lagged_within if by is not None), None)
    earlier = evaluator.panel.earlier(1, evaluator.rows.count, by)
    return dict.fromkeys(compress(design.columns, np.repeat(tied, design.widths or 1)), earlier)


def _refuse_treated_controls(
    names: dict[Term, Hashable], keep: list[Hashable], symbols: Symbols
) -> None:
    """Nobody can hold d:x or I(d^2) fixed while d changes. A lag is a column of its own here."""
    inputs = {name: set(symbols.inside(" ".join(term))) for term, name in names.items()}
    treatment = inputs.get(keep[0])
    for name, own in inputs.items():
        if treatment and treatment <= own and name not in keep:
            raise ValueError(
                f"{quoted(name)} contains the treatment, so it can't be a control. Leave it out, "
                "or keep it if the effect is to be the coefficient beside it."
            )


def _offset(expressions: list[str], evaluator: Evaluator, used: np.ndarray) -> np.ndarray:
    total = np.zeros(len(used))
    for expression in expressions:
        values = evaluator.values(expression, used)
        if values.dtype.kind not in NUMBER_KINDS:
            name = evaluator.symbols.restore(expression)
            raise ValueError(f"The offset {quoted(name)} must hold numbers, not text.")
        total += values.to_numpy(dtype=np.float64)
    return total


def _needed(parsed: Parsed, arrangement: Arrangement) -> list[tuple[int, str]]:
    names = parsed.columns()[0] | arrangement.named()
    return [(at, s) for at, (s, name) in enumerate(parsed.symbols.column.items()) if name in names]


def _read_plain_terms(
    parsed: Parsed, raw: dict[str, Any], arrangement: Arrangement, rows: Rows, notes: list[Note]
) -> tuple[list[Term], dict[str, Column]]:
    """The terms that stay, and the columns that enter them untransformed."""
    symbols = parsed.symbols
    needed = parsed.columns()[0]
    # A pre-set column needn't be repeated in the formula.
    if (response := symbols.column.get(parsed.response)) in arrangement.keep:
        raise ValueError(f"{quoted(response)} is the response, so it can't be a regressor.")
    extra = [
        n for n in arrangement.keep if n in symbols.of and n not in {*needed, *arrangement.groups}
    ]
    terms = [*parsed.terms, *((symbols.of[name],) for name in extra)]
    asked_for = parsed.written | {symbols.of.get(name) for name in arrangement.named()}
    plain: dict[str, Column] = {}
    left_out = set()
    for part in dict.fromkeys(part for term in terms for part in term):
        if part in (parsed.response, parsed.event):
            name = quoted(symbols.restore(part, bare=True))
            raise ValueError(f"{name} is the response, so it can't be a regressor.")
        if part in symbols.column:
            read = insist if part in asked_for else screen
            column = read(symbols.column[part], raw[part], rows, notes)
            if isinstance(column, Note):
                notes.append(column)
                left_out.add(part)
            else:
                plain[part] = column
    return [term for term in terms if left_out.isdisjoint(term)], plain


def _operand(
    symbol: str,
    raw: dict[str, Any],
    plain: dict[str, Column],
    parsed: Parsed,
    rows: Rows,
    notes: list[Note],
) -> pd.Series:
    if symbol in plain:
        return pd.Series(plain[symbol])
    if is_date(raw[symbol]):  # left as it is, for the likes of date.dt.month
        return raw[symbol].reset_index(drop=True)
    return pd.Series(insist(parsed.symbols.column[symbol], raw[symbol], rows, notes))


def _unlabel_curves(
    terms: list[Term], plain: dict[str, Column], symbols: Symbols, notes: list[Note]
) -> None:
    """Beside I(ed^2), a labelled ed is its codes: as a factor it would fit the square too."""
    for part, *others in terms:
        symbol, *more = symbols.inside(part) or [part]
        if others or more or part in plain or symbol not in plain or not is_curve(part):
            continue
        if (codes := codes_of(plain[symbol])) is not None and codes.dtype.kind == "f":
            plain[symbol] = codes.to_numpy()
            message = (
                f"{quoted(symbols.column[symbol])} is used as the numbers behind its value "
                f"labels, as it is in {symbols.restore(part)}."
            )
            notes.append(Note("info", "value_labels", message))


def _inputs(evaluator: Evaluator, plain: dict[str, Column], term: Term) -> dict[Hashable, Column]:
    """The columns and lags that a term is computed from, by name."""
    symbols = evaluator.symbols
    inputs: dict[Hashable, Column] = {}
    for symbol in symbols.inside(" ".join(term)):
        source = symbols.hoisted.get(symbol, symbol)
        name = symbols.column.get(source, symbols.restore(symbol))
        if symbol in plain:
            inputs[name] = plain[symbol]
        elif (column := evaluator.columns[symbol]).dtype.kind == "f":
            inputs[name] = column.to_numpy()
        else:
            inputs[name] = pd.Categorical(column)
    return inputs


def _settle_rows(
    evaluator: Evaluator,
    inputs: dict[Term, dict[Hashable, Column]],
    required: list[Term],
    notes: list[Note],
) -> np.ndarray | None:
    symbols, rows = evaluator.symbols, evaluator.rows
    columns = {name: column for each in inputs.values() for name, column in each.items()}
    lags = {symbols.restore(symbol): lost for symbol, lost in evaluator.lost.items()}
    for name, column in columns.items():
        if name in lags and name not in symbols.of:
            rows.lose_to_lag(lags[str(name)])
            rows.check(name, column, f"The term {quoted(name)}", lags[str(name)])
        else:
            rows.check(name, column)
    return rows.settle(notes, columns.keys() - {n for term in required for n in inputs[term]})


def _term_name(term: Term, plain: dict[str, Column], evaluator: Evaluator) -> Hashable:
    is_plain = len(term) == 1 and term[0] in plain
    return evaluator.symbols.column[term[0]] if is_plain else evaluator.name(term)


def _blocks(
    terms: list[Term], plain: dict[str, Column], evaluator: Evaluator, used: np.ndarray
) -> dict[Hashable, Any]:
    interacting = {part for term in terms if len(term) > 1 for part in term}
    to_code = [t for t in terms if len(t) > 1 or t[0] not in plain or t[0] in interacting]
    coded = evaluator.code(to_code, used) if to_code else {}
    blocks: dict[Hashable, Any] = {}
    for term in terms:
        is_plain = len(term) == 1 and term[0] in plain
        name = _term_name(term, plain, evaluator)
        if name in blocks:
            raise ValueError(f"{quoted(name)} is both a column and a term. Rename the column.")
        blocks[name] = plain[term[0]] if is_plain else coded[term]
    return blocks


def _respell(arrangement: Arrangement, terms: list[Hashable]) -> Arrangement:
    """Let keep and groups write lag(x,1) for lag(x, 1), or b:a for a:b."""

    def gist(name: Hashable) -> frozenset[str]:
        text = re.sub(r"[\s`]", "", str(name)).replace("^", "**").replace('"', "'")
        return frozenset(text.split(":"))

    if not arrangement.named():
        return arrangement
    exact = set(terms)
    by_gist = {gist(term): term for term in terms}

    def spelled(name: Hashable) -> Hashable:
        return name if name in exact else by_gist.get(gist(name), name)

    keep, groups, treated = arrangement
    return Arrangement(
        list(dict.fromkeys(name if name in groups else spelled(name) for name in keep)),
        {group: [spelled(member) for member in members] for group, members in groups.items()},
        treated,
    )
