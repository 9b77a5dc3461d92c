"""The studies' plots."""

import itertools
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from lamsel.study.plan.catalogue import CALIBRATED, PRINTED, REMEDIES
from lamsel.study.plan.lineups import ABLATION, DEFAULT, OTHER_LEVELS, OUR_FDR, PAPER_SIZES
from lamsel.study.report.drawing import (
    CLAIMED,
    OTHERS,
    OURS,
    PEER,
    THE_PAPERS,
    label_starts,
    quiet,
    save,
)

OUR_SERIES = "λ, calibrated rule"
_MARKERS = "sD^vPX*"
_RULES = {
    **{name: f"{name} (calibrated)" for name in (*CALIBRATED, *OTHER_LEVELS)},
    DEFAULT: "λ calibrated (the default)",
    **{name: f"λ calibrated, α = 0.{name[-2:]}" for name in OTHER_LEVELS},
    OUR_FDR: "λ calibrated, FDR 0.1",
    ABLATION: "ablation: no λ",
}
# A measure, its title, its colour map, and the rate at which the colour is darkest.
Panel = tuple[str, str, str, int]
FINDINGS = (
    ("any_false_finding", "Any false finding, % (less is better)", "Oranges", 60),
    ("adjusted_power", "Adjusted power, % (more is better)", "Blues", 100),
)
SELECTIONS = (
    ("exact", "Selection exact, % (more is better)", "Blues", 100),
    ("any_false", "Any false selection, % (less is better)", "Oranges", 60),
)


def exact_by_size(
    exact: pd.DataFrame, claimed: pd.DataFrame, labels: Mapping[str, str], path: Path
) -> None:
    """Plot the share of datasets identified exactly, from tables of sizes by methods."""
    figure = Figure(figsize=(9.6, 5.4), layout="constrained")
    axes, starts = figure.subplots(), []

    def line(rates: pd.DataFrame, name: str, colour: str, width: float, dashes: str = "-") -> None:
        percent = 100 * rates.mean(axis=1).dropna()
        if len(percent):
            axes.plot(percent, dashes, color=colour, linewidth=width, zorder=2 + width)
            starts.append((percent.iloc[0], f"{name}: {percent.mean():.0f}%", colour))

    line(claimed.filter(CALIBRATED), "λ as the paper claims", CLAIMED, 2, ":")
    line(exact.filter(PRINTED), "λ as printed in the paper", THE_PAPERS, 3.2)
    line(exact.filter(CALIBRATED), "λ with our calibrated rule", OURS, 3.2)
    for method in exact.columns.difference([*PRINTED, *CALIBRATED]):
        name = labels.get(method, method)
        if method in REMEDIES:
            line(exact[[method]], name.replace("λ,", "the paper's"), THE_PAPERS, 0.9, "--")
        else:
            line(exact[[method]], name, PEER, 1.1)
    axes.set_title(
        "How often is exactly the true model selected? (labels give the mean)",
        loc="left",
        fontsize=11.5,
    )
    axes.set(xlabel="true features, of 20 candidates", xticks=PAPER_SIZES, xmargin=0)
    axes.set(ylabel="datasets, %", ylim=(-4, 104))
    label_starts(axes, starts)
    save(figure, path)


def rates_by_design(summary: pd.DataFrame, panels: tuple[Panel, Panel], path: Path) -> None:
    """Show two measures for every design and method, as means over the design's sizes."""
    designs, methods = (summary.index.unique(level) for level in ("design", "method"))
    summary = summary.groupby(level=["design", "method"]).mean()
    never = (summary["failed"] > 0) & (summary["failed"] == summary["datasets"])
    failed = never.unstack().reindex(index=designs, columns=methods).eq(True).to_numpy()
    size = (max(8.5, 2.2 + 0.68 * len(methods)), 2.4 + 0.25 * len(designs))
    figure = Figure(figsize=size, layout="constrained")
    for axes, (measure, title, shades, top) in zip(
        figure.subplots(1, 2, sharey=True), panels, strict=True
    ):
        rates = 100 * summary[measure].unstack().reindex(index=designs, columns=methods).to_numpy()
        axes.imshow(rates, cmap=shades, vmin=0, vmax=top, aspect="auto")
        for (down, across), rate in np.ndenumerate(rates):
            text = "fail" if failed[down, across] else "–" if np.isnan(rate) else f"{rate:.0f}"
            colour = "white" if rate > 0.6 * top else "black"
            axes.text(across, down, text, ha="center", va="center", fontsize=8, color=colour)
        names = [_RULES.get(method, method) for method in methods]
        axes.set_xticks(range(len(methods)), names, rotation=50, ha="right", rotation_mode="anchor")
        axes.set_yticks(range(len(designs)), designs)
        axes.set_title(title, fontsize=11)
        axes.tick_params(length=0, labelsize=9)
        axes.spines[:].set_visible(False)
    save(figure, path)


def error_rates(rates: pd.DataFrame, path: Path) -> None:
    """Plot each method's real chance of any false finding against the one that it states."""
    designs = rates["design"].unique()
    across = min(4, max(len(designs), 1))
    down = max(1, -(-len(designs) // across))
    figure = Figure(figsize=(max(7, 2.7 * across), 1 + 2.4 * down), layout="constrained")
    grid = figure.subplots(down, across, squeeze=False).ravel()
    for axes in grid[len(designs) :]:
        axes.set_axis_off()
    if rates.empty:
        figure.suptitle("No method in this run states an error rate.")
        return save(figure, path)
    others = rates.loc[rates["series"] != OUR_SERIES, "series"].unique()
    looks = zip(itertools.cycle(OTHERS), itertools.cycle(_MARKERS))
    styles = dict(zip(others, looks, strict=False))
    for axes, design in zip(grid, designs, strict=False):
        axes.axline((0, 0), slope=1, color="0.6", linewidth=1)
        for name, points in rates[rates["design"] == design].groupby("series", sort=False):
            nominal, real, error = 100 * points.sort_values("nominal").iloc[:, 2:].to_numpy().T
            label = _RULES.get(name, name)
            if name == OUR_SERIES:
                axes.errorbar(nominal, real, 2 * error, label=label, color=OURS, fmt="o-", ms=4)
            else:
                # Hollow markers without bars can share one level and all be seen.
                colour, marker = styles[name]
                axes.plot(nominal, real, marker, label=label, color=colour, fillstyle="none")
        axes.set_title(design, fontsize=10)
        axes.set_xticks(100 * rates["nominal"].unique())
        axes.set_xlim(0, max(22, 110 * rates["nominal"].max()))
        axes.set_ylim(0, np.clip(axes.get_ylim()[1], 28, 102))
        quiet(axes)
    figure.supxlabel("nominal α, %", fontsize=10)
    figure.supylabel("datasets with any false finding, %", fontsize=10)
    key = {n: h for axes in grid for h, n in zip(*axes.get_legend_handles_labels(), strict=True)}
    figure.legend(list(key.values()), list(key), loc="outside upper center", ncols=4, frameon=False)
    save(figure, path)
