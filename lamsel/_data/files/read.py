"""From a path to a frame that `select` can take."""

import contextlib
import dataclasses
import shlex
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from lamsel._data.columns import is_date, left_out
from lamsel._data.files import identifiers, typed
from lamsel._data.files.delimited import read_delimited
from lamsel._data.files.grid import Grid, Stored
from lamsel._data.files.header import clean_name
from lamsel._data.files.interpret import Dates, interpret
from lamsel._data.files.margins import trim
from lamsel._data.files.options import ReadOptions
from lamsel._data.files.source import Source
from lamsel._data.files.workbook import read_workbook
from lamsel._data.names import listed, quoted, require_distinct
from lamsel._data.problem import Note
from lamsel._data.text.dates import read_dates
from lamsel._data.text.frames import holds_dates

_READERS: dict[tuple[bytes, ...], Callable[..., Grid | pd.DataFrame]] = {
    (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"): read_workbook,
    (b"PAR1\x15", b"PAR1\x00"): typed.read_parquet,
    (
        b"<stata_dta>",
        *(bytes([v, o, 1]) for v in range(104, 116) for o in (1, 2)),
    ): typed.read_stata,
    (b"$FL2", b"$FL3"): typed.read_spss,
    (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\0\0", b"A\n2\n", b"A\n3\n"): typed.read_r,
}


class Wanted(NamedTuple):
    """Which of a file's columns the user needs. The rest are never interpreted."""

    needed: set[str]
    named: set[str]
    """Those asked for by name, which are never left out."""
    labels: set[str]
    """Those whose cells are categories, whatever they look like."""
    has_lags: bool = False


def read_table(
    path: str, options: ReadOptions, choose: Callable[[list[str]], Wanted] | None = None
) -> tuple[pd.DataFrame, list[Note]]:
    """The clean table, indexed by its rows' numbers in the file, and notes on how it was read."""
    notes: list[Note] = []
    with Source(path, options.size_limit) as source:
        source.load()
        reader = next((r for magic, r in _READERS.items() if source.start.startswith(magic)), None)
        if options.sheet is not None and reader not in (read_workbook, typed.read_r):
            raise ValueError(f"--sheet is for workbooks and R data, but {source.name} is neither.")
        content = (reader or read_delimited)(source, options, notes)
    ready: dict[str, Any] = {}
    if isinstance(content, Grid):
        grid = content
        require_distinct([name for name in grid.names if name], source.name)
        trim(grid, notes)
    else:
        grid = _from_frame(content, source.name, options, ready)
    if not len(grid.places):
        raise ValueError(f"{source.name} has a header, but no rows of data.")
    if len(grid.names) == 1 and reader is None:
        raise ValueError(
            f"{source.name} has only one column, {quoted(grid.names[0])}. If it should have "
            "more, give its delimiter with --delimiter."
        )

    wanted = _choose_columns(grid, choose, source.name, notes)
    columns = _read_columns(grid, ready, wanted, options, notes)
    return pd.DataFrame(columns, index=pd.Index(grid.places, name=grid.unit), copy=False), notes


def _choose_columns(
    grid: Grid, choose: Callable[[list[str]], Wanted] | None, file: str, notes: list[Note]
) -> Wanted:
    has_row_names = identifiers.is_row_names(grid.names[0])
    unnamed = [position for position, name in enumerate(grid.names) if not name]
    for position in unnamed:
        grid.names[position] = f"column {position + 1}"
    require_distinct(grid.names, file)
    wanted = choose(grid.names) if choose else Wanted(set(grid.names), set(), set())
    unasked = wanted.needed - wanted.named
    if has_row_names and grid.names[0] in unasked:
        unasked.remove(grid.names[0])
        notes.append(Note("info", "identifier_column", "Left out the first column: row names."))
    _refuse_unnamed(grid, [at for at in unnamed if grid.names[at] in unasked], file)
    return wanted._replace(needed=unasked | wanted.named)


def _read_columns(
    grid: Grid, ready: dict[str, Any], wanted: Wanted, options: ReadOptions, notes: list[Note]
) -> dict[str, Any]:
    clocks = _clocks(grid, ready) if wanted.has_lags else {}
    order = [name for name in grid.names if name in wanted.needed]
    stay = [at for at, name in enumerate(grid.names) if name in wanted.needed and name not in ready]
    grid.names, grid.columns = [grid.names[at] for at in stay], [grid.columns[at] for at in stay]
    found = ready | interpret(grid, dataclasses.replace(options, labels=[*wanted.labels]), notes)
    columns = {}
    for name in order:
        column = found[name]
        if name in wanted.labels:
            columns[name] = pd.Categorical(column)
        elif name in wanted.named or name in clocks:
            if isinstance(column, Dates):
                column = read_dates(column.texts.astype(object), f"Column {quoted(name)}").array
            columns[name] = column
        elif reason := _reason_to_leave_out(name, column, notes):
            notes.append(left_out(name, reason))
        else:
            columns[name] = column
    return columns | {name: dates for name, dates in clocks.items() if name not in columns}


def _clocks(grid: Grid, ready: dict[str, Any]) -> dict[str, Any]:
    """The date columns that can be read beyond doubt. They show if the rows are in time order."""
    clocks = {name: column for name, column in ready.items() if column.dtype.kind == "M"}
    for name, column in zip(grid.names, grid.columns, strict=True):
        if column.texts is not None and holds_dates(column.texts[:20].to_pandas()):
            with contextlib.suppress(ValueError):
                clocks[name] = read_dates(column.texts.to_pandas(), name).array
    return clocks


def _from_frame(
    frame: pd.DataFrame, file: str, options: ReadOptions, ready: dict[str, Any]
) -> Grid:
    """Text and numbers go the way of a sheet's. Columns of other types are put in `ready`."""
    if options.header_row is not None or options.skip_rows:
        raise ValueError(f"--header-row and --skip-rows are for text and Excel files, not {file}.")
    names = [clean_name(name) for name in frame.columns]
    require_distinct(names, file)
    if not names:
        raise ValueError(f"{file} is empty.")
    columns = []
    for name, (_, column) in zip(names, frame.items(), strict=True):
        stored = Stored(None, None)
        if isinstance(column.dtype, pd.CategoricalDtype):
            gaps = [level for level in column.cat.categories if level in ("", *options.na)]
            ready[name] = column.array.remove_categories(gaps)
        elif column.dtype.kind == "f" or (column.dtype.kind in "iu" and name not in options.labels):
            stored = Stored(column.to_numpy(dtype=np.float64, na_value=np.nan), None)
        elif pd.api.types.infer_dtype(column) == "string":
            stored = Stored(None, pa.array(column.astype(object), pa.string(), from_pandas=True))
        else:
            ready[name] = column.array
        columns.append(stored)
    return Grid(names, columns, np.arange(1, len(frame) + 1), "row", None)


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
