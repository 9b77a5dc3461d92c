"""A formula's response and terms."""

import ast
import re
from collections.abc import Collection, Hashable
from itertools import pairwise
from typing import NamedTuple

from formulaic import Formula
from formulaic.errors import FormulaicError
from formulaic.formula import SimpleFormula

from lamsel._data.formula.symbols import DOT, Symbols
from lamsel._data.names import quoted

_MORE = "_more_"
Term = tuple[str, ...]
"""The expressions that are multiplied, in symbols."""


class Parsed(NamedTuple):
    symbols: Symbols
    response: str
    terms: list[Term]
    written: set[str]
    """The symbols of the columns that are terms, or in an interaction, other than through `.`."""
    offsets: list[str]
    """The expressions inside offset()."""
    absorbed: list[tuple[Hashable, ...]]
    """After the |: for each set of fixed effects, the columns whose combinations make it."""
    event: str | None = None
    """The status in Surv(time, status), of which `response` is the time."""

    def columns(self) -> tuple[set[Hashable], set[Hashable]]:
        """The columns that the formula needs, and those of them that it names."""
        parts = self._parts()
        through_dot = (parts & self.symbols.column.keys()) - self.written
        through_dot -= {self.response, self.event}
        named = {s for part in parts - through_dot for s in self.symbols.inside(part)}
        name = self.symbols.column
        return {name[s] for s in named | through_dot}, {name[s] for s in named}

    def only_in_factors(self) -> set[Hashable]:
        """The columns that come up as C(a), and in no other way."""
        parts = self._parts()
        calls = {part for part in parts if re.fullmatch(r"(?:C|factor)\(\w+\)", part)}
        inside, outside = (self.symbols.inside(" ".join(each)) for each in (calls, parts - calls))
        return {self.symbols.column[symbol] for symbol in set(inside) - set(outside)}

    def _parts(self) -> set[str]:
        roles = {self.response, self.event or self.response, *self.offsets}
        return {*roles, *(part for term in self.terms for part in term)}


def parse(formula: str, names: list[Hashable], outside_dot: Collection[Hashable] = ()) -> Parsed:
    symbols = Symbols(names)
    try:
        return _parse(symbols.translate(formula), symbols, outside_dot)
    except (FormulaicError, SyntaxError) as error:
        cause = error.msg if isinstance(error, SyntaxError) else str(error).split("\n")[0]
        cause = symbols.restore(cause).replace(DOT, ".").rstrip(".")
        if ")." in formula:
            cause += "; a chain of methods goes inside I()"
        raise ValueError(f"The formula {quoted(formula)} can't be read: {cause}.") from None


def _parse(text: str, symbols: Symbols, outside_dot: Collection[Hashable]) -> Parsed:
    text, *after_bar = split_at_bars(text)
    absorbed = _absorbed(after_bar, symbols)
    left, tilde, right = text.partition("~")
    if not tilde or not left.strip() or DOT in left:
        raise ValueError("A formula needs a response to the left of its ~, as in 'y ~ a + b'.")
    time, event = _survival(left.strip())
    if event is not None:
        right, strata = _without_strata(right, symbols)
        absorbed += strata
    responses = _terms(f"0 + {time}")
    if len(responses) != 1 or len(responses[0]) != 1 or not symbols.inside(left):
        raise ValueError("A formula has one response. Put arithmetic inside I(), as in I(a / b).")
    if re.search(r"\b(?:Surv|strata)\s*\(", f"{time} {right}"):
        raise ValueError("Surv() and strata() go as in 'Surv(time, status) ~ x + strata(centre)'.")
    terms = _right_terms(right)
    if any(DOT in part and part != DOT for term in terms for part in term):
        raise ValueError("In a formula, . can't go inside a function. Name the columns.")
    written = {part for term in terms for part in term if part in symbols.column}
    offsets = [term[0] for term in terms if len(term) == 1 and term[0].startswith("offset(")]
    if right.count("offset(") > len(offsets):
        raise ValueError("offset() must be a term of its own, as in 'y ~ x + offset(log(n))'.")
    if DOT in right:
        outside_dot = [*outside_dot, *(name for names in absorbed for name in names)]
        taken = {*symbols.inside(" ".join([left, *offsets])), *map(symbols.of.get, outside_dot)}
        terms = _expand_dot(right, [s for s in symbols.column if s not in taken], symbols)
    terms = [term for term in terms if term[0] not in offsets]
    inner = [offset.removeprefix("offset") for offset in offsets]
    return Parsed(symbols, responses[0][0], terms, written, inner, absorbed, event)


def _survival(left: str) -> tuple[str, str | None]:
    """The response, and its status if it is Surv(time, status)."""
    if not re.match(r"Surv\s*\(", left):
        return left, None
    call = ast.parse(left, mode="eval").body
    if isinstance(call, ast.Call):
        given = list(zip(("time", "event", "more"), call.args, strict=False))
        given += [(str(word.arg), word.value) for word in call.keywords]
        if sorted(role for role, _ in given) == ["event", "time"]:
            time, event = (ast.unparse(dict(given)[role]) for role in ("time", "event"))
            return time if re.fullmatch(r"\w+(\([^()]*\))?", time) else f"I({time})", event
    raise ValueError(
        "Surv takes a time and a status, as in Surv(time, status). lamsel has no delayed entry, "
        "and no censoring but on the right."
    )


def _without_strata(right: str, symbols: Symbols) -> tuple[str, list[tuple[Hashable, ...]]]:
    """R's strata(a, b) says what a bar does."""
    pattern = r"(?:^|(?<=\+))\s*strata\(([^()]*)\)(?=\s*(?:[-+]|$))"
    written = " + ".join(found.replace(",", ":") for found in re.findall(pattern, right))
    return re.sub(pattern, "1", right), _absorbed([written] if written else [], symbols)


def split_at_bars(text: str) -> list[str]:
    """The parts of a translated formula. A | inside brackets is an "or"."""
    cuts = [
        at
        for at in (found.start() for found in re.finditer(r"\|", text))
        if text.count("(", 0, at) == text.count(")", 0, at)
    ]
    return [text[start + 1 : end] for start, end in pairwise([-1, *cuts, len(text)])]


def _absorbed(after_bar: list[str], symbols: Symbols) -> list[tuple[Hashable, ...]]:
    if len(after_bar) > 1 or "~" in "".join(after_bar):
        raise ValueError(
            "A formula has one ~, and at most one |, before its fixed effects. lamsel has no "
            "instrumental variables."
        )
    if not after_bar or after_bar[0].strip() == "0":
        return []
    absorbed = []
    for term in after_bar[0].split("+"):
        plain = re.sub(r"\b(?:C|factor)\((\w+)\)", r"\1", term.replace(" ", ""))
        parts = re.split(r"\*\*|:", plain)
        if not all(part in symbols.column for part in parts):
            written = symbols.restore(term.strip()).replace(DOT, ".")
            raise ValueError(
                "After the | come the columns whose fixed effects are absorbed, as in "
                f"'| firm + industry^year', and not {quoted(written)}."
            )
        absorbed.append(tuple(symbols.column[part] for part in parts))
    return absorbed


def _expand_dot(right: str, dotted: list[str], symbols: Symbols) -> list[Term]:
    def spelling_out(columns: list[str]) -> list[Term]:
        return _right_terms(right.replace(DOT, f"({' + '.join([DOT, _MORE, *columns])})"))

    # The parser takes seconds over thousands of columns. Unless . is in an interaction, two
    # symbols can stand for all those that the formula doesn't mention.
    mentioned = set(symbols.inside(right))
    terms = spelling_out([s for s in dotted if s in mentioned])
    if any(DOT in term and len(term) > 1 for term in terms):
        terms = spelling_out(dotted)
    present = set(terms)
    everything = (DOT,) in present
    plain = [(s,) for s in dotted if (s,) in present or (everything and s not in mentioned)]
    return list(dict.fromkeys([*plain, *(term for term in terms if not {DOT, _MORE} & set(term))]))


def _right_terms(right: str) -> list[Term]:
    terms = _terms(right)
    if ("1",) not in terms:
        raise ValueError(
            "The formula removes the intercept, but every coalition's regression has one. "
            "Take out the '- 1' or '+ 0'."
        )
    return [term for term in terms if term != ("1",)]


def _terms(side: str) -> list[Term]:
    parsed = Formula(side)
    if not isinstance(parsed, SimpleFormula):
        raise ValueError("A formula has one ~, as in 'y ~ a + b | firm'.")
    return [tuple(factor.expr for factor in term.factors) for term in parsed]
