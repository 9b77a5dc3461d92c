"""Stored cells become typed columns, with one decimal mark for the file where cells don't say."""

import shlex
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from lamsel._data.columns import long_numbers_note
from lamsel._data.names import quoted
from lamsel._data.problem import Note
from lamsel._data.text.reading import CellError, Cells
from lamsel._data.text.spelling import matches
from lamsel._data.text.vocabulary import Vocabulary
from lamsel._files.grid import Grid, Stored
from lamsel._files.identifiers import has_id_name
from lamsel._files.missing import Missing
from lamsel._files.options import ReadOptions

# Columns share a vocabulary up to this many cells, which makes wide files quick.
_BATCH = 10**6
_TWO_ANSWERS = ({"yes", "no"}, {"true", "false"})


class Dates(NamedTuple):
    """Text that spells dates. It is only read if the user asks for the column."""

    texts: pd.Series


class _Shown(NamedTuple):
    """The decimal mark that a column's own cells prove, if they are numbers."""

    mark: str
    example: str
    lists_choices: bool


def interpret(
    grid: Grid, options: ReadOptions, missing: Missing, notes: list[Note]
) -> dict[str, Any]:
    found: dict[str, Any] = {}
    undecided: dict[str, Cells] = {}
    marks = set(grid.marks)
    shown: dict[str, _Shown] = {}
    for name, cells in _cells(grid, options, missing):
        if isinstance(cells, np.ndarray):
            found[name] = cells
            continue
        with _advice(name):
            kind = "factor" if name in options.labels else cells.kind(has_id_name(name))
            if kind == "numbers" and _merges(cells):
                kind = "factor"
                notes.append(long_numbers_note(cells.subject))
            if kind == "numbers":
                mark = options.decimal or cells.shown_mark()
                marks |= {mark} if mark else set()
                if mark and not options.decimal:
                    shown[name] = _Shown(mark, cells.example(mark), cells.lists_choices())
                _note_numbers(cells, name, notes)
                if mark is None and cells.two_ways().any():
                    undecided[name] = cells
                else:
                    found[name] = cells.values(mark, certain=options.decimal is not None)
            elif kind == "factor":
                found[name] = _factor(cells, name, notes)
            else:
                found[name] = cells.truth() if kind == "truth" else Dates(pd.Series(cells.factor()))
    for name, cells in undecided.items():
        with _advice(name):
            found[name] = cells.values(_assumed_mark(cells, name, marks, grid, notes))
    notes += _doubt_marks(shown, grid)
    return found


def _cells(
    grid: Grid, options: ReadOptions, missing: Missing
) -> Iterator[tuple[str, Cells | np.ndarray]]:
    batch: list[tuple[str, Stored, np.ndarray, pa.Array]] = []
    size = 0
    for position, name in enumerate(grid.names):
        column = grid.columns[position]
        column = column.as_texts() if name in options.labels else column
        if column.texts is None:
            yield (
                name,
                np.full(len(grid.places), np.nan) if column.numbers is None else column.numbers,
            )
        else:
            batch.append((name, column, *column.written()))
            size += len(batch[-1][3])
        # The grid lets go of each column, so that a large file isn't held twice.
        grid.columns[position] = Stored(None, None)
        if batch and (
            size > _BATCH
            or len(batch) * len(grid.places) > 5 * _BATCH
            or position == len(grid.names) - 1
        ):
            vocabulary = Vocabulary(pa.concat_arrays([pa.array([""]), *(b[3] for b in batch)]))
            start = 1
            for name, column, rows, texts in batch:
                codes = np.full(len(grid.places), vocabulary.codes[0])
                codes[rows] = vocabulary.codes[start : start + len(texts)]
                start += len(texts)
                vocabulary = vocabulary.with_missing(missing.words(name))
                yield (
                    name,
                    Cells(vocabulary, codes, column.numbers, f"Column {quoted(name)}", grid.place),
                )
            batch, size = [], 0


def _merges(cells: Cells) -> bool:
    """Whether different whole numbers would become one float, as long identifiers do."""
    values = cells.vocabulary.spelled.point[cells.distinct]
    long = cells.distinct[np.abs(values) >= 2**53]
    if not len(long) or not matches(cells.vocabulary.texts.take(long), "^-?[0-9]+$").all():
        return False
    return len(np.unique(cells.vocabulary.spelled.point[long])) < len(long)


def _doubt_marks(shown: dict[str, _Shown], grid: Grid) -> Iterator[Note]:
    """A column that is alone in its decimal mark may hold answers such as "1,3", or codes."""
    votes = Counter(each.mark for each in shown.values() if not each.lists_choices)
    # Columns that were stored as numbers at once are the plainest, and show the file's own mark.
    votes.update(dict.fromkeys(grid.marks - {each.mark for each in shown.values()}, len(shown)))
    commas_rule = votes[","] > votes["."] or (
        votes[","] == votes["."] > 0 and grid.delimiter == ";"
    )
    usual = "," if commas_rule and not (votes["."] and grid.delimiter == ",") else "."
    for name, (mark, example, lists_choices) in shown.items():
        if mark != usual and (votes[usual] or lists_choices):
            unlike = ", which other columns don't have" if votes[usual] else ""
            message = (
                f"In {quoted(name)}, {quoted(example)} was read as a number with {quoted(mark)} as "
                f"its decimal mark{unlike}. If it is a list of answers or a code, use --factor "
                f"{shlex.quote(name)}."
            )
            yield Note("warning", "decimal_mark", message)


def _assumed_mark(
    cells: Cells, name: str, marks: set[str], grid: Grid, notes: list[Note]
) -> str | None:
    """The decimal mark for a column whose every cell could go either way."""
    if marks:
        return next(iter(marks)) if len(marks) == 1 else None
    example = cells.vocabulary.text(cells.codes[cells.two_ways().argmax()])
    if "," not in example:
        # Three decimals throughout are a format, but 830 beside 1.104 looks like thousands.
        others = cells.vocabulary.spelled.point[cells.codes[cells.written & ~cells.two_ways()]]
        suspect = grid.delimiter == ";" or (grid.delimiter != "," and others.any())
        return None if suspect else "."
    if grid.delimiter != ",":
        return None
    message = (
        f"In {quoted(name)}, the comma of {quoted(example)} was taken to separate thousands. If "
        "it is a decimal comma, use --decimal comma."
    )
    notes.append(Note("info", "thousands", message))
    return "."


def _note_numbers(cells: Cells, name: str, notes: list[Note]) -> None:
    if cells.word_unit:
        message = f"Read {quoted(name)} as numbers, without its unit {quoted(cells.word_unit)}."
        notes.append(Note("info", "unit", message))
    if cells.vocabulary.zero_padded[cells.distinct].any():
        message = (
            f"{quoted(name)} has leading zeros, as codes do, but was read as numbers. To make it "
            f"a factor, use --factor {shlex.quote(name)}."
        )
        notes.append(Note("warning", "leading_zeros", message))


def _factor(cells: Cells, name: str, notes: list[Note]) -> pd.Categorical:
    if cells.numbers is not None:  # a few numbers among words are levels like the rest
        texts = cells.vocabulary.texts.take(cells.codes)
        vocabulary = Vocabulary(
            Stored(cells.numbers, texts).as_texts().texts, cells.missing_texts()
        )
        cells = Cells(vocabulary, vocabulary.codes, None, cells.subject, cells.place)
    factor = cells.factor()
    levels = factor.categories
    if not 0 < len(levels) <= 1000:
        return factor
    if levels.str.fullmatch("-?[0-9]+").all():
        return factor.reorder_categories(sorted(levels, key=int))
    folded = levels.str.lower()
    if folded.has_duplicates and any(set(folded) <= pair for pair in _TWO_ANSWERS):
        return pd.Categorical(pd.Series(factor).str.lower())
    # NA is also Namibia and North America.
    are_places = len(levels) > 4 or levels.isin(["EU", "AS", "SA"]).any()
    if are_places and levels.str.fullmatch("[A-Z]{2}").all() and "na" in cells.missing_texts():
        message = (
            f"In {quoted(name)}, NA was read as missing. If it is a code like {quoted(levels[0])}, "
            "use --not-na NA."
        )
        notes.append(Note("warning", "na_code", message))
    subtotals = levels[matches(pa.array(list(folded)), r"^(?:sub-?|grand )total|^total$")]
    if len(subtotals) and len(levels) > 2:
        row = int(np.argmax(factor == subtotals[0]))
        if row < len(factor) - 3:  # the last rows have been looked at already
            message = (
                f"{cells.place(row).capitalize()} is labelled {quoted(subtotals[0])}. If such rows "
                "sum up others, leave them out with --skip-rows."
            )
            notes.append(Note("warning", "subtotals", message))
    return factor


@contextmanager
def _advice(name: str) -> Iterator[None]:
    try:
        yield
    except CellError as error:
        column = shlex.quote(name)
        mend = f"Mend the cell, or use --na={shlex.quote(error.cell[:60])} if it is a missing value"
        way_out = {
            "stray": f"{mend}, --factor {column} if the column holds categories, or --exclude.",
            "codes": f"Use --factor {column} if the column holds categories or codes. Otherwise "
            "mend the cells, or use --na or --exclude.",
            "decimal": "Give the decimal mark with --decimal point or --decimal comma.",
            "mixed": f"Mend the cell, check --decimal, or use --exclude {column} or --factor.",
        }[error.fault]
        raise ValueError(f"{error} {way_out}") from None
