"""Threads whose number never changes a result."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from threading import Lock
from typing import Any, ClassVar, TypeVar

import scipy.linalg  # noqa: F401  (its BLAS must be loaded before the controller looks)
from threadpoolctl import ThreadpoolController

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


class Workers:
    """Runs tasks, which callers cut by the size of the problem alone, and keeps their order."""

    def __init__(self, count: int = 1) -> None:
        self.count = count

    def map(self, work: Callable[[Task], Outcome], tasks: Sequence[Task]) -> Iterator[Outcome]:
        if self.count == 1 or len(tasks) == 1:
            yield from map(work, tasks)
            return
        # Few tasks wait at a time, which bounds both memory and the delay after Ctrl-C.
        pending: deque[Future[Outcome]] = deque()
        with ThreadPoolExecutor(self.count) as pool:
            for task in tasks:
                pending.append(pool.submit(work, task))
                if len(pending) > self.count:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()


def blocks(length: int, size: int) -> list[slice]:
    size = max(size, 1)
    return [slice(start, min(start + size, length)) for start in range(0, length, size)]


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


class _Limit:
    """The limit is global to the process, so overlapping calls share one."""

    lock = Lock()
    holders = 0
    active: ClassVar[Any] = None


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """BLAS sums in an order that depends on its thread count, so the workers take its place."""
    with _Limit.lock:
        if not _Limit.holders:
            _Limit.active = _blas().limit(limits=1)
        _Limit.holders += 1
    try:
        yield
    finally:
        with _Limit.lock:
            _Limit.holders -= 1
            if not _Limit.holders:
                _Limit.active.restore_original_limits()
