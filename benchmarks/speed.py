"""Time lamsel beside its peers: the same data, CPU time, one thread each and warm, as Markdown."""

import argparse
import ctypes
import re
import time
import warnings
from collections.abc import Callable
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from rpy2 import robjects
from sklearn.linear_model import LassoCV
from threadpoolctl import threadpool_limits

import lamsel
from lamsel.study import Data, dataset
from lamsel.study._rbridge import to_r
from lamsel.study.designs._correlated import autoregressive
from lamsel.study.designs._real import NAMES, matrix
from lamsel.study.methods import abess_ebic

Fit = Callable[[], Any]
Method = Callable[[Data], Fit]


def in_r(name: str) -> Method:
    def prepared(data: Data) -> Fit:
        y = data.y if data.event is None else np.column_stack([data.y, data.event])
        return robjects.globalenv[name](to_r(data.X), to_r(y), data.family)

    return prepared


def selector(**options: Any) -> Method:
    # The table is built on first use, and that is part of the work.
    options["n_jobs"] = 1
    return lambda data: lambda: lamsel.select(data.X, data.y, **told(data), **options).table


def told(data: Data) -> dict[str, Any]:
    """For a plain number, lamsel is left to choose the scale, as it is by default."""
    return {} if data.family == "gaussian" else {"family": data.family, "event": data.event}


def one_fit_each(data: Data) -> None:
    n = data.X.shape[1]
    columns = np.column_stack([data.X, np.ones(len(data.y))])
    for size in range(n + 1):
        for coalition in combinations(range(n), size):
            np.linalg.lstsq(columns[:, [*coalition, n]], data.y, rcond=None)


METHODS: dict[str, Method] = {
    "lamsel": selector(),
    "lamsel, lines": selector(curves=False),
    "lamsel, least squares": lambda data: selector(curves=False)(Data(X=data.X, y=data.y)),
    "lamsel, RMSE": selector(payoff="rmse"),
    "lamsel, exact values": lambda data: lambda: lamsel.values(data.X, data.y, exact=True),
    "cv.glmnet": in_r("cv_glmnet"),
    "step": in_r("stepwise"),
    "leaps": in_r("best_subset"),
    "LassoCV": lambda data: lambda: LassoCV(cv=10).fit(data.X, data.y),
    "abess": lambda data: lambda: abess_ebic.select(data, 0),
    "X.T @ X": lambda data: lambda: data.X.T @ data.X,
    "lstsq for each coalition": lambda data: lambda: one_fit_each(data),
}


def studied(design: str, *sizes: int) -> Callable[[int], Data]:
    return lambda index: dataset(design, sizes[index % len(sizes)], index)


def plain(rows: int, columns: int) -> Callable[[int], Data]:
    """Independent normal features, five coefficients of 1, and errors of variance 1."""

    def make(index: int) -> Data:
        rng = np.random.default_rng(index)
        X = rng.standard_normal((rows, columns))
        return Data(X=X, y=X[:, :5].sum(axis=1) + rng.standard_normal(rows))

    return make


def real_response(index: int) -> Data:
    """A random column of a real matrix, against the rest."""
    X = matrix(NAMES[index])
    target = np.random.default_rng(index).integers(X.shape[1])
    return Data(X=np.delete(X, target, axis=1), y=X[:, target].copy())


def many_effects(rows: int, columns: int, size: int) -> Callable[[int], Data]:
    """Correlation 0.5^lag, coefficients of ±U(0.1, 1), and errors of standard deviation 3."""

    def make(index: int) -> Data:
        rng = np.random.default_rng(index)
        X = autoregressive(rng, columns, rows, 0.5).T.copy()
        truth = rng.choice(columns, size, replace=False)
        slopes = rng.choice([-1, 1], size) * rng.uniform(0.1, 1, size)
        return Data(X=X, y=X[:, truth] @ slopes + 3 * rng.standard_normal(rows))

    return make


def long_logistic(index: int) -> Data:
    rng = np.random.default_rng(index)
    X = rng.standard_normal((100_000, 30))
    y = X[:, :5].sum(axis=1) / 2 + rng.logistic(size=len(X)) > 0
    return Data(X=X, y=y.astype(float), family="binomial")


def from_file(path: Path) -> "Case":
    """A CSV file of numbers, with the response first."""
    table = pd.read_csv(path).to_numpy(dtype=float)
    data = Data(X=table[:, 1:].copy(), y=table[:, 0].copy())
    return Case(f"{path.stem}, {len(table):,} × {data.X.shape[1]:,}", lambda _: data, 5, PEERS[:2])


class Case(NamedTuple):
    name: str
    make: Callable[[int], Data]
    repeats: int
    methods: tuple[str, ...]
    """The first is the reference."""


PEERS = ("cv.glmnet", "lamsel", "LassoCV", "abess")
CASES = [
    Case("real responses", real_response, len(NAMES), PEERS[:2]),
    Case("real tables, logistic", studied("real_logistic", 2, 3, 4, 5), 100, PEERS[:2]),
    Case("real tables, Cox", studied("real_survival", 2, 3, 4, 5), 100, PEERS[:2]),
    Case("real tables, multinomial", studied("real_classes", 2, 3, 4, 5), 100, PEERS[:2]),
    Case("2,000 × 200, 50 effects", many_effects(2000, 200, 50), 6, PEERS[:2]),
    Case("5,000 × 500, 100 effects", many_effects(5000, 500, 100), 2, PEERS[:2]),
    Case(
        "paper, 100 × 20",
        studied("paper", *range(2, 20, 2)),
        90,
        (*PEERS, "lamsel, RMSE", "step", "lamsel, lines", "leaps"),
    ),
    Case("toeplitz, 500 × 100", studied("toeplitz", 5), 11, PEERS),
    Case("wide, 100 × 1,000", studied("wide", 5), 11, PEERS),
    Case("logistic, 500 × 20", studied("logistic", 5), 15, ("cv.glmnet", "lamsel", "abess")),
    Case("logistic, 100,000 × 30", long_logistic, 3, ("lamsel, least squares", "lamsel")),
    Case("100,000 × 100", plain(100_000, 100), 3, PEERS[:2]),
    Case("1,000,000 × 100", plain(1_000_000, 100), 3, ("X.T @ X", "lamsel")),
    Case("200 × 1,000", plain(200, 1000), 5, PEERS[:2]),
    Case("200 × 10,000", plain(200, 10_000), 5, PEERS[:2]),
    Case(
        "exact, 100 × 20",
        studied("paper", 10),
        1,
        ("lstsq for each coalition", "lamsel, exact values"),
    ),
]


WARM: set[str] = set()


def resident(field: str) -> float:
    status = Path("/proc/self/status").read_text()
    return int(status.split(f"{field}:")[1].split()[0]) / 1000


def peak_megabytes(fit: Fit) -> float:
    """How far the process's resident memory rises during the fit. Linux only."""
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")
    before = resident("VmRSS")
    fit()
    return resident("VmHWM") - before


def run(case: Case) -> None:
    times: dict[str, list[float]] = {name: [] for name in case.methods}
    peaks = {}
    for index in range(case.repeats):
        data = case.make(index)
        for name in case.methods:
            fit = METHODS[name](data)
            if index == 0:
                # A million fits need no rehearsal, and next to no memory.
                peaks[name] = np.nan
                if not name.startswith("lstsq"):
                    if name not in WARM:
                        fit()
                        WARM.add(name)
                    peaks[name] = peak_megabytes(fit)
            start = time.process_time()
            fit()
            times[name].append(1000 * (time.process_time() - start))
    reference = np.array(times[case.methods[0]])
    for name in case.methods:
        own, work = np.array(times[name]), case.name if name == case.methods[0] else ""
        medians, totals = np.median(own) / np.median(reference), own.sum() / reference.sum()
        ratios = f"{medians:.3g} | {totals:.3g} | {np.quantile(own / reference, 0.99):.3g}"
        peak = "" if np.isnan(peaks[name]) else f"{peaks[name]:,.0f}"
        print(f"| {work} | {name} | {np.median(own):,.1f} | {ratios} | {peak} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="a pattern that cases must match")
    parser.add_argument("--csv", type=Path, help="also time this file, whose response is first")
    parser.add_argument("--most", type=int, help="at most this many datasets for each case")
    arguments = parser.parse_args()
    cases = [case for case in CASES if re.search(arguments.only, case.name)]
    robjects.r["source"](str(Path(__file__).with_name("peers.R")))
    print("| work | method | median ms | median ratio | total ratio | tail ratio | extra MB |")
    print("| --- | --- | --: | --: | --: | --: | --: |")
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        for case in cases + ([from_file(arguments.csv)] if arguments.csv else []):
            run(case._replace(repeats=min(case.repeats, arguments.most or case.repeats)))


if __name__ == "__main__":
    main()
