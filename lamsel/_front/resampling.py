"""How often each candidate is selected on bootstrap resamples."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lamsel._data.problem import Problem
from lamsel._errors.base import ErrorModel
from lamsel._front.options import Options
from lamsel._front.shaping import Shaping


def resample(problem: Problem, errors: ErrorModel, rng: np.random.Generator) -> Problem:
    if problem.frequencies is not None and errors.independent:
        counts = rng.multinomial(
            problem.n_observations, problem.frequencies / problem.n_observations
        )
        return replace(problem, frequencies=counts.astype(np.float64)).take(counts.nonzero()[0])
    drawn = errors.resample(len(problem.y), rng)
    taken = problem.take(drawn.rows)
    return replace(
        taken,
        cluster=drawn.cluster,
        second_cluster=drawn.second_cluster,
        unit=drawn.unit,
        period=None if drawn.unit is None else taken.period,
    )


def _selected(problem: Problem, options: Options, threads: int) -> np.ndarray:
    shaping = Shaping(problem, options, threads)
    shaping.bend()
    decision = shaping.decide(lambda: None)
    # Only a product can bring in a member that the decision lacks.
    decision = shaping.weigh(decision)[0] if shaping.shapes else decision
    return shaping.model.original[list(decision.outcome.members)]


def selection_frequency(
    problem: Problem, options: Options, threads: int, tick: Callable[[], object]
) -> np.ndarray:
    counts = np.zeros(len(problem.players))
    for index in range(options.resamples):
        rng = np.random.default_rng((options.random_state, 3, index))
        drawn = resample(problem, options.error_model(problem), rng)
        # Nothing can be selected for a response that no longer varies.
        if np.ptp(drawn.y) > 0 and (drawn.event is None or drawn.event.any()):
            reseeded = replace(options, random_state=int(rng.integers(2**32)))
            counts[_selected(drawn, reseeded, threads)] += 1
        tick()
    return counts / options.resamples
