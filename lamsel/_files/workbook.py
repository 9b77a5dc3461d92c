"""Excel and OpenDocument workbooks."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lamsel._data.names import counted, listed, quoted, unknown_name
from lamsel._data.problem import Note
from lamsel._files.extent import Extent, extents
from lamsel._files.grid import Grid, store
from lamsel._files.header import clean_name, split_header
from lamsel._files.options import ReadOptions
from lamsel._files.source import Source

# A cell passes through the library's own grid and a Python object on its way in.
_BYTES_PER_CELL = 100
# The library's own limit.
_MOST_CELLS = 100_000_000
# Few cells take more bytes than this in the file, so its size shows at once if they are too many.
_XML_PER_CELL = 100


def read_workbook(source: Source, options: ReadOptions, notes: list[Note]) -> Grid:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    path = source.on_disk()
    _check_size(source.unpacked // _XML_PER_CELL, source)
    with source.reading():
        reach = extents(path)
    # The library builds a grid out to the farthest cell, so such a sheet is never opened.
    astray = {title: extent for title, extent in reach.items() if extent.is_mostly_empty}
    if astray and "content.xml" in source.members:  # It opens all of these sheets at once.
        raise _astray(source.name, *next(iter(astray.items())))
    _check_size(sum(e.height * e.width for t, e in reach.items() if t not in astray), source)
    with source.reading(), path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
        titles = [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
            and (sheet.visible == SheetVisibleEnum.Visible or options.sheet is not None)
        ]
        sheets = {title: book.get_sheet_by_name(title) for title in titles if title not in astray}
    if options.sheet is None:
        titles = [title for title in titles if title in astray or sheets[title].height]
    if not titles:
        raise ValueError(f"{source.name} is empty.")

    def names_in(title: str) -> set[str]:
        if title in astray:
            return set()
        sheet = sheets[title]
        rows = sheet.to_python(nrows=50) if sheet.height > 1 and sheet.width > 1 else []
        # A codebook lists the same names, but down a column and with no numbers below them.
        has_numbers = sum(type(cell) in (int, float) for row in rows for cell in row) > 1
        return {clean_name(cell) for row in rows[: 50 if has_numbers else 1] for cell in row}

    # A sheet that can't be opened may be the one that is meant, unless another clearly is.
    if options.sheet is None and not any(names_in(t) & set(options.expected) for t in titles):
        titles = [title for title in titles if title in astray][:1] or titles
    title = choose_table(titles, names_in, "sheet", source.name, options, notes)
    if title in astray:
        raise _astray(source.name, title, astray[title])
    _check_size(sheets[title].total_height * sheets[title].total_width, source)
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


def _astray(file: str, title: str, extent: Extent) -> ValueError:
    return ValueError(
        f"In {file}, the sheet {quoted(title)} reaches to {extent.corner}, though only "
        f"{counted(extent.filled, 'cell')} are filled. Delete the stray cells far from the table, "
        "or copy the table to a new sheet."
    )


def _check_size(cells: int, source: Source) -> None:
    source.limits.check_cells(cells)
    source.limits.check_memory(cells * _BYTES_PER_CELL)
    if cells > _MOST_CELLS:
        raise ValueError(
            f"{source.name} has {cells:,} cells, and a workbook may have {_MOST_CELLS:,}. Save the "
            "table as CSV."
        )
