"""Refuse work that wouldn't fit in memory before it starts."""

from pathlib import Path

# Below this, asking the system costs more than the copy.
_ALWAYS_FITS = 32 * 2**20


def available_bytes() -> int:
    """The memory that is free, within the container's limit if there is one."""
    import psutil

    free = int(psutil.virtual_memory().available)
    try:
        limit = int(Path("/sys/fs/cgroup/memory.max").read_text())
    except (OSError, ValueError):
        return free
    return min(free, limit - int(psutil.Process().memory_info().rss))


def in_units(n_bytes: float) -> str:
    for unit, size in (("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if n_bytes >= size:
            return f"{n_bytes / size:,.1f}".removesuffix(".0") + f" {unit}"
    return f"{n_bytes:.0f} bytes"


def require_room(n_rows: int, n_columns: int, way_out: str = "Use fewer rows or columns.") -> None:
    """Raise unless a float64 matrix of this shape fits."""
    needed = 8 * n_rows * n_columns
    if needed > _ALWAYS_FITS and needed > (free := available_bytes()):
        raise ValueError(
            f"{n_rows:,} rows by {n_columns:,} columns need {in_units(needed)} of memory as "
            f"numbers, and {in_units(free)} is free. {way_out}"
        )
