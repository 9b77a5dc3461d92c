"""Likelihood ratios from true fits, for the decisions that a linearisation would get wrong."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.special import chdtrc

from lamsel._regression.design import Design
from lamsel._regression.subset import Members, SubsetFit, Terms

if TYPE_CHECKING:
    from lamsel._regression.linearised import LikelihoodModel

# So many of the outsiders with the largest scores are fitted.
_LEADERS = 3


class Deviances:
    """They are scaled so that an idle coefficient gains a χ² with one degree of freedom."""

    def __init__(self, model: "LikelihoodModel") -> None:
        self._model, family = model, model.family
        self.equations = family.equations()
        # Uneven weights make a score vary more than the information says.
        self._unit = float(family.weights @ family.each / family.weights.sum())

    def of_players(self, members: Members) -> float:
        return self._model.fitted(members).deviance / self._unit

    def of_columns(self, columns: np.ndarray) -> float:
        """(columns, rows), in place of all the model's own."""
        model, nobody = self._model, np.empty(0, dtype=np.int64)
        if not len(columns):
            return model.baseline.deviance / self._unit
        design = Design(columns.T, model.y, model.family.weights, model.workers)
        plain = SubsetFit(design, Terms(np.arange(len(columns) + 1), nobody, nobody, 0), ())
        return model.maximum_on(plain).deviance / self._unit

    def _gains(self, members: Members, players: list[int]) -> tuple[np.ndarray, np.ndarray]:
        """What each of these players gains by its presence, and with how many coefficients."""
        whole, count = self._model.maximum(members)
        others = [self._model.maximum(tuple(sorted({*members} ^ {p})), whole) for p in players]
        gains = np.array([abs(other.deviance - whole.deviance) for other, _ in others])
        widths = np.array([max(abs(size - count), 1) for _, size in others], dtype=np.int64)
        return gains / self._unit, widths

    def of_members(self, members: Members) -> tuple[np.ndarray, np.ndarray]:
        """Each one's likelihood ratio beside the others, and its degrees of freedom."""
        return self._gains(members, list(members))

    def leaders(self, members: Members) -> dict[int, float]:
        """The outsiders with the largest scores, and the p-values of their likelihood ratios."""
        fit = self._model.fit(members)
        players = fit.players[np.argsort(-fit.strength.round(6), kind="stable")[:_LEADERS]].tolist()
        gains, widths = self._gains(members, players)
        return dict(zip(players, chdtrc(widths, gains).tolist(), strict=True))
