"""The findings' effects as a frame, and what they mean in words."""

import math
import re
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import log_ndtr, ndtri, stdtrit

from lamsel._families import family_named
from lamsel._record import Record
from lamsel._show.labels import printable, shorten

LEVEL = 0.95
# This share of the chance to miss is kept in reserve, for the bound on luck and for a wrong model.
_SET_ASIDE = 0.1
_BASES = {"": math.e, "2": 2.0, "10": 10.0}
_LOGGED = re.compile(r"(?:np\.)?log(2|10|)\((.*)\)")


class Meaning(NamedTuple):
    changed: str
    """What an estimate is a change in."""
    ratio: str | None
    base: float = math.e
    """To the power of an estimate, it is the ratio."""


def meaning(result: Record, target: str) -> Meaning:
    """`target` is the response's name as it is to be shown."""
    if result.shapes.scale == "log":
        return Meaning(f"the log of {target}", "ratio")
    family = family_named(
        "binomial" if result.shapes.scale == "logit" else result.options["family"]
    )
    if len(result.classes) == 2 and result.classes != (0, 1):
        target = f"{target} = {shorten(printable(result.classes[1]), 28)}"
    logged = _LOGGED.fullmatch(result.target) if family.least_squares else None
    # In log(a) - log(b), the first bracket closes early.
    if logged and not (np.cumsum([(c == "(") - (c == ")") for c in logged[2]]) < 0).any():
        return Meaning(target, "ratio", _BASES[logged[1]])
    return Meaning(family.scale.format(target), family.ratio)


def interval(figures: Any, level: float) -> tuple[np.ndarray, np.ndarray]:
    """From anything with an estimate, a std_error and df."""
    estimate, error, df = (np.asarray(figures[k], float) for k in ("estimate", "std_error", "df"))
    margin = stdtrit(df, 1 - _tail(level)) * error
    return estimate - margin, estimate + margin


def _tail(level: float) -> float:
    return (1 - level) * (1 - _SET_ASIDE) / 2


def _allowing_for_luck(
    figures: Any, bar: np.ndarray, level: float, n_candidates: int
) -> tuple[np.ndarray, np.ndarray]:
    """An estimate whose t only just cleared the `bar` is likely to be overstated.

    So its inner end is that of a normal truncated at the bar. That goes no further than 0, nor
    than a bound which holds for all the candidates at once, but for the share that is set aside.
    """
    low, high = interval(figures, level)
    size, tail = np.abs(figures["estimate"]), _tail(level)
    furthest = -ndtri((1 - level) * _SET_ASIDE / 2 / n_candidates)
    with np.errstate(all="ignore"):
        leads = (size / figures["std_error"] - bar).clip(0)

    def excess(reach: float, lead: float) -> float:
        return float(log_ndtr(-reach) - log_ndtr(lead - reach) - np.log(tail))

    for at in np.isfinite(leads).nonzero()[0]:
        is_within = excess(furthest, leads[at]) < 0
        reach = brentq(excess, 0, furthest, (leads[at],)) if is_within else furthest
        inner = max(size[at] - (high[at] - low[at]) / 2 * reach / -ndtri(tail), 0.0)
        if figures["estimate"][at] > 0:
            low[at] = min(low[at], inner)
        else:
            high[at] = max(high[at], 0.0 - inner)
    return low, high


def _bars(result: Record, records: list[dict[str, Any]]) -> np.ndarray:
    """The t that a finding needs, by Bonferroni's rule. NaN where no single t decided."""
    options, rows = result.options, Counter(record["finding"] for record in records)
    level = min(options["fdr"] * len(result.findings), 1) if options["fdr"] else options["alpha"]
    # Half of the level is for an idle candidate, and each sign has half of that.
    bar = -ndtri(level / 4 / len(result.table))
    single = [r["finding"] is not None and rows[r["finding"]] == 1 for r in records]
    return np.where(single, bar, np.nan)


def has_classes(result: Record) -> bool:
    """Whether each column has an effect for every class but the first."""
    return any(record["equation"] for record in result._effects or ())


def effects(result: Record, level: float = LEVEL, kept: bool = False) -> pd.DataFrame:
    if isinstance(level, bool) or not isinstance(level, int | float) or not 0 < level < 1:
        raise ValueError(f"level must be between 0 and 1, such as 0.95, not {level!r}.")
    if result._effects is None:
        raise ValueError(
            "This result was stored by a lamsel that had no intervals to allow for selection. "
            "Its coefficients have the plain estimates. Run the selection again for its effects."
        )
    records = [record for record in result._effects if kept or record["finding"] is not None]
    numbers = ("estimate", "std_error", "df", "from", "to")
    figures = {key: np.array([record[key] for record in records], dtype=float) for key in numbers}
    columns: dict[str, Any] = {}
    if has_classes(result):
        places = (record["equation"] for record in records)
        columns["class"] = [None if at is None else str(result.classes[at + 1]) for at in places]
    columns["estimate"] = figures["estimate"]
    columns["low"], columns["high"] = _allowing_for_luck(
        figures, _bars(result, records), level, len(result.table)
    )
    _, ratio, base = meaning(result, "")
    if ratio:
        with np.errstate(over="ignore"):
            for name, source in (("", "estimate"), ("_low", "low"), ("_high", "high")):
                columns[f"ratio{name}"] = base ** columns[source]
    columns |= {"from": figures["from"], "to": figures["to"]}
    columns["finding"] = pd.array([record["finding"] for record in records], dtype="Int64")
    names = [record["column"] for record in records]
    return pd.DataFrame(columns, index=pd.Index(names, name="column", tupleize_cols=False))
