"""Publish a study's outputs, and check a rerun against them."""

import json
import lzma
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from lamsel.study._records import replace_file
from lamsel.study.report.run import DATASET, FORMAT, Run

RECORD = "selections.csv.xz"
_PAPER = ("report.md", "table1.csv", "exact.png", "versions.json")
_STRESS = ("report.md", "summary.csv", "exact.png", "error-rate.png", "versions.json")


def publish(results: Path, published: Path) -> None:
    """Copy both studies' tables, plots and reports, and compress the paper's selections."""
    for name in _PAPER:
        replace_file(published / "paper" / name, (results / name).read_bytes())
    for name in _STRESS:
        replace_file(published / "stress" / name, (results / "stress" / name).read_bytes())
    record = lzma.compress(
        (results / "selections.csv").read_bytes(), preset=lzma.PRESET_EXTREME | 6
    )
    replace_file(published / "paper" / RECORD, record)


def read_selections(path: Path) -> pd.DataFrame:
    """Read a selections.csv, compressed or not."""
    text = dict.fromkeys(["method", "selected", "reason"], str)
    stored = pd.read_csv(path, dtype=text, keep_default_na=False)
    if (stored["format"] != FORMAT).any():
        raise ValueError(f"{path} is not in format {FORMAT}, which this lamsel reads.")
    return stored


def verify(batches: Sequence[Path], published: Path, output: Path, seed: int) -> bool:
    """Say whether these records equal the published ones, and name each that doesn't."""
    run = Run.read(batches, seed)
    about = json.loads((published / "paper/versions.json").read_text(encoding="utf-8"))
    both = run.selections().merge(
        read_selections(published / "paper" / RECORD),
        on=[*DATASET, "method"],
        how="left",
        suffixes=("", "_published"),
    )
    same = (both["status"] == both["status_published"]) & (
        both["selected"] == both["selected_published"]
    )
    lines = [
        line
        for method, rows in both[~same].groupby("method", sort=False)
        for line in _differences(rows, run.versions[method], about["methods"].get(method, {}))
    ]
    verdict = "All" if same.all() else f"Only {same.sum():,} of"
    lines.append(
        f"{verdict} {len(both):,} selections equal the published ones "
        f"({len(run.methods)} methods, the first {run.datasets:,} datasets of each size)."
    )
    text = "\n".join(lines) + "\n"
    replace_file(output, text)
    sys.stdout.write(text)
    return bool(same.all())


def _differences(rows: pd.DataFrame, here: dict[str, str], there: dict[str, str]) -> Iterator[str]:
    for _, row in rows.iterrows():
        yield (
            f"{row['method']} differs on {row['design']}, size {row['true_size']}, "
            f"index {row['index']}: {_outcome(row, '')} here, "
            f"{_outcome(row, '_published')} published"
        )
    changed = [
        f"{name} {here.get(name, 'absent')} here, {there.get(name, 'absent')} published"
        for name in sorted({*here, *there})
        if here.get(name) != there.get(name)
    ]
    none = "none; the processor or a system library may differ"
    yield f"  versions that differ for {rows['method'].iloc[0]}: {'; '.join(changed) or none}"


def _outcome(row: pd.Series, side: str) -> str:
    status = row[f"status{side}"]
    if pd.isna(status):
        return "no record"
    return f"[{row[f'selected{side}']}]" if status == "ok" else f"{status} ({row[f'reason{side}']})"
