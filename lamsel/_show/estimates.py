"""The effects in words and figures, which the summary, the plot and the exports lay out."""

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from lamsel._record import Record
from lamsel._show.effects import LEVEL, effects, has_classes, meaning
from lamsel._show.labels import number, printable, short_labels, shorten

INTERVAL = f"{LEVEL:.0%} interval"
_MOST_DECIMALS = 7


class Line(NamedTuple):
    """A row of `effects`. Its figures are ratios, if the result has those."""

    player: Hashable
    label: str
    """The column, with any class or quartiles."""
    finding: int | None
    estimate: float
    low: float
    high: float

    def figures(self, signed: bool) -> tuple[str, str]:
        """The estimate and its interval, with the digits that the interval's width calls for."""
        values, sign = (self.estimate, self.low, self.high), "+" if signed else ""
        width = self.high - self.low
        # A ratio's interval is lopsided, and its lower end needs digits of its own.
        detail = width if signed else min(width, self.low * 10)
        decimals = max(1 - math.floor(math.log10(detail)), 0) if 0 < detail < math.inf else None
        if decimals is None or decimals > _MOST_DECIMALS or max(map(abs, values)) >= 1e9:
            estimate, low, high = (number(value, sign) for value in values)
        else:
            decimals = decimals if signed else max(decimals, 2 * (self.high < 100))
            estimate, low, high = (f"{v:{sign},.{decimals}f}" if v else "0" for v in values)
        return estimate, f"{low} to {high}" if low else ""


def title(result: Record) -> str:
    """Of the column of estimates."""
    return (result._effects is not None and meaning(result, "").ratio) or "effect"


def lines(result: Record, width: int, kept: bool = False) -> list[Line]:
    """The findings that stand alone, strongest first, and then any pre-set columns."""
    frame = _plain_slopes(result, kept) if result._effects is None else effects(result, kept=kept)
    keys = ("ratio", "ratio_low", "ratio_high") if "ratio" in frame else ("estimate", "low", "high")
    labels, found = short_labels(frame.index, width), []
    for name, row in zip(frame.index, frame.to_dict("records"), strict=True):
        finding = None if pd.isna(row["finding"]) else int(row["finding"])
        if finding is not None and len(result.findings[finding]) > 1:
            continue
        label = f"column {name}" if isinstance(name, int) else labels[name]
        if not np.isnan(row["from"]):
            label += f", {_value(row['from'], row)} to {_value(row['to'], row)}"
        if "class" in row:
            label += f": {shorten(printable(row['class']), width // 2)}"
        player = name if finding is None else result.findings[finding][0]
        found.append(Line(player, label, finding, *(row[key] for key in keys)))
    strength = dict(zip(result.table.index, result.table["value"].abs().fillna(0), strict=True))
    return sorted(found, key=lambda line: (line.finding is None, -strength.get(line.player, 0)))


def _value(value: float, row: dict[Hashable, float]) -> str:
    """With three digits of the distance between the quartiles."""
    return f"{round(value, 2 - math.floor(math.log10(row['to'] - row['from']))):.10g}"


def _plain_slopes(result: Record, kept: bool) -> pd.DataFrame:
    """What a result of an earlier format has in place of effects."""
    number_of = {finding[0]: at for at, finding in enumerate(result.findings)}
    slopes = result.coefficients
    finding = [number_of.get(player, np.nan) for player in slopes["player"]]
    blank = dict.fromkeys(("low", "high", "from", "to"), np.nan)
    frame = slopes.assign(estimate=slopes["coefficient"], finding=finding, **blank)
    candidates = set(result.table.index)
    preset = np.array([kept and player not in candidates for player in slopes["player"]], bool)
    return frame[frame["finding"].notna().to_numpy() | preset]


def legend(result: Record, target: str) -> str:
    """What the figures are. `target` is the response's name as it is to be shown."""
    changed, ratio, _ = meaning(result, target)
    if result._effects is None:
        return (
            f"Effect: the change in {changed} for one more unit, with the other selected features "
            "held fixed. This result was stored without intervals."
        )
    if ratio is None:
        text = f"Effect: the change in {changed} for one more unit"
    else:
        text = f"{ratio.capitalize()}: the factor on {_multiplied(changed)} for one more unit"
    if any(not np.isnan(record["from"]) for record in result._effects):
        text += ", or for a curve between the quartiles shown"
    text += ", with the others held fixed."
    if has_classes(result):
        text += f" The first class is {shorten(printable(result.classes[0]), 28)}."
    if result.shapes.together:
        text += " Effects that depend on each other are averaged over the rows."
    text += " The intervals allow for the selection."
    if (effects(result)[["low", "high"]] == 0).any(axis=None):
        text += " One that ends at no effect is of a finding that only just passed."
    return text


def _multiplied(changed: str) -> str:
    """From "the log-odds of y" to "the odds of y", and from "log(y)" to "y"."""
    for logged, plain in (("the log of ", ""), ("the log-", "the "), ("the log ", "the ")):
        if changed.startswith(logged):
            return plain + changed.removeprefix(logged)
    return changed.partition("(")[2].removesuffix(")") or changed


def base_levels(result: Record) -> list[str]:
    """Of the factors in the model, each as factor[level]."""
    columns = [str(column) for column in result.coefficients.index]
    return [
        printable(f"{factor}[{level}]")
        for factor, level in result.base_levels.items()
        if any(f" {factor}[" in f" {column}" for column in columns)
    ]
