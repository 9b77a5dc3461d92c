"""The output of `lamsel values`."""

import json
import math
from typing import Any

import pandas as pd
from wcwidth import ljust, width

from lamsel._data.problem import Note
from lamsel._show.labels import shorten
from lamsel._version import __version__

FORMAT_VERSION = 1


def as_json(values: pd.DataFrame, options: dict[str, Any], notes: list[Note]) -> str:
    table = [
        {"feature": feature} | {key: x if math.isfinite(x) else None for key, x in row.items()}
        for feature, row in values.to_dict("index").items()
    ]
    document = {
        "format": "lamsel-values",
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "n_rows": int(values.attrs["n_rows"]),
        "exact": bool(values.attrs["exact"]),
        "options": options,
        "table": table,
        "notes": [note._asdict() for note in notes],
    }
    return json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def as_text(values: pd.DataFrame, payoff: str) -> str:
    exact = values.attrs["exact"]
    shown = ["value", "shapley", *([] if exact else ["mc_error", "q05", "median", "q95"])]
    ranked = values.sort_values("value", ascending=False, kind="stable")[shown]
    grid = [["feature", *shown]]
    for feature, *numbers in ranked.itertuples(name=None):
        grid.append([shorten(str(feature), 24), *(f"{number:.4g}" for number in numbers)])
    name_width, *widths = (max(map(width, column)) for column in zip(*grid, strict=True))
    lines = [
        "  ".join([ljust(name, name_width), *map(str.rjust, cells, widths)])
        for name, *cells in grid
    ]
    how = "Exact" if exact else "Sampled"
    head = f"{how} values under the {payoff} payoff, from {values.attrs['n_rows']:,} rows."
    legend = "value is lambda, the feature's expected marginal effect on the payoff."
    if not exact:
        legend += "\nmc_error is its sampling error; q05 to q95 show its spread over orderings."
    return "\n".join([head, "", *lines, "", legend, ""])
