"""The command's flags and help."""

import argparse
from difflib import get_close_matches
from typing import Any, NoReturn

from lamsel._cli import flag_types as types
from lamsel._options import EFFECT_ALPHA, OF_EFFECT, OPTIONS, Option
from lamsel._version import __version__

_NAMES: dict[str, Any] = {"nargs": "+", "action": "extend", "default": [], "type": types.name}
_PECULIAR: dict[str, dict[str, Any]] = {
    "payoff": {"metavar": "WORD|MODULE:NAME"},
    "scoring": {"metavar": "NAME"},
    "missing": {"default": "drop"},
    "n_jobs": {"type": int, "metavar": "N"},
}

_SELECT_EXAMPLES = """\
  lamsel select wages.csv --target wage
  lamsel select wages.xlsx --target wage --exclude name --keep age --report wages.html
  lamsel select wages.csv --target wage --effects table.tex
  lamsel select panel.dta --target sales --absorb firm year --cluster firm
  lamsel select gdp.csv --formula "diff(log(gdp)) ~ lag(rate) + lag(oil)" --errors serial
  cat wages.csv | lamsel select - --target wage --format json > result.json
"""
_PREDICT_EXAMPLES = """\
  lamsel select wages.csv --target wage --output wages.json
  lamsel predict wages.json applicants.csv --include name --output predicted.csv
"""
_EFFECT_EXAMPLES = """\
  lamsel effect growth.csv --target growth --treatment income
  lamsel effect panel.dta --formula "sales ~ . | firm + year" --treatment tax --cluster firm
"""
_VALUES_EXAMPLES = """\
  lamsel values wages.csv --target wage
  lamsel values wages.parquet --target wage --payoff bic --exact --output values.csv
"""


class _Parser(argparse.ArgumentParser):
    def __init__(self, examples: str, **options: Any) -> None:
        super().__init__(
            epilog=f"examples:\n{examples}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            # An abbreviation that works today could break when a flag is added.
            allow_abbrev=False,
            **options,
        )
        self.flags: list[str] = []

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message.rstrip('.')}. See '{self.prog} --help'.")

    def section(self, title: str) -> Any:
        """A function that adds flags under this title."""
        group = self.add_argument_group(title)

        def add(*flags: str, **options: Any) -> None:
            self.flags += group.add_argument(*flags, **options).option_strings

        return add


def parse_arguments(argv: list[str]) -> argparse.Namespace:
    parser, commands = build_parser()
    if not argv:
        raise ValueError("Give a command, as in: lamsel select FILE --target NAME. See --help.")
    arguments, unknown = parser.parse_known_args(argv)
    command = commands[arguments.command]
    if unknown:
        near = get_close_matches(unknown[0].partition("=")[0], command.flags, n=1)
        if near and unknown[0].startswith("-"):
            raise ValueError(f"There is no flag {unknown[0]!r}. Did you mean {near[0]}?")
        command.error(f"unexpected argument {unknown[0]!r}; a name with spaces needs quotes")
    if arguments.command == "predict":
        return arguments
    if arguments.file is None:
        # `--cluster firm data.csv` names one column, and then the file.
        if len(getattr(arguments, "cluster", ())) < 2:
            command.error("the following arguments are required: FILE")
        arguments.file = next(a for a in reversed(argv) if types.name(a) == arguments.cluster[-1])
        del arguments.cluster[-1]
    if (arguments.target is None) == (arguments.formula is None):
        command.error("Name the response with either --target NAME or --formula 'y ~ ...'")
    return arguments


def build_parser() -> tuple[_Parser, dict[str, _Parser]]:
    parser = _Parser(
        _SELECT_EXAMPLES + _PREDICT_EXAMPLES + _EFFECT_EXAMPLES + _VALUES_EXAMPLES,
        prog="lamsel",
        description="Which variables really matter? Selection with a calibrated error rate.",
    )
    parser.add_argument("--version", action="version", version=f"lamsel {__version__}")
    subparsers = parser.add_subparsers(
        dest="command", required=True, metavar="{select,predict,effect,values}"
    )
    commands = {}
    for command, purpose, examples in (
        ("select", "select the columns that matter for a response", _SELECT_EXAMPLES),
        ("predict", "predict for new rows, from the JSON that select wrote", _PREDICT_EXAMPLES),
        ("effect", "estimate a treatment's effect, with chosen controls", _EFFECT_EXAMPLES),
        ("values", "give each column's lambda and Shapley value", _VALUES_EXAMPLES),
    ):
        fits = command != "predict"
        required = "FILE (--target NAME | --formula FORMULA)" if fits else "RESULT FILE"
        commands[command] = subparser = subparsers.add_parser(
            command,
            prog=f"lamsel {command}",
            usage=f"%(prog)s {required} [flags]",
            help=purpose,
            description=f"{purpose[0].upper()}{purpose[1:]}.",
            examples=examples,
        )
        if not fits:
            subparser.add_argument("result", metavar="RESULT", help="the JSON of a selection")
        subparser.add_argument(
            "file",
            nargs="?" if fits else None,
            metavar="FILE",
            help="CSV or TSV (also compressed), Excel, Parquet, Stata, SPSS, SAS or R data; "
            "- for standard input",
        )
        for add_flags in (*((_add_model, _add_method) if fits else ()), _add_output, _add_reading):
            add_flags(subparser, command)
    return parser, commands


def _add_model(parser: _Parser, command: str) -> None:
    add = parser.section("the model")
    add("--target", type=types.name, metavar="NAME", help="the response; other columns compete")
    add("--formula", type=types.name, help="instead of --target, as in 'log(y) ~ . + a:b'")
    if command == "effect":
        add(
            "--treatment",
            type=types.name,
            required=True,
            metavar="NAME",
            help="the column or term whose effect is wanted; the others are possible controls",
        )
    add("--exclude", **_NAMES, metavar="NAME", help="columns to leave out")
    for option in options_of(command):
        if option.of_data:
            add(_flag(option), **_spelling(option, command))


def _add_method(parser: _Parser, command: str) -> None:
    add = parser.section("the method")
    for option in options_of(command):
        if not option.of_data:
            add(_flag(option), **_spelling(option, command))
    if command == "values":
        add(
            "--exact",
            action=argparse.BooleanOptionalAction,
            help="enumerate all coalitions, or sample (default: exact when affordable)",
        )


def options_of(command: str) -> list[Option]:
    """The options that a command passes on. `--progress` also covers reading, and stands apart."""
    if command == "effect":
        return [option for option in OPTIONS.values() if option.name in OF_EFFECT]
    selecting = command == "select"
    return [o for o in OPTIONS.values() if (selecting or o.of_values) and o.name != "progress"]


def _flag(option: Option) -> str:
    return f"--{option.name.replace('_', '-')}"


def _spelling(option: Option, command: str) -> dict[str, Any]:
    """The arguments of `add_argument`. A flag that isn't given leaves the library's default."""
    forms: dict[str, dict[str, Any]] = {
        "choice": {"choices": tuple(option.choices), "metavar": "WORD"},
        "level": {"type": types.probability, "metavar": "P"},
        "count": {"type": types.whole_number(int(option.least)), "metavar": "N"},
        "seed": {"type": types.whole_number(0), "metavar": "SEED"},
        "column": {"type": types.name, "metavar": "NAME"},
        "switch": {"action": argparse.BooleanOptionalAction},
        "labels": _NAMES | {"metavar": "NAME"},
        "columns": _NAMES | {"metavar": "NAME"},
        "groups": _NAMES | {"type": types.group, "metavar": "NAME=a,b"},
    }
    spelling = forms.get(option.form, {}) | _PECULIAR.get(option.name, {})
    of_values = {"payoff": "r2", "curves": False} if command == "values" else {}
    default = of_values.get(option.name, option.default)
    shown = "" if default in (None, ()) or default is False else f" (default: {default})"
    text = EFFECT_ALPHA if (command, option.name) == ("effect", "alpha") else option.description
    return spelling | {"help": f"{text[0].lower()}{text[1:]}{shown}"}


def formats_of(command: str) -> tuple[str, ...]:
    """The default comes first. Markdown and LaTeX are the table of effects."""
    if command == "predict":
        return ("csv", "json")
    return ("text", "json", "csv", *(("markdown", "latex") if command == "select" else ()))


def _add_output(parser: _Parser, command: str) -> None:
    add = parser.section("output")
    forms = formats_of(command)
    add("--format", choices=forms, help=f"default: {forms[0]}, or as --output ends")
    add("--output", metavar="PATH", help="write the result here, not to standard output")
    if command == "select":
        add("--report", metavar="PATH", help="also write a self-contained HTML page")
        add("--effects", metavar="PATH", help="also write the effects, as .csv, .md or .tex")
    if command == "predict":
        add("--include", **_NAMES, metavar="NAME", help="columns to copy, such as an identifier")
    add(
        "--progress",
        action=argparse.BooleanOptionalAction,
        default=True,
        help=f"{OPTIONS['progress'].description.lower()} (default: on)",
    )


def _add_reading(parser: _Parser, command: str) -> None:
    add = parser.section("reading the file (a message names the flag when one is needed)")
    if command != "predict":
        add("--factor", **_NAMES, metavar="NAME", help="columns to read as categories")
    add(
        "--na",
        **_NAMES,
        metavar="WORD",
        help="more words or numbers that mean missing; COLUMN=WORD for one column, as in age=99",
    )
    add(
        "--not-na",
        **_NAMES,
        metavar="WORD",
        help="words or numbers, such as NA or score=99, that are real values",
    )
    add("--decimal", type=types.decimal, metavar="MARK", help="point or comma")
    add("--delimiter", type=types.delimiter, metavar="CHAR", help="one character, tab or space")
    add("--encoding", type=types.encoding, metavar="NAME", help="such as cp1251 or gbk")
    add("--sheet", type=types.name, metavar="NAME", help="a workbook's sheet, or an R data frame")
    add(
        "--header-row",
        type=types.whole_number(0),
        metavar="N",
        help="the row of names, from 1; 0 for none, which names the columns V1, V2, ...",
    )
    add(
        "--skip-rows",
        **_NAMES | {"type": types.rows},
        metavar="N[-M]",
        help="rows of the file to leave out, by number",
    )
    add("--size-limit", type=types.size, metavar="SIZE", help="after decompression (default: 6GB)")
