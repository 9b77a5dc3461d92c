"""Finding the table in an .rds file or a workspace."""

from lamsel._data.problem import Note
from lamsel._data.quiet import silenced
from lamsel._files.options import ReadOptions
from lamsel._files.source import Source
from lamsel._files.typed import Typed
from lamsel._files.workbook import choose_table

# The file's bytes, the parsed vectors and their columns are all held at once.
_COPIES = 6


def read_r(source: Source, options: ReadOptions, notes: list[Note]) -> Typed:
    from lamsel._files.r import columns, objects

    path = source.on_disk()
    source.limits.check_memory(_COPIES * path.stat().st_size)
    with source.reading():
        content = objects.parse(path, options.encoding)
    found = dict(content.pairs()) if source.start.startswith(b"RD") else {"": content}
    # A bare matrix or series counts only where nothing has named columns, or by request.
    tables = {title: value for title, value in found.items() if columns.column_names(value)}
    if not tables or options.sheet in found.keys() - tables.keys():
        kinds = (columns.is_frame, columns.is_matrix, columns.is_series)
        tables = {title: value for title, value in found.items() if any(k(value) for k in kinds)}
    if not tables:
        raise ValueError(f"{source.name} holds no data frame, matrix or time series.")

    def names_in(title: str) -> set[str]:
        return set(columns.column_names(tables[title]))

    title = choose_table(list(tables), names_in, "data frame", source.name, options, notes)
    with source.reading(), silenced():  # rdata warns of each text that it can't decode
        return columns.as_table(tables[title])
