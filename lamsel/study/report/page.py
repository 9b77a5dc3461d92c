"""Markdown for the reports."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import jinja2
import numpy as np

from lamsel.study._records import replace_file
from lamsel.study.report.run import Run

MISSING, FAILED = "–", "failed"


def plain(text: object) -> str:
    """Keep text from a method's file or error from being read as Markdown or HTML."""
    return re.sub(r"([\\`*<>|\[\]&~$]|\b_|_\b)", r"\\\1", str(text))


def table(header: Sequence[str], rows: Iterable[Sequence[object]], left: int = 1) -> str:
    """Return a table whose first `left` columns are text and whose others are numbers."""
    rule = ["---"] * left + ["--:"] * (len(header) - left)
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in [header, rule, *rows])


def figure(
    value: float, error: float = np.nan, scale: float = 100, digits: int = 1, sign: str = ""
) -> str:
    """Format an estimate with its standard error, in per cent unless `scale` says otherwise."""
    if np.isnan(value):
        return MISSING
    shown = f"{scale * value:{sign}z.{digits}f}"
    return shown if np.isnan(error) else f"{shown} ± {scale * error:.{digits}f}"


def number(value: float, sign: str = "") -> str:
    """Format a value of any size to three significant digits, or more to avoid an exponent."""
    if np.isnan(value):
        return MISSING
    return f"{value:{sign},.0f}" if 99.95 <= abs(value) < 1e6 else f"{value:{sign}#.3g}"


def milliseconds(log_seconds: float) -> str:
    """Format a mean of logarithms as a time."""
    time = np.exp(log_seconds)
    return figure(time, scale=1000, digits=1 if time < 0.01 else 0)


def render(template: Path, run: Run, folder: Path, **values: object) -> None:
    """Fill a template, which ends with the sections that all reports share."""
    packages: dict[str, set[str]] = {}
    for found in run.versions.values():
        for package, version in found.items():
            packages.setdefault(package, set()).update(version.split())
    for digest in ("own source", "data files"):
        packages.pop(digest, None)
    unanswered = run.unanswered()[["status", "method", "designs", "reason", "fits"]]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([template.parent, Path(__file__).parent]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    text = environment.get_template(template.name).render(
        run=run,
        failed=int((run.fits["status"] == "failed").sum()),
        unanswered=table(list(unanswered), unanswered.map(plain).values, left=4)
        if len(unanswered)
        else "",
        versions=", ".join(
            f"{package} {' and '.join(sorted(packages[package]))}"
            for package in sorted(packages, key=str.lower)
        ),
        **values,
    )
    replace_file(folder / "report.md", text)
