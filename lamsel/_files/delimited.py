"""CSV, TSV and their kin.

Python's reader takes the first piece of a file, which settles its layout. Arrow takes the rest at
full speed, and hands back any piece with something unusual in it.
"""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from lamsel._data.names import counted, quoted
from lamsel._data.problem import Note
from lamsel._data.text.spelling import matches
from lamsel._files.decoding import count_lines, utf8_pieces
from lamsel._files.grid import Grid, Stored
from lamsel._files.header import Record, is_numberlike, is_skipped, split_header
from lamsel._files.options import ReadOptions
from lamsel._files.records import declared_delimiter, detect_delimiter, split_records
from lamsel._files.source import Source

_NOT_TABLES = re.compile(
    rb'\s*(?:<!doctype|<html|<\?xml|<table|\[\s*\{\s*"|\{\s*"[^"]*"\s*:)', re.I
)
_LAYOUT_LINES = 200
_QUICK_MISSING = ("NA", "na", "N/A", "n/a", "NaN", "nan", "NULL", "null")


def read_delimited(source: Source, options: ReadOptions, notes: list[Note]) -> Grid:
    pieces = utf8_pieces(_with_progress(source, options), source.name, options, notes)
    head, rest = _split_head(pieces, max(_LAYOUT_LINES, 2 * (options.header_row or 0)))
    if _NOT_TABLES.match(head):
        raise ValueError(f"{source.name} holds JSON, HTML or XML. Save the table as CSV.")
    lines = _lines(head)
    declared = declared_delimiter(lines[0]) if lines else None
    if declared:
        lines[0] = ""
    delimiter = options.delimiter or declared or detect_delimiter(lines)
    if delimiter == " " and lines:
        lines[0] = lines[0].removeprefix("# ")  # as numpy.savetxt writes a header
    records = list(split_records(lines, delimiter, 1, source.name))
    names, records = split_header(records, source.name, "line", options, notes)
    body = _Body(source, _fit_names(names, records), delimiter, options)
    body.add_records(records)
    line = len(lines) + 1
    for piece in rest:
        count = count_lines(piece)
        source.limits.check_cells((line + count) * len(body.names), source.share())
        if not body.add_quickly(piece, line, count):
            body.add_records(split_records(_lines(piece), delimiter, line, source.name))
        source.limits.check_memory(2 * body.held, source.share())
        line += count
    return body.finish(notes)


def _with_progress(source: Source, options: ReadOptions) -> Iterator[bytes]:
    from tqdm import tqdm

    style = {"unit": "B", "unit_scale": True, "leave": False, "delay": 2}
    with tqdm(desc="Reading", disable=not options.progress, **style) as bar:
        for block in source.blocks():
            bar.update(len(block))
            yield block


def _split_head(pieces: Iterator[bytes], enough_lines: int) -> tuple[bytes, Iterator[bytes]]:
    head = b""
    for piece in pieces:
        head += piece
        has_lines = head.count(b"\n") >= enough_lines
        if has_lines or (len(head) > 2**19 and head.count(b"\n") >= max(5, enough_lines - 195)):
            break
    return head, pieces


def _lines(piece: bytes) -> list[str]:
    return piece.decode().split("\n")[:-1]


def _fit_names(names: list[str] | None, records: list[Record]) -> list[str]:
    """Names for the fields that the rows have, where the header's differ for a known reason."""
    rows = [cells for _, cells in records if cells]
    if not rows:
        return names or []
    width = Counter(map(len, rows)).most_common(1)[0][0]
    if names is None:
        return [f"V{position + 1}" for position in range(width)]
    rows = [cells for cells in rows if len(cells) == width]
    if not any(names[width:]) and not any(c.strip() for r in rows for c in r[len(names) :]):
        return (names + [""] * width)[:width]
    if width == len(names) + 1 and _are_row_names([cells[0] for cells in rows]):
        return ["", *names]  # R's write.table gives the row names no field in the header
    return names


def _are_row_names(cells: list[str]) -> bool:
    if all(cell.isdecimal() for cell in cells):
        return all(int(a) < int(b) for a, b in itertools.pairwise(cells)) or (
            sorted(map(int, cells)) == list(range(1, len(cells) + 1))
        )
    return len(set(cells)) == len(cells) and not all(map(is_numberlike, cells))


class _Body:
    """The rows below the header, gathered piece by piece."""

    def __init__(self, source: Source, names: list[str], delimiter: str, options: ReadOptions):
        self.names, self.held = names, 0
        self._source, self._delimiter, self._options = source, delimiter, options
        self._parts: list[list[pa.Array]] = [[] for _ in names]
        self._places: list[np.ndarray] = []
        self._types: list[pa.DataType] = []
        self._mark = "."
        self._shown_marks: set[str] = set()
        spared = {word.rpartition("=")[2].lower() for word in options.not_na}
        self._missing = ["", *(word for word in _QUICK_MISSING if word.lower() not in spared)]
        self._odd: list[Record] = []
        """Records of another width, since the last regular one. They may be footnotes."""
        self._after_blank = False

    def add_records(self, records: Iterable[Record]) -> None:
        rows: list[Sequence[str]] = []
        places, blank = [], [""] * len(self.names)
        for place, cells in records:
            if is_skipped(place, self._options):
                continue
            if cells and len(cells) != len(self.names):
                if not (self._odd or _is_footnote(cells, self._after_blank)):
                    raise self._ragged((place, cells))
                self._odd.append((place, cells))
                if len(self._odd) > _LAYOUT_LINES:
                    raise self._ragged(self._odd[0])
                continue
            if cells and self._odd:
                raise self._ragged(self._odd[0])
            self._after_blank = not cells
            rows.append(cells or blank)
            places.append(place)
        columns = zip(*rows, strict=True) if rows else [()] * len(self.names)
        self._add([[pa.array(cells, pa.string())] for cells in columns], np.array(places, np.int64))

    def _choose_types(self) -> None:
        """Let Arrow convert the columns whose first cells are all plain numbers."""
        if not self.names:
            return
        cells = pa.concat_arrays([parts[0] for parts in self._parts])
        by_column = (len(self.names), -1)

        def where(pattern: str) -> np.ndarray:
            return matches(cells, pattern).reshape(by_column)

        # Three decimals after a short whole part could be thousands, and prove nothing.
        proof = r"^-?(?:[0-9]*{0}(?:[0-9]{{1,2}}|[0-9]{{4,}})|(?:0|[0-9]{{4,}}){0}[0-9]+)$"
        shown = [mark for mark in ".," if where(proof.format(f"[{mark}]")).any()]
        marks = [self._options.decimal] if self._options.decimal else shown
        marks = marks or (["."] if self._delimiter == "," else [])
        self._mark = marks[0] if len(marks) == 1 else "."
        fraction = f"(?:[{self._mark}][0-9]*)?(?:[eE][-+]?[0-9]+)?" if len(marks) == 1 else ""
        # Longer whole numbers may be identifiers, which floats would merge.
        number = rf"-?(?:0|[1-9][0-9]{{0,14}}){fraction}"
        plain = where(rf"^ *(?:{number}|{'|'.join(self._missing)}) *$").all(axis=1)
        number_type = pa.float64() if fraction else pa.int64()
        as_written = set(self._options.labels)
        self._types = [
            number_type if is_plain and name not in as_written else pa.string()
            for name, is_plain in zip(self.names, np.ravel(plain), strict=True)
        ]
        self._shown_marks = set(shown)
        for parts, kind in zip(self._parts, self._types, strict=True):
            if kind != pa.string():
                texts = pc.replace_substring(pc.utf8_trim(parts[0], " "), self._mark, ".")
                gaps = pc.is_in(texts, pa.array(self._missing))
                parts[0] = pc.if_else(gaps, None, texts).cast(pa.float64())

    def add_quickly(self, piece: bytes, first_line: int, count: int) -> bool:
        """False if the piece needs the slow reader."""
        if not self._types:
            self._choose_types()
        lines = range(first_line, first_line + count)
        skips = any(r.start < lines.stop and lines.start < r.stop for r in self._options.skip_rows)
        quote_trouble = b'"' in piece and (
            piece.count(b'"') % 2 or f'{self._delimiter} "'.encode() in piece
        )
        if self._odd or skips or quote_trouble or not self._delimiter.strip(" ").isascii():
            return False
        table = None if self._delimiter == " " or not self.names else self._parse(piece)
        if table is None or table.num_rows != count:
            return False
        self._add([column.chunks for column in table.columns], np.array(lines))
        self._after_blank = piece.endswith(b"\n\n")
        return True

    def _parse(self, piece: bytes) -> pa.Table | None:
        keys = [str(position) for position in range(len(self.names))]
        for attempt in range(4):
            types = self._types if attempt < 3 else [pa.string()] * len(keys)
            try:
                return arrow_csv.read_csv(
                    pa.py_buffer(piece),
                    arrow_csv.ReadOptions(column_names=keys, block_size=2**22),
                    arrow_csv.ParseOptions(delimiter=self._delimiter, ignore_empty_lines=False),
                    arrow_csv.ConvertOptions(
                        column_types=dict(zip(keys, types, strict=True)),
                        null_values=self._missing,
                        decimal_point=self._mark,
                    ),
                )
            except pa.ArrowInvalid as error:
                culprit = re.match(r"In CSV column #(\d+)", str(error))
                if culprit is None:
                    break
                self._types[int(culprit[1])] = pa.string()
        return None

    def _add(self, columns: list[list[pa.Array]], places: np.ndarray) -> None:
        self._places.append(places)
        for parts, chunks in zip(self._parts, columns, strict=True):
            parts.extend(chunks)
            self.held += sum(chunk.nbytes for chunk in chunks)

    def finish(self, notes: list[Note]) -> Grid:
        if self._odd:
            place, cells = self._odd[0]
            message = (
                f"Skipped {counted(len(self._odd), 'line')} below the table, from line {place}: "
                f"{quoted(self._delimiter.join(cells))}."
            )
            notes.append(Note("info", "footnotes", message))
        columns = []
        while self._parts:
            columns.append(_joined(self._parts.pop(0)))
            if self.held > 2**26 and len(columns) % (len(self.names) // 10 + 1) == 0:
                pa.default_memory_pool().release_unused()
        return Grid(
            self.names,
            columns,
            np.concatenate(self._places),
            "line",
            self._delimiter,
            self._shown_marks,
        )

    def _ragged(self, record: Record) -> ValueError:
        place, cells = record
        return ValueError(
            f"{self._source.name} has ragged rows: line {place} has {counted(len(cells), 'field')}"
            f", but the header has {len(self.names):,}. Mend the line, leave it out with "
            f"--skip-rows {place}, or use --delimiter if {quoted(self._delimiter)} is not the one."
        )


def _is_footnote(cells: Sequence[str], after_blank: bool) -> bool:
    if any(map(is_numberlike, cells[:1])):
        return False
    is_prose = len(cells) == 1 and re.search(r"^[#*`(]|:| \S+ ", cells[0])
    return bool(is_prose or (after_blank and sum(map(is_numberlike, cells)) <= len(cells) / 2))


def _joined(parts: list[pa.Array]) -> Stored:
    is_text = [part.type == pa.string() for part in parts]
    if all(is_text):
        return Stored(None, pa.concat_arrays(parts))
    if not any(is_text):
        floats = [part.to_numpy(zero_copy_only=False) for part in parts]
        return Stored(np.concatenate(floats, dtype=np.float64), None)
    numbers, texts = [], []
    for part, text in zip(parts, is_text, strict=True):
        numbers.append(np.full(len(part), np.nan) if text else part.to_numpy(zero_copy_only=False))
        texts.append(part if text else pa.nulls(len(part), pa.string()))
    return Stored(np.concatenate(numbers, dtype=np.float64), pa.concat_arrays(texts))
