"""How often the intervals of `Result.effects` and of `effect` hold the truth, as Markdown."""

import argparse
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import statsmodels.api as sm
from scipy.linalg import cholesky, toeplitz

import lamsel
from benchmarks.rates import print_table
from lamsel.study import dataset
from lamsel.study.designs._bent import curved, standardised
from lamsel.study.designs._correlated import autoregressive
from lamsel.study.designs._real import any_matrix

ROWS, CONTROLS, CLUSTERS, EFFECT = 150, 50, 30, 0.5
VERSIONS = ("plain", "heteroskedastic", "clustered", "all clustered", "serial", "weaker", "weakest")
REAL = ("iid", "robust", "robust, uneven", "robust, fading", "robust, large", "clustered")
REAL += (
    "two-way",
    "serial",
    "fixed effects",
    "binomial",
    "poisson",
    "cox",
    "ordinal",
    "multinomial",
)
DESIGNS = ("`clustered`", "`two_way`", "`serial`", "`panel_serial`")
SIGNALS = {"binomial": 1.5, "poisson": 0.6, "cox": 1.0, "ordinal": 2.0, "multinomial": 1.5}
"""The linear predictor's standard deviation. With a plain number it is 1 or 2 times the errors'."""
SIZES = ("up to 500 rows", "up to 5,000 rows")
FADING = 0.6
"""Where every column matters, each effect is this share of the one before."""
_MIXING = cholesky(toeplitz(0.5 ** np.arange(CONTROLS)))


def treated(
    version: str, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, dict[str, Any]]:
    """The treatment is column 0. The controls confound it with weights of 1/j²."""
    normal, options = rng.standard_normal((ROWS, CONTROLS + 2)), dict[str, Any]()
    if version.endswith("clustered"):
        options["cluster"] = cluster = np.arange(ROWS) % CLUSTERS
        shared = slice(None) if version == "all clustered" else slice(2)
        shocks = rng.standard_normal((CLUSTERS, CONTROLS + 2))[cluster]
        normal[:, shared] = (normal + shocks)[:, shared] / np.sqrt(2)
    if version == "serial":
        normal, options["errors"] = autoregressive(rng, ROWS, CONTROLS + 2, 0.5), "serial"
    X, (own, noise) = normal[:, 2:] @ _MIXING, normal[:, :2].T
    confounder = X @ (1 / np.arange(1, CONTROLS + 1) ** 2)
    on_treatment, on_response = {"weaker": (0.5, 0.45), "weakest": (0.25, 0.2)}.get(
        version, (1.5, 0.45)
    )
    d = on_treatment * confounder + own
    if version == "heteroskedastic":
        noise = noise * (0.5 + np.abs(own)) / np.sqrt(1.25 + np.sqrt(2 / np.pi))
    return np.column_stack([d, X]), EFFECT * d + on_response * confounder + noise, options


def width_with_all(X: np.ndarray, y: np.ndarray, options: dict[str, Any]) -> float:
    """statsmodels' interval with every control."""
    covariance: dict[str, Any] = {"cov_type": "HC3"}
    if "cluster" in options:
        covariance = {"cov_type": "cluster", "cov_kwds": {"groups": options["cluster"]}}
    if "errors" in options:
        covariance = {"cov_type": "HAC", "cov_kwds": {"maxlags": 4, "use_correction": True}}
    return float(np.ptp(sm.OLS(y, sm.add_constant(X)).fit(use_t=True, **covariance).conf_int()[1]))


def treatment_rows(count: int, seed: int) -> Iterator[list[Any]]:
    yield ["version", "covered, %", "mean width", "with all controls", "statsmodels'", "controls"]
    for number, version in enumerate(VERSIONS):
        figures = []
        for index in range(count):
            X, y, options = treated(version, np.random.default_rng((seed, number, index)))
            effect = lamsel.effect(X, y, treatment=0, n_jobs=1, **options)
            low, high = effect.interval
            full = np.ptp(effect._fits["all"].interval(0.05)), width_with_all(X, y, options)
            figures.append([low <= EFFECT <= high, high - low, *full, len(effect.controls)])
        covered, *widths, controls = np.mean(figures, axis=0)
        yield [version, percent(covered), *(f"{w:.2f}" for w in widths), f"{controls:.1f}"]


def confounded_rows(count: int, seed: int) -> Iterator[list[Any]]:
    """Curves of 2 to 5 real columns drive both the treatment and the response."""
    yield ["matrices", "curves", "covered, %", "median width"]
    for large in (False, True):
        figures: dict[Any, list[Any]] = {"auto": [], False: []}
        for index in range(count):
            rng = np.random.default_rng((seed, large, index))
            X = any_matrix(rng, large)
            Z = np.array([curved(x, rng) for x in rng.choice(X.T, rng.integers(2, 6), False)])
            on_d, on_y = (standardised(rng.choice([-1.0, 1.0], len(Z)) @ Z) for _ in range(2))
            d = on_d + rng.standard_normal(len(X))
            y = EFFECT * d + on_y + rng.standard_normal(len(X))
            for curves, found in figures.items():
                effect = lamsel.effect(np.c_[d, X], y, treatment=0, curves=curves, n_jobs=1)
                low, high = effect.interval
                found.append([low <= EFFECT <= high, high - low])
        for curves, found in figures.items():
            covered, widths = np.transpose(found)
            yield [SIZES[large], f"`{curves}`", percent(covered.mean()), f"{np.median(widths):.2f}"]


def planted(case: str, rng: np.random.Generator) -> tuple[Any, Any, np.ndarray, dict[str, Any]]:
    """A real matrix, a response on 2 to 5 of its columns, their slopes, and the options."""
    X = any_matrix(rng, large=case == "robust, large")
    count, slopes, size = len(X), np.zeros(X.shape[1]), rng.integers(2, 6)
    slopes[rng.choice(len(slopes), size, replace=False)] = rng.choice([-1.0, 1.0], size)
    if case == "robust, fading":
        slopes[rng.permutation(len(slopes))] = (-FADING) ** np.arange(len(slopes))
    slopes *= SIGNALS.get(case, np.sqrt(rng.choice([1, 4]))) / (X @ slopes).std()
    signal, noise = X @ slopes, rng.standard_normal(count)
    # Real tables are often sorted, so their columns are alike within runs of rows.
    run, turn = np.arange(count) * CLUSTERS // count, np.arange(count) % (CLUSTERS - 1)
    by_run, by_turn = (rng.standard_normal(CLUSTERS)[codes] for codes in (run, turn))
    match case:
        case "iid":
            y, options = signal + noise, {"errors": "iid"}
        case "robust" | "robust, fading" | "robust, large":
            y, options = signal + noise, {}
        case "robust, uneven":
            spread = 0.2 + np.abs(rng.choice(X, 2, replace=False, axis=1)).sum(axis=1)
            y, options = signal + noise * spread / np.sqrt(np.mean(spread**2)), {}
        case "clustered":
            y, options = signal + (by_run + noise) / np.sqrt(2), {"cluster": run}
        case "two-way":
            y, options = signal + (by_run + by_turn + noise) / np.sqrt(3), {"cluster": [run, turn]}
        case "serial":
            y, options = signal + autoregressive(rng, count, 1, 0.7)[:, 0], {"errors": "serial"}
        case "fixed effects":
            y, options = signal + by_turn + noise, {"absorb": turn}
        case "binomial":
            y, options = signal - 0.7 + rng.logistic(size=count) > 0, {"family": case}
        case "poisson":
            means = np.exp(0.5 + signal) * rng.gamma(2, 0.5, count)
            y, options = rng.poisson(means), {"family": case}
        case "cox":
            time, end = rng.exponential(size=(2, count)) * [np.exp(-signal), np.full(count, 2)]
            y, options = np.minimum(time, end), {"family": case, "event": time <= end}
        case "ordinal":
            y = np.searchsorted([-3, -1, 1.5, 3], signal + rng.logistic(size=count))
            options = {"family": case}
        case "multinomial":
            utilities = np.outer(signal, [0, 1, -1]) + rng.gumbel(size=(count, 3))
            y, options = utilities.argmax(axis=1), {"family": case}
    return X, y, slopes, options


def simulated(design: str, index: int, seed: int) -> tuple[Any, Any, np.ndarray, dict[str, Any]]:
    """A design of the study, whose columns are as dependent as its errors. Its slopes are 1."""
    data = dataset(design.strip("`"), 5, index, seed)
    options = {
        name: getattr(data, name) for name in ("errors", "cluster", "absorb", "unit", "time")
    }
    return data.X, data.y, np.isin(range(data.X.shape[1]), list(data.truth)) * 1.0, options


def findings_rows(count: int, seed: int, only: list[str]) -> Iterator[list[Any]]:
    """Every finding that stands alone counts, and a false one's effect is 0."""
    yield ["errors", "intervals", "covered, %", "by `refit()`, %", "median width over the refit's"]
    for number, case in enumerate(REAL + DESIGNS):
        if only and case not in only:
            continue
        figures = []
        for index in range(count):
            rng = np.random.default_rng((seed, number, index))
            X, y, slopes, options = (
                planted(case, rng) if case in REAL else simulated(case, index, seed)
            )
            result = lamsel.select(X, y, n_jobs=1, **options)
            effects, plain = result.effects().dropna(subset="low"), result.refit().conf_int()
            for column, row in effects.iterrows():
                span = 1 if np.isnan(row["from"]) else row["to"] - row["from"]
                low, high = row["low"] / span, row["high"] / span
                name, truth = f"x{column}", slopes[column]
                if "class" in row:
                    name, truth = f"{row['class']}: {name}", {"1": truth, "2": -truth}[row["class"]]
                start, end = plain.loc[name]
                figures.append(
                    [low <= truth <= high, start <= truth <= end, (high - low) / (end - start)]
                )
        ours, refitted, widths = np.transpose(figures)
        shares = (percent(covered.mean()) for covered in (ours, refitted))
        name = case if case in REAL else f"the design {case}"
        yield [name, f"{len(widths):,}", *shares, f"{np.median(widths):.2f}"]


def curve_rows(count: int, seed: int) -> Iterator[list[Any]]:
    """2 to 5 real columns act through the study's curves. A curved finding has a contrast."""
    yield ["matrices", "contrasts", "covered, %"]
    for large in (False, True):
        covered = []
        for index in range(count):
            rng = np.random.default_rng((seed, large, index))
            X = any_matrix(rng, large)
            parts = np.zeros(X.shape)
            for column in rng.choice(X.shape[1], rng.integers(2, 6), replace=False):
                parts[:, column] = rng.choice([-1, 1]) * curved(X[:, column], rng)
            parts *= np.sqrt(rng.choice([1, 4])) / parts.sum(axis=1).std()
            y = parts.sum(axis=1) + rng.standard_normal(len(X))
            for column, row in (
                lamsel.select(X, y, n_jobs=1).effects().dropna(subset="from").iterrows()
            ):
                order = X[:, column].argsort()
                ends = np.interp([row["from"], row["to"]], X[order, column], parts[order, column])
                covered.append(row["low"] <= ends[1] - ends[0] <= row["high"])
        yield [SIZES[large], f"{len(covered):,}", percent(np.mean(covered))]


def percent(share: float) -> str:
    return f"{100 * share:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=("findings", "curves", "treatment", "confounded"))
    parser.add_argument("--datasets", type=int, default=300)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", nargs="+", default=[], help="rows of the table of findings")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", lamsel.LamselWarning)
    tables = {
        "findings": partial(findings_rows, only=arguments.only),
        "curves": curve_rows,
        "treatment": treatment_rows,
        "confounded": confounded_rows,
    }
    print_table(tables[arguments.table](arguments.datasets, arguments.seed))


if __name__ == "__main__":
    main()
