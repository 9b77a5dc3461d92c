"""Splitting delimited text into records."""

import csv
import re
from collections import Counter
from collections.abc import Iterator

from lamsel._files.decoding import LONGEST_LINE
from lamsel._files.header import Record, is_blank

# On a tie the earlier one wins: commas are common inside the fields of the others.
_DELIMITERS = "\t;|,"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*')


def declared_delimiter(first_line: str) -> str | None:
    """Excel's way to name the delimiter, in a line of its own."""
    declared = _DECLARED.fullmatch(first_line)
    return declared[1] if declared else None


def detect_delimiter(lines: list[str]) -> str:
    """The one that gives the most lines the same number of fields."""
    sample = [line for line in lines[:400] if line.strip()]

    def agreement(delimiter: str) -> int:
        widths = Counter(map(len, _reader(sample, delimiter)))
        return max((count for width, count in widths.items() if width > 1), default=0)

    best = max(_DELIMITERS, key=agreement)
    if agreement(best) <= len(sample) / 2 and agreement(" ") > max(
        agreement(best), len(sample) / 2
    ):
        return " "
    return best


def split_records(lines: list[str], delimiter: str, first_line: int, name: str) -> Iterator[Record]:
    reader, start = _reader(lines, delimiter), 0
    for cells in reader:
        end = reader.line_num  # type: ignore[attr-defined]
        if end - start > 1 or (cells and cells[-1].endswith("\n")):
            _check_quotes(lines[start:end], cells, delimiter, first_line + start, name)
        yield first_line + start, [] if is_blank(cells) else cells
        start = end


def _reader(lines: list[str], delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    csv.field_size_limit(LONGEST_LINE * 2)
    ended = ((line.strip(" ") if delimiter == " " else line) + "\n" for line in lines)
    return csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _check_quotes(lines: list[str], cells: list[str], delimiter: str, line: int, name: str) -> None:
    """A cell may span lines, but a stray quote would swallow whole rows that way."""
    swallowed = len(cells) > 2 and all(each.count(delimiter) == len(cells) - 1 for each in lines)
    try:
        list(_reader(lines, delimiter, strict=True))
    except csv.Error:
        swallowed = True
    if swallowed:
        raise ValueError(
            f"In {name}, line {line} opens a quote (\") that it doesn't close, so the lines "
            "after it would become one cell. Close or remove the quote."
        )
