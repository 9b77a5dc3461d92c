"""The plots by name, and the three on the search: λ, marginal effects by size, and its steps."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from lamsel._record import Record
from lamsel._show.digest import is_two_sided, ranked, value_name
from lamsel._show.drawing import (
    AMBER,
    BLUE,
    GREY,
    LINE_COLOURS,
    MOST_ROWS,
    RED,
    ROW_HEIGHT,
    WIDTH,
    Names,
    finish,
    label_rows,
    nothing,
    remark,
)
from lamsel._show.effect_plots import forest, shapes
from lamsel._show.findings import has_findings, standing
from lamsel._show.labels import p_equals, printable, shorten
from lamsel._show.scale import fit_axis

_STANDING: dict[str, dict[str, Any]] = {
    "matters": {"color": BLUE, "weight": "bold"},
    "one": {"color": "#007A59"},
    "undecided": {},
}
_MOST_SELECTED_ROWS, _MOST_LINES = 24, len(LINE_COLOURS)


def plot(result: Record, kind: str = "values", ax: Axes | None = None) -> Axes:
    """Draw one plot on `ax`, or on a new pyplot figure of a fitting size."""
    if kind not in KINDS:
        raise ValueError(f"kind must be one of {', '.join(map(repr, KINDS))}, not {kind!r}.")
    names = Names(result, for_browser=False)
    if ax is None:
        from matplotlib import pyplot

        figure, ax = pyplot.subplots(layout="constrained")
        figure.set_size_inches(WIDTH, KINDS[kind](result, ax, names))
    else:
        KINDS[kind](result, ax, names)
    return ax


def figure_for_browser(result: Record, kind: str) -> Figure:
    """A figure that pyplot doesn't know of, with names left for the browser's fonts to draw."""
    figure = Figure(layout="constrained")
    height = KINDS[kind](result, figure.subplots(), Names(result, for_browser=True))
    figure.set_size_inches(WIDTH, height)
    return figure


def _values(result: Record, ax: Axes, names: Names) -> float:
    table = ranked(result)
    if is_two_sided(result):
        table = table.assign(threshold=np.copysign(table["threshold"], table["value"]))
    table = table.assign(standing=[standing(result, row) for row in table.itertuples()])
    # Findings come first, with each set's members together.
    in_set = table["finding"].fillna(len(table)).where(~table["alone"], -1).to_numpy(dtype=int)
    table = table.iloc[np.argsort(in_set, kind="stable")]
    leading = table["selected"] | table["finding"].notna()
    chosen, others = table[leading], table[~leading]
    chosen_rows = min(len(chosen), max(_MOST_SELECTED_ROWS, MOST_ROWS - len(others)))
    sides = [
        (
            *_split(chosen, chosen_rows),
            "more selected" if chosen["selected"].all() else "more, or their rivals",
        ),
        (*_split(others, MOST_ROWS - chosen_rows), "more not selected"),
    ]
    name_labels = iter(names(name for named, _, _ in sides for name in named.index))
    labels: list[str] = []
    placed = []
    for named, pooled, words in sides:
        placed.append(named.assign(y=len(labels) + np.arange(len(named)), pooled=False))
        labels += [next(name_labels) for _ in range(len(named))]
        if len(pooled):
            # Spread over the row's height, so that a crowd looks like one.
            spread = (np.arange(len(pooled)) * 0.618 % 1 - 0.5) * 0.6
            placed.append(pooled.assign(y=len(labels) + spread, pooled=True))
            labels.append(f"({len(pooled):,} {words})")
    points = pd.concat(placed)

    detail = _typical(table["threshold"].to_numpy(), others["value"].to_numpy())
    reach = [table["value"] + side * table["mc_error"].fillna(0) for side in (-2, 2)]
    scale = fit_axis(ax, "x", np.concatenate([*reach, table["threshold"]]), detail)
    handles = _draw_points(ax, points)
    label_rows(ax, np.arange(len(labels)), labels, len(labels), names)
    ax.set_xlabel(f"λ, the expected {value_name(result)}{scale}", **names.style)
    for point in points[~points["pooled"] & (points["standing"] != "")].itertuples():
        remark(ax, 1.02, point.y, point.standing, ha="left", **_STANDING[point.standing.split()[0]])
    lead = "The first cut: λ" if has_findings(result) else "λ"
    finish(ax, f"{lead} for each candidate, and the threshold for selection", "x", handles)
    return 1.5 + ROW_HEIGHT * max(len(labels), 3)


def _split(side: pd.DataFrame, rows: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The candidates that get a row each, close calls first, and those that share the last."""
    if len(side) <= rows:
        return side, side.iloc[:0]
    named = np.zeros(len(side), dtype=bool)
    named[np.lexsort((~side["borderline"], ~side["selected"]))[: rows - 1]] = True
    return side[named], side[~named]


def _draw_points(ax: Axes, points: pd.DataFrame) -> list[Line2D]:
    left, right = ax.get_xlim()
    points = points.assign(
        x=points["value"].clip(left, right),
        bar=points["threshold"].clip(left, right),
        row=points["y"].round(),
    )
    named = points[~points["pooled"]]
    colours = np.where(named["selected"], BLUE, GREY).tolist()
    ax.hlines(named["y"], named["bar"], named["x"], colors=colours, lw=1, alpha=0.4)
    handles = []
    for selected, label, colour, face in [
        (True, "selected", BLUE, BLUE),
        (False, "not selected", GREY, "white"),
    ]:
        side = points[points["selected"] == selected]
        style: dict[str, Any] = {"ls": "", "marker": "o", "color": colour, "zorder": 4}
        crowd, single = side[side["pooled"]], side[~side["pooled"]]
        ax.plot(crowd["x"], crowd["y"], ms=3, mew=0, alpha=0.6, **style)
        if len(side):
            handles += ax.plot(single["x"], single["y"], ms=6, mfc=face, label=label, **style)
    close = named[named["borderline"]]
    if len(close):
        ring: dict[str, Any] = {"ms": 11, "mfc": "none", "mec": AMBER, "mew": 1.8}
        handles += ax.plot(close["x"], close["y"], "o", label="borderline", zorder=3, **ring)
    handles += ax.plot(named["bar"], named["y"], "|", color=RED, ms=13, mew=2, label="threshold")
    bars = points[points["pooled"]].drop_duplicates(["bar", "row"])
    ax.plot(bars["bar"], bars["row"], "|", color=RED, ms=13, mew=2 if len(bars) < 4 else 0.5)
    sampled = named[named["mc_error"] > 0]
    if len(sampled):
        low, high = (sampled["x"] + side * sampled["mc_error"] for side in (-2, 2))
        band: dict[str, Any] = {"color": GREY, "lw": 5, "alpha": 0.3}
        ax.hlines(sampled["y"], low, high, **band)
        handles.append(Line2D([], [], label="sampling error", solid_capstyle="butt", **band))
    for point in named.itertuples():
        if math.isnan(point.value):
            remark(ax, 0.01, point.y, "not testable", ha="left")
        elif math.isinf(point.value):
            side_x, align = (0.985, "right") if point.value > 0 else (0.015, "left")
            remark(ax, side_x, point.y, "infinite", ha=align, backgroundcolor="white")
    return handles


def _sizes(result: Record, ax: Axes, names: Names) -> float:
    title = "Marginal effect of the leading candidates, by coalition size"
    effects = result.marginal_effects.dropna(axis="columns", how="all")
    if effects.empty:
        return nothing(ax, title, "No candidate could be measured.")
    table = ranked(result)
    place = {name: i for i, name in enumerate(effects.columns)}
    measured = [(name, on) for name, on in table["selected"].items() if name in place]
    chosen, others = ([name for name, on in measured if on == side] for side in (True, False))
    # Keep room for outsiders: they show what an idle feature looks like.
    chosen = chosen[: _MOST_LINES - min(len(others), 2)]
    shown = chosen + others[: _MOST_LINES - len(chosen)]
    curves = effects.to_numpy(dtype=float)[:, [place[name] for name in shown]]

    finite = np.abs(np.where(np.isfinite(curves), curves, 0))
    scale = fit_axis(ax, "y", curves.ravel(), _typical(np.quantile(finite.mean(axis=0), [0.1])))
    ax.axhline(0, color=GREY, lw=0.8)
    lines = []
    for i, curve in enumerate(curves.T):
        lines += ax.plot(
            effects.index,
            curve,
            color=LINE_COLOURS[i],
            ls="-" if i < len(chosen) else "--",
            lw=1.8 if i < len(chosen) else 1.1,
            marker="os^"[i % 3],
            ms=4,
            markevery=math.ceil(len(curve) / 20),
        )
    labels = names(shown)
    legend = ax.legend(
        lines,
        [""] * len(lines),
        title="dashed: not selected" if len(shown) > len(chosen) else None,
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        frameon=False,
        alignment="left",
        handlelength=2.6,
    )
    # Set afterwards, because some versions of matplotlib drop a label that starts with "_".
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, **names.style)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set_xlabel("other candidates already in the coalition")
    ax.set_ylabel(f"mean gain in {names.payoff}{scale}", **names.style)
    finish(ax, title, "y")
    return 4.4


def _steps(result: Record, ax: Axes, names: Names) -> float:
    title = "The search, step by step"
    steps = result.steps
    if steps.empty:
        return nothing(ax, title, "No candidate was strong enough to be tried.")
    count = len(steps)
    rows, sizes = np.arange(count), steps["size"].to_numpy()
    added = (steps["action"] == "add").to_numpy()
    stride = math.ceil(count / MOST_ROWS)
    named = rows[::-stride][::-1]

    ax.plot(sizes, rows, color=GREY, lw=1)
    handles = []
    for mask, marker, colour, label in [
        (added, "o", BLUE, "added"),
        (~added, "X", RED, "dropped"),
    ]:
        if mask.any():
            size = 7 if stride == 1 else 4
            handles += ax.plot(sizes[mask], rows[mask], marker, color=colour, ms=size, label=label)
    label_rows(ax, named, names(steps["candidate"].iloc[named]), count, names)
    for row, step in zip(named, steps.iloc[named].itertuples(), strict=True):
        evidence = "" if math.isnan(step.p_value) else f", {p_equals(step.p_value)}"
        remark(ax, 1.02, row, shorten(printable(step.reason), 40) + evidence, ha="left")
    margin = max(0.5, sizes.max() * 0.03)
    ax.set_xlim(-margin, sizes.max() + margin)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, nbins=6))
    ax.set_xlabel("features in the model after the step")
    thinned = f" ({count:,} steps, one in {stride} named)" if stride > 1 else ""
    finish(ax, title + thinned, "x", handles)
    return 1.5 + ROW_HEIGHT * max(min(count, MOST_ROWS), 3)


def _typical(*samples: np.ndarray) -> float:
    """The largest of the samples' median magnitudes."""
    finite = [np.abs(sample[np.isfinite(sample)]) for sample in samples]
    return max((float(np.median(sample)) for sample in finite if len(sample)), default=0.0)


# Each draws on the axes and returns the height, in inches, that its figure needs.
KINDS: dict[str, Callable[[Record, Axes, Names], float]] = {
    "effects": forest,
    "shapes": shapes,
    "values": _values,
    "sizes": _sizes,
    "steps": _steps,
}
