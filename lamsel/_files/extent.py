"""How far a workbook's sheets reach, found before the library builds a grid of that size."""

import re
import zipfile
from collections.abc import Iterator
from html import unescape
from pathlib import Path
from typing import IO, NamedTuple
from xml.etree import ElementTree

import numpy as np

# A grid of this many cells is built in a second or two, however empty it is.
_ALWAYS_READ = 5_000_000
# A larger one with fewer filled cells than this is a table with something astray.
_EMPTIEST = 0.01
_BLOCK = 2**22
# Cells with nothing but a format close at once, and don't count.
_EXCEL_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,7})"[^>]*(?<!/)>(?!</)')
_OPEN_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^>]*)>")
_REPEATED = re.compile(rb'number-(?:rows|columns)-repeated="(\d+)"')


class Extent(NamedTuple):
    height: int = 0
    width: int = 0
    filled: int = 0

    @property
    def is_mostly_empty(self) -> bool:
        return self.height * self.width > max(_ALWAYS_READ, self.filled / _EMPTIEST)

    @property
    def corner(self) -> str:
        """As a spreadsheet would say it."""
        letters, left = "", self.width
        while left:
            left, letter = divmod(left - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"row {self.height:,} and column {letters}"


def extents(path: Path) -> dict[str, Extent]:
    """For each sheet of an .xlsx or .ods file. What a sheet says of its size is often wrong."""
    if not zipfile.is_zipfile(path):
        return {}
    with zipfile.ZipFile(path) as archive:
        members = set(archive.namelist())
        if "content.xml" in members:
            return _of_open_document(archive.open("content.xml"))
        if "xl/workbook.xml" not in members:
            return {}
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "").rpartition("xl/")[2] for link in links}
        return {
            sheet.get("name", ""): _of_excel(archive.open(member))
            for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(
                "*/{*}sheet"
            )
            for key, value in sheet.items()
            if key.endswith("}id") and (member := f"xl/{targets.get(value)}") in members
        }


def _whole_tags(file: IO[bytes]) -> Iterator[bytes]:
    rest = b""
    with file:
        while block := file.read(_BLOCK):
            text = rest + block
            cut = max(text.rfind(b"</"), len(text) - _BLOCK, 0)
            yield text[: cut + 2]
            rest = text[cut:]
    yield rest


def _of_excel(file: IO[bytes]) -> Extent:
    height = width = filled = 0
    for text in _whole_tags(file):
        if cells := _EXCEL_CELL.findall(text):
            columns, rows = zip(*cells, strict=True)
            last = max(set(columns), key=lambda letters: (len(letters), letters))
            width = max(width, int(np.polyval([letter - 64 for letter in last], 26)))
            height, filled = max(height, *map(int, set(rows))), filled + len(cells)
    return Extent(height, width, filled)


def _of_open_document(file: IO[bytes]) -> dict[str, Extent]:
    """Rows and cells have no numbers there, but say how often they repeat."""
    found: dict[str, Extent] = {}
    title, row, column, rows = "", 0, 0, 1
    for text in _whole_tags(file):
        for kind, attributes in _OPEN_TAG.findall(text):
            count = int(repeated[1]) if (repeated := _REPEATED.search(attributes)) else 1
            if kind == b"table":
                name = re.search(rb'table:name="([^"]*)"', attributes)
                title, row = unescape(name[1].decode()) if name else "", 0
            elif kind == b"table-row":
                row, column, rows = row + count, 0, count
            else:
                column += count
                if b"value-type" in attributes:
                    _, width, filled = found.get(title, Extent())
                    found[title] = Extent(row, max(width, column), filled + rows * count)
    return found
