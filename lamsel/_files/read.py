"""From a path to a frame that `select` can take."""

import contextlib
import dataclasses
import shlex
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lamsel._data.clocks import has_time_name
from lamsel._data.columns import is_date, is_identifier, left_out
from lamsel._data.names import listed, quoted, require_distinct
from lamsel._data.non_answers import check_column
from lamsel._data.problem import Note
from lamsel._data.tables import SCREENED
from lamsel._data.text.dates import read_dates
from lamsel._data.text.frames import holds_dates
from lamsel._data.text.spelling import matches
from lamsel._data.text.vocabulary import MISSING_WORDS
from lamsel._files import identifiers
from lamsel._files.formats import reader_for
from lamsel._files.grid import Grid
from lamsel._files.interpret import Dates, interpret
from lamsel._files.levels import alike_levels
from lamsel._files.margins import trim
from lamsel._files.missing import Missing
from lamsel._files.options import ReadOptions
from lamsel._files.source import Source
from lamsel._files.typed import Labelled, Unusable, as_grid
from lamsel._files.value_labels import read_labelled

# Columns that only diagnostics look at may take this many cells, about 40 MB.
_BYSTANDER_CELLS = 5_000_000


class Wanted(NamedTuple):
    """Which of a file's columns the user needs. The rest are never interpreted."""

    needed: set[str]
    named: set[str]
    """Those asked for by name, which are never left out."""
    labels: set[str]
    """Those whose cells are categories, whatever they look like."""
    has_lags: bool = False
    in_factors: Collection[str] = ()
    """Those that the formula makes factors of, so that any value labels should show."""
    times: Collection[str] = ()
    """Those that give each row's period. The calendar reads their text, so it stays as written."""
    bystanders: Collection[str] = ()
    """Those that the model doesn't use, but in which a diagnostic may find time or groups."""
    whole: bool = False
    """Whether no model is known yet, so that any identifier or date may be needed."""


Chooser = Callable[[list[str], dict[str, list[str]]], Wanted]
"""Takes the columns' names, and the parts of each matrix that was split into columns."""


def read_table(
    path: str, options: ReadOptions, choose: Chooser | None = None
) -> tuple[pd.DataFrame, list[Note]]:
    """The clean table, indexed by its rows' numbers in the file, and notes on how it was read."""
    notes: list[Note] = []
    with Source(path, options.size_limit) as source:
        source.load()
        content = reader_for(source, options)(source, options, notes)
    ready: dict[str, Any] = {}
    parts: dict[str, list[str]] = {}
    if isinstance(content, Grid):
        grid = content
        require_distinct([name for name in grid.names if name], source.name)
        trim(grid, notes, options.to_predict)
    else:
        (grid, ready), parts = as_grid(content, source.name, options), content.parts
    if not len(grid.places):
        raise ValueError(f"{source.name} has a header, but no rows of data.")
    is_enough = options.to_predict and set(options.expected) <= set(grid.names)
    if len(grid.names) == 1 and grid.delimiter is not None and not is_enough:
        raise ValueError(
            f"{source.name} has only one column, {quoted(grid.names[0])}. If it should have "
            "more, give its delimiter with --delimiter."
        )

    wanted = _choose_columns(grid, parts, choose, source.name, notes)
    columns = _read_columns(grid, ready, wanted, options, notes)
    frame = pd.DataFrame(columns, index=pd.Index(grid.places, name=grid.unit), copy=False)
    frame.attrs[SCREENED] = True
    return frame, notes


def _choose_columns(
    grid: Grid, parts: dict[str, list[str]], choose: Chooser | None, file: str, notes: list[Note]
) -> Wanted:
    has_row_names = identifiers.is_row_names(grid.names[0])
    unnamed = [position for position, name in enumerate(grid.names) if not name]
    for position in unnamed:
        grid.names[position] = f"column {position + 1}"
    require_distinct(grid.names, file)
    wanted = choose(grid.names, parts) if choose else Wanted(set(grid.names), set(), set())
    unasked = wanted.needed - wanted.named
    if has_row_names and grid.names[0] in unasked:
        unasked.remove(grid.names[0])
        notes.append(Note("info", "identifier_column", "Left out the first column: row names."))
    _refuse_unnamed(grid, [at for at in unnamed if grid.names[at] in unasked], file)
    return wanted._replace(needed=unasked | wanted.named)


def _read_columns(
    grid: Grid, ready: dict[str, Any], wanted: Wanted, options: ReadOptions, notes: list[Note]
) -> dict[str, Any]:
    clocks = _clocks(grid, ready) if wanted.has_lags and not wanted.times else {}
    unused = _bystanders(grid, ready, wanted.bystanders) | clocks
    missing = Missing(options, grid)
    order = [name for name in grid.names if name in wanted.needed]
    stay = [at for at, name in enumerate(grid.names) if name in wanted.needed and name not in ready]
    grid.names, grid.columns = [grid.names[at] for at in stay], [grid.columns[at] for at in stay]
    options = dataclasses.replace(options, labels=[*wanted.labels, *_spelled_times(grid, wanted)])
    found = ready | interpret(grid, options, missing, notes)
    columns = {}
    for name in order:
        column, is_label = found.pop(name), name in wanted.labels
        is_named = is_label or name in wanted.named or name in clocks
        if isinstance(column, Unusable):
            notes.append(_unusable(name, column, is_named))
            continue
        doubts: list[Note] = []
        if isinstance(column, Labelled):
            as_factor = is_label or name in wanted.in_factors
            column = read_labelled(name, column, as_factor, missing, doubts)
        else:
            column = missing.applied(name, pd.Categorical(column) if is_label else column)
            doubts = check_column(name, column, True, missing.real(name))
            doubts += alike_levels(name, column)
        if not is_named and (reason := _reason_to_leave_out(name, column, notes)):
            if not wanted.whole:
                notes.append(left_out(name, reason))
                continue
            column, doubts = _as_no_candidate(name, column, reason, notes), []
        if isinstance(column, Dates):
            column = read_dates(column.texts.astype(object), f"Column {quoted(name)}").array
        columns[name] = column
        if is_named or not (
            doubts and isinstance(column, pd.Categorical) and is_identifier(column)
        ):
            notes += doubts
    return columns | {name: values for name, values in unused.items() if name not in columns}


def _as_no_candidate(name: str, column: Any, reason: str, notes: list[Note]) -> Any:
    """An identifier or a date, in a type that `select` leaves out unless it is named."""
    if isinstance(column, Dates):
        try:
            return read_dates(column.texts.astype(object), f"Column {quoted(name)}").array
        except ValueError as error:
            notes.append(Note("info", "date_column", f"{error} They were kept as text."))
            return column.texts.astype(object).array
    if not isinstance(column, np.ndarray):
        return column
    if reason == "identifier":
        notes.append(Note("info", "identifier_column", f"Read {quoted(name)} as labels of rows."))
        return pd.Categorical(
            pd.array(column, "Int64") if np.nanmax(abs(column)) < 2**63 else column
        )
    message = (
        f"{quoted(name)} looks like dates that are stored as numbers. The command would leave it "
        "out; here it stays a candidate, unless it is the time or is in --exclude."
    )
    notes.append(Note("warning", "date_column", message))
    return column


def _spelled_times(grid: Grid, wanted: Wanted) -> list[str]:
    """The time columns with cells such as 2001K1 or wave 2, which only the calendar can judge."""
    return [
        name
        for name, column in zip(grid.names, grid.columns, strict=True)
        if name in wanted.times
        and column.texts is not None
        and matches(column.texts.drop_null(), r"[0-9].*[^0-9.,].*[0-9]|\pL.*[0-9]").any()
    ]


def _bystanders(grid: Grid, ready: dict[str, Any], names: Collection[str]) -> dict[str, Any]:
    """As they are stored: nothing in them is checked, so nothing in them can stop the work."""
    found: dict[str, Any] = {}
    room = _BYSTANDER_CELLS // len(grid.places)
    for name, column in zip(grid.names, grid.columns, strict=True):
        if name not in names or (len(found) >= room and not has_time_name(name)):
            continue
        if name in ready:
            if not isinstance(typed := ready[name], Unusable):
                found[name] = typed.codes.to_numpy() if isinstance(typed, Labelled) else typed
        elif column.texts is not None and (texts := column.as_texts().texts) is not None:
            found[name] = _numbers_or_labels(texts.dictionary_encode().to_pandas().array)
        elif column.numbers is not None:
            found[name] = column.numbers
    return found


def _numbers_or_labels(factor: pd.Categorical) -> Any:
    """A measurement must not pass for labels just because the file is text."""
    levels = factor.categories.str.strip()
    is_gap = levels.str.lower().isin(["", *MISSING_WORDS])
    numbers = pd.to_numeric(levels.where(~is_gap), errors="coerce").to_numpy(dtype=float)
    if np.isnan(numbers[~is_gap]).any() or len(np.unique(numbers[~is_gap])) < (~is_gap).sum():
        return factor.remove_categories(factor.categories[is_gap])
    return np.append(numbers, np.nan)[factor.codes]


def _unusable(name: str, column: Unusable, is_named: bool) -> Note:
    if is_named:
        raise ValueError(f"Column {quoted(name)} can't be used: it holds {column.content}.")
    return Note(
        "warning", "unusable_column", f"Left out {quoted(name)}: it holds {column.content}."
    )


def _clocks(grid: Grid, ready: dict[str, Any]) -> dict[str, Any]:
    """The date columns that can be read beyond doubt. They show if the rows are in time order."""
    clocks = {name: column for name, column in ready.items() if _holds_moments(column)}
    for name, column in zip(grid.names, grid.columns, strict=True):
        if column.texts is not None and holds_dates(column.texts[:20].to_pandas()):
            with contextlib.suppress(ValueError):
                clocks[name] = read_dates(column.texts.to_pandas(), name).array
    return clocks


def _holds_moments(column: Any) -> bool:
    return not isinstance(column, Labelled | Unusable) and column.dtype.kind == "M"


def _refuse_unnamed(grid: Grid, positions: list[int], file: str) -> None:
    """Values under no name are a side note, or the overflow of a row that has slipped."""
    for position in positions:
        column, name = grid.columns[position], grid.names[position]
        row = int(column.filled(len(grid.places)).argmax())
        raise ValueError(
            f"In {file}, {name} has no name, but {grid.place(row)} has {quoted(column.cell(row))} "
            f"in it. Name the column, leave it out with --exclude {shlex.quote(name)}, or use "
            f"--header-row if the names are not {listed(grid.names, 3)}."
        )


def _reason_to_leave_out(name: str, column: Any, notes: list[Note]) -> str | None:
    if isinstance(column, Dates):
        return "date"
    if not isinstance(column, np.ndarray):
        return "date" if is_date(pd.Series(column, copy=False)) else None
    if identifiers.is_numeric_identifier(name, column):
        return "identifier"
    if identifiers.is_numeric_date(name, column):
        return "date"
    if identifiers.has_id_name(name) and len(np.unique(column)) > 2:
        message = (
            f"{quoted(name)} is named like an identifier, but its values repeat or aren't whole, "
            "so it is used as numbers. It may belong in --exclude, --factor or --cluster."
        )
        notes.append(Note("warning", "possible_identifier", message))
    return None
