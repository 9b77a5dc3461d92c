"""Swaps names and strings for neutral symbols, so that users' text is never run as code."""

import ast
import re
from collections.abc import Hashable

from lamsel._data.formula.functions import FUNCTIONS
from lamsel._data.names import quoted, unknown_name

DOT = "_dot_"
_SYMBOL = re.compile(r"\b_[csh]\d+_\b")
_STRING = r""""(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'"""
_TOKEN = re.compile(
    rf"""Q\(\s*(?P<quoted>{_STRING})\s*\)
    |(?P<string>{_STRING})
    |(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?!\w))
    |(?P<word>(?:[\w.]|[^\x00-\x7f\s])+)
    |(?P<other>.)""",
    re.VERBOSE | re.DOTALL,
)
_KEYWORDS = {"True", "False", "None", "and", "or", "not", "in", "if", "else"}
_CALL = re.compile(r"\s*\(")
_ASSIGNMENT = re.compile(r"\s*=(?!=)")


class Symbols:
    def __init__(self, names: list[Hashable]) -> None:
        self.column = {f"_c{position}_": name for position, name in enumerate(names)}
        self.of = {name: symbol for symbol, name in self.column.items()}
        self.strings: dict[str, str] = {}
        self.hoisted: dict[str, str] = {}
        """The expression that each precomputed column stands for."""
        self._by_text = {str(name): symbol for symbol, name in self.column.items()}

    def translate(self, formula: str) -> str:
        pieces, at = [], 0
        while at < len(formula):
            if formula[at] == "`":
                symbol, at = self._backticked(formula, at)
                pieces.append(symbol)
                continue
            token = _TOKEN.match(formula, at)
            assert token is not None
            at = token.end()
            if token["quoted"]:
                pieces.append(self._symbol(ast.literal_eval(token["quoted"])))
            elif token["string"]:
                pieces.append(f"_s{len(self.strings)}_")
                self.strings[pieces[-1]] = ast.literal_eval(token["string"])
            elif token["word"]:
                pieces.append(self._word(token["word"], formula, at))
            elif token[0] in "\"'":
                raise ValueError(f"The formula has a {token[0]} that is never closed.")
            else:
                # In Python ^ would be an exclusive or.
                pieces.append("**" if token[0] == "^" else " " if token[0].isspace() else token[0])
        return "".join(pieces)

    def inside(self, expression: str) -> list[str]:
        """The symbols of columns in an expression."""
        return [s for s in dict.fromkeys(_SYMBOL.findall(expression)) if s not in self.strings]

    def restore(self, expression: str, bare: bool = False) -> str:
        """An expression as the user would write it; `bare` leaves odd names unquoted."""

        def original(match: re.Match[str]) -> str:
            symbol = match[0]
            if symbol in self.strings:
                return repr(self.strings[symbol])
            if symbol in self.hoisted:
                return self.restore(self.hoisted[symbol], bare)
            name = str(self.column.get(symbol, symbol))
            return name if bare or name.replace(".", "_").isidentifier() else f"`{name}`"

        return _SYMBOL.sub(original, expression)

    def _symbol(self, text: str) -> str:
        if text not in self._by_text:
            raise unknown_name(text, self._by_text, "The formula")
        return self._by_text[text]

    def _backticked(self, formula: str, start: int) -> tuple[str, int]:
        """A name may hold backticks itself, so take the longest stretch that is a real name."""
        ends = [at for at in range(start + 1, len(formula)) if formula[at] == "`"]
        if not ends:
            raise ValueError("The formula has a ` that is never closed.")
        for end in reversed(ends):
            text = formula[start + 1 : end]
            for name in (text, text.replace("\\`", "`")):
                if name in self._by_text:
                    return self._by_text[name], end + 1
        raise unknown_name(formula[start + 1 : ends[0]], self._by_text, "The formula")

    def _word(self, word: str, formula: str, end: int) -> str:
        if word == ".":
            return DOT
        called = _CALL.match(formula, end)
        before = formula[: end - len(word)].rstrip()[-1:]
        if _ASSIGNMENT.match(formula, end) and before in ("(", ","):
            return word
        if word in self._by_text and not called:
            return self._by_text[word]
        root, dot, attributes = word.partition(".")
        if "._" in word:
            raise ValueError(f"A formula can't use {quoted(word)}. Put odd names in backticks.")
        if word in _KEYWORDS or (not root and before in (")", "]", "`")):
            return word
        if root in FUNCTIONS and (dot or called or before == "," or root in ("int", "float")):
            return word
        if dot and root in self._by_text and (called or attributes.startswith("dt.")):
            return f"{self._by_text[root]}.{attributes}"
        if called and word not in self._by_text:
            raise unknown_name(word, FUNCTIONS, "The formula", "function")
        for name in self._by_text:
            if name and word in name and name in formula and not name.isidentifier():
                raise ValueError(f"In a formula, put the name {quoted(name)} between backticks.")
        if called:
            raise ValueError(f"The formula calls {quoted(word)}, which is a column.")
        raise unknown_name(word, self._by_text, "The formula")
