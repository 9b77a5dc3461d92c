"""The steps that the workflow's rules run. Not for people: they run `snakemake`."""

import argparse
import sys
from pathlib import Path


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m lamsel.study", description=__doc__)
    steps = ("fit", "paper", "stress", "compare", "crosscheck", "verify", "publish")
    parser.add_argument("step", choices=steps)
    parser.add_argument("--batches", nargs="*", type=Path, default=[])
    for name in ("output", "results", "published", "table"):
        parser.add_argument(f"--{name}", type=Path)
    for name in ("design", "method", "sizes", "code", "installed", "plugins"):
        parser.add_argument(f"--{name}", default="")
    for name in ("seed", "start", "stop", "timeout", "datasets"):
        parser.add_argument(f"--{name}", type=int)
    return parser


def _fit(a: argparse.Namespace) -> None:
    from lamsel.study._batch import fill, planned_batch
    from lamsel.study._loading import Cases, Simulated
    from lamsel.study.plan.catalogue import find
    from lamsel.study.plan.comparison import TABLE

    cases: Cases
    if a.design == TABLE.name:
        from lamsel.study.compare.cases import FileCases

        design, cases = TABLE, FileCases(a.table, a.seed)
    else:
        design, cases = find("designs", a.design, a.plugins), Simulated(a.design, a.seed, a.plugins)
    method = find("methods", a.method, a.plugins)
    wanted = cases.keys([int(size) for size in a.sizes.split("_")], range(a.start, a.stop))
    batch = planned_batch(design, method, a.code, a.installed)
    fill(a.output, batch, cases, method, wanted, a.timeout)


def main() -> int:
    """Run one step. Each imports only what it needs, since a study starts hundreds."""
    a = _parser().parse_args()
    if a.step == "fit":
        _fit(a)
    elif a.step in ("paper", "stress"):
        from lamsel.study.report.outputs import write

        write(a.step, a.batches, a.output, a.seed, a.plugins)
    elif a.step == "compare":
        from lamsel.study.compare.report import write_comparison

        write_comparison(a.batches, a.table, a.output, a.seed, a.plugins, a.datasets)
    elif a.step == "crosscheck":
        from lamsel.study._crosscheck import crosscheck

        return 0 if crosscheck(a.output, a.datasets, a.seed) else 1
    elif a.step == "verify":
        from lamsel.study._published import verify

        return 0 if verify(a.batches, a.published, a.output, a.seed) else 1
    else:
        from lamsel.study._published import publish

        publish(a.results, a.published)
    return 0


if __name__ == "__main__":
    sys.exit(main())
