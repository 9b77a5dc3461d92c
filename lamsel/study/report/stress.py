"""The outputs of the stress study."""

from pathlib import Path

import numpy as np
import pandas as pd

from lamsel.study._records import replace_file
from lamsel.study.plan.catalogue import Entry
from lamsel.study.plan.lineups import ABLATION, DEFAULT, is_edge
from lamsel.study.report import page, plots, stress_tables, verdict
from lamsel.study.report.run import CELL, Run
from lamsel.study.report.scoring import FINDING_MEASURES, by_dataset, of_design, pooled, score
from lamsel.study.report.stress_tables import Measures

MEASURES = (*FINDING_MEASURES, "exact", "any_false", "fdr", "power", "test_error", "log_seconds")


def write(everything: Run, folder: Path) -> None:
    """Write summary.csv, the plots and report.md."""
    scores = score(everything, in_full=True)
    columns = list(dict.fromkeys([*everything.methods, DEFAULT]))
    all_wide = {m: by_dataset(scores, m).reindex(columns=columns) for m in MEASURES}
    summary = summarise(everything, all_wide)
    replace_file(folder / "summary.csv", summary.to_csv(float_format="%.5g"))

    # Peers don't run at the edges, so those would skew every mean that methods are compared by.
    edges = list(filter(is_edge, everything.designs))
    edges = [] if edges == everything.designs else edges
    run, summary = everything.without(edges), summary.drop(index=edges, level="design")
    wide = {m: rows[~rows.index.isin(edges, level="design")] for m, rows in all_wide.items()}
    plots.rates_by_design(summary, plots.FINDINGS, folder / "findings.png")
    plots.rates_by_design(summary, plots.SELECTIONS, folder / "exact.png")
    plots.error_rates(_error_rates(run, wide["any_false_finding"]), folder / "error-rate.png")
    has_ablation = {DEFAULT, ABLATION} <= set(run.methods)
    verdicts = verdict.verdicts(run, wide)
    page.render(
        Path(__file__).with_suffix(".md"),
        everything,
        folder,
        fewest=int(everything.fits.groupby("method")["index"].max().min()) + 1,
        verdicts=verdicts,
        verdict_table=verdict.table(verdicts),
        default_ran=DEFAULT in run.methods and not run.never_ran(DEFAULT),
        designs=stress_tables.by_design(run, wide, run.designs),
        edges=stress_tables.by_design(everything, all_wide, edges),
        findings=stress_tables.findings_overall(run, wide, summary),
        selections=stress_tables.selections_overall(run, wide),
        ablation=stress_tables.ablation(run, wide) if has_ablation else "",
        false_discovery=stress_tables.false_discovery(run, wide),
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
    columns = {}
    for measure, values in wide.items():
        paired = values.sub(values[DEFAULT], axis=0)
        for name, frame in [(measure, values), (f"{measure}_diff", paired)]:
            cells = frame.groupby(level=CELL)
            columns[name], columns[f"{name}_se"] = cells.mean().stack(), cells.sem().stack()
    measures = pd.DataFrame(columns | {"seconds": np.exp(columns["log_seconds"])})
    # A cell with nothing but failures has no rates, not rates of 0.
    answered = summary.index[summary["failed"] < summary["datasets"]]
    return summary.join(measures.reindex(answered))


def _error_rates(run: Run, any_false: pd.DataFrame) -> pd.DataFrame:
    rows = [
        (
            design,
            plots.OUR_SERIES if _differs_only_in_alpha(run.entry(method)) else method,
            nominal,
            *pooled(of_design(any_false[method], design)),
        )
        for method, nominal in run.promises("ALPHA").items()
        for design in run.designs
    ]
    rates = pd.DataFrame(rows, columns=["design", "series", "nominal", "real", "error"])
    rates = rates.dropna(subset="real")
    # The first page has the designs on which all methods state one level.
    laddered = rates.groupby("design")["nominal"].transform("nunique") > 1
    return rates[laddered] if laddered.any() else rates


def _differs_only_in_alpha(method: Entry) -> bool:
    return method.is_calibrated and method.parameters.keys() <= {"alpha"}
