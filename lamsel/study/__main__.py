"""The steps that the workflow's rules run. Not for people: they run `snakemake`."""

import argparse
import sys
from pathlib import Path


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m lamsel.study", description=__doc__)
    steps = ("fit", "paper", "stress", "crosscheck", "verify", "publish")
    parser.add_argument("step", choices=steps)
    parser.add_argument("--batches", nargs="*", type=Path, default=[])
    parser.add_argument("--sizes", nargs="*", type=int)
    for name in ("output", "results", "published"):
        parser.add_argument(f"--{name}", type=Path)
    for name in ("design", "method", "code", "plugins"):
        parser.add_argument(f"--{name}", default="")
    for name in ("seed", "start", "stop", "timeout", "datasets"):
        parser.add_argument(f"--{name}", type=int)
    return parser


def main() -> int:
    """Run one step. Each imports only what it needs, since a study starts hundreds."""
    a = _parser().parse_args()
    if a.step == "fit":
        from lamsel.study._batch import fill

        indices = range(a.start, a.stop)
        fill(a.output, a.design, a.method, a.code, a.sizes, indices, a.seed, a.plugins, a.timeout)
    elif a.step in ("paper", "stress"):
        from lamsel.study.report import write

        write(a.step, a.batches, a.output, a.seed, a.plugins)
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
