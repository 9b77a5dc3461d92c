"""The outputs of the stress study."""

from pathlib import Path

import numpy as np
import pandas as pd

from lamsel.study._records import replace_file
from lamsel.study.plan import catalogue
from lamsel.study.plan.targets import ABLATION, CALIBRATED, DEFAULT, OTHER_LEVELS
from lamsel.study.report import page, plots
from lamsel.study.report.page import figure, milliseconds, plain
from lamsel.study.report.run import Run
from lamsel.study.report.scoring import by_dataset, pooled, score

CELL = ["design", "true_size"]
MEASURES = ("exact", "any_false", "fdr", "power", "test_error", "log_seconds")
_NOTABLE_LEAD = 0.03

Measures = dict[str, pd.DataFrame]


def write(run: Run, folder: Path) -> None:
    """Write summary.csv, the plots and report.md."""
    scores = score(run, refit=True)
    columns = list(dict.fromkeys([*run.methods, DEFAULT]))
    wide = {m: by_dataset(scores, m).reindex(columns=columns) for m in MEASURES}
    summary = summarise(run, wide)
    replace_file(folder / "summary.csv", summary.to_csv(float_format="%.5g"))
    plots.rates_by_cell(summary, folder / "exact.png")
    plots.error_rates(_error_rates(run, wide["any_false"]), folder / "error-rate.png")
    page.render(
        "stress.md",
        run,
        folder,
        has_default=DEFAULT in run.methods,
        overall=_overall(run, wide, summary),
        losses=_losses(summary),
        ablation=_ablation(run, wide) if {DEFAULT, ABLATION} <= set(run.methods) else "",
        details=[
            (design, plain(run.describe("designs", design)), _details(summary.xs(design)))
            for design in run.designs
        ],
    )


def summarise(run: Run, wide: Measures) -> pd.DataFrame:
    """For each cell and method: each measure, and its paired difference from the default."""
    status = run.fits["status"]
    summary = (
        run.fits.assign(datasets=1, skipped=status == "skipped", failed=status == "failed")
        .groupby([*CELL, "method"], sort=False)[["datasets", "skipped", "failed"]]
        .sum()
    )
    summary["datasets"] -= summary["skipped"]
    for measure, values in wide.items():
        paired = values.sub(values[DEFAULT], axis=0)
        for name, frame in [(measure, values), (f"{measure}_diff", paired)]:
            cells = frame.groupby(level=CELL)
            summary[name], summary[f"{name}_se"] = cells.mean().stack(), cells.sem().stack()
    return summary.assign(seconds=np.exp(summary["log_seconds"]))


def _overall(run: Run, wide: Measures, summary: pd.DataFrame) -> str:
    def row(method: str) -> list[object]:
        cells, exact = summary.xs(method, level="method"), wide["exact"]
        return [
            f"`{method}`",
            plain(run.describe("methods", method)),
            int((cells["datasets"] > 0).sum()),
            figure(*pooled(exact[method])),
            "" if method == DEFAULT else figure(*pooled(exact[method] - exact[DEFAULT]), sign="+"),
            figure(*pooled(wide["any_false"][method])),
            figure(cells["any_false"].max(), digits=0),
            milliseconds(pooled(wide["log_seconds"][method])[0]),
        ]

    header = ["method", "what it is", "cells", "exact %", "minus the default"]
    header += ["any false %", "in its worst cell", "ms"]
    return page.table(header, map(row, run.methods), left=2)


def _losses(summary: pd.DataFrame) -> str:
    peers = ~summary.index.isin([*CALIBRATED, *OTHER_LEVELS, ABLATION], level="method")
    ahead = summary[peers & (summary["exact_diff"].round(9) > _NOTABLE_LEAD)]

    def rates(row: pd.Series) -> str:
        return f"{figure(row.exact, digits=0)} / {figure(row.any_false, digits=0)}"

    def best_level(cell: pd.DataFrame) -> str:
        levels = cell[cell.index.isin(OTHER_LEVELS)].dropna(subset="exact")
        if levels.empty:
            return page.MISSING
        best = levels["exact"].idxmax()
        return f"{rates(levels.loc[best])} at 0.{best[-2:]}"

    rows = []
    for (design, size), leads in ahead.groupby(level=CELL, sort=False):
        cell = summary.xs((design, size))
        for (_, _, peer), lead in leads.sort_values("exact_diff")[::-1].iterrows():
            gap = figure(lead.exact_diff, lead.exact_diff_se, digits=0, sign="+")
            ours = rates(cell.loc[DEFAULT]), best_level(cell)
            rows.append([design, size, f"`{peer}`", gap, rates(lead), *ours])
    header = ["design", r"\|S\|", "peer", "its lead", "the peer", "the default", "the best other α"]
    return page.table(header, rows, left=3) if rows else ""


def _of_design(values: pd.Series, design: str) -> pd.Series:
    return values[values.index.get_level_values("design") == design]


def _ablation(run: Run, wide: Measures) -> str:
    gains = [wide[m][DEFAULT] - wide[m][ABLATION] for m in ("exact", "any_false", "power")]
    rows = [
        [design, *(figure(*pooled(_of_design(gain, design)), sign="+") for gain in gains)]
        for design in run.designs
    ]
    rows.append(["all cells", *(figure(*pooled(gain), sign="+") for gain in gains)])
    return page.table(["design", "exact", "any false", "power"], rows)


def _error_rates(run: Run, any_false: pd.DataFrame) -> pd.DataFrame:
    rows = [
        (
            design,
            "λ, calibrated rule" if method in (DEFAULT, *OTHER_LEVELS) else method,
            nominal,
            *pooled(_of_design(any_false[method], design)),
        )
        for method in run.methods
        if isinstance(
            nominal := catalogue.declared(catalogue.find("methods", method, run.plugins), "ALPHA"),
            float,
        )
        for design in run.designs
    ]
    return pd.DataFrame(rows, columns=["design", "series", "nominal", "real", "error"])


def _named(method: str) -> str:
    return f"`{method}`" + (" (calibrated)" if method in (*CALIBRATED, *OTHER_LEVELS) else "")


def _details(design: pd.DataFrame) -> list[tuple[int, str]]:
    def cell(row: pd.Series, measure: str) -> str:
        scale, digits = (1, 2) if measure == "test_error" else (100, 0)
        own = figure(row[measure], scale=scale, digits=digits)
        if row.name == DEFAULT or np.isnan(row[f"{measure}_diff"]):
            return figure(row[measure], row[f"{measure}_se"], scale, digits)
        paired = figure(row[f"{measure}_diff"], row[f"{measure}_diff_se"], scale, digits, "+")
        return f"{own} ({paired})"

    def rows(methods: pd.DataFrame) -> str:
        return page.table(
            ["method", "exact", "any false", "FDR", "power", "test error", "ms"],
            (
                [
                    _named(name),
                    *(cell(row, m) for m in MEASURES[:-1]),
                    milliseconds(row.log_seconds),
                ]
                for name, row in methods.iterrows()
            ),
        )

    return [(size, rows(design.xs(size))) for size in design.index.unique("true_size")]
