"""The findings as pictures: a forest plot of their effects, and their curves."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator

from lamsel._record import Record
from lamsel._show import estimates
from lamsel._show.drawing import (
    BLUE,
    GREY,
    LINE_COLOURS,
    MOST_ROWS,
    ROW_HEIGHT,
    Names,
    finish,
    label_rows,
    nothing,
    remark,
)
from lamsel._show.effects import LEVEL, effects, has_classes, interval, meaning
from lamsel._show.labels import printable, short_labels, shorten
from lamsel._show.scale import fit_axis

_LABEL_WIDTH, _MOST_PANELS, _PANEL_HEIGHT = 36, 12, 2.3
# Ratios beyond these are off the axis.
_RATIO_RANGE = 1e-9, 1e9
_ROUND = [1, 2, 5, 10]


def forest(result: Record, ax: Axes, names: Names) -> float:
    is_ratio, kind = "ratio" in effects(result), estimates.title(result)
    title = f"{kind.capitalize()}s, with {LEVEL:.0%} intervals"
    lines = estimates.lines(result, _LABEL_WIDTH - 12)
    sets = [", ".join(map(printable, each)) for each in result.findings if len(each) > 1]
    if not lines and not sets:
        return nothing(ax, title, "There is no finding.")
    if (total := len(lines) + len(sets)) > MOST_ROWS:
        title += f" ({MOST_ROWS} of {total:,})"
        lines = lines[:MOST_ROWS]
        sets = sets[: MOST_ROWS - len(lines)]
    figures = np.reshape([(line.estimate, line.low, line.high) for line in lines], (-1, 3))
    if is_ratio:
        figures, scale = figures.clip(*_RATIO_RANGE), ""
        _ratio_axis(ax, figures)
    else:
        sizes = np.abs(figures[:, 0])
        scale = fit_axis(ax, "x", figures.ravel(), float(sizes[sizes > 0].min(initial=np.inf)) * 3)
    rows = np.arange(len(lines))
    ax.hlines(rows, figures[:, 1], figures[:, 2], color=BLUE, lw=2)
    ax.plot(figures[:, 0], rows, "s", color=BLUE, ms=5, label=kind)
    ax.axvline(float(is_ratio), color=GREY, lw=1)
    for row, line in enumerate(lines):
        estimate, between = line.figures(signed=not is_ratio)
        text = f"{estimate} ({between})" if between else "can't be estimated"
        remark(ax, 1.02, row, text, ha="left", color="black")
    for row in range(len(lines), len(lines) + len(sets)):
        remark(ax, 1.02, row, "the data can't say which", ha="left")
    texts = [*(line.label for line in lines), *(f"one of {each}" for each in sets)]
    changed = meaning(result, shorten(printable(result.target), 24)).changed
    per = "for one more unit" + (", or over the range shown" if result._curves else "")
    axis = kind if is_ratio else f"change in {changed}"
    labels = [shorten(text, _LABEL_WIDTH) for text in texts]
    *labels, axis = names.drawable([*labels, axis], _LABEL_WIDTH)
    label_rows(ax, np.arange(len(labels)), labels, len(labels), names)
    ax.set_xlabel(f"{axis}{scale}\n{per}", **names.style)
    finish(ax, title, "x")
    return 1.4 + ROW_HEIGHT * 1.1 * max(len(labels), 2)


def _ratio_axis(ax: Axes, figures: np.ndarray) -> None:
    logs = np.log10(np.append(figures[np.isfinite(figures)], 1))
    pad = 0.06 * np.ptp(logs) or 0.1
    low, high = logs.min() - pad, logs.max() + pad
    ax.set_xscale("log")
    ax.set_xlim(10**low, 10**high)
    if high - low < 0.6:
        ticks = np.array(MaxNLocator(6, steps=_ROUND).tick_values(10**low, 10**high))
    else:
        step = math.ceil((high - low) / 5)
        powers = 10.0 ** (step * np.arange(math.floor(low / step), high / step + 1))
        ticks = np.outer(powers, [1, 2, 5] if high - low < 2 else [1]).ravel()
    ax.xaxis.set_major_locator(FixedLocator(ticks[(ticks > 10**low) & (ticks < 10**high)].tolist()))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.8g}"))
    ax.xaxis.set_minor_locator(NullLocator())


def shapes(result: Record, ax: Axes, names: Names) -> float:
    """`ax` becomes the first of the panels, among which its place is shared."""
    effects(result)
    curves: dict[Any, list[dict[str, Any]]] = {}
    for curve in result._curves or ():
        curves.setdefault(curve["column"], []).append(curve)
    if not curves:
        return nothing(ax, "Curves", "No finding that stands alone is curved.")
    shown = list(curves)[:_MOST_PANELS]
    across = len(shown) if len(shown) < 4 else 2 if len(shown) == 4 else 3
    down = math.ceil(len(shown) / across)
    panels = _panels(ax, down, across, len(shown))
    changed = meaning(result, shorten(printable(result.target), 20)).changed
    changed = "the log-odds" if has_classes(result) else changed
    classes = [shorten(printable(label), 20) for label in result.classes[1:]]
    texts = [*short_labels(shown, 72 // across).values(), *classes, changed]
    *labels, changed = names.drawable(texts, 72 // across)
    for number, (panel, name) in enumerate(zip(panels, shown, strict=True)):
        handles = []
        for curve in curves[name]:
            colour = LINE_COLOURS[curve["equation"] % len(LINE_COLOURS)]
            panel.fill_between(curve["x"], *interval(curve, LEVEL), color=colour, alpha=0.2, lw=0)
            handles += panel.plot(curve["x"], curve["estimate"], color=colour, lw=1.8)
        rug, under = curves[name][0]["rug"], panel.get_xaxis_transform()
        panel.plot(rug, np.zeros(len(rug)), marker=2, ls="", ms=6, mew=0.5, c="k", transform=under)
        panel.axhline(0, color=GREY, lw=0.8)
        panel.xaxis.set_major_locator(MaxNLocator(12 // across, steps=_ROUND))
        panel.set_xlabel(labels[number], **names.style)
        if not number % across:
            panel.set_ylabel(f"change in\n{changed}", **names.style)
        finish(panel, "", "y")
        if has_classes(result) and not number:
            key = panel.legend(handles, [""] * len(handles), frameon=False, fontsize="small")
            for text, label in zip(key.get_texts(), labels[len(shown) :], strict=True):
                text.set(text=label, **names.style)
    more = f" ({len(shown)} of {len(curves)})" if len(shown) < len(curves) else ""
    finish(ax, f"Curves, with {LEVEL:.0%} bands{more}", "y")
    return 4.0 if len(shown) == 1 else 0.5 + _PANEL_HEIGHT * down


def _panels(ax: Axes, down: int, across: int, count: int) -> list[Axes]:
    if count == 1:
        return [ax]
    if (place := ax.get_subplotspec()) is None:
        box = ax.get_position()
        edges = {"left": box.x0, "right": box.x1, "bottom": box.y0, "top": box.y1}
        place = ax.figure.add_gridspec(1, 1, **edges)[0]
    grid = place.subgridspec(down, across)
    ax.set_subplotspec(grid[0])
    return [ax, *(ax.figure.add_subplot(grid[at]) for at in range(1, count))]
