"""`lamsel.read`."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd

from lamsel._data.names import as_names, unknown_name
from lamsel._data.tables import SCREENED
from lamsel._files import settings
from lamsel._files.options import SIZE_LIMIT, ReadOptions
from lamsel._files.read import Wanted, read_table
from lamsel._front.notes import warn_about

# Users' own text is quoted, so the first alternative passes over it.
_FLAG = re.compile(
    r"""(?<![\w=])'(?:\\.|[^'\\])*'
    |--(?P<flag>[a-z][-a-z]+)
    (?P<values>(?:[ =](?:'[^']*'|"[^"]*"|[^\s=]+=\S*[^\s,.;]))+|=\S*[^\s,]|[ ]\S*[^\s,.;])?""",
    re.VERBOSE,
)
_VALUE = re.compile(r"""[ =](?:'([^']*)'|"([^"]*)"|(\S+))""")
_PROSE = {"if", "or", "to", "and", "is", "are", "gives", "names", "for"}


def read(
    path: str | os.PathLike[str],
    *,
    target: str | None = None,
    exclude: str | Iterable[str] = (),
    factor: str | Iterable[str] = (),
    na: Any = (),
    not_na: Any = (),
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    header_row: int | None = None,
    skip_rows: Any = (),
    size_limit: int | str = SIZE_LIMIT,
) -> pd.DataFrame:
    """Read a file as the command does: as it was saved, with a note on all that was assumed.

    Parameters
    ----------
    path : str or path
        CSV or TSV (also compressed), Excel, OpenDocument, Parquet, Stata, SPSS, SAS or R data.
    target : name, optional
        A column that the table has. It points to the right sheet, header and encoding.
    exclude : name or list of names
        Columns to leave out.
    factor : name or list of names
        Columns to read as categories.
    na, not_na : word or number, a list of them, or a dict of those by column
        More values that mean missing, and values such as "NA" that are real.
    decimal : {"point", "comma"}, optional
    delimiter : str, optional
    encoding : str, optional
    sheet : name, or number from 1, optional
        A workbook's sheet, or a data frame in R's data.
    header_row : int, optional
        The row of names, from 1. With 0 there is none, and the columns are V1, V2 and so on.
    skip_rows : int, span such as "40-45", or a list of them
        Rows of the file to leave out, from 1.
    size_limit : int or str, default "6GB"
        In bytes, after decompression.

    Returns
    -------
    DataFrame
        Indexed by the rows' numbers in the file. ``attrs["notes"]`` has the notes as (level, code,
        message), and the warnings among them are also raised as `LamselWarning`. Identifiers and
        dates stay, as factors and dates, so they can name units and times but are no candidates.

    Raises
    ------
    ValueError
        If the file can't be read, or could be read in two ways.
    """
    excluded = [str(name) for name in as_names(exclude, "exclude")]
    factors = [str(name) for name in as_names(factor, "factor")]
    expected = [] if target is None else [target]

    def choose(names: list[str], parts: dict[str, list[str]]) -> Wanted:
        def columns(given: list[str], option: str) -> set[str]:
            for name in given:
                if name not in names and name not in parts:
                    raise unknown_name(name, names, option)
            return {c for name in given for c in ([name] if name in names else parts[name])}

        needed = set(names) - columns(excluded, "exclude")
        labels = columns(factors, "factor") & needed
        return Wanted(needed, labels | columns(expected, "target") & needed, labels, whole=True)

    options = ReadOptions(
        encoding=_checked("encoding", settings.encoding, encoding),
        delimiter=_checked("delimiter", settings.delimiter, delimiter),
        decimal=_checked("decimal", settings.decimal, decimal),
        sheet=None if sheet is None else str(sheet),
        header_row=_checked("header_row", settings.whole_number(0), header_row),
        skip_rows=[
            s for row in _each(skip_rows) for s in _checked("skip_rows", settings.rows, row)
        ],
        na=_words(na),
        not_na=_words(not_na),
        size_limit=_checked("size_limit", settings.size, size_limit) or SIZE_LIMIT,
        expected=expected,
        labels=factors,
    )
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"read takes the path of a file, not a {type(path).__name__}.")
    try:
        frame, notes = read_table(os.path.expanduser(path), options, choose)
    except ValueError as error:
        raise ValueError(_in_keywords(str(error))) from None
    notes = [note._replace(message=_in_keywords(note.message)) for note in notes]
    frame.attrs = {SCREENED: True, "notes": notes}
    warn_about(notes)
    return frame


def _checked(option: str, convert: Callable[[str], Any], given: Any) -> Any:
    try:
        return None if given is None else convert(str(given))
    except settings.BadSetting as error:
        raise ValueError(f"{option}: {error}.") from None


def _each(given: Any) -> list[Any]:
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _words(given: Any) -> list[str]:
    if isinstance(given, Mapping):
        return [f"{name}={word}" for name, words in given.items() for word in _each(words)]
    return [str(word) for word in _each(given)]


def _in_keywords(message: str) -> str:
    """Say decimal='comma' where the command says --decimal comma."""

    def keyword(match: re.Match[str]) -> str:
        if match["flag"] is None:
            return match[0]
        name, given = match["flag"].replace("-", "_"), match["values"] or ""
        if not given or given.strip() in _PROSE:
            return f"{name}={given}"
        values = ["".join(groups) for groups in _VALUE.findall(given)]
        if name in ("header_row", "skip_rows") and values[0].isdecimal():
            return f"{name}={values[0]}"
        return f"{name}={values[0] if len(values) == 1 else values!r}"

    return _FLAG.sub(keyword, message)
