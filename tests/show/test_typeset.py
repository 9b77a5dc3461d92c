"""The table of effects as CSV, Markdown and LaTeX."""

import io
import re
from html import unescape

import pandas as pd
import pytest
from markdown_it import MarkdownIt

from lamsel._show.estimates import Line
from lamsel._show.labels import printable
from lamsel._show.typeset import _in_latex


def test_the_csv_is_the_frame_and_runs_no_formula(results):
    result = results["awkward"]
    sheet = pd.read_csv(io.StringIO(result.to_csv(table="effects")), index_col="column")
    assert "'=1+1" in sheet.index and "=1+1" not in sheet.index
    assert sheet.low.tolist() == pytest.approx(result.effects().low.tolist())
    with pytest.raises(ValueError, match="table"):
        result.to_csv(table="effect")


@pytest.mark.parametrize("name", ["awkward", "messy", "classes", "nothing"])
def test_markdown_renders_names_as_text(results, name):
    result = results[name]
    page = MarkdownIt("commonmark").enable("table").render(result.to_markdown())
    assert set(re.findall(r"<(\w+)", page)) <= {"table", "thead", "tbody", "tr", "th", "td", "p"}
    names = [unescape(cell) for cell in re.findall(r"<tr>\n<td>(.*?)</td>", page)]
    alone = result.effects().dropna(subset="low").index
    assert len(names) == len(alone) + sum(len(finding) > 1 for finding in result.findings)
    assert all(any(n.startswith(printable(column).strip()) for n in names) for column in alone)


def test_latex_has_only_its_own_commands_and_three_cells_a_row(results):
    text = results["awkward"].to_latex()
    commands = {name for name in re.findall(r"\\([a-zA-Z]+)", text) if not name.startswith("text")}
    assert commands <= {"begin", "end", "hline", "char"}
    rows = [line for line in text.splitlines() if line.endswith(r"\\")]
    assert len(rows) == 1 + len(results["awkward"].effects())
    assert all(len(re.findall(r"(?<!\\)&", row)) == 2 for row in rows)


@pytest.mark.parametrize(
    ("name", "typed"),
    [
        ("R&D_50% #1", r"R\&D\_50\% \#1"),
        (r"\input{x}", r"\textbackslash{}input\{x\}"),
        ("[a]--b", "{[}a]{-}-b"),
        ("$x^2$", r"\$x\textasciicircum{}2\$"),
    ],
)
def test_latex_spelling(name, typed):
    assert _in_latex(name) == typed


@pytest.mark.parametrize(
    ("figures", "signed", "shown"),
    [
        ((766.06, 719.4, 812.7), True, ("+766", "+719 to +813")),
        ((5.00012, 5.00002, 5.00022), True, ("+5.00012", "+5.00002 to +5.00022")),
        ((1.00574, 1.0053, 1.0062), False, ("1.00574", "1.00530 to 1.00620")),
        ((3e-12, 2e-12, 4e-12), True, ("+3.00e-12", "+2.00e-12 to +4.00e-12")),
        ((float("nan"),) * 3, True, ("", "")),
    ],
)
def test_digits_follow_the_intervals_width(figures, signed, shown):
    assert Line("x", "x", 0, *figures).figures(signed) == shown
