"""Fill one file of records, computing only those that no earlier run left behind."""

import contextlib
import os
import sys
import tempfile
import uuid
from collections.abc import Sequence
from pathlib import Path

from lamsel import __version__
from lamsel.study import _records
from lamsel.study._loading import Cases
from lamsel.study._records import Batch, Record
from lamsel.study._supervisor import Supervisor
from lamsel.study.plan import environment, fingerprint
from lamsel.study.plan.catalogue import Entry
from lamsel.study.plan.store import TIMED_OUT, worth_retrying

Key = tuple[int, int]

_THREAD_LIMITS = ("OMP", "OPENBLAS", "MKL", "NUMBA")
# From its default heap, R spends about a quarter of a small fit collecting garbage.
_R_HEAP = {"R_NSIZE": "3000k", "R_VSIZE": "128M"}
_MOST_TIMEOUTS = 3
_GIVEN_UP = f"{TIMED_OUT} {_MOST_TIMEOUTS} times in a row, so this fit wasn't tried"


def planned_batch(design: Entry, method: Entry, code: str, installed: str) -> Batch:
    """Start a batch, if this job has the code that its path names, and any packages too."""
    needs = fingerprint.needs(design, method)
    pair = f"{method.name} or {design.name}"
    if needs.code() != code:
        raise ValueError(f"The code or data of {pair} changed during the run. Run it again.")
    if installed not in ("", needs.installed()):
        raise ValueError(f"This job has other packages for {pair} than Snakemake's process has.")
    return Batch(design.name, method.name, _versions(needs), environment=needs.installed())


def fill(
    output: Path, batch: Batch, cases: Cases, method: Entry, wanted: Sequence[Key], timeout: float
) -> None:
    """Write the records of these sizes and indices to `output`.

    Every file beside `output` was made by the same code, data and seed, so its records are
    reused. Each new one goes to a journal at once, where a later run finds it if this one dies.
    """
    known = _earlier(output.parent, batch, timeout)
    missing = [key for key in wanted if key not in known]
    reused = len(wanted) - len(missing)
    print(f"{batch.method} on {batch.design}: {len(missing)} to fit, {reused} reused")
    sys.stdout.flush()

    os.environ.update({f"{name}_NUM_THREADS": "1" for name in _THREAD_LIMITS})
    os.environ.update(_R_HEAP | os.environ)
    supervisor = Supervisor(cases, method, timeout)
    output.parent.mkdir(parents=True, exist_ok=True)
    journal_path = output.with_name(f"{output.name}.{uuid.uuid4().hex}.journal")
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        contextlib.closing(supervisor),
        journal_path.open("w", buffering=1) as journal,
    ):
        os.environ["TMPDIR"] = scratch  # A worker that is killed can't tidy up after R.
        journal.write(batch.header())
        for key in missing:
            if _keeps_timing_out(known, *key):
                record = Record(*key, "failed", seconds=timeout, reason=_GIVEN_UP)
            else:
                record = supervisor.fit(*key)
            known[key] = record
            if not supervisor.loaded_versions.items() <= batch.versions.items():
                batch.versions.update(supervisor.loaded_versions)
                journal.write(batch.header())
            journal.write(_records.lines([record]))
            if record.status == "failed":
                print(f"size {key[0]}, index {key[1]}: {record.reason}", flush=True)

    _records.replace_file(output, batch.header() + _records.lines(known[key] for key in wanted))
    for stale in output.parent.glob(f"{output.name}.*.journal"):
        stale.unlink(missing_ok=True)


def _keeps_timing_out(known: dict[Key, Record], size: int, index: int) -> bool:
    """Say whether the last fits of this size timed out, or the design's only fits did."""

    def timed_out(record: Record | None) -> bool:
        return record is not None and record.reason.startswith(TIMED_OUT)

    latest = (known.get((size, index - back - 1)) for back in range(_MOST_TIMEOUTS))
    only_timeouts = len(known) >= _MOST_TIMEOUTS and all(map(timed_out, known.values()))
    return only_timeouts or all(map(timed_out, latest))


def _versions(needs: fingerprint.Needs) -> dict[str, str]:
    found = environment.python_versions(needs.python)
    selector = fingerprint.selector_files()
    if selector <= needs.files:
        found |= {"lamsel": __version__, "selector source": fingerprint.code_digest(selector)}
    if needs.data:
        found["data files"] = needs.data_digest()
    return found | {"own source": fingerprint.code_digest(needs.files - selector)}


def _earlier(folder: Path, batch: Batch, timeout: float) -> dict[Key, Record]:
    known: dict[Key, Record] = {}
    for path in sorted([*folder.glob("[!.]*.jsonl"), *folder.glob("*.journal")]):
        with contextlib.suppress(FileNotFoundError):  # Another job may have just finished.
            earlier = _records.read(path)
            # Under conda the path names only the pins, which two builds can meet differently.
            if earlier.environment != batch.environment:
                continue
            batch.versions = earlier.versions | batch.versions
            for record in earlier.records:
                failed = record.status == "failed"
                if not (failed and worth_retrying(record.reason, record.seconds, timeout)):
                    known[record.size, record.number] = record
    return known
