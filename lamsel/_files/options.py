"""What the user said about a file."""

from dataclasses import dataclass, field

# Five times a million rows by a hundred columns in cells, and three times in bytes even when
# every number has all its digits.
SIZE_LIMIT = 6 * 10**9
CELL_LIMIT = 500 * 10**6


@dataclass(frozen=True)
class ReadOptions:
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    header_row: int | None = None
    """Counted from 1; 0 for a file with no header."""
    skip_rows: list[range] = field(default_factory=list)
    na: list[str] = field(default_factory=list)
    not_na: list[str] = field(default_factory=list)
    size_limit: int = SIZE_LIMIT
    progress: bool = False
    to_predict: bool = False
    """Then an empty row inside the table keeps its place, and one expected column is enough."""
    expected: list[str] = field(default_factory=list)
    """Names that the table should have. They point to its sheet, header and encoding."""
    labels: list[str] = field(default_factory=list)
    """Columns whose cells are wanted as they are written, even if they look like numbers."""
