"""The tables of the stress report."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from lamsel.study.plan.lineups import ABLATION, DEFAULT
from lamsel.study.report import page
from lamsel.study.report.page import FAILED, figure, milliseconds, plain
from lamsel.study.report.run import Run
from lamsel.study.report.scoring import FINDING_MEASURES, of_design, pooled

_HEADINGS = {
    "any_false_finding": "any false finding",
    "findings_exact": "findings exact",
    "findings_fdr": "FDR of findings",
    "adjusted_power": "adjusted power",
    "exact": "selection exact",
    "any_false": "any false selection",
}

Measures = Mapping[str, pd.DataFrame]


def by_design(run: Run, wide: Measures, designs: list[str]) -> str:
    """Describe these designs, beside the default's figures, or a peer's where it is absent."""
    shown = ("any_false_finding", "adjusted_power", "any_false", "exact")

    def shown_methods(design: str) -> list[str]:
        answering = _answering(run, wide, design)
        return [DEFAULT] if DEFAULT in answering else answering

    rows = [
        [
            *(f"`{design}`", plain(run.describe("designs", design)), f"`{method}`"),
            *_estimates(run, wide, shown, method, design),
        ]
        for design in designs
        for method in shown_methods(design)
    ]
    header = ["design", "what it is", "method", *_headings(shown)]
    return page.table(header, rows, left=3) if rows else ""


def findings_overall(run: Run, wide: Measures, summary: pd.DataFrame) -> str:
    """Tabulate each method's findings over all its cells."""

    def row(method: str) -> list[object]:
        own = summary.xs(method, level="method")
        errors, *others = (figure(*pooled(wide[m][method])) for m in FINDING_MEASURES)
        worst = figure(own["any_false_finding"].max(), digits=0)
        figures = [errors, worst, *others, _gain(wide["adjusted_power"], method)]
        return [
            f"`{method}`",
            plain(run.describe("methods", method)),
            int((own["datasets"] > 0).sum()),
            *_or_failed(figures, run, method),
        ]

    errors, *others = _headings(FINDING_MEASURES)
    header = ["method", "what it is", "cells", errors, "in its worst cell", *others]
    return page.table([*header, "minus the default"], map(row, run.methods), left=2)


def selections_overall(run: Run, wide: Measures) -> str:
    """Tabulate each method's selections and times over all its cells."""

    def figures(method: str) -> list[str]:
        return [
            figure(*pooled(wide["exact"][method])),
            "" if run.never_ran(DEFAULT) else _gain(wide["exact"], method),
            figure(*pooled(wide["any_false"][method])),
            figure(*pooled(wide["test_error"][method]), scale=1, digits=2),
            milliseconds(pooled(wide["log_seconds"][method])[0]),
        ]

    rows = ([_named(run, m), *_or_failed(figures(m), run, m)] for m in run.methods)
    exact, errors = _headings(["exact", "any_false"])
    header = ["method", exact, "minus the default", errors, "test error", "ms"]
    return page.table(header, rows)


def ablation(run: Run, wide: Measures) -> str:
    """Tabulate the default minus the ablation, in each design."""
    shown = ("any_false_finding", "adjusted_power", "exact")
    gains = [wide[m][DEFAULT] - wide[m][ABLATION] for m in shown]
    rows = []
    for design in (*run.designs, None):
        within = gains if design is None else [of_design(gain, design) for gain in gains]
        figures = [figure(*pooled(gain), sign="+") for gain in within]
        for method in (DEFAULT, ABLATION):
            figures = _or_failed(figures, run, method, design)
        rows.append([design or "all cells", *figures])
    return page.table(["design", *_headings(shown)], rows)


def false_discovery(run: Run, wide: Measures) -> str:
    """Tabulate the methods that state a false discovery rate, with the default beside them."""
    shown = ("findings_fdr", "adjusted_power", "any_false_finding")
    stated = run.promises("FDR")
    rows = []
    for design in run.designs:
        answering = _answering(run, wide, design)
        if stated.keys() & answering:
            for method in (m for m in [*stated, DEFAULT] if m in answering):
                level = figure(stated.get(method, np.nan), digits=0)
                rows.append(
                    [
                        design,
                        _named(run, method),
                        level,
                        *_estimates(run, wide, shown, method, design),
                    ]
                )
    header = ["design", "method", "stated FDR", *_headings(shown)]
    return page.table(header, rows, left=2) if rows else ""


def _headings(measures: Iterable[str]) -> list[str]:
    return [_HEADINGS[measure] for measure in measures]


def _or_failed(figures: list[str], run: Run, method: str, design: str | None = None) -> list[str]:
    return [FAILED] * len(figures) if run.never_ran(method, design) else figures


def _named(run: Run, method: str) -> str:
    calibrated = run.entry(method).is_calibrated and method != ABLATION
    return f"`{method}`" + (" (calibrated)" if calibrated else "")


def _answering(run: Run, wide: Measures, design: str) -> list[str]:
    exact = wide["findings_exact"]
    return [method for method in run.methods if of_design(exact[method], design).notna().any()]


def _estimates(
    run: Run, wide: Measures, measures: Iterable[str], method: str, design: str
) -> list[str]:
    figures = [figure(*pooled(of_design(wide[m][method], design))) for m in measures]
    return _or_failed(figures, run, method, design)


def _gain(values: pd.DataFrame, method: str) -> str:
    return "" if method == DEFAULT else figure(*pooled(values[method] - values[DEFAULT]), sign="+")
