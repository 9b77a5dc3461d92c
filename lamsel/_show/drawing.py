"""What all the plots share: colours, sizes, users' names, and the frame around a plot."""

import warnings
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from lamsel._record import Record
from lamsel._show.digest import payoff_name
from lamsel._show.fonts import families_for
from lamsel._show.labels import escaped, printable, short_labels

# The first seven are Okabe and Ito's, which colour-blind readers can tell apart.
BLUE, RED, AMBER = "#0072B2", "#D55E00", "#E69F00"
LINE_COLOURS = [BLUE, RED, "#009E73", "#CC79A7", AMBER, "#56B4E9", "#000000"]
LINE_COLOURS += ["#882255", "#999933", "#8877DD"]
GREY, _FAINT = "#6F6F6F", "#E4E4E4"
WIDTH, ROW_HEIGHT = 8.0, 0.24
_NAME_WIDTH = 32
MOST_ROWS = 32


class Names:
    """The labels of one plot, and the text properties that draw them as they are."""

    def __init__(self, result: Record, for_browser: bool) -> None:
        self._labels = short_labels(result.table.index, _NAME_WIDTH)
        self._for_browser = for_browser
        self.payoff = payoff_name(result)
        self.style: dict[str, Any] = {"parse_math": False, "usetex": False}

    def __call__(self, names: Iterable[Hashable]) -> list[str]:
        return self.drawable([self._labels.get(name) or printable(name) for name in names])

    def drawable(self, labels: list[str], limit: int = _NAME_WIDTH) -> list[str]:
        self.style["fontfamily"], missing = families_for([*labels, self.payoff])
        if not missing or self._for_browser:
            return labels
        warnings.warn(
            f"No installed font draws {' '.join(sorted(missing)[:5])}, so the plot shows their "
            "codes. Install a font for that script, such as one of the Noto family.",
            stacklevel=6,
        )
        coded = ["".join(escaped(c) if c in missing else c for c in label) for label in labels]
        short = short_labels(coded, limit)
        return [short[label] for label in coded]


def label_rows(ax: Axes, rows: np.ndarray, labels: list[str], count: int, names: Names) -> None:
    ax.set_yticks(rows, labels, **names.style)
    margin = max(0.6, count * 0.015)
    ax.set_ylim(count - 1 + margin, -margin)
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    ax.grid(axis="y", color=_FAINT, lw=0.5, ls=":")


def remark(ax: Axes, x: float, row: float, text: str, **style: Any) -> None:
    where = ax.get_yaxis_transform()
    style.setdefault("color", GREY)
    ax.text(x, row, text, transform=where, va="center", size="small", **style)


def nothing(ax: Axes, title: str, words: str) -> float:
    ax.set_title(title, loc="left", weight="bold", size="medium")
    ax.text(0, 0.5, words, transform=ax.transAxes, color=GREY)
    ax.set_axis_off()
    return 1.2


def finish(ax: Axes, title: str, grid: Any, handles: list[Line2D] | None = None) -> None:
    ax.set_title(title, loc="left", weight="bold", size="medium", pad=26 if handles else 10)
    if handles:
        ax.legend(
            handles=handles,
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=len(handles),
            frameon=False,
            borderaxespad=0,
            handletextpad=0.4,
            handlelength=1,
            fontsize="small",
            columnspacing=1,
        )
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis=grid, color=_FAINT, lw=0.8)
    ax.set_axisbelow(True)
