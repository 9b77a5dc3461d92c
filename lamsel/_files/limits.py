"""Refusing input that is too large, as early as that can be known."""

from lamsel._data.memory import available_bytes, in_units
from lamsel._files.options import CELL_LIMIT, SIZE_LIMIT

# A cell is held as read, and again in the matrix of candidates.
_BYTES_PER_CELL = 16


class Limits:
    def __init__(self, name: str, size_limit: int) -> None:
        self._name = name
        self._bytes = size_limit
        self._cells = CELL_LIMIT * max(1.0, size_limit / SIZE_LIMIT)
        self._memory = available_bytes()

    def check_bytes(self, seen: float, share: float | None = None) -> None:
        """`share` is the part of the whole that `seen` covers at most, if that is known."""
        if _surely(seen, share) > self._bytes:
            raise self._refusal(f"{in_units(self._bytes)}, counted after decompression")

    def check_cells(self, seen: float, share: float | None = None) -> None:
        cells = _surely(seen, share)
        if cells > self._cells:
            raise self._refusal(f"{self._cells:,.0f} cells")
        self.check_memory(cells * _BYTES_PER_CELL)

    def check_memory(self, needed: float, share: float | None = None) -> None:
        if _surely(needed, share) > self._memory:
            raise ValueError(
                f"{self._name} is too large for the {in_units(self._memory)} of memory that is "
                "free. Use fewer rows or columns; Parquet and CSV take the least."
            )

    def _refusal(self, limit: str) -> ValueError:
        return ValueError(
            f"{self._name} is larger than the size limit of {limit}. Use fewer rows or columns, "
            "or raise the limit with --size-limit."
        )


def _surely(seen: float, share: float | None) -> float:
    return seen / share if share else seen
