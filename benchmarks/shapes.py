"""Error rates and power where the truth bends, on large real matrices."""

import argparse
import warnings
from collections.abc import Iterator

import numpy as np

from benchmarks.rates import print_table, scored, selected
from lamsel.study import Dataset
from lamsel.study.designs import real_decoys, real_shapes, real_trees

TRUTHS = (*real_shapes.TRUTHS, "trees", "decoys")


def drawn(truth: str, index: int, seed: int) -> Dataset:
    rng = np.random.default_rng((seed, TRUTHS.index(truth), 1, index))
    if truth in real_shapes.TRUTHS:
        return real_shapes.generate(2 + index % 4, rng, truth, large=True)
    design = real_trees if truth == "trees" else real_decoys
    return design.generate(design.SIZES[0], rng, large=True)


def rows(count: int, seed: int) -> Iterator[list[str]]:
    yield ["truth", "the default", "`curves=False`"]
    for truth in TRUTHS:
        scores = [
            [scored(selected(data, curves=c).findings, data.truth) for c in ("auto", False)]
            for data in (drawn(truth, index, seed) for index in range(count))
        ]
        figures = (
            f"{100 * false:.1f}" + ("" if truth == "decoys" else f" / {power:.2f}")
            for false, power in np.mean(scores, axis=0)
        )
        yield [truth, *figures]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--datasets", type=int, default=200)
    parser.add_argument("--seed", type=int, default=20261224)
    given = parser.parse_args()
    with warnings.catch_warnings(action="ignore"):
        print_table(rows(given.datasets, given.seed))


if __name__ == "__main__":
    main()
