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
from lamsel.study._records import Batch, Record
from lamsel.study._supervisor import TIMED_OUT, Supervisor
from lamsel.study.plan import catalogue, fingerprint
from lamsel.study.plan.targets import pair_needs

_THREAD_LIMITS = ("OMP", "OPENBLAS", "MKL", "NUMBA")
# From its default heap, R spends about a quarter of a small fit collecting garbage.
_R_HEAP = {"R_NSIZE": "3000k", "R_VSIZE": "128M"}


def fill(
    output: Path,
    design: str,
    method: str,
    code: str,
    sizes: Sequence[int],
    indices: range,
    seed: int,
    plugins: str,
    timeout: float,
) -> None:
    """Write the records of these sizes and indices to `output`.

    Every file beside `output` was made by the same code, versions and seed, so its records are
    reused. Each new one goes to a journal at once, where a later run finds it if this one dies.
    """
    needs = pair_needs(design, method, plugins)
    if fingerprint.code_digest(needs.files) != code:
        raise ValueError(f"The code of {method} or {design} changed during the run. Run it again.")
    batch = Batch(design, method, _versions(needs))
    known = _earlier(output.parent, batch, timeout)
    wanted = [(size, index) for index in indices for size in sizes]
    missing = [key for key in wanted if key not in known]
    print(f"{method} on {design}: {len(missing)} to fit, {len(wanted) - len(missing)} reused")
    sys.stdout.flush()

    os.environ.update({f"{name}_NUM_THREADS": "1" for name in _THREAD_LIMITS})
    os.environ.update(_R_HEAP | os.environ)
    path = catalogue.find("methods", method, plugins)
    supervisor = Supervisor(design, path, seed, plugins, timeout)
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
            known[key] = record = supervisor.fit(*key)
            if not supervisor.r_versions.items() <= batch.versions.items():
                batch.versions.update(supervisor.r_versions)
                journal.write(batch.header())
            journal.write(_records.lines([record]))
            if record.status == "failed":
                print(f"size {key[0]}, index {key[1]}: {record.reason}", flush=True)

    _records.replace_file(output, batch.header() + _records.lines(known[key] for key in wanted))
    for stale in output.parent.glob(f"{output.name}.*.journal"):
        stale.unlink(missing_ok=True)


def _versions(needs: fingerprint.Needs) -> dict[str, str]:
    found = fingerprint.python_versions(needs.python)
    selector = fingerprint.selector_files()
    if selector <= needs.files:
        found |= {
            "lamsel": __version__,
            "selector source": fingerprint.code_digest(selector),
        }
    return found | {"own source": fingerprint.code_digest(needs.files - selector)}


def _earlier(folder: Path, batch: Batch, timeout: float) -> dict[tuple[int, int], Record]:
    known: dict[tuple[int, int], Record] = {}
    for path in sorted([*folder.glob("[!.]*.jsonl"), *folder.glob("*.journal")]):
        with contextlib.suppress(FileNotFoundError):  # Another job may have just finished.
            earlier = _records.read(path)
            batch.versions = earlier.versions | batch.versions
            for record in earlier.records:
                cut_short = record.reason.startswith(TIMED_OUT) and (record.seconds or 0) < timeout
                if not cut_short:
                    known[record.size, record.number] = record
    return known
