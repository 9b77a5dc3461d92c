"""From a checked problem and options to the core's model, payoff, game and decision."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from lamsel._data.memory import require_room
from lamsel._data.problem import Problem
from lamsel._decisions.calibrated import calibrated
from lamsel._decisions.max_test import Settings
from lamsel._decisions.outcome import Outcome
from lamsel._decisions.paper import PAPER_ORDERINGS, PAPER_RULES, sequential_acceptance
from lamsel._front.options import Options, payoff_kind
from lamsel._game.games import Game
from lamsel._kernels.workers import Workers
from lamsel._nulls.clustered import Clustered
from lamsel._nulls.iid import Iid
from lamsel._nulls.robust import Robust
from lamsel._nulls.serial import Serial
from lamsel._payoffs.criteria import CRITERIA, Criterion
from lamsel._payoffs.custom import CustomPayoff, Score, assign_folds, estimator_score
from lamsel._payoffs.families import FAMILIES
from lamsel._payoffs.holdout import held_rows
from lamsel._payoffs.model import Model
from lamsel._payoffs.payoff import Payoff
from lamsel._payoffs.regression_game import LeastSquaresGame, glm_game

_ERRORS = {"robust": Robust(), "iid": Iid(), "serial": Serial()}


def build_model(problem: Problem, threads: int) -> Model:
    n_rows, n_columns = problem.X.shape
    # A copy of the columns, another for each GLM fit, and the factors that the search keeps.
    factors = 8 * min(n_columns / n_rows, 1)
    require_room(n_rows, int(n_columns * ((1 if problem.family == "gaussian" else 4) + factors)))
    family, workers = FAMILIES[problem.family], Workers(threads)
    try:
        return Model(problem.X, problem.y, problem.owner, problem.weights, family, workers)
    except OverflowError as error:
        name = ["weights", *problem.columns, problem.target][error.args[0]]
        raise ValueError(f"{name!r} has values too large to square. Rescale it.") from None


def build_payoff(
    payoff: Any, scoring: Any, problem: Problem, model: Model, seed: int, serial: bool = False
) -> Payoff:
    kind = payoff_kind(payoff)
    if kind == "built-in":
        return CRITERIA[payoff]
    if kind == "estimator":
        fold = assign_folds(len(problem.y), problem.cluster, serial, np.random.default_rng(seed))
        score = estimator_score(payoff, scoring, problem.X, fold, problem.family == "binomial")
    else:
        score = _by_name(payoff, problem) if kind == "game" else _by_columns(payoff, problem)
    return CustomPayoff(kind, score, model)


def _by_columns(function: Callable[[np.ndarray, np.ndarray], Any], problem: Problem) -> Score:
    return lambda columns, y: function(problem.X[:, columns], y.copy())


def _by_name(function: Callable[[frozenset[Hashable]], Any], problem: Problem) -> Score:
    return lambda columns, _: function(
        frozenset(problem.players[player] for player in problem.owner[columns] if player >= 0)
    )


def split_for(payoff: Payoff, n_rows: int, seed: int) -> np.ndarray | None:
    """A game needs one worth for each coalition, so it keeps to one split."""
    return np.sort(held_rows(n_rows, (seed, 2), slice(0, 1))[0]) if payoff.held_out else None


def build_game(payoff: Payoff, model: Model, seed: int) -> Game:
    """The game of all the model's players on the real response."""
    if isinstance(payoff, CustomPayoff):
        return payoff.real
    assert isinstance(payoff, Criterion)
    if model.family is not None:
        return glm_game(model, payoff)
    held = split_for(payoff, model.design.n_rows, seed)
    return LeastSquaresGame(model.design, model.lineup, payoff, held)


def decide(
    problem: Problem,
    model: Model,
    options: Options,
    tick: Callable[[], object],
) -> tuple[Outcome, Payoff]:
    seed, serial = options.seed, options.errors == "serial"
    own_effect = options.rule in PAPER_RULES and options.rule != "z_test"
    named = "bic" if own_effect else options.payoff
    payoff = build_payoff(named, options.scoring, problem, model, seed, serial)
    if options.rule in PAPER_RULES:
        count, rng = options.n_orderings or PAPER_ORDERINGS, np.random.default_rng(seed)
        game = build_game(payoff, model, seed)
        return sequential_acceptance(options.rule, game, options.alpha, count, rng, tick), payoff
    errors = _ERRORS[options.errors] if problem.cluster is None else Clustered(problem.cluster)
    coalitions = options.rule == "calibrated"
    settings = Settings(payoff, errors, options.alpha, options.n_orderings, seed, coalitions)
    return calibrated(model, settings, tick), payoff
