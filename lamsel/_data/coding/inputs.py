"""The user's columns that a model needs: what each held, and reading it from new rows."""

import unicodedata
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from lamsel._data.columns import as_column, is_date
from lamsel._data.labels import code_text, codes_of
from lamsel._data.names import counted, listed, quoted, unknown_name
from lamsel._data.rows import Rows
from lamsel._data.tables import as_table
from lamsel._data.text.dates import read_dates
from lamsel._data.text.frames import holds_dates
from lamsel._data.text.vocabulary import PADDING
from lamsel._notes import Note

Plain = dict[str, Any]
"""An object that JSON can hold."""
_SPELLINGS = {"true": "1", "false": "0", "yes": "yes", "no": "no"}


def plain_level(level: Any) -> Any:
    level = level.item() if isinstance(level, np.number | np.bool_) else level
    return level if type(level) in (bool, int, float) else str(level)


def as_name(stored: Any) -> Hashable:
    return tuple(map(as_name, stored)) if isinstance(stored, list | tuple) else stored


def described(name: Hashable, raw: Any, used_as: Any) -> Plain:
    """`used_as` is the column as the model took it: numbers, a factor or dates."""
    if isinstance(used_as.dtype, pd.CategoricalDtype):
        factor = pd.Categorical(used_as)
        return {
            "name": name,
            "kind": "factor",
            "levels": list(map(plain_level, factor.categories)),
            "codes": [plain_level(level.code) for level in factor.categories]
            if codes_of(factor) is not None
            else None,
            "ordered": bool(factor.ordered),
        }
    if not is_date(raw):
        return {"name": name, "kind": "number"}
    if used_as.dtype.kind == "f":
        return {"name": name, "kind": "days", "since": _moments(raw, name).min().isoformat()}
    zone = getattr(raw.dtype, "tz", None)
    return {"name": name, "kind": "date", "zone": None if zone is None else str(zone)}


def _moments(raw: pd.Series, name: Hashable) -> pd.Series:
    if isinstance(raw.dtype, pd.PeriodDtype):
        raw = raw.dt.to_timestamp()
    elif holds_dates(raw.astype(object)):
        raw = read_dates(raw.astype(object), f"Column {quoted(name)}")
    elif not is_date(raw) and raw.notna().any():
        raise ValueError(f"Column {quoted(name)} must hold dates, as it did in the fit.")
    return pd.to_datetime(raw, utc=True)


def _gist(level: Any) -> str:
    """One spelling for 1, 1.0, "01" and TRUE, since a file doesn't say which type it means."""
    text = unicodedata.normalize("NFC", str(level).strip(PADDING))
    if text.lower() in _SPELLINGS:
        return _SPELLINGS[text.lower()]
    if isinstance(level, Real) or "_" not in text:
        for convert in (lambda: str(int(text)), lambda: code_text(float(text))):
            try:
                return convert()
            except ValueError:
                continue
    return text


def places_among(values: Any, levels: Sequence[Any], codes: Sequence[Any] | None) -> np.ndarray:
    """Each value's position in `levels`, or -1. A labelled level also answers to its code."""
    places: dict[str, int] = {}
    for spellings in (codes or (), levels):
        gists = list(map(_gist, spellings))
        uses = Counter(gists)
        places |= {gist: at for at, gist in enumerate(gists) if uses[gist] == 1}
    exact = {str(level): at for at, level in enumerate(levels)}
    own, distinct = pd.factorize(pd.Series(values))
    found = [exact.get(str(value), places.get(_gist(value), -1)) for value in distinct]
    return np.array([*found, -1], dtype=np.int64)[own]


class NewRows:
    """A table to predict for. It notes each reason why a row can't have a prediction."""

    def __init__(self, given: Any, widths: Sequence[int]) -> None:
        """`widths` are the numbers of columns that an array may have, if the fit was on one."""
        if isinstance(given, Mapping) and given and not any(map(np.ndim, given.values())):
            given = {name: [value] for name, value in given.items()}
        self.table = as_table(given, "The table of new rows")
        self.count, names = len(self.table.cells), self.table.names
        self.rows = Rows(self.count, self.table.labels, "drop")
        self.notes: list[Note] = []
        self._position = {str(name): at for at, name in enumerate(names)}
        self._position |= {name: at for at, name in enumerate(names)}  # type: ignore[misc]
        self._by_position = names == list(range(len(names)))
        if widths and self._by_position and len(names) not in widths:
            raise ValueError(
                f"The new rows have {counted(len(names), 'column')}, but the fit had "
                f"{widths[0]:,}. Columns without names are matched by position."
            )

    def raw(self, stored_name: Any) -> pd.Series:
        name: Any = as_name(stored_name)
        labels = self.table.labels
        if (at := self._position.get(name, self._position.get(str(name)))) is not None:
            return pd.Series(self.table.column(at)).reset_index(drop=True)
        if labels is not None and name in labels.names:
            return pd.Series(labels.get_level_values(name))
        if self._by_position:
            raise ValueError(
                f"The model needs the column {quoted(name)}, but the new rows' columns have no "
                "names. Pass a data frame."
            )
        raise unknown_name(name, self.table.names, "The model")

    def read(self, held: Plain) -> pd.Series:
        """As `described` says, with NaN where it is of no use."""
        name, raw = as_name(held["name"]), self.raw(held["name"])
        if held["kind"] == "factor":
            self.note_gaps(name, raw.isna().to_numpy())
            places = self.placed(name, raw, held["levels"], held["codes"])
            levels = pd.Index(held["levels"], dtype=object)
            return pd.Series(pd.Categorical.from_codes(places, levels, held["ordered"]))
        if held["kind"] == "number":
            values = self._numbers(name, raw)
        elif held["kind"] == "days":
            values = (_moments(raw, name) - pd.Timestamp(held["since"])) / pd.Timedelta(days=1)
        else:
            values = _moments(raw, name).dt.tz_convert(held["zone"])
        self.note_gaps(name, values.isna().to_numpy())
        if held["kind"] != "number":
            return values
        infinite = np.isinf(values.to_numpy())
        self.lose("not_finite", infinite, f"{quoted(name)} is infinite")
        return values.mask(infinite)

    def _numbers(self, name: Hashable, raw: pd.Series) -> pd.Series:
        subject, codes = f"Column {quoted(name)}", codes_of(raw)
        if is_date(raw):
            raise ValueError(f"{subject} holds dates, but it held numbers in the fit.")
        column = as_column(raw if codes is None else codes, subject, self.rows, self.notes)
        if isinstance(column, pd.Categorical):
            spelled = pd.to_numeric(pd.Series(map(_gist, column.categories)), errors="coerce")
            numbers = np.append(spelled.to_numpy(dtype=float), np.nan)[column.codes]
            if (wrong := np.isnan(numbers) & (column.codes >= 0)).any():
                raise ValueError(
                    f"{subject} held numbers in the fit, but has {quoted(column[wrong.argmax()])} "
                    f"in {self.rows.place(int(wrong.argmax()))}."
                )
            column = numbers
        return pd.Series(column)

    def placed(
        self, name: Hashable, values: pd.Series, levels: Sequence[Any], codes: Any = None
    ) -> np.ndarray:
        places = places_among(values, levels, codes)
        unseen = (places < 0) & values.notna().to_numpy()
        shown = listed(map(plain_level, values[unseen].unique()), 3)
        self.lose(
            "unseen_level", unseen, f"{quoted(name)} has a level that the fit didn't see ({shown})"
        )
        return places

    def note_gaps(self, name: Hashable, gaps: np.ndarray) -> None:
        self.lose("missing_rows", gaps, f"{quoted(name)} is missing")

    def lose(self, code: str, lost: np.ndarray, cause: str) -> None:
        self.warn(code, lost, cause, "There is no prediction where it is needed.")

    def warn(self, code: str, rows: np.ndarray, cause: str, upshot: str) -> None:
        if not rows.any():
            return
        first, count = self.rows.place(int(rows.argmax())), int(rows.sum())
        where = first if count == 1 else f"{count:,} rows, the first being {first}"
        if (note := Note("warning", code, f"{cause} in {where}. {upshot}")) not in self.notes:
            self.notes.append(note)
