"""A result as versioned JSON, and back. docs/api.md describes the format."""

import json
import math
import operator
import os
import re
from collections.abc import Callable, Collection, Hashable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lamsel._choices import ERRORS, FAMILIES
from lamsel._data.problem import Note
from lamsel._record import USES, Record, Shapes, parts_of_version_1

FORMAT = "lamsel-result"
FORMAT_VERSION = 3

# JSON allows these in a string, but a terminal obeys them or UTF-8 cannot hold them.
_UNPRINTABLE = re.compile(r"[\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def to_json(result: Record) -> str:
    """Strict JSON with all that the summary, the plots and the page need, but none of the data."""
    options = dict(result.options)
    # A list, because a JSON key would turn the name 3 into "3".
    options["groups"] = [
        {"name": name, "columns": list(columns)}
        for name, columns in (options.get("groups") or {}).items()
    ]
    effects = result.marginal_effects
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "version": result.version,
        "target": result.target,
        "n_rows": result.n_rows,
        "findings": result.findings,
        "guaranteed": result.guaranteed,
        "selected": result.selected,
        "r_squared": result.r_squared,
        "shapes": result.shapes._asdict(),
        "kept": result.kept,
        "base_levels": [{"factor": f, "level": level} for f, level in result.base_levels.items()],
        "classes": result.classes,
        "settled": result.settled,
        "options": options,
        "notes": [note._asdict() for note in result.notes],
        "table": _records(result.table, "candidate"),
        "coefficients": _records(result.coefficients, "column"),
        "steps": _records(result.steps, "step"),
        "marginal_effects": {
            "sizes": effects.index.tolist(),
            "candidates": effects.columns.tolist(),
            "values": effects.to_numpy().tolist(),
        },
        **{name: getattr(result, f"_{name}") for name in USES},
    }
    text = json.dumps(_plain(document), indent=2, ensure_ascii=False, allow_nan=False)
    return _UNPRINTABLE.sub(lambda match: f"\\u{ord(match[0]):04x}", text) + "\n"


def from_json(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The fields of the `Record` that a file holds."""
    if isinstance(path, str) and path.lstrip().startswith("{") and FORMAT in path:
        raise ValueError("load takes the path of a JSON file, not its text.")
    try:
        # From bytes, json also reads the UTF-16 that a redirect in PowerShell writes.
        document = json.loads(Path(path).expanduser().read_bytes())
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is not a lamsel result: it isn't valid JSON ({error}).") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f'{path} is not a lamsel result: it lacks "format": "{FORMAT}".')
    version = document.get("format_version")
    if type(version) is not int or version < 1:
        raise ValueError(f"{path} is damaged: its format_version is {version!r}.")
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {version}, newer than the {FORMAT_VERSION} that this "
            "lamsel reads. Upgrade lamsel to load it."
        )
    try:
        return _fields(document)
    except KeyError as error:
        raise ValueError(f"{path} is damaged: {error} is missing.") from None
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{path} is damaged: {error}.") from None


def _records(frame: pd.DataFrame, key: str) -> list[dict[str, Any]]:
    fields = [key, *frame.columns]
    return [dict(zip(fields, row, strict=True)) for row in frame.itertuples(name=None)]


def _plain(value: Any) -> Any:
    """`value` in JSON's own types. A name of any other type, such as a date, becomes its text."""
    if isinstance(value, np.number | np.bool_):
        value = value.item()
    if value is pd.NA:
        return None
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    if value is None or isinstance(value, str | int | float):
        return value
    return str(value)


def _typed(*types: type) -> Callable[[Any], Any]:
    def check(value: Any) -> Any:
        if type(value) not in types:
            raise TypeError(f"found {value!r:.40} in place of {types[0].__name__}")
        return value

    return check


_text, _flag, _count, _list, _dict = map(_typed, (str, bool, int, list, dict))
_real, _optional_count = _typed(float, int), _typed(int, type(None))


def _among(choices: Collection[str]) -> Callable[[Any], str]:
    def check(value: Any) -> str:
        if _text(value) not in choices:
            raise TypeError(f"found {value!r:.40} in place of one of {', '.join(choices)}")
        return str(value)

    return check


def _number(value: Any) -> float:
    if value is None:
        return math.nan
    return float(value if value in ("Infinity", "-Infinity") else _real(value))


def _numbers(value: Any) -> list[float]:
    return [_number(item) for item in _list(value)]


def _name(value: Any) -> Hashable:
    if isinstance(value, list):
        return tuple(map(_name, value))
    return _typed(str, int, float, bool, type(None))(value)


def _names(value: Any) -> list[Hashable]:
    return [_name(item) for item in _list(value)]


_Readers = dict[str, Callable[[Any], Any]]
_DTYPES = {_flag: bool, _count: "int64", _optional_count: "Int64", _number: float, _text: str}
_TABLE: _Readers = {
    "selected": _flag,
    "alone": _flag,
    "finding": _optional_count,
    "value": _number,
    "mc_error": _number,
    "threshold": _number,
    "p_value": _number,
    "p_given_others": _number,
    "borderline": _flag,
    "effect": _number,
    "stand_ins": _names,
}
_SINCE_VERSION_2 = ("alone", "finding", "p_given_others")
_COEFFICIENTS: _Readers = {"player": _name, "coefficient": _number, "per_sd": _number}
_STEPS: _Readers = {
    "action": _text,
    "candidate": _name,
    "reason": _text,
    "size": _count,
    "p_value": _number,
}
_EFFECT: _Readers = {"column": _name, "equation": _optional_count, "finding": _optional_count}
_EFFECT |= dict.fromkeys(("estimate", "std_error", "df", "from", "to"), _number)
_CURVE: _Readers = {"column": _name, "equation": _count}
_CURVE |= dict.fromkeys(("x", "estimate", "std_error", "df", "rug"), _numbers)
_OPTIONS: _Readers = {
    "payoff": _text,
    "rule": _text,
    "alpha": _real,
    "errors": _among(ERRORS),
    "n_clusters": _optional_count,
    "weighted": _flag,
    "family": _among(FAMILIES),
    "random_state": _count,
    "resamples": _count,
}
_PANEL: _Readers = {
    "n_second_clusters": _optional_count,
    "n_units": _optional_count,
    "absorb": _names,
    "n_absorbed": lambda value: [_count(item) for item in _list(value)],
}


def _read(record: Any, field: str, reader: Callable[[Any], Any]) -> Any:
    try:
        return reader(_dict(record)[field])
    except TypeError as error:
        raise TypeError(f"under {field!r}, {error}") from None


def _index(names: list[Hashable], title: str) -> pd.Index:
    return pd.Index(names, name=title, tupleize_cols=False)


def _frame(records: Any, key: str, readers: _Readers) -> pd.DataFrame:
    index = _index([_read(record, key, _name) for record in _list(records)], key)
    columns = {
        field: pd.Series(
            [_read(record, field, reader) for record in records],
            dtype=_DTYPES.get(reader, object),
        )
        for field, reader in readers.items()
    }
    return pd.DataFrame(columns).set_axis(index)


def _marginal_effects(stored: Any) -> pd.DataFrame:
    sizes = [_count(size) for size in _read(stored, "sizes", _list)]
    candidates = _read(stored, "candidates", _names)
    values = [[_number(value) for value in _list(row)] for row in _read(stored, "values", _list)]
    if [len(row) for row in values] != [len(candidates)] * len(sizes):
        raise ValueError("the marginal effects don't match their sizes and candidates")
    return pd.DataFrame(
        np.reshape(values, (len(sizes), len(candidates))),
        index=pd.Index(sizes, name="size", dtype="int64"),
        columns=_index(candidates, "candidate"),
    )


def _options(stored: Any) -> dict[str, Any]:
    checked = {field: _read(stored, field, reader) for field, reader in _OPTIONS.items()}
    groups = {
        _read(group, "name", _name): _read(group, "columns", _names)
        for group in _read(stored, "groups", _list)
    }
    fdr = _read({"fdr": None} | stored, "fdr", _typed(float, type(None)))
    # Results from before there were panels lack these.
    checked |= {name: _read(stored, name, read) for name, read in _PANEL.items() if name in stored}
    if len(checked.get("absorb", ())) != len(checked.get("n_absorbed", ())):
        raise ValueError("its fixed effects don't match their counts")
    return stored | checked | {"groups": groups, "fdr": fdr}


def _shapes(stored: Any) -> Shapes:
    return Shapes(
        _read(stored, "scale", _among(("identity", "log", "logit"))),
        _read(stored, "curved", _names),
        [tuple(_names(pair)) for pair in _read(stored, "together", _list)],
        _read(stored, "r_squared", _typed(float, type(None))),
    )


def _uses(document: dict[str, Any], n_classes: int) -> dict[str, Any]:
    """Each is null in a result that was first stored in an earlier format."""

    n_findings = len(document["findings"])

    def records(readers: _Readers, stored: Any) -> list[dict[str, Any]] | None:
        if stored is None:
            return None
        found = [{f: _read(each, f, read) for f, read in readers.items()} for each in _list(stored)]
        if not all(0 <= (each["equation"] or 0) < max(n_classes - 1, 1) for each in found):
            raise ValueError("its effects don't match its classes")
        if not all(each.get("finding") in (None, *range(n_findings)) for each in found):
            raise ValueError("its effects don't match its findings")
        return found

    curves = _read(document, "curves", partial(records, _CURVE))
    for curve in curves or ():
        if len({len(curve[field]) for field in ("x", "estimate", "std_error", "df")}) > 1:
            raise ValueError("a curve's values don't match its points")
    return {
        "effects": _read(document, "effects", partial(records, _EFFECT)),
        "curves": curves,
        "predictor": _read(document, "predictor", _typed(dict, type(None))),
    }


def _note(stored: Any) -> Note:
    return Note(*(_read(stored, field, _text) for field in Note._fields))


def _fields(document: dict[str, Any]) -> dict[str, Any]:
    options = _read(document, "options", _options)
    readers = _TABLE | ({"frequency": _number} if options["resamples"] else {})
    first_version = document["format_version"] == 1
    if first_version:
        readers = {name: read for name, read in readers.items() if name not in _SINCE_VERSION_2}
    frames = {
        "table": _read(document, "table", partial(_frame, key="candidate", readers=readers)),
        "coefficients": _read(
            document, "coefficients", partial(_frame, key="column", readers=_COEFFICIENTS)
        ),
        "steps": _read(document, "steps", partial(_frame, key="step", readers=_STEPS)),
        "marginal_effects": _read(document, "marginal_effects", _marginal_effects),
    }
    selected = _read(document, "selected", _names)
    if [_name(row["candidate"]) for row in document["table"] if row["selected"]] != selected:
        raise ValueError("its list of selected names disagrees with its table")
    fields = {
        "selected": selected,
        "kept": _read(document, "kept", _names),
        "target": _read(document, "target", _text),
        "n_rows": _read(document, "n_rows", _count),
        "settled": _read(document, "settled", _flag),
        "notes": [_note(note) for note in _read(document, "notes", _list)],
        "options": options,
        "version": _read(document, "version", _text),
    }
    if first_version:
        return fields | {"_frame": partial(operator.getitem, parts_of_version_1(frames))}
    parts = frames | {
        "findings": _findings(document),
        "r_squared": _read(document, "r_squared", _number),
    }
    if document["format_version"] > 2:
        fields["shapes"] = _read(document, "shapes", _shapes)
        fields["classes"] = tuple(_read(document, "classes", _names))
        fields["_uses"] = partial(operator.getitem, _uses(document, len(fields["classes"])))
    return fields | {
        "_frame": partial(operator.getitem, parts),
        "guaranteed": _read(document, "guaranteed", _flag),
        "base_levels": {
            _read(entry, "factor", _name): _read(entry, "level", _text)
            for entry in _read(document, "base_levels", _list)
        },
    }


def _findings(document: dict[str, Any]) -> list[tuple[Hashable, ...]]:
    findings = [tuple(_names(finding)) for finding in _read(document, "findings", _list)]
    placed = {(name, number) for number, finding in enumerate(findings) for name in finding}
    rows = [row for row in document["table"] if row["finding"] is not None]
    if placed != {(_name(row["candidate"]), row["finding"]) for row in rows} or () in findings:
        raise ValueError("its findings disagree with its table")
    return findings
