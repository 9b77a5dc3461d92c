"""Python's side of the R package: R's columns become pandas', and answers become plain values."""

import contextlib
import io
import tempfile
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import lamsel

if not hasattr(getattr(lamsel, "Result", None), "predict"):
    raise ImportError(f"{next(iter(lamsel.__path__))} is no lamsel, or too old a one")

Parts = dict[str, Any]


def call(name: str, *arguments: Any) -> Parts:
    """R raises the notes itself, and shows a refusal without Python's traceback."""
    try:
        with warnings.catch_warnings(action="ignore", category=lamsel.LamselWarning):
            return {"value": globals()[name](*arguments)}
    except (ValueError, TypeError, MemoryError) as error:
        return {"refusal": str(error)}


def _column(sent: Parts) -> pd.Series:
    # R's NA is a signalling NaN, on which NumPy's arithmetic would warn.
    values = np.frombuffer(sent["values"], "<f8")
    values = np.where(np.isnan(values), np.nan, values)
    series, complete = pd.Series(values, name=sent["name"]), not np.isnan(values).any()
    match sent["kind"]:
        case "integer":
            return series.astype("int64" if complete else "Int64")
        case "logical":
            return series.astype("bool" if complete else "boolean")
        case "factor" | "ordered" | "text" as kind:
            codes = np.nan_to_num(values).astype(int) - 1
            factor = pd.Categorical.from_codes(codes, sent["levels"], ordered=kind == "ordered")
            return pd.Series(factor.astype(object) if kind == "text" else factor, name=series.name)
        case "date":
            return _microseconds(np.floor(series) * 86_400).astype("datetime64[us]")
        case "duration":
            return _microseconds(series).astype("timedelta64[us]")
        case "time":
            moments = _microseconds(series).astype("datetime64[us]").dt.tz_localize("UTC")
            with contextlib.suppress(KeyError, ValueError):  # In any zone it is the same moment.
                return moments.dt.tz_convert(sent["zone"] or "tzlocal()")
            return moments
    return series


def _microseconds(seconds: pd.Series) -> pd.Series:
    """As NumPy counts them, where the least integer is a gap."""
    if np.isinf(seconds).any():
        raise ValueError(f"Column {seconds.name!r} has an infinite date or duration.")
    counts = (seconds.fillna(0) * 1e6).round().astype("int64")
    return counts.mask(seconds.isna(), np.iinfo("int64").min)


def _frame(sent: Parts) -> pd.DataFrame:
    rows = pd.Index(_column(sent["rows"]).to_numpy())
    columns = [_column(each).set_axis(rows) for each in sent["columns"]]
    return pd.concat(columns, axis=1) if columns else pd.DataFrame(index=rows)


def _options(sent: Parts, rows: pd.Index) -> Parts:
    return {name: _option(name, value, rows) for name, value in dict(sent).items()}


def _option(name: str, sent: Parts, rows: pd.Index) -> Any:
    if "columns" not in sent:
        value = sent["plain"]
        # R writes a count or a seed as 7, which is a float.
        return int(value) if isinstance(value, float) and value.is_integer() else value
    columns = pd.concat(map(_column, sent["columns"]), axis=1)
    if len(columns) != len(rows):
        raise ValueError(f"{name} has {len(columns):,} values, but there are {len(rows):,} rows.")
    return columns.set_axis(rows).squeeze(axis=1)


def _texts(values: Iterable[Any]) -> Parts:
    return {"kind": "text", "values": list(map(str, values))}


def _sets(sets: Iterable[Iterable[Any]]) -> Parts:
    return {"kind": "sets", "values": [list(map(str, members)) for members in sets]}


def _columns(frame: pd.DataFrame) -> list[Parts]:
    def for_r(column: pd.Series) -> Parts:
        if column.dtype.kind in "biuf":
            values = bytearray(column.to_numpy("<f8", na_value=np.nan).tobytes())
            return {"kind": "logical" if column.dtype.kind == "b" else "double", "values": values}
        return (_sets if any(isinstance(cell, list) for cell in column) else _texts)(column)

    return [{"name": str(name), **for_r(column)} for name, column in frame.items()]


def _notes(notes: Iterable[Any]) -> list[Parts]:
    return _columns(pd.DataFrame(list(map(tuple, notes)), columns=["level", "code", "message"]))


def select(formula: str, data: Parts, options: Parts) -> Parts:
    frame = _frame(data)
    result = lamsel.select(formula, data=frame, **_options(options, frame.index))
    return {
        "result": result,
        "json": result.to_json(),
        "findings": _sets(result.findings),
        "selected": _texts(result.selected),
        "table": _columns(result.table.reset_index()),
        "notes": _notes(result.notes),
        "family": result.options["family"],
        "n_rows": int(result.n_rows),
        "text": str(result.summary()),
    }


def effect(formula: str, data: Parts, options: Parts) -> Parts:
    frame = _frame(data)
    found = lamsel.effect(formula, data=frame, **_options(options, frame.index))
    return {
        "treatment": str(found.treatment),
        "estimate": float(found.estimate),
        "std_error": float(found.std_error),
        "interval": list(map(float, found.interval)),
        "alpha": float(found.options["alpha"]),
        "controls": _texts(found.controls),
        "notes": _notes(found.notes),
        "n_rows": int(found.n_rows),
        "text": str(found.summary()),
    }


def load(json: str) -> lamsel.Result:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "result.json")
        path.write_text(json, encoding="utf-8")
        return lamsel.load(path)


def effects(result: lamsel.Result, level: float) -> list[Parts]:
    return _columns(result.effects(level=level).reset_index())


def predict(result: lamsel.Result, data: Parts) -> Parts:
    values = result.predict(_frame(data))
    return {"values": _columns(pd.DataFrame(values)), "notes": _notes(values.attrs["notes"])}


def plot(result: lamsel.Result, kind: str, dpi: float) -> Parts:
    from matplotlib import image, pyplot

    figure = np.ravel(result.plot(kind))[0].figure
    try:
        figure.savefig(file := io.BytesIO(), format="png", dpi=dpi, facecolor="white")
    finally:
        pyplot.close(figure)
    file.seek(0)
    pixels = (image.imread(file) * 255).round().astype(np.uint8)
    height, width, _ = pixels.shape
    return {"pixels": bytearray(pixels.tobytes()), "width": width, "height": height}
