"""Switch off each part of the default method in turn, and see what changes on the same datasets.

A part is tried on the design where it buys most, or with `--everywhere` on all. The second table
is about seeds, on real responses.
"""

import argparse
import re
import time
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import combinations
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

import lamsel
from benchmarks.rates import print_table, scored, selected
from benchmarks.speed import real_response
from lamsel._decisions.proposal import _most_promising
from lamsel._kernels.chain import Moves
from lamsel.study import Dataset, dataset
from lamsel.study.designs import real_shapes
from lamsel.study.designs._real import NAMES

SIZES = {
    "paper": (2, 10, 18),
    "weak": (10, 18),
    "wide": (5,),
    "many_effects": (30,),
    "twins_clustered": (5,),
    "real_trees": (4,),
    "real_trees_large": (4,),
    "real_decoys": (9,),
    "real_decoys_large": (9,),
}
USUAL_SIZES = (2, 3, 4, 5)
SLOW = ("many_effects", "real_shapes_large", "real_trees_large", "real_decoys_large")


def sums(rng: np.random.Generator) -> Dataset:
    """Five independent columns, the sum of three, and little noise."""
    X = rng.standard_normal((200, 5))
    X = np.column_stack([X, X[:, :3].sum(axis=1)])
    return Dataset(X=X, y=X[:, :2].sum(axis=1) + rng.standard_normal(200) / 1000, truth={0, 1})


def block(rng: np.random.Generator) -> Dataset:
    """Thirty columns are all but the same, and one of them matters."""
    X = rng.standard_normal((100, 40))
    X[:, :30] = X[:, :1] + rng.standard_normal((100, 30)) / 1000
    return Dataset(X=X, y=2 * X[:, 0] + rng.standard_normal(100), truth={0})


def partner(rng: np.random.Generator) -> Dataset:
    """Two columns act only in their product."""
    X = rng.standard_normal((200, 10))
    return Dataset(X=X, y=X[:, 0] * X[:, 1] + rng.standard_normal(200), truth={0, 1})


def made(rng: np.random.Generator) -> Dataset:
    """The user has made a square and a product, which matter beside their parts."""
    X = rng.standard_normal((200, 6))
    X = np.column_stack([X[:, 0] ** 2, X[:, 1] * X[:, 2], X])
    return Dataset(X=X, y=X[:, :5].sum(axis=1) + rng.standard_normal(200), truth=set(range(5)))


def stairs(rng: np.random.Generator) -> Dataset:
    """The curves of `real_shapes` give way to jumps at other places than the median."""
    jumps = [lambda x: 1.0 * (x > np.quantile(x, 0.8)), lambda x: np.floor(1.5 * x) % 2]
    with patch("lamsel.study.designs._bent.CURVES", jumps):
        return real_shapes.generate(3, rng)


MADE_HERE = {design.__name__: design for design in (sums, block, partner, made, stairs)}


class Part(NamedTuple):
    name: str
    design: str
    place: str
    """Under `lamsel`."""
    off: Any


def without_averages(fit: Any, settings: Any) -> int | None:
    return _most_promising(fit, replace(settings, averages=False))


def no_jumps(models: Any, *_: Any) -> np.ndarray:
    return np.zeros((0, len(models.members)), dtype=bool)


GROWTH, SCOUT = "_decisions.proposal._most_promising", "_shapes.scouting.Scout"
LINES = [
    Part("growth past doubtful entries", "weak", GROWTH, lambda *_: None),
    Part("growth by λ", "many_effects", GROWTH, without_averages),
    Part("the analytic bound", "paper", "_decisions.evidence.Evidence._bound", lambda *_: 1.0),
    Part("the screen", "weak", "_decisions.settings.Settings.screens", False),
    Part("Gaussian draws", "real_features", "_errors.robust.share_of_flips", lambda *_: 1.0),
    Part("members' λ at once", "paper", "_decisions.display._together", lambda *_: {}),
    Part("weighing rivals", "real_features", "_findings.claims.draw_models", lambda *_: None),
    Part("whitening", "twins_clustered", "_findings.posterior._whitened", lambda g, *_: (g, 1e9)),
    Part("the chain's swaps", "block", "_findings.posterior.Moves", lambda f, j: Moves(f[:0], j)),
    Part("the chain's jumps", "sums", "_findings.posterior._jumps", no_jumps),
]
SHAPES = [
    Part("the search for shapes", "real_shapes", "_front.shaping.search", lambda *_: []),
    Part("their contest", "real_shapes", "_shapes.contest.Contest.survivors", lambda *a: a[1]),
    Part("partners", "partner", "_front.shaping.with_partners", lambda *a: (a[3], {})),
    Part("the log scale", "real_log", "_shapes.scale._is_skewed", lambda *_: False),
    Part("users' own shapes", "made", "_shapes.search._derived", lambda *_: []),
    Part("steps", "stairs", f"{SCOUT}._steps", lambda scout, _: scout.pool.pieces[:0]),
    Part("finer hinges", "real_decoys_large", f"{SCOUT}._finer_pieces", lambda *_: []),
]


@cache
def datasets(design: str, count: int, seed: int) -> list[Dataset]:
    if design in MADE_HERE:
        return [MADE_HERE[design](np.random.default_rng((seed, i))) for i in range(count)]
    sizes, count = SIZES.get(design, USUAL_SIZES), count // 4 if design in SLOW else count
    return [dataset(design, sizes[i % len(sizes)], i, seed) for i in range(count)]


def measured(design: str, bent: bool, count: int, seed: int) -> np.ndarray:
    """(datasets, 3): any false finding, adjusted power, and CPU seconds."""
    figures = []
    for data in datasets(design, count, seed):
        start = time.process_time()
        result = selected(data, curves=bent and "auto")
        assert len(result.table)  # It is built on first use, and that is part of the work.
        figures.append([*scored(result.findings, data.truth), time.process_time() - start])
    return np.array(figures)


def part_rows(pattern: str, everywhere: bool, count: int, seed: int) -> Iterator[list[str]]:
    yield ["without", "on", "any false finding, %", "adjusted power", "its change", "time"]
    measured("real_shapes", True, 8, seed)
    with_all = cache(measured)
    for part in (part for part in LINES + SHAPES if re.search(pattern, part.name)):
        every = dict.fromkeys([*SIZES, *(each.design for each in LINES + SHAPES)])
        for design in every if everywhere else [part.design]:
            whole = with_all(design, part in SHAPES, count, seed)
            with patch(f"lamsel.{part.place}", part.off):
                off = measured(design, part in SHAPES, count, seed)
            change = (off - whole)[:, 1]
            yield [
                part.name,
                f"`{design}`",
                " → ".join(f"{100 * each[:, 0].mean():.1f}" for each in (whole, off)),
                f"{whole[:, 1].mean():.3f}",
                f"{change.mean():+.3f} ± {change.std() / np.sqrt(len(change)):.3f}",
                f"× {off[:, 2].sum() / whole[:, 2].sum():.1f}",
            ]


def disagreements(curves: bool | str) -> list[str]:
    """Over pairs of seeds: selections differ, findings differ, a change isn't marked borderline."""
    counts = []
    for data in map(real_response, range(len(NAMES))):
        results = [lamsel.select(data.X, data.y, curves=curves, random_state=s) for s in range(3)]
        for one, other in combinations(results, 2):
            changed = one.table["selected"] != other.table["selected"]
            found = [set(map(frozenset, each.findings)) for each in (one, other)]
            marked = one.table["borderline"] & other.table["borderline"]
            counts.append([changed.any(), found[0] != found[1], (changed & ~marked).any()])
    return [f"{100 * share:.1f}" for share in np.mean(counts, axis=0)]


def seed_rows() -> Iterator[list[str]]:
    yield ["two seeds, %", "selections differ", "findings differ", "a change is unmarked"]
    yield ["the default", *disagreements("auto")]
    yield ["`curves=False`", *disagreements(False)]
    with patch("lamsel._decisions.calibrated._swayed", lambda *_: (set(), set())):
        yield ["the same, without retracing", *disagreements(False)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="a pattern that parts, or `seeds`, must match")
    parser.add_argument("--everywhere", action="store_true")
    parser.add_argument("--datasets", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    with warnings.catch_warnings(action="ignore"):
        print_table(part_rows(given.only, given.everywhere, given.datasets, given.seed))
        if re.search(given.only, "seeds"):
            print()
            print_table(seed_rows())


if __name__ == "__main__":
    main()
