"""Run a method's fits in a worker process, and outlive its errors, hangs and crashes."""

import contextlib
import multiprocessing
import signal
from multiprocessing.connection import wait
from typing import Any

import psutil

from lamsel.study._loading import Cases
from lamsel.study._records import Record
from lamsel.study._worker import serve
from lamsel.study.plan.catalogue import Entry
from lamsel.study.plan.store import TIMED_OUT

# Starting R, importing and compiling can be slow on a busy machine, whatever a fit may take.
_SET_UP_SECONDS = 240


class _Lost(Exception):
    """The worker gave no answer."""


class Supervisor:
    """One method on one design. The worker starts on the first fit, and again after a loss."""

    def __init__(self, cases: Cases, method: Entry, timeout: float) -> None:
        self.loaded_versions: dict[str, str] = {}
        self._task = (cases, method)
        self._timeout = timeout
        self._set_up = max(timeout, _SET_UP_SECONDS)
        self._process: Any = None
        self._unloadable: Record | None = None

    def fit(self, size: int, index: int) -> Record:
        """Return the record of one fit, whatever becomes of it."""
        # A crash counts when it repeats in a new worker. One that came from outside, or from an
        # earlier fit, would otherwise make the table depend on how the run went.
        for _ in range(2):
            if self._process is None and self._unloadable is None:
                self._start()
            if self._unloadable is not None:
                return self._unloadable._replace(size=size, number=index)
            drawn = False
            try:
                with contextlib.suppress(OSError):  # A dead worker shows in the answer.
                    self._pipe.send((size, index))
                drawn = bool(self._answer(self._set_up))
                record, versions = self._answer(self._timeout)
            except _Lost as loss:
                reason = str(loss)
                if drawn and reason.startswith(TIMED_OUT):
                    return Record(size, index, "failed", seconds=self._timeout, reason=reason)
            else:
                self.loaded_versions.update(versions)
                return record
        if not drawn:
            raise RuntimeError(f"The design failed at size {size}, index {index}: {reason}.")
        return Record(size, index, "failed", reason=reason)

    def close(self) -> None:
        """End the worker, and anything that it started."""
        if self._process is None:
            return
        self._pipe.close()
        with contextlib.suppress(psutil.Error):
            for child in psutil.Process(self._process.pid).children(recursive=True):
                child.kill()
        self._process.kill()
        self._process.join()
        self._process = None

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        for _ in range(2):
            self._pipe, other_end = context.Pipe()
            process = context.Process(target=serve, args=(other_end, *self._task))
            process.start()
            self._process = process
            other_end.close()
            try:
                self._answer(self._set_up)
            except _Lost as loss:
                raise RuntimeError(f"The worker, or R in it, didn't start: {loss}.") from None
            try:
                self._unloadable = self._answer(self._set_up)
                return
            except _Lost as loss:
                self._unloadable = Record(0, 0, "failed", reason=f"didn't load: {loss}")
                if str(loss).startswith(TIMED_OUT):
                    return

    def _answer(self, seconds: float) -> Any:
        if not wait([self._pipe, self._process.sentinel], seconds):
            self.close()
            raise _Lost(f"{TIMED_OUT} after {seconds:g} s")
        with contextlib.suppress(EOFError, OSError):
            if self._pipe.poll():
                return self._pipe.recv()
        process = self._process
        process.join(5)  # Its pipe closes a moment before it has an exit status.
        self.close()
        code = process.exitcode
        cause = signal.strsignal(-code) if code < 0 else f"exit status {code}"
        raise _Lost(f"crashed its process ({cause})")
