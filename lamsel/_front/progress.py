"""A bar on standard error, which appears only if the work turns out to be long."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

_DELAY_SECONDS = 2


@contextmanager
def progress_bar(
    wanted: bool, unit: str, total: int | None = None
) -> Iterator[Callable[[], object]]:
    if not wanted:
        yield lambda: None
        return
    from tqdm import tqdm

    with tqdm(
        total=total, desc="lamsel", unit=f" {unit}", delay=_DELAY_SECONDS, leave=False
    ) as bar:
        yield bar.update
