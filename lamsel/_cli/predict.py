"""`lamsel predict`."""

import json
from argparse import Namespace
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lamsel._cli.flag_types import split_names
from lamsel._cli.request import read_options
from lamsel._data.coding.inputs import plain_level
from lamsel._data.names import quoted, unknown_name
from lamsel._data.problem import Note
from lamsel._files.read import Wanted, read_table
from lamsel._result.predict import damage_explained, predict, predictor_of
from lamsel._result.result import Result, load
from lamsel._show.sheet import to_csv
from lamsel._version import __version__

FORMAT_VERSION = 1
REMEMBERED = ("na", "not_na")
"""The flags that say what a table's values mean, which hold for its new rows too."""


def run(arguments: Namespace, form: str) -> tuple[str, list[Note]]:
    try:
        result = load(arguments.result)
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        raise ValueError(f"Can't read the result {quoted(arguments.result)}: {cause}.") from None
    frame, included, notes = _read(arguments, result)
    predictions = predict(result, frame)
    notes += predictions.attrs["notes"]
    table = predictions.to_frame("prediction") if predictions.ndim == 1 else predictions
    table = pd.concat([frame[included], table], axis="columns")
    if form == "csv":
        return to_csv(table), notes
    document = {
        "format": "lamsel-predictions",
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "target": result.target,
        "columns": [table.index.name, *map(str, table.columns)],
        "rows": [list(map(_plain, row)) for row in table.itertuples(name=None)],
        "notes": [note._asdict() for note in notes],
    }
    return json.dumps(document, ensure_ascii=False, allow_nan=False) + "\n", notes


def _plain(cell: Any) -> Any:
    if pd.isna(cell):
        return None
    return "Infinity" if cell == np.inf else "-Infinity" if cell == -np.inf else plain_level(cell)


def _read(arguments: Namespace, result: Result) -> tuple[pd.DataFrame, list[str], list[Note]]:
    """Only the columns that the model needs, and those of --include, which are also returned."""
    predictor = predictor_of(result)
    with damage_explained():
        coding = predictor["coding"]
        inputs = {str(held["name"]): held["kind"] for held in coding["inputs"]}
        groups = [str(name) for effects in coding["absorbed"] for name in effects["by"]]
        unit, time = (coding["panel"].get(role) for role in ("unit", "time"))
        words = {flag: list(map(str, result.options.get(flag, ()))) for flag in REMEMBERED}
    times = [] if time is None else [str(time)]
    factors = [name for name, kind in inputs.items() if kind == "factor"]
    included: list[str] = []

    def choose(names: list[str], parts: dict[str, list[str]]) -> Wanted:
        units = [] if unit is None else [unit] if unit in names else str(unit).split("^")
        for text in arguments.include:
            included.extend([text] if text in names else split_names(text))
        needed = [*inputs, *groups, *units, *times]
        for asked_by, wanted in (("The model", needed), ("--include", included)):
            for name in wanted:
                if name not in names:
                    raise unknown_name(name, names, asked_by)
        # Which columns a remembered word is for isn't known until the file's names are.
        for flag, given in words.items():
            there = (w for w in given if "=" not in w or any(w.startswith(f"{n}=") for n in names))
            getattr(options, flag).extend(there)
        labels = {*groups, *units, *included}.difference(inputs, times).union(factors)
        return Wanted({*needed, *included}, {*needed, *included}, labels, times=times)

    labels = [*groups, *factors, *(name for name in arguments.include if name not in inputs)]
    options = read_options(arguments, [*inputs, *groups], labels)
    options = replace(options, na=[*options.na], not_na=[*options.not_na], to_predict=True)
    frame, notes = read_table(arguments.file, options, choose)
    return frame, list(dict.fromkeys(included)), notes
