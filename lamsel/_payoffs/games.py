"""A payoff as a game of all a model's players."""

import numpy as np

from lamsel._game.games import Game
from lamsel._payoffs.criteria import Criterion
from lamsel._payoffs.custom import CustomPayoff
from lamsel._payoffs.holdout import held_rows
from lamsel._payoffs.payoff import Payoff
from lamsel._payoffs.regression_game import LeastSquaresGame, likelihood_game
from lamsel._regression.linearised import LikelihoodModel
from lamsel._regression.model import Model


def split_for(payoff: Payoff, n_rows: int, seed: int) -> np.ndarray | None:
    """A game needs one worth for each coalition, so it keeps to one split."""
    return np.sort(held_rows(n_rows, (seed, 2), slice(0, 1))[0]) if payoff.held_out else None


def build_game(payoff: Payoff, model: Model, seed: int) -> Game:
    """The game of all the model's players on the real response."""
    if isinstance(payoff, CustomPayoff):
        return payoff.real
    assert isinstance(payoff, Criterion)
    if isinstance(model, LikelihoodModel):
        return likelihood_game(model, payoff)
    held = split_for(payoff, model.design.n_rows, seed)
    return LeastSquaresGame(model.design, model.terms, payoff, held)
