"""Turn batches of records into the tables, plots and report of a study."""

from collections.abc import Sequence
from pathlib import Path

from lamsel.study.report import paper, stress
from lamsel.study.report.run import Run, clear_editions


def write(target: str, batches: Sequence[Path], folder: Path, seed: int, plugins: str) -> None:
    """Write all the outputs of the "paper" or the "stress" target to `folder`."""
    clear_editions(folder)
    run = Run.read(batches, seed, plugins)
    run.write(folder)
    (paper if target == "paper" else stress).write(run, folder)
