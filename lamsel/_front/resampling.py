"""How often each candidate is selected on bootstrap resamples."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lamsel._data.problem import Problem
from lamsel._front.assembly import build_model, decide
from lamsel._front.options import Options


def resample(problem: Problem, serial: bool, rng: np.random.Generator) -> Problem:
    """Draw rows, whole clusters, or blocks of consecutive rows, with replacement."""
    n, cluster = len(problem.y), problem.cluster
    if cluster is not None:
        members = np.split(cluster.argsort(kind="stable"), np.bincount(cluster).cumsum()[:-1])
        drawn = [members[g] for g in rng.integers(len(members), size=len(members))]
        rows = np.concatenate(drawn)
        cluster = np.arange(len(drawn)).repeat([len(part) for part in drawn])
    else:
        length = round(np.sqrt(n)) if serial else 1
        starts = rng.integers(n, size=-(-n // length))
        rows = ((starts[:, None] + np.arange(length)) % n).ravel()[:n]
    weights = None if problem.weights is None else problem.weights[rows]
    return replace(problem, X=problem.X[rows], y=problem.y[rows], weights=weights, cluster=cluster)


def selection_frequency(
    problem: Problem, options: Options, threads: int, tick: Callable[[], object]
) -> np.ndarray:
    counts = np.zeros(len(problem.players))
    for index in range(options.resamples):
        rng = np.random.default_rng((options.seed, 3, index))
        drawn = resample(problem, options.errors == "serial", rng)
        # Nothing can be selected for a response that no longer varies.
        if np.ptp(drawn.y) > 0:
            model = build_model(drawn, threads)
            reseeded = replace(options, seed=int(rng.integers(2**32)))
            outcome, _ = decide(drawn, model, reseeded, lambda: None)
            counts[model.original[list(outcome.members)]] += 1
        tick()
    return counts / options.resamples
