"""The formats that store each column's type: Parquet, Stata, SPSS and R."""

import dataclasses
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from lamsel._data.files.options import ReadOptions
from lamsel._data.files.source import Source
from lamsel._data.files.workbook import choose_table
from lamsel._data.names import listed, quoted
from lamsel._data.problem import Note


def read_parquet(source: Source, options: ReadOptions, notes: list[Note]) -> pd.DataFrame:
    from pyarrow import parquet

    path = source.on_disk()
    with source.reading():
        file = parquet.ParquetFile(path)
    about = file.metadata
    unpacked = sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups))
    source.limits.check_bytes(unpacked)
    source.limits.check_cells(about.num_rows * about.num_columns)
    with source.reading(), file:
        if len(set(file.schema_arrow.names)) < len(file.schema_arrow.names):
            return pd.DataFrame(columns=file.schema_arrow.names)  # refused by its names
        frame = file.read().to_pandas(split_blocks=True, self_destruct=True)
        pa.default_memory_pool().release_unused()
        # pandas stores its index too. One with a name was a column once.
        named = [name for name in frame.index.names if name is not None and name not in frame]
        return frame.reset_index(named) if named else frame


def read_stata(source: Source, options: ReadOptions, notes: list[Note]) -> pd.DataFrame:
    import pyreadstat

    return _read_labelled(pyreadstat.read_dta, source, options, notes)


def read_spss(source: Source, options: ReadOptions, notes: list[Note]) -> pd.DataFrame:
    import pyreadstat

    return _read_labelled(pyreadstat.read_sav, source, options, notes)


def _read_labelled(
    read: Any, source: Source, options: ReadOptions, notes: list[Note]
) -> pd.DataFrame:
    path = str(source.on_disk())
    with source.reading():
        about = read(path, metadataonly=True, encoding=options.encoding)[1]
    cells = (about.number_rows or 0) * about.number_columns
    source.limits.check_cells(cells)
    source.limits.check_memory(40 * cells)
    with source.reading():
        frame, about = read(path, encoding=options.encoding)
    if about.number_rows and len(frame) < about.number_rows:
        raise source.damaged(EOFError(f"it has {len(frame)} of its {about.number_rows} rows"))
    for name, labels in about.variable_value_labels.items():
        if frame[name].dtype.kind in "iuf" or pd.api.types.infer_dtype(frame[name]) != "string":
            frame[name] = _labelled(frame[name].astype(float), labels, options, notes)
    return frame


def _labelled(
    codes: pd.Series, labels: dict[Any, str], options: ReadOptions, notes: list[Note]
) -> pd.Series:
    """A factor if every value has a label of its own; otherwise the numbers."""
    gaps = [
        code
        for code, label in labels.items()
        if {label, f"{code}".removesuffix(".0")} & {*options.na}
    ]
    codes = codes.mask(codes.isin(gaps))
    present = sorted(codes.dropna().unique())
    named = {code: labels[code] for code in present if code in labels}
    is_graded_response = codes.name in options.expected[:1] and len(present) > 2
    if len(set(named.values())) == len(present) and not is_graded_response:
        return codes.map(named).astype(pd.CategoricalDtype(list(named.values())))
    if named:
        shown = listed((f"{code:g} = {label}" for code, label in named.items()), 3)
        message = (
            f"{quoted(codes.name)} is used as numbers, though it has value labels ({shown}). "
            "If one stands for a missing value, give it to --na."
        )
        notes.append(Note("warning", "value_labels", message))
    return codes


def read_r(source: Source, options: ReadOptions, notes: list[Note]) -> pd.DataFrame:
    import rdata

    path = source.on_disk()
    source.limits.check_memory(6 * path.stat().st_size)
    constructors = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "Date": lambda days, _: _moments(days, "D"),
        "POSIXct": lambda seconds, _: _moments(seconds, "s"),
    }
    with source.reading(), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # one for each R class that is read as its base type
        is_workspace = source.start.startswith(b"RD")
        parsed = rdata.parser.parse_file(path, extension=".rda" if is_workspace else ".rds")
        converter = rdata.conversion.SimpleConverter(
            constructors, default_encoding=options.encoding or "utf-8"
        )
        frames = {
            name: _as_frame(converter.convert(dataclasses.replace(parsed, object=value)))
            for name, value in (_tables(parsed.object) if is_workspace else [("", parsed.object)])
        }
    tables = {name: frame for name, frame in frames.items() if frame is not None}
    if not tables:
        raise ValueError(f"{source.name} holds no data frame, and no matrix with column names.")

    def names_in(title: str) -> set[str]:
        return set(map(str, tables[title].columns))

    return tables[choose_table(list(tables), names_in, "data frame", source.name, options, notes)]


def _tables(workspace: Any) -> Iterator[tuple[str, Any]]:
    """The data frames and matrices. A workspace's functions and models may not convert."""
    for name, value in _pairs(workspace):
        if {"row.names", "dimnames"} & {key for key, _ in _pairs(value.attributes)}:
            yield name, value


def _pairs(pairlist: Any) -> Iterator[tuple[str, Any]]:
    while pairlist is not None and pairlist.tag is not None:
        symbol = pairlist.tag.referenced_object or pairlist.tag
        value, pairlist = pairlist.value
        yield symbol.value.value.decode(errors="replace"), value


def _moments(numbers: Any, unit: Any) -> Any:
    return pd.to_datetime(np.ma.filled(np.ma.asarray(numbers).astype(float), np.nan), unit=unit)


def _as_frame(value: Any) -> pd.DataFrame | None:
    if hasattr(value, "coords") and value.ndim == 2 and value.dims[1] in value.coords:
        return pd.DataFrame(value.to_numpy(), columns=value.coords[value.dims[1]].to_numpy())
    return value if isinstance(value, pd.DataFrame) else None
