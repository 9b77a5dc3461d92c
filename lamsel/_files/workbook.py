"""Excel and OpenDocument workbooks."""

import re
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from lamsel._data.names import listed, quoted, unknown_name
from lamsel._data.problem import Note
from lamsel._files.grid import Grid, store
from lamsel._files.header import clean_name, split_header
from lamsel._files.options import ReadOptions
from lamsel._files.source import Source

# A cell passes through the library's own grid and a Python object on its way in.
_BYTES_PER_CELL = 100


def read_workbook(source: Source, options: ReadOptions, notes: list[Note]) -> Grid:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    _check_extent(source.on_disk(), source)
    with source.reading(), source.on_disk().open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
        sheets = {
            sheet.name: book.get_sheet_by_name(sheet.name)
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
            and (sheet.visible == SheetVisibleEnum.Visible or options.sheet is not None)
        }
    if options.sheet is None:
        sheets = {title: sheet for title, sheet in sheets.items() if sheet.height}
    if not sheets:
        raise ValueError(f"{source.name} is empty.")

    def names_in(title: str) -> set[str]:
        sheet = sheets[title]
        rows = sheet.to_python(nrows=50) if sheet.height > 1 and sheet.width > 1 else []
        # A codebook lists the same names, but down a column and with no numbers below them.
        has_numbers = sum(type(cell) in (int, float) for row in rows for cell in row) > 1
        return {clean_name(cell) for row in rows[: 50 if has_numbers else 1] for cell in row}

    title = choose_table(list(sheets), names_in, "sheet", source.name, options, notes)
    rows = sheets[title].to_python(skip_empty_area=False)
    records: list[Any] = list(enumerate(rows, start=1))
    names, records = split_header(records, source.name, "row", options, notes)
    width = len(rows[0])
    columns = [store([cells[at] for _, cells in records]) for at in range(width)]
    places = np.array([place for place, _ in records], dtype=np.int64)
    return Grid(names or [f"V{at + 1}" for at in range(width)], columns, places, "row", None)


def choose_table(
    titles: list[str],
    names_in: Callable[[str], set[str]],
    noun: str,
    file: str,
    options: ReadOptions,
    notes: list[Note],
) -> str:
    """The table that --sheet names, or the only one that has the user's columns."""
    if options.sheet is not None:
        if options.sheet in titles:
            return options.sheet
        if options.sheet.isdecimal() and 1 <= int(options.sheet) <= len(titles):
            return titles[int(options.sheet) - 1]
        raise unknown_name(options.sheet, titles, "--sheet", noun)
    if len(titles) == 1:
        return titles[0]
    found = {title: names_in(title) for title in titles}
    hits = {title: len(names & set(options.expected)) for title, names in found.items()}
    fitting = [title for title in titles if hits[title] == max(hits.values()) and found[title]]
    if len(fitting) != 1:
        cause = "have the columns named" if any(hits.values()) else "but none has the columns named"
        raise ValueError(
            f"{file} has several {noun}s {'that ' * any(hits.values())}{cause}: "
            f"{listed(fitting or titles)}. Choose one with --sheet."
        )
    others = listed(title for title in titles if title != fitting[0])
    notes.append(Note("info", "sheet", f"Read the {noun} {quoted(fitting[0])}, not {others}."))
    return fitting[0]


def _check_extent(path: Path, source: Source) -> None:
    """One far-off cell makes a small file a huge grid, which the library allocates at once."""
    if not zipfile.is_zipfile(path):
        return
    with source.reading(), zipfile.ZipFile(path) as archive:
        sheets = [m for m in archive.infolist() if re.match(r"xl/worksheets/.*xml$", m.filename)]
        starts = [archive.open(member).read(4096) for member in sheets]
        cells = sum(member.file_size for member in archive.infolist()) // 40
    for start in starts:
        if extent := re.search(rb'dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"', start):
            width = sum((letter - 64) * 26**at for at, letter in enumerate(extent[1][::-1]))
            cells = max(cells, width * int(extent[2]))
    source.limits.check_cells(cells)
    source.limits.check_memory(cells * _BYTES_PER_CELL)
