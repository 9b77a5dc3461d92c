"""From a checked problem and options to the core's model, payoff, game and decision."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from lamsel._choices import PAPER_RULES
from lamsel._data.memory import require_room
from lamsel._data.names import listed
from lamsel._data.prepare import prepare
from lamsel._data.problem import Problem
from lamsel._decisions.calibrated import Decision, calibrated
from lamsel._decisions.paper import PAPER_ORDERINGS, sequential_acceptance
from lamsel._decisions.proposal import Proposal, propose
from lamsel._decisions.settings import Settings
from lamsel._errors.base import ErrorModel
from lamsel._front.options import Options, payoff_kind
from lamsel._kernels.workers import Workers
from lamsel._options import OPTIONS
from lamsel._payoffs.criteria import CRITERIA
from lamsel._payoffs.custom import ESTIMATOR_FOLDS, CustomPayoff, Score, estimator_score
from lamsel._payoffs.games import build_game
from lamsel._payoffs.payoff import Payoff
from lamsel._regression.fixed_effects import fixed_effects
from lamsel._regression.linearised import model_class
from lamsel._regression.model import Model
from lamsel._result.lines import Lines
from lamsel._shapes.columns import with_splines


def prepared(arguments: dict[str, Any]) -> Problem:
    """The problem of a call. Arguments that aren't options go to `prepare` as they are."""
    of_data = {n: value for n, value in arguments.items() if n not in OPTIONS or OPTIONS[n].of_data}
    splines = of_data.pop("curves", False) is True
    problem = prepare(**of_data)
    return with_splines(problem) if splines else problem


def build_model(problem: Problem, threads: int) -> Model:
    (n_rows, n_columns), family = problem.X.shape, problem.distribution()
    # A copy of the columns, another for each GLM fit, and the factors that the search keeps.
    factors = 8 * min(n_columns / n_rows, 1)
    copies = (1 if family.least_squares else 4) + factors
    require_room(n_rows, int(n_columns * copies * family.equations() ** 2))
    data, effects = (
        (problem.X, problem.y, problem.owner, problem.total_weights),
        fixed_effects(problem.absorb),
    )
    try:
        return model_class(family)(*data, family, Workers(threads), effects, problem.frequencies)
    except OverflowError as error:
        name = ["weights", *problem.columns, problem.target][error.args[0]]
        raise ValueError(f"{name!r} has values too large to square. Rescale it.") from None


def fit_lines(narrow: Problem, threads: int) -> Lines:
    """Fit all the columns of a problem that `narrowed` gave."""
    # A model needs a player, which a column of zeros is.
    padded = replace(
        narrow,
        X=np.column_stack([narrow.X, np.zeros(len(narrow.y))]),
        owner=np.append(narrow.owner, len(narrow.players)),
    )
    model = build_model(padded, threads)
    return Lines.of(narrow, model, tuple(np.unique(model.terms.owner).tolist()))


def require_response(problem: Problem, model: Model) -> None:
    whole = problem.offset is None and problem.event is None
    if problem.absorb and whole and model.design.constant[-1]:
        raise ValueError(
            f"The fixed effects of {listed(problem.role_names['absorb'])} explain the response "
            f"{problem.target!r} exactly, so there is nothing left to explain."
        )


def build_payoff(
    payoff: Any, scoring: Any, problem: Problem, model: Model, seed: int, errors: ErrorModel
) -> Payoff:
    kind = payoff_kind(payoff)
    if kind == "built-in":
        return CRITERIA[payoff]
    if kind == "estimator":
        fold = errors.folds(len(problem.y), ESTIMATOR_FOLDS, np.random.default_rng(seed))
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


def settings_for(problem: Problem, payoff: Payoff, options: Options) -> Settings:
    return Settings(
        payoff,
        options.error_model(problem),
        level=options.fdr or options.alpha,
        fdr=options.fdr is not None,
        n_orderings=options.n_orderings,
        seed=options.random_state,
        averages=options.rule == "calibrated",
    )


def decide(
    problem: Problem,
    model: Model,
    options: Options,
    tick: Callable[[], object],
    proposal: Proposal | None = None,
) -> Decision:
    seed, errors = options.random_state, options.error_model(problem)
    own_effect = options.rule in PAPER_RULES and options.rule != "z_test"
    named = "bic" if own_effect else options.payoff
    payoff = build_payoff(named, options.scoring, problem, model, seed, errors)
    if options.rule in PAPER_RULES:
        count, rng = options.n_orderings or PAPER_ORDERINGS, np.random.default_rng(seed)
        game = build_game(payoff, model, seed)
        outcome = sequential_acceptance(options.rule, game, options.alpha, count, rng, tick)
        return Decision(outcome, payoff, None)
    settings = settings_for(problem, payoff, options)
    outcome = calibrated(model, settings, proposal or propose(model, settings), tick)
    return Decision(outcome, payoff, None if isinstance(payoff, CustomPayoff) else settings)
