"""The flags become a table and the arguments of `select` or `values`."""

import importlib
import os
import re
import sys
from argparse import Namespace
from difflib import get_close_matches
from typing import Any

from lamsel._choices import PAYOFFS
from lamsel._cli.arguments import options_of
from lamsel._cli.flag_types import split_names
from lamsel._data.names import quoted, unknown_name
from lamsel._data.problem import Note
from lamsel._files.options import SIZE_LIMIT, ReadOptions
from lamsel._files.read import Wanted, read_table


def load(arguments: Namespace) -> tuple[dict[str, Any], list[Note]]:
    """The keyword arguments of the call, and the notes on reading the file."""
    given = vars(arguments)
    own = {"select": "progress", "effect": "treatment", "values": "exact"}[arguments.command]
    names = [*(option.name for option in options_of(arguments.command)), own]
    call = {name: given[name] for name in names if given[name] is not None}
    if "payoff" in call:
        call["payoff"] = _payoff(arguments.payoff)
    columns = _Columns(arguments)
    options = read_options(arguments, *_named_columns(arguments))
    frame, notes = read_table(arguments.file, options, columns.choose)
    call |= {"keep": columns.keep, "groups": columns.groups or None, "absorb": columns.absorb}
    if "cluster" in call:
        call["cluster"] = columns.cluster or None
    if arguments.formula is None:
        return call | {"X": frame, "y": arguments.target}, notes
    # A column that the formula only takes away, as in `. - id`, must still be there by name.
    for name in set(columns.mentioned).difference(frame.columns):
        frame[name] = 0.0
    return call | {"X": arguments.formula, "data": frame}, notes


def _named_columns(arguments: Namespace) -> tuple[list[str], list[str]]:
    """Those that the file must have, and those that are labels."""
    expected = [arguments.target] if arguments.formula is None else _guess_names(arguments.formula)
    after_bar = (arguments.formula or "").partition("|")[2]
    texts = [*arguments.factor, *getattr(arguments, "cluster", ()), *arguments.absorb]
    texts += filter(None, [arguments.unit])
    labels = [*texts, *(part for text in texts for part in split_names(text.replace("^", ",")))]
    return expected, labels + _guess_names(after_bar)


def read_options(arguments: Namespace, expected: list[str], labels: list[str]) -> ReadOptions:
    return ReadOptions(
        encoding=arguments.encoding,
        delimiter=arguments.delimiter,
        decimal=arguments.decimal,
        sheet=arguments.sheet,
        header_row=arguments.header_row,
        skip_rows=[span for spans in arguments.skip_rows for span in spans],
        na=arguments.na,
        not_na=arguments.not_na,
        size_limit=SIZE_LIMIT if arguments.size_limit is None else arguments.size_limit,
        progress=arguments.progress,
        expected=expected,
        labels=labels,
    )


def _guess_names(formula: str) -> list[str]:
    """What looks like a column before any ~, while the real names are unknown."""
    found = re.findall(r"`([^`]+)`|([^\W\d][\w.]*+)(?!\s*\()", formula.partition("~")[0])
    return [backticked or bare for backticked, bare in found]


class _Columns:
    """Matches the flags' names to the file's, once those are known."""

    def __init__(self, arguments: Namespace) -> None:
        self._arguments = arguments
        self.keep: list[str] = []
        self.groups: dict[str, list[str]] = {}
        self.cluster: list[str] = []
        self.absorb: list[str] = []
        self.mentioned: list[str] = []
        self._in_factors: set[Any] = set()
        self._has_dot = False

    def choose(self, names: list[str], parts: dict[str, list[str]]) -> Wanted:
        arguments, known = self._arguments, set(names)

        def expand(texts: list[str]) -> list[str]:
            given = (n for text in texts for n in ([text] if text in known else split_names(text)))
            return [
                n for name in given for n in ([name] if name in known else parts.get(name, [name]))
            ]

        def require(flag: str, wanted: list[str]) -> set[str]:
            for name in wanted:
                if name not in known:
                    raise unknown_name(name, names, flag)
            return set(wanted)

        def combined(flag: str, wanted: list[str]) -> set[str]:
            """Each may be a combination, such as stratum^psu."""
            return require(flag, expand([n if n in known else n.replace("^", ",") for n in wanted]))

        def role(option: str) -> set[str]:
            name = getattr(arguments, option, None)
            return require(f"--{option}", [] if name is None else [name])

        target, time = role("target"), role("time")
        amounts = role("weights") | role("offset") | role("trials") | role("frequencies")
        amounts |= role("event")
        self.cluster = list(dict.fromkeys(expand(getattr(arguments, "cluster", []))))
        self.absorb = expand(arguments.absorb)
        codes = combined("--cluster", self.cluster) | combined("--absorb", self.absorb)
        codes |= combined("--unit", [] if arguments.unit is None else [arguments.unit])
        excluded = require("--exclude", expand(arguments.exclude))
        factors = require("--factor", expand(arguments.factor))
        for title, members in arguments.groups:
            if title in self.groups:
                raise ValueError(f"--groups defines {quoted(title)} twice.")
            self.groups[title] = expand([members])
        self.keep = [
            name
            for text in arguments.keep
            for name in ([text] if text in self.groups else expand([text]))
        ]
        members = [name for each in self.groups.values() for name in each]
        regressors = {*members, *(name for name in self.keep if name not in self.groups)}
        regressors |= set(filter(None, [getattr(arguments, "treatment", None)]))
        if arguments.formula is None:
            role("treatment")
            require("--groups", members)
            require("--keep", [name for name in self.keep if name not in self.groups])
            needed, named = known - excluded, set[str]()
        else:
            outside_dot = excluded | (amounts | codes | time) - regressors
            needed, named, after_bar = self._from_formula(names, outside_dot)
            codes |= after_bar
        named |= target | regressors & known
        if clash := sorted(named & excluded):
            raise ValueError(f"{quoted(clash[0])} is both in --exclude and in the model.")
        labels = factors | (codes - named - amounts - time)
        named |= amounts | codes | time
        has_lags = re.search(r"\b(?:lag|diff|shift)\s*\(", arguments.formula or "") is not None
        # Beside a . any further column would be a candidate.
        spelled_out = arguments.formula is not None and not self._has_dot
        return Wanted(
            needed | named,
            named | factors & needed,
            labels,
            has_lags,
            self._in_factors,
            times=time - regressors,
            bystanders=known - needed - named - excluded if spelled_out else (),
        )

    def _from_formula(self, names: list[Any], outside_dot: set[str]) -> tuple[set[Any], ...]:
        """The columns that it needs, those of them that it names, and those that it absorbs."""
        from lamsel._data.formula.symbols import DOT
        from lamsel._data.formula.syntax import parse

        parsed = parse(self._arguments.formula, names, outside_dot)
        needed, named = parsed.columns()
        symbols = parsed.symbols
        translated = symbols.translate(self._arguments.formula)
        mentioned, self._has_dot = symbols.inside(translated), DOT in translated
        self.mentioned = [str(symbols.column[symbol]) for symbol in mentioned]
        self._in_factors = parsed.only_in_factors()
        return needed, named, {name for each in parsed.absorbed for name in each}


def _payoff(text: str) -> Any:
    if text in PAYOFFS:
        return text
    module, colon, attribute = text.partition(":")
    if not colon:
        near = get_close_matches(text.lower(), PAYOFFS, n=1)
        raise ValueError(
            f"--payoff must be {', '.join(PAYOFFS)} or MODULE:NAME, not {quoted(text)}."
            + (f" Did you mean {near[0]}?" if near else "")
        )
    sys.path.append(os.getcwd())  # last, so that a stray file can't shadow a library
    try:
        found = getattr(importlib.import_module(module), attribute)
        return found() if isinstance(found, type) else found
    except Exception as error:
        raise ValueError(f"--payoff {quoted(text)} can't be loaded: {error}.") from None
