"""Error rates and power where the truth bends, on real matrices, with shapes and with lines."""

import argparse
import warnings
from collections.abc import Iterator

import numpy as np

from benchmarks.rates import print_table, scored, selected
from lamsel.study import Dataset
from lamsel.study.designs import real_decoys, real_shapes, real_trees

TRUTHS = (*real_shapes.TRUTHS, "trees", "decoys")


def drawn(truth: str, large: bool, index: int, seed: int) -> Dataset:
    rng = np.random.default_rng((seed, TRUTHS.index(truth), large, index))
    if truth in real_shapes.TRUTHS:
        return real_shapes.generate(2 + index % 4, rng, truth, large)
    design = real_trees if truth == "trees" else real_decoys
    return design.generate(design.SIZES[0], rng, large)


def rows(small: int, large: int, seed: int) -> Iterator[list[str]]:
    yield ["truth", "up to 500 rows", "lines alone", "2,000 to 5,000 rows", "lines alone"]
    for truth in TRUTHS:
        row = [truth]
        for is_large, count in ((False, small), (True, large)):
            datasets = (drawn(truth, is_large, index, seed) for index in range(count))
            scores = [
                [scored(selected(data, curves=c).findings, data.truth) for c in ("auto", False)]
                for data in datasets
            ]
            row += [
                f"{100 * false:.1f}" + ("" if truth == "decoys" else f" / {power:.2f}")
                for false, power in np.mean(scores, axis=0)
            ]
        yield row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", type=int, default=400, help="datasets of up to 500 rows")
    parser.add_argument("--large", type=int, default=100)
    parser.add_argument("--seed", type=int, default=20261224)
    given = parser.parse_args()
    with warnings.catch_warnings(action="ignore"):
        print_table(rows(given.small, given.large, given.seed))


if __name__ == "__main__":
    main()
