"""A result's findings as names, and its data frames, built when they are first asked for."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from lamsel._data.problem import Problem
from lamsel._data.quiet import taking_turns
from lamsel._decisions.calibrated import Decision
from lamsel._decisions.outcome import Outcome, Verdict
from lamsel._decisions.stand_ins import stand_ins
from lamsel._findings.claims import Findings
from lamsel._game.games import Game
from lamsel._game.sampling import effects_by_size, paired_orderings
from lamsel._kernels.workers import one_blas_thread
from lamsel._payoffs.criteria import Criterion
from lamsel._payoffs.games import build_game, split_for
from lamsel._payoffs.payoff import Payoff
from lamsel._payoffs.regression_game import LeastSquaresGame
from lamsel._regression.blocked import WIDE
from lamsel._regression.model import SMALL_BYTES, Model
from lamsel._result.lines import Lines

# What a plot of marginal effects can show: its lines, and the sizes along its axis.
_LEADERS, _LARGEST_SIZE = 10, 50
# A smooth line takes many orderings, but the user's own payoff can afford only one pair.
_PLOTTED_ORDERINGS = 100
# Factors lengthen an ordering, whose cost is cubic. Past this many columns there are fewer.
_CHEAP_COLUMNS, _FEWEST_ORDERINGS = 100, 10


def labels(names: Sequence[Hashable], title: str | None) -> pd.Index:
    """An index that leaves tuples and mixed names as they are."""
    return pd.Index(names, name=title, tupleize_cols=False)


class Tables:
    """Players have the model's numbers until they are shown."""

    def __init__(
        self,
        problem: Problem,
        model: Model,
        decision: Decision,
        found: Findings | None,
        lines: Lines,
        seed: int,
    ) -> None:
        outcome, payoff, _ = decision
        self.frequency: np.ndarray | None = None
        self._outcome, self._original, self._seed = outcome, model.original, seed
        self._players, self._found = problem.players, found
        self._pending: tuple[Model, Decision] | None = model, decision
        self._effects: pd.DataFrame | None = None
        self._columns, self._owners, self._slopes, self._deviations, self._explained = lines
        # The user's own payoff reads their array, which may change later.
        if problem.X.nbytes > SMALL_BYTES or not isinstance(payoff, Criterion):
            self._let_go_of_model()

    def _let_go_of_model(self) -> None:
        """Work out all that needs the model, which holds a copy of the data."""
        if self._pending is None:
            return
        model, (outcome, payoff, _) = self._pending
        with one_blas_thread():
            self._outcome = outcome.explain() if outcome.explain else outcome
            self._stand_ins = stand_ins(model, outcome.members)
            self._game, self._plotted = _plotted_game(payoff, model, outcome, self._seed)
        self._pending = None

    def __call__(self, name: str) -> Any:
        self._let_go_of_model()
        with taking_turns():
            return getattr(self, f"_{name}")()

    def _name(self, player: int) -> Hashable:
        return self._players[self._original[player]]

    def sets(self) -> list[tuple[int, ...]]:
        """The findings, in the input order of their first players."""
        sets = self._found.sets if self._found else [(m,) for m in self._outcome.members]
        return sorted(sets, key=lambda group: self._original[group[0]])

    def _findings(self) -> list[tuple[Hashable, ...]]:
        return [tuple(map(self._name, group)) for group in self.sets()]

    def _r_squared(self) -> float:
        return self._explained

    def _table(self) -> pd.DataFrame:
        outcome, n = self._outcome, len(self._players)
        numbers = self._original.argsort().tolist()
        untested = Verdict()
        p_value, value, mc_error, threshold, *_ = np.array(
            [outcome.verdicts.get(player, untested) for player in numbers]
        ).T
        effect, owners = np.full(n, np.nan), self._owners[self._owners >= 0]
        single = np.bincount(owners, minlength=n)[owners] == 1
        effect[owners[single]] = self._slopes[self._owners >= 0][single]
        selected, borderline = np.zeros((2, n), dtype=bool)
        selected[self._original[list(outcome.members)]] = True
        borderline[self._original[list(outcome.borderline)]] = True
        alone, finding, with_rivals = np.zeros(n, dtype=bool), np.full(n, -1), p_value.copy()
        for number, group in enumerate(self.sets()):
            places = self._original[list(group)]
            alone[places], finding[places] = len(group) == 1, number
        if self._found:
            with_rivals[self._original[list(self._found.p_values)]] = [
                *self._found.p_values.values()
            ]
        others = ([self._name(s) for s in self._stand_ins.get(player, ())] for player in numbers)
        columns = {
            "selected": selected,
            "alone": alone,
            "finding": pd.arrays.IntegerArray(finding, finding < 0),
            "value": value,
            "mc_error": mc_error,
            "threshold": threshold,
            "p_value": with_rivals,
            "p_given_others": p_value,
            "borderline": borderline,
            "effect": effect,
            "stand_ins": np.fromiter(others, object, n),
        }
        if self.frequency is not None:
            columns["frequency"] = self.frequency
        return pd.DataFrame(columns, index=labels(self._players, "candidate"))

    def _coefficients(self) -> pd.DataFrame:
        players = [
            self._players[owner] if owner >= 0 else column
            for owner, column in zip(self._owners, self._columns, strict=True)
        ]
        return pd.DataFrame(
            {
                "player": labels(players, None),
                "coefficient": self._slopes,
                "per_sd": self._slopes * self._deviations,
            },
            index=labels(self._columns, "column"),
        )

    def _steps(self) -> pd.DataFrame:
        steps = self._outcome.steps
        return pd.DataFrame(
            {
                "action": [step.action for step in steps],
                "candidate": labels([self._name(step.player) for step in steps], None),
                "reason": [step.reason for step in steps],
                "size": np.cumsum([1 if step.action == "add" else -1 for step in steps], dtype=int),
                "p_value": [step.p_value for step in steps],
            },
            index=pd.RangeIndex(1, len(steps) + 1, name="step"),
        )

    def _marginal_effects(self) -> pd.DataFrame:
        if self._effects is None:
            outcome, game = self._outcome, self._game
            place = {player: i for i, player in enumerate(self._plotted.tolist())}
            ranked = sorted(
                (player for player in outcome.verdicts if player in place),
                key=lambda p: (p not in outcome.members, -np.nan_to_num(outcome.verdicts[p].value)),
            )
            leaders = ranked[:_LEADERS]
            if isinstance(game, LeastSquaresGame):
                longest, count = game.longest([]), _plotted_orderings(game)
            else:
                longest, count = game.n_players, 2
            sizes, rng = max(min(longest, _LARGEST_SIZE), 1), np.random.default_rng(self._seed)
            orderings = paired_orderings(max(game.n_players, 1), count, rng)
            with one_blas_thread():
                effects = [effects_by_size(game, place[p], orderings, sizes) for p in leaders]
            self._effects = pd.DataFrame(
                np.reshape(effects, (len(leaders), sizes)).T,
                index=pd.RangeIndex(sizes, name="size"),
                columns=labels([self._name(player) for player in leaders], "candidate"),
            )
        return self._effects


def _plotted_orderings(game: LeastSquaresGame) -> int:
    columns = game.n_columns * _LARGEST_SIZE / max(game.n_players, _LARGEST_SIZE)
    share = (_CHEAP_COLUMNS / max(columns, _CHEAP_COLUMNS)) ** 3
    return max(round(share * _PLOTTED_ORDERINGS), _FEWEST_ORDERINGS)


def _plotted_game(
    payoff: Payoff, model: Model, outcome: Outcome, seed: int
) -> tuple[Game, np.ndarray]:
    """The game and its players. For a GLM it is least squares, agreeing near the selected model.

    A factor of hundreds of levels is left out, since each of thousands of orderings would refit it.
    """
    if not isinstance(payoff, Criterion):
        return build_game(payoff, model, seed), np.arange(model.n_players)
    players = (np.bincount(model.terms.owner, minlength=model.n_players) <= WIDE).nonzero()[0]
    fit = model.fit(outcome.members)
    design, terms = (
        (model.design, model.column_terms) if fit.exhausted else (fit.design, model.terms)
    )
    held = split_for(payoff, design.n_rows, seed)
    return LeastSquaresGame(design, terms.among(players), payoff, held), players
