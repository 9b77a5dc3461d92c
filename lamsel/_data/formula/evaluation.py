"""Computing a formula's expressions."""

import ast
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
from formulaic import Formula
from formulaic.parser.types import Factor
from formulaic.parser.types import Term as FormulaicTerm
from formulaic.transforms.contrasts import TreatmentContrasts
from formulaic.utils.stateful_transforms import stateful_eval

from lamsel._data.formula.faces import coded_uses
from lamsel._data.formula.functions import FUNCTIONS
from lamsel._data.formula.interactions import centre_contrasts
from lamsel._data.formula.symbols import Symbols
from lamsel._data.formula.syntax import Term
from lamsel._data.labels import codes_of
from lamsel._data.memory import require_room
from lamsel._data.names import counted, quoted
from lamsel._data.panel import Panel
from lamsel._data.quiet import silenced
from lamsel._data.rows import Rows

_ACROSS_ROWS = {"shift", "diff", "pct_change", "rolling", "expanding", "ewm", "cumsum", "cumprod"}


class Evaluator(ast.NodeTransformer):
    """Lags look at all rows, so they are computed first, as columns of their own.

    Everything else waits until the rows are settled: a gap can't then spoil a spline or a mean,
    and any NaN that comes out is the transform's doing.
    """

    def __init__(self, symbols: Symbols, rows: Rows, panel: Panel) -> None:
        self.symbols = symbols
        self.rows = rows
        self.panel = panel
        self.columns: dict[str, pd.Series] = {}
        self.lost: dict[str, np.ndarray] = {}
        """For each lagged column, the rows that have nothing to look back at."""
        self.lagged_within: list[pd.Series | None] = []
        """For each lag or difference, the groups that it names."""
        self.has_row_methods = False
        """Whether the likes of x.shift() come up, which know nothing of a calendar."""
        self.base_levels: dict[Hashable, str] = {}
        """Of the factors that were computed. The design knows those of plain columns."""
        self.spec: Any = None
        """formulaic's record of how `code` coded the terms."""
        self._context = {**FUNCTIONS, **symbols.strings}

    def hoist_lags(self, expression: str) -> str:
        if expression in self.symbols.column:
            return expression
        with self._blaming(expression):
            tree = ast.parse(expression, mode="eval")
            self._use_codes(tree, self.symbols.inside(expression))
            return ast.unparse(self.visit(tree))

    def _use_codes(self, tree: ast.Expression, inside: list[str]) -> None:
        """Where a labelled column's codes are meant, put a column of those in its place."""
        codes = {s: found for s in inside if (found := codes_of(self.columns[s])) is not None}
        for name in coded_uses(tree, codes, self.symbols.strings) if codes else ():
            name.id = self._hoisted(name.id) or self._hoist(
                name.id, codes[name.id], np.zeros(self.rows.count, bool)
            )

    def _hoisted(self, source: str) -> str | None:
        return next((s for s, known in self.symbols.hoisted.items() if known == source), None)

    def _hoist(self, source: str, values: pd.Series, lost: np.ndarray) -> str:
        symbol = f"_h{len(self.symbols.hoisted)}_"
        self.symbols.hoisted[symbol] = source
        self.columns[symbol], self.lost[symbol] = values, lost
        return symbol

    def visit_Call(self, node: ast.Call) -> ast.AST:
        source = ast.unparse(node)
        if symbol := self._hoisted(source):
            return ast.Name(symbol)
        is_method = _works_across_rows(node)
        if not is_method:
            self.generic_visit(node)
            if not (isinstance(node.func, ast.Name) and node.func.id in ("lag", "diff")):
                return node
        values, lost = self._method(source) if is_method else self._lag(node)
        return ast.Name(self._hoist(source, values, lost))

    def _lag(self, call: ast.Call) -> tuple[pd.Series, np.ndarray]:
        if not call.args:
            raise ValueError("it needs a column, as in lag(x, 1)")
        inner = ast.unparse(call.args[0])
        rest = [self._run(ast.unparse(argument), self.columns) for argument in call.args[1:]]
        options: dict[Any, Any] = {
            word.arg: self._run(ast.unparse(word.value), self.columns) for word in call.keywords
        }
        self.lagged_within.append(rest[1] if len(rest) > 1 else options.get("by"))
        options["panel"] = self.panel
        complete = np.ones(self.rows.count, bool)
        reachable = np.ones(self.rows.count)
        for symbol in self.symbols.inside(inner):
            complete &= self.columns[symbol].notna().to_numpy()
            reachable[self.lost.get(symbol, [])] = np.nan
        values = self.values(inner, np.flatnonzero(complete)).reindex(range(self.rows.count))
        if values.dtype == object and pd.api.types.infer_dtype(values) == "boolean":
            values = values.astype(float)
        function = FUNCTIONS[ast.unparse(call.func)]
        shifted = function(values, *rest, **options)
        return shifted, function(pd.Series(reachable), *rest, **options).isna().to_numpy()

    def _method(self, source: str) -> tuple[pd.Series, np.ndarray]:
        self.has_row_methods = True
        with np.errstate(invalid="raise", divide="raise"):
            values = pd.Series(self._run(source, self.columns)).sort_index()
        return values, np.logical_and.accumulate(values.isna().to_numpy())

    def values(self, expression: str, used: np.ndarray) -> pd.Series:
        """One value for each of the rows `used`, indexed by them."""
        frame = self._frame([expression], used)
        with self._blaming(expression):
            result = self._run(expression, dict(frame.items()))
            result = getattr(result, "__wrapped__", result)
            if np.shape(result) != (len(used),):
                raise ValueError("it must give one value for each row")
        values = pd.Series(result).set_axis(used)
        if values.dtype.kind == "f":
            self._require_finite(self.symbols.restore(expression), values.to_numpy(), used)
        return values

    def code(self, terms: list[Term], used: np.ndarray) -> dict[Term, pd.DataFrame]:
        """Each term's columns. formulaic picks contrasts that don't repeat an earlier term."""
        frame = self._frame([part for term in terms for part in term], used)
        levels = {s: len(c.cat.categories) for s, c in frame.items() if c.dtype == "category"}
        width = sum(np.prod([levels.get(part, 1.0) for part in term]) for term in terms)
        require_room(len(used), 3 * int(width), "Use fewer interactions.")
        built = [FormulaicTerm(map(self._factor, term)) for term in [("1",), *terms]]
        with self._blaming(None):
            matrix = self._matrix(built, frame)
            cells = np.asarray(matrix, dtype=np.float64)
        spec, coded = matrix.model_spec, {}
        self.spec = spec
        names, positions = spec.column_names, spec.term_indices
        scoped = {row.term: row.scoped_terms for row in spec.structure}

        def coded_alone(factor: str, reduced: bool) -> np.ndarray:
            alone = [FormulaicTerm([self._factor(part)]) for part in ["1"] * reduced + [factor]]
            with self._blaming(None):
                return np.asarray(self._matrix(alone, frame), dtype=np.float64)[:, int(reduced) :]

        for term, theirs in zip(terms, built[1:], strict=True):
            block = cells[:, positions[theirs]]
            if len(term) > 1 and block.size:
                centre_contrasts(block, scoped[theirs], coded_alone)
            self._require_finite(self.name(term), block, used)
            labels = [self._column_name(names[at], term) for at in positions[theirs]]
            # A factor of one level has no contrast. The core reports a constant column.
            empty = {self.name(term): np.zeros(len(used))}
            coded[term] = pd.DataFrame(block, columns=labels) if labels else pd.DataFrame(empty)
        for factor, state in spec.factor_contrasts.items():
            term = (factor.expr,)
            computed = term in coded and not self._is_plain(factor.expr)
            if computed and isinstance(state.contrasts, TreatmentContrasts):
                base = state.contrasts.get_drop_field(state.levels, reduced_rank=False)
                self.base_levels[self.name(term)] = str(base)
        return coded

    def _matrix(self, terms: list[FormulaicTerm], frame: pd.DataFrame) -> Any:
        return Formula(terms, _ordering="degree").get_model_matrix(
            frame, context=self._context, na_action="ignore", output="numpy"
        )

    def name(self, term: Term) -> str:
        return ":".join(self.symbols.restore(p, bare=self._is_plain(p)) for p in term)

    def _column_name(self, theirs: str, term: Term) -> str:
        if theirs == ":".join(term):
            return self.name(term)
        return self.symbols.restore(theirs.replace("[T.", "["), all(map(self._is_plain, term)))

    def _is_plain(self, part: str) -> bool:
        return part in self.symbols.column

    def _factor(self, part: str) -> Factor:
        if part == "1":
            return Factor(part, eval_method="literal")
        return Factor(part, eval_method="lookup" if part in self.columns else "python")

    def _frame(self, expressions: list[str], used: np.ndarray) -> pd.DataFrame:
        columns = {}
        for symbol in self.symbols.inside(" ".join(expressions)):
            column = self.columns[symbol].iloc[used].reset_index(drop=True)
            is_factor = column.dtype == "category"
            columns[symbol] = column.cat.remove_unused_categories() if is_factor else column
        return pd.DataFrame(columns, index=range(len(used)))

    def _run(self, expression: str, columns: dict[Any, pd.Series]) -> Any:
        return stateful_eval(expression, {**self._context, **columns}, None, None, None)

    def _require_finite(self, name: str, values: np.ndarray, used: np.ndarray) -> None:
        bad = ~np.isfinite(values).reshape(len(values), -1).all(axis=1)
        if self.rows.weighted is not None:
            bad &= self.rows.weighted[used]
        if bad.any():
            raise _Explained(
                f"The term {quoted(name)} is not finite in {counted(bad.sum(), 'row')}, the first "
                f"being {self.rows.place(int(used[bad.argmax()]))}. A log needs positive values, "
                "a root no negative ones, and a ratio no zero below."
            )

    @contextmanager
    def _blaming(self, expression: str | None) -> Iterator[None]:
        """Whatever the user's expression raises becomes one message in the user's names."""
        try:
            with np.errstate(all="ignore"), silenced():
                yield
        except (_Explained, MemoryError):
            raise
        except Exception as error:
            cause = str(error.__cause__ or error).split("\n")[0].rstrip(".")
            if expression is None and str(error).startswith("Unable to evaluate factor `"):
                expression = str(error).split("`")[1]
            if "ategor" in cause:
                cause = f"it treats text as numbers ({cause})"
            elif "string" in cause:
                cause = "it gives text; to make that a factor, put it inside C()"
            what = (
                f"The term {quoted(self.symbols.restore(expression))}" if expression else "A term"
            )
            raise _Explained(f"{what} can't be computed: {self.symbols.restore(cause)}.") from None


class _Explained(ValueError):
    """An error that is already in the user's terms."""


def _works_across_rows(node: ast.expr) -> bool:
    """Whether a chain of pandas methods, such as x.rolling(3).mean(), looks at other rows."""
    while isinstance(node, ast.Call | ast.Attribute):
        if isinstance(node, ast.Attribute) and node.attr in _ACROSS_ROWS:
            return True
        node = node.func if isinstance(node, ast.Call) else node.value
    return False
