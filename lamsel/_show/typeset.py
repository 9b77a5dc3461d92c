"""The table of effects for a paper, in Markdown or LaTeX. Users' names stay text in both."""

import re
from collections.abc import Callable

from lamsel._record import Record
from lamsel._show import estimates
from lamsel._show.effects import effects
from lamsel._show.labels import printable

_WHOLE_NAME = 10_000
_MARKDOWN = re.compile(r"[\\`*_{}\[\]<>|~^$&#!@]|:(?=//|\w+:)|(?<=www)\.|(?<=-)-", re.IGNORECASE)
_LATEX = {char: f"\\{char}" for char in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
}


def _grid(
    result: Record, text: Callable[[str], str], figure: Callable[[str], str]
) -> tuple[list[list[str]], str]:
    """The header and the rows, and the words that go beneath."""
    signed = "ratio" not in effects(result)
    grid = [[text(each) for each in ("finding", estimates.title(result), estimates.INTERVAL)]]
    for line in estimates.lines(result, _WHOLE_NAME):
        grid.append([text(line.label), *map(figure, line.figures(signed))])
    sets = [finding for finding in result.findings if len(finding) > 1]
    grid += [[text(f"one of {', '.join(map(printable, each))}"), "", ""] for each in sets]
    words = estimates.legend(result, printable(result.target))
    if sets:
        words += " In a set at least one matters, but the data can't say which."
    if bases := estimates.base_levels(result):
        words += f" Levels are compared with {', '.join(bases)}."
    return grid, text(f"{words} There are {result.n_rows:,} observations.")


def to_markdown(result: Record) -> str:
    grid, words = _grid(result, lambda text: _MARKDOWN.sub(r"\\\g<0>", text), _unsigned)
    header, *rows = (f"| {' | '.join(cells)} |" for cells in grid)
    return "\n".join([header, "| --- | --: | --: |", *rows, "", words, ""])


def to_latex(result: Record) -> str:
    """A `tabular` and a paragraph, which need no package."""

    def figure(text: str) -> str:
        ends = (re.sub(r"e\+?(-?)0*(\d+)", r"\\times 10^{\1\2}", e) for e in text.split(" to "))
        spelled = (_unsigned(end).replace(",", "{,}").replace("inf", r"\infty") for end in ends)
        return " to ".join(f"${end}$" for end in spelled if end)

    grid, words = _grid(result, _in_latex, figure)
    header, *rows = (" & ".join(cells) + r" \\" for cells in grid)
    table = [r"\begin{tabular}{lrr}", r"\hline", header, r"\hline", *rows, r"\hline"]
    return "\n".join([*table, r"\end{tabular}", "", words, ""])


def _in_latex(text: str) -> str:
    # After the \\ that ends a row, [ or * would be its option. Two hyphens would be a dash.
    return re.sub(r"^\s*[\[*]|-(?=-)", r"{\g<0>}", "".join(_LATEX.get(c, c) for c in text))


def _unsigned(figures: str) -> str:
    return re.sub(r"(?<!e)\+", "", figures)
