"""Parquet files."""

import pandas as pd
import pyarrow as pa

from lamsel._data.names import require_distinct
from lamsel._data.problem import Note
from lamsel._files.options import ReadOptions
from lamsel._files.source import Source
from lamsel._files.typed import Typed, Unusable


def read_parquet(source: Source, options: ReadOptions, notes: list[Note]) -> Typed:
    from pyarrow import parquet

    path = source.on_disk()
    with source.reading():
        file = parquet.ParquetFile(path)
    about = file.metadata
    unpacked = sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups))
    source.limits.check_bytes(unpacked)
    source.limits.check_cells(about.num_rows * about.num_columns)
    with file:
        require_distinct(file.schema_arrow.names, source.name)
        with source.reading():
            table = file.read()
    odd = {name: fault for name in table.column_names if (fault := _fault(table[name]))}
    with source.reading():
        table = table.drop_columns(list(odd))
        frame = table.to_pandas(split_blocks=True, self_destruct=True)
    pa.default_memory_pool().release_unused()
    # pandas stores its index too. One with a name was a column once.
    named = [name for name in frame.index.names if name is not None and name not in frame]
    frame = pd.DataFrame(frame.reset_index(named) if named else frame)
    return Typed([*frame.items(), *odd.items()], about.num_rows)


def _fault(column: pa.ChunkedArray) -> Unusable | None:
    kind = column.type
    if pa.types.is_nested(kind):
        return Unusable("lists or records")
    try:
        column.validate(full=True)
        if not (pa.types.is_integer(kind) or pa.types.is_floating(kind)):
            column.to_pandas()
    except (pa.ArrowException, ValueError, OverflowError, KeyError):
        return Unusable(f"values that aren't valid as {kind}")
    return None
