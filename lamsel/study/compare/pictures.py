"""The comparison's two plots."""

import itertools
from collections.abc import Mapping
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from lamsel.study.compare.measures import WANTED_POWER
from lamsel.study.compare.table import Table
from lamsel.study.report.drawing import OTHERS, OURS, label_starts, save
from lamsel.study.report.page import number

MOST_SHOWN = 60


def who_selects_what(
    selected: pd.DataFrame, frequency: pd.DataFrame, table: Table, path: Path
) -> None:
    """Put a dot on each selection, over a shade for how often the folds repeat it."""
    families = [_family_in(font) for font in table.fonts if Path(font).is_file()] or ["sans-serif"]
    down, across = selected.shape
    with mpl.rc_context({"font.family": families, "text.parse_math": False}):
        figure = Figure(figsize=(4.5 + 0.55 * across, 2.2 + 0.27 * down), layout="constrained")
        axes = figure.subplots()
        if selected.empty:
            axes.set_axis_off()
            axes.set_title("No method has an answer")
            return save(figure, path)
        shades = axes.imshow(100 * frequency, cmap="Blues", vmin=0, vmax=200, aspect="auto")
        rows, columns = np.nonzero(selected.to_numpy())
        axes.scatter(columns, rows, color="black", s=28)
        axes.set_yticks(range(down), [table.labels[candidate] for candidate in selected.index])
        axes.set_xticks(range(across), selected.columns, rotation=40, ha="left")
        axes.tick_params(length=0, labeltop=True, labelbottom=False)
        axes.hlines(np.arange(down) + 0.5, -0.5, across - 0.5, color="white")
        axes.vlines(np.arange(across) + 0.5, -0.5, down - 0.5, color="white")
        axes.spines[:].set_visible(False)
        axes.set_xlabel("● selected on all rows")
        scale = figure.colorbar(shades, boundaries=np.arange(0, 101, 5), ticks=[0, 50, 100])
        scale.set_label("selected in folds, %")
        save(figure, path)


def _family_in(font: str) -> str:
    font_manager.fontManager.addfont(font)  # matplotlib misses those installed since its first run.
    return font_manager.get_font(font).family_name


def power_by_effect(
    power: Mapping[str, tuple[float, pd.Series]], leader: str | None, unit: str, path: Path
) -> None:
    """Plot the share of effects found by their size. Each curve comes with its rate of errors."""
    figure = Figure(figsize=(8.5, 4.4), layout="constrained")
    axes = figure.subplots()
    starts, colours = [], itertools.cycle(OTHERS)
    for method, (errors, curve) in power.items():
        colour, width = (OURS, 2.6) if method == leader else (next(colours), 1.1)
        axes.plot(100 * curve, color=colour, linewidth=width, zorder=2 + width)
        starts.append((100 * curve.iloc[0], f"{method} ({errors:.0%})", colour))
    sizes = sorted({size for _, curve in power.values() for size in curve.index})
    axes.axhline(100 * WANTED_POWER, color="0.3", linestyle=":", linewidth=1)
    axes.set(xscale="log", ylim=(-3, 103), xlabel=unit, xmargin=0)
    axes.set_title("Planted effects found, % (in brackets: any false finding)", loc="left")
    axes.set_xticks(sizes, [number(size) for size in sizes])
    axes.xaxis.set_minor_locator(NullLocator())
    label_starts(axes, starts)
    save(figure, path)
