"""Refuse work that wouldn't fit in memory before it starts."""

import re
from collections.abc import Iterator
from pathlib import Path

# Below this, asking the system costs more than the copy.
_ALWAYS_FITS = 32 * 2**20
_MEMBERSHIP = Path("/proc/self/cgroup")
_CGROUPS = Path("/sys/fs/cgroup")


def available_bytes() -> int:
    """The memory that is free, within the limits of a container, a batch job or ulimit."""
    import psutil

    process = psutil.Process()
    own = process.memory_info()
    room = [limit - max(own.rss, _held(file.parent)) for file, limit in _cgroup_limits()]
    if psutil.LINUX:  # Other systems have no such limits, or don't enforce them.
        for kind, used in ((psutil.RLIMIT_AS, own.vms), (psutil.RLIMIT_DATA, own.data)):
            if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                room.append(limit - used)
    return max(0, min([int(psutil.virtual_memory().available), *room]))


def _cgroup_limits() -> Iterator[tuple[Path, int]]:
    """The limit of this process's control group and of each above it, in versions 2 and 1."""
    for line in _text(_MEMBERSHIP).splitlines() or ["0::/"]:
        _, controllers, path = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        group = Path(path.lstrip("/"))
        name = "memory.limit_in_bytes" if controllers else "memory.max"
        for folder in (group, *group.parents):
            file = _CGROUPS / controllers / folder / name
            if (limit := _text(file).strip()).isdecimal():
                yield file, int(limit)


def _held(group: Path) -> int:
    """What a group's processes hold, without the file cache, which gives way."""
    found = re.search(r"^(?:anon|total_rss) (\d+)", _text(group / "memory.stat"), re.MULTILINE)
    return int(found[1]) if found else 0


def _text(file: Path) -> str:
    try:
        return file.read_text()
    except OSError:
        return ""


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
