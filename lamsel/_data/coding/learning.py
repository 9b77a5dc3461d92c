"""The coding of a problem's terms, written down as plain data.

An expression is one of {"column": name}, {"codes": name} for the numbers behind value labels,
{"value": constant}, {"number": text}, {"time": text} and {"call": name, "args", "options",
"state"}. A term's columns are those of its `products` side by side. Each multiplies some parts,
and a part that is a factor has `levels` and a row of `contrasts` for each.
"""

import ast
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from lamsel._data.coding.inputs import Plain, described, plain_level
from lamsel._data.columns import as_column
from lamsel._data.labels import codes_of
from lamsel._data.names import quoted
from lamsel._data.problem import Problem
from lamsel._data.quiet import silenced, taking_turns
from lamsel._data.roles import Roles
from lamsel._data.rows import Rows


class CannotCode(Exception):
    """Its message says why new rows can't be coded, and is no fault of the selection."""


@taking_turns()
def learn(problem: Problem, columns: np.ndarray, has_offset: bool, absorbs: bool) -> Plain:
    """How to make `columns`, which are whole terms in rising order, from a table.

    `has_offset` says that the option gave one, and `absorbs` that fixed effects are wanted.
    """
    learner = _Learner(problem)
    origin = learner.origin
    term = np.arange(len(origin.terms)).repeat(origin.widths or 1)
    terms = [
        learner.term(origin.terms[at], problem.columns[columns[first]])
        for at, first in zip(*np.unique(term[columns], return_index=True), strict=True)
    ]
    offsets = (
        [learner.expression(text) for text in origin.written.offsets] if origin.written else []
    )
    if has_offset:
        name = problem.role_names["offset"][0]
        learner.inputs.setdefault(name, {"name": name, "kind": "number"})
        offsets.append({"column": name})
    names, roles = origin.table.names, problem.role_names
    by_position = origin.written is None and names == list(range(len(names)))
    return {
        "inputs": list(learner.inputs.values()),
        "terms": terms,
        "offsets": offsets,
        "absorbed": learner.absorbed() if absorbs else [],
        "panel": {r: roles[r][0] for r in ("unit", "time") if learner.lagged and r in roles},
        "widths": [len(names), max(origin.terms) + 1] if by_position else [],  # type: ignore[type-var, operator]
    }


class _Learner:
    def __init__(self, problem: Problem) -> None:
        assert problem.origin is not None
        self._problem, self.origin = problem, problem.origin
        self._table, written = self.origin.table, self.origin.written
        self._evaluator: Any = written and written.evaluator
        self._position = {name: at for at, name in enumerate(self._table.names)}
        self.inputs: dict[Hashable, Plain] = {}
        self.lagged = False

    def term(self, name: Hashable, first_column: Hashable) -> Plain:
        parts = self.origin.written.terms[name] if self.origin.written else None
        if parts is None or (len(parts) == 1 and parts[0] in self._evaluator.symbols.column):
            return {"name": name, "products": [[self._plain(name, first_column)]]}
        spec = self._evaluator.spec
        row = next(r for r in spec.structure if {f.expr for f in r.term.factors} == set(parts))
        products = [
            [self._part(each.factor.expr, each.reduced, len(parts) > 1) for each in scoped.factors]
            for scoped in row.scoped_terms
        ]
        return {"name": name, "products": products}

    def _plain(self, name: Hashable, first_column: Hashable) -> Plain:
        """A column as it is, or a factor with a dummy for each level but its first."""
        raw = self._table.column(self._position[name])
        part: Plain = {"of": {"column": name}}
        if isinstance(raw, np.ndarray) or (first_column == name and raw.dtype.kind in "biuf"):
            self.inputs[name] = {"name": name, "kind": "number"}
            return part
        column: Any = as_column(raw, "", Rows(len(raw), None, "drop"), [])
        if first_column == name and (codes := codes_of(column)) is not None:
            column = codes
        self.inputs[name] = described(name, raw, column)
        if not isinstance(column, pd.Categorical):
            return part
        used = column if self.origin.used is None else column[self.origin.used]
        levels = used.remove_unused_categories().categories
        return part | {"levels": list(map(plain_level, levels)), "contrasts": None}

    def _rows(self) -> np.ndarray:
        return np.arange(len(self._table.cells)) if self.origin.used is None else self.origin.used

    def _part(self, text: str, reduced: bool, centred: bool) -> Plain:
        node = ast.parse(text, mode="eval").body
        if isinstance(node, ast.Call) and ast.unparse(node.func) in ("C", "factor") and node.args:
            node = node.args[0]
        part: Plain = {"of": self.expression(ast.unparse(node))}
        states = {f.expr: state for f, state in self._evaluator.spec.factor_contrasts.items()}
        if (state := states.get(text)) is not None:
            contrasts = np.asarray(state.get_coding_matrix(reduced), dtype=float)
            if centred and reduced:
                values = pd.Series(self._run(node, self._rows())).astype(object)
                contrasts = contrasts - contrasts[
                    pd.Index(state.levels, object).get_indexer(values)
                ].mean(axis=0)
            part["levels"] = list(map(plain_level, state.levels))
            dummies = contrasts.shape[1] == len(contrasts) - 1
            dummies = dummies and np.array_equal(contrasts, np.eye(len(contrasts))[:, 1:])
            part["contrasts"] = None if dummies else contrasts.tolist()
        elif reduced:
            raise CannotCode(self._unrepeatable(text))
        return part

    def expression(self, text: str) -> Plain:
        with np.errstate(all="ignore"), silenced():
            return self._learn(ast.parse(text, mode="eval").body, self._rows())

    def _run(self, node: ast.expr, rows: np.ndarray) -> Any:
        """Its value as the fit computed it, with each lag taken from all the rows."""
        text = ast.unparse(self._evaluator.visit(ast.parse(ast.unparse(node), mode="eval")))
        return self._evaluator._run(text, dict(self._evaluator._frame([text], rows).items()))

    def _learn(self, node: ast.expr, rows: np.ndarray) -> Plain:
        from lamsel._data.coding.operations import LAGS, LEARNING, ROW_BY_ROW
        from lamsel._data.formula.functions import FUNCTIONS

        symbols = self._evaluator.symbols
        if isinstance(node, ast.Name) and node.id in symbols.column:
            return {"column": self._input(node.id)}
        if isinstance(node, ast.Name) and (source := symbols.hoisted.get(node.id)):
            if source in symbols.column:
                return {"codes": self._input(source)}
            return self._learn(ast.parse(source, mode="eval").body, rows)
        name, args, keywords = _as_call(node)
        known = name in ROW_BY_ROW or name in LEARNING or name in LAGS
        if not (known and symbols.inside(ast.unparse(node))):
            return self._constant(node, rows)
        if name in LAGS:
            self.lagged = True
            inner = ast.unparse(self._evaluator.visit(ast.parse(ast.unparse(args[0]))))
            complete = np.ones(len(self._table.cells), dtype=bool)
            for symbol in symbols.inside(inner):
                complete &= self._evaluator.columns[symbol].notna().to_numpy()
            rows = complete.nonzero()[0]
        call: Plain = {
            "call": name,
            "args": [self._learn(argument, rows) for argument in args],
            "options": {key: self._learn(value, rows) for key, value in keywords.items()},
        }
        if name in LEARNING:
            state: Plain = {}
            options = {key: self._run(value, rows) for key, value in keywords.items()}
            FUNCTIONS[name](*(self._run(each, rows) for each in args), **options, _state=state)
            call["state"] = {key: _listed(value) for key, value in state.items()}
        return call

    def _constant(self, node: ast.expr, rows: np.ndarray) -> Plain:
        """A literal, or a summary of the rows such as x.mean(), which keeps its fitted value."""
        value = self._run(node, rows)
        if value is int or value is float:
            return {"value": value.__name__}
        if isinstance(value, pd.Timestamp):
            return {"time": value.isoformat()}
        if isinstance(value, float) and not np.isfinite(value):
            return {"number": str(value)}
        literal = not self._evaluator.symbols.inside(ast.unparse(node))
        cells = np.asarray(value, dtype=object)
        plain = all(
            each is None or isinstance(each, str | int | float | np.number | np.bool_)
            for each in cells.flat
        )
        if not plain or (
            cells.shape[:1] == (len(rows),) and not isinstance(node, ast.List if literal else ())
        ):
            raise CannotCode(self._unrepeatable(ast.unparse(node)))
        return {"value": _listed(cells.tolist())}

    def _unrepeatable(self, text: str) -> str:
        return (
            f"The formula's {quoted(self._evaluator.symbols.restore(text))} can't be computed for "
            "new rows. Make it a column of the table, and select again."
        )

    def _input(self, symbol: str) -> Hashable:
        name = self._evaluator.symbols.column[symbol]
        raw = self._table.column(self._position[name])
        self.inputs[name] = described(name, raw, self._evaluator.columns[symbol])
        return name

    def absorbed(self) -> list[Plain]:
        """For each set of fixed effects, its columns and their labels in each group."""
        problem, found = self._problem, []
        roles = Roles(self._table, "X", None if problem.source is self._table else problem.source)
        titles = problem.role_names.get("absorb", ())
        for title, codes in zip(titles, problem.absorb, strict=True):
            names = [title] if roles.has(title) else str(title).split("^")
            example = np.empty(codes.max() + 1, dtype=np.int64)
            example[codes] = np.arange(len(codes)) if problem.rows is None else problem.rows
            try:
                labels = [pd.Series(roles.fetch(name, "absorb")).iloc[example] for name in names]
            except ValueError:
                raise CannotCode(
                    "The fixed effects were given as values, so new rows can't be matched to "
                    "them. Give them as the names of columns, and select again."
                ) from None
            found.append({"by": names, "labels": [list(map(plain_level, e)) for e in labels]})
        return found


def _as_call(node: ast.expr) -> tuple[str, list[ast.expr], dict[Any, ast.expr]]:
    """An operator, function or method, with a method's object as its first argument."""
    if isinstance(node, ast.BinOp):
        return type(node.op).__name__, [node.left, node.right], {}
    if isinstance(node, ast.UnaryOp):
        return type(node.op).__name__, [node.operand], {}
    if isinstance(node, ast.Compare) and len(node.ops) == 1:
        return type(node.ops[0]).__name__, [node.left, *node.comparators], {}
    called, args, keywords = node, list[ast.expr](), {}
    if isinstance(node, ast.Call):
        called, args, keywords = node.func, node.args, {w.arg: w.value for w in node.keywords}
    if not isinstance(called, ast.Attribute) or ast.unparse(called.value) == "np":
        return ast.unparse(called) if called is not node else "", args, keywords
    name, holder = f".{called.attr}", called.value
    if isinstance(holder, ast.Attribute) and holder.attr in ("dt", "str"):
        name, holder = f".{holder.attr}{name}", holder.value
    return name, [holder, *args], keywords


def _listed(value: Any) -> Any:
    """In JSON's types. poly numbers its coefficients from 0, so a list does for its dict."""
    if isinstance(value, dict):
        value = [value[key] for key in sorted(value)]
    if isinstance(value, list | tuple):
        return list(map(_listed, value))
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
