"""The user's own payoff: a function of the coalition's columns, or an estimator with a scorer."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lamsel._game.games import FunctionGame, finite_worth
from lamsel._game.sampling import sample, weigh
from lamsel._payoffs.payoff import Coalitions, Effort, Marginals, Payoff, Responses, Stage
from lamsel._regression.basis import Ranked, evaluated
from lamsel._regression.design import Design
from lamsel._regression.linearised import Linearised
from lamsel._regression.model import Model
from lamsel._regression.subset import Members, SubsetFit, Terms

Score = Callable[[np.ndarray, np.ndarray], Any]
"""Takes the positions of a coalition's columns in X, and a response."""

# Every fold is another fit of the user's estimator, for each coalition and each null draw.
ESTIMATOR_FOLDS = 3
# The base's curves leave most of the degrees of freedom.
_ROWS_PER_PIECE = 10


class CustomPayoff(Payoff):
    effort = Effort((Stage(2, 1), Stage(2, 3), Stage(2, 8)), batch=13, caution=1.0)
    needs_rows = True

    def __init__(self, name: str, score: Score, model: Model) -> None:
        self.name = name
        self._score, self._X, self._y, self._original = score, model.X, model.y, model.original
        self._columns = {
            player: (model.owner == player).nonzero()[0] for player in range(-1, model.n_players)
        }
        self.real = FunctionGame(self._worth_for(model.y), model.n_players)

    def _worth_for(self, y: np.ndarray) -> Callable[[frozenset[int]], float]:
        def worth(coalition: frozenset[int]) -> float:
            players = [-1, *self._original[list(coalition)]]
            columns = np.sort(np.concatenate([self._columns[player] for player in players]))
            return finite_worth(self._score(columns, y), f"the columns {columns.tolist()}")

        return worth

    def worth(self, members: Members) -> float:
        return self.real.worth(sum(1 << member for member in members))

    def game(self, members: Members, players: np.ndarray) -> "_Subgame":
        """The game of `players` on the real response, with `members` always in."""
        return _Subgame(self.real, members, players)

    def marginals(
        self, coalitions: Coalitions, targets: np.ndarray, responses: Responses
    ) -> Marginals:
        fit, orderings, n = coalitions.fit, coalitions.orderings, len(coalitions.fit.players)
        assert responses.rows is not None
        real = sample(self.game(fit.members, fit.players), orderings).weighted
        sums = [real.sum(axis=0)]
        for draw in responses.rows.T[1:]:
            whole = FunctionGame(self._worth_for(self._response(fit, draw)), self.real.n_players)
            null = sample(_Subgame(whole, fit.members, fit.players), orderings)
            sums.append(null.weighted.sum(axis=0))
        counts = weigh(orderings, np.ones(orderings.shape), n).weighted
        return Marginals(
            np.column_stack(sums)[targets], real.take(targets, 1), counts.take(targets, 1)
        )

    def _response(self, fit: SubsetFit, draw: np.ndarray) -> np.ndarray:
        """The base's fitted values with null errors, in the response's own units."""
        if isinstance(fit, Linearised):
            mean = self._y - fit.fitted.family.residuals(fit.fitted.point)[0]
            return np.round(mean + draw * fit.design.root_weights) + 0.0
        errors = draw * np.sqrt(fit.rss / (draw @ draw) * len(draw) / fit.df)
        return self._y + (errors - fit.residual_rows) * fit.design.length[-1]


class _Subgame:
    def __init__(self, whole: FunctionGame, members: Members, players: np.ndarray) -> None:
        self.n_players = len(players)
        self._whole, self._members, self._players = whole, members, players

    def along(self, orderings: np.ndarray) -> np.ndarray:
        return self._whole.along(self._players[orderings], start=self._members)


def flexible_base(model: Model, members: Members) -> SubsetFit:
    """`model.fit(members)`, with the base's columns free to bend.

    The user's model may be nonlinear, so null responses keep what the base explains that way.
    """
    terms = model.terms
    base = np.concatenate([terms.preset[1:], terms.variables[np.isin(terms.owner, members)]]) - 1
    if not len(base) or not model.family.least_squares:
        return model.fit(members)
    ranked = Ranked.of(model.X, base)
    forms = ranked.fine_pieces(), ranked.smooth_pieces()
    pieces = next((p for p in forms if len(p) * _ROWS_PER_PIECE <= len(model.y)), forms[0][:0])
    if not len(pieces):
        return model.fit(members)
    hinges = evaluated(pieces, model.X).T
    design = Design(np.hstack([model.X, hinges]), model.y, None, model.workers)
    preset = np.append(terms.preset, 1 + model.X.shape[1] + np.arange(hinges.shape[1]))
    bent = Terms(preset, terms.variables, terms.owner, terms.n_players)
    return SubsetFit(design, bent, members)


def estimator_score(
    estimator: Any, scoring: Any, X: np.ndarray, fold: np.ndarray, is_binomial: bool
) -> Score:
    """The mean cross-validated score. With no column, the mean or the prior is the prediction."""
    from sklearn.base import clone, is_classifier
    from sklearn.dummy import DummyClassifier, DummyRegressor
    from sklearn.metrics import check_scoring

    if is_classifier(estimator) and not is_binomial:
        raise ValueError("A classifier as the payoff needs family='binomial'.")
    scorer = check_scoring(estimator, scoring)
    baseline = DummyClassifier() if is_classifier(estimator) else DummyRegressor()
    splits = [(fold != k, fold == k) for k in np.unique(fold)]

    def score(columns: np.ndarray, y: np.ndarray) -> float:
        table, learner = (X[:, columns], estimator) if len(columns) else (X[:, :1], baseline)
        total = 0.0
        for train, test in splits:
            fitted = clone(learner)
            unseeded = {
                name: 0
                for name, value in fitted.get_params().items()
                if name.endswith("random_state") and value is None
            }
            fitted.set_params(**unseeded).fit(table[train], y[train])
            total += scorer(fitted, table[test], y[test])
        return total / len(splits)

    return score
