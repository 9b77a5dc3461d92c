"""The process in which a method runs. It is the only one that a bad method can harm."""

import contextlib
import ctypes
import gc
import os
import signal
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection

from threadpoolctl import threadpool_info

from lamsel.study._answers import Answer
from lamsel.study._cases import Dataset, Skip
from lamsel.study._loading import Cases, load_method
from lamsel.study._records import Record
from lamsel.study.plan.catalogue import Entry

_PR_SET_PDEATHSIG = 1


@contextlib.contextmanager
def undoing_rpy2s_variables() -> Iterator[None]:
    """Put back two variables that starting R sets, and that mislead any process started later.

    With R's library path, a new Python can load the system's libpython in place of its own.
    """
    before = {name: os.getenv(name) for name in ("LD_LIBRARY_PATH", "PYTHON_SESSION_INITIALIZED")}
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


def serve(pipe: Connection, cases: Cases, method: Entry) -> None:
    """Load the method, then answer each (size, index) twice: once drawn, and once fitted.

    An error in R's start-up or in the design ends the process, since no method is to blame.
    """
    if sys.platform == "linux":  # A hung fit must not outlive a killed run.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
    if method.path.suffix != ".py":
        with undoing_rpy2s_variables():
            import lamsel.study._rbridge  # noqa: F401
    pipe.send("started")
    try:
        run = load_method(method)
    except (Exception, SystemExit) as error:
        pipe.send(_unanswered(error, "didn't load: "))
        return
    gc.freeze()  # What the imports left needn't be searched for garbage again during a fit.
    pipe.send(None)
    first = True
    while True:
        try:
            size, index = pipe.recv()
        except EOFError:
            return
        with undoing_rpy2s_variables():  # A design may start R too.
            drawn = cases.draw(size, index)
        pipe.send("drawn")
        record = _fit(run, drawn, cases.seed_for(method.stem, size, index), size, index)
        pipe.send((record, _loaded_versions() if first else {}))
        first = False


def _fit(run: Callable[..., Answer], drawn: Dataset, seed: int, size: int, index: int) -> Record:
    start = time.process_time()
    try:
        selected, findings = run(drawn, seed)
    except (Exception, SystemExit) as error:
        return _unanswered(error)._replace(size=size, number=index)
    seconds = round(time.process_time() - start, 6)
    return Record(size, index, "ok", selected, seconds, findings=findings)


def _unanswered(error: BaseException, prefix: str = "") -> Record:
    if isinstance(error, Skip):
        return Record(0, 0, "skipped", reason=" ".join(str(error).split()))
    traceback.print_exception(error)
    reason = " ".join(f"{prefix}{type(error).__name__}: {error}".split())
    return Record(0, 0, "failed", reason=reason[:300])


def _loaded_versions() -> dict[str, str]:
    """R, its packages, and each BLAS with the kernels that it chose for this processor."""
    bridge = sys.modules.get("lamsel.study._rbridge")
    libraries = {
        "-".join(filter(None, map(each.get, ("prefix", "version", "architecture"))))
        for each in threadpool_info()
        if each["user_api"] == "blas"
    }
    return {"BLAS": " ".join(sorted(libraries))} | (bridge.versions() if bridge else {})
