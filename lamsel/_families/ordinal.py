"""Ordered classes, by proportional odds: logit P(y ≤ k) = cut[k] − predictor."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from lamsel._families.family import Observed, Response
from lamsel._families.likelihood import LARGEST_LOGIT, Likelihood, Point
from lamsel._notes import Note

# Each step of a fit solves for all the cut points.
_MOST_CLASSES = 500


class _Parts(NamedTuple):
    """For each row's own class."""

    below: np.ndarray
    above: np.ndarray
    """The chances of a lower class, and of a higher one."""
    narrowness: np.ndarray
    """1 / (exp(width) − 1), for the width between its cut points."""


class Ordinal(Likelihood):
    scale = "the log-odds of a higher {}"
    ratio = "odds ratio"
    most_labels = np.inf
    refusals = {  # noqa: RUF012
        "absorb": "with few rows in each group, its coefficients are biased however many groups "
        "there are. Keep the column as a factor if its groups are large",
        "payoff": "it would score the classes as plain numbers",
    }

    def __init__(self, observed: Observed) -> None:
        super().__init__(observed)
        # A resample may lack a class.
        self._class = np.unique(self.y, return_inverse=True)[1]
        self._totals = np.bincount(self._class, self.weights)

    @classmethod
    def checked(cls, response: Response, notes: list[Note]) -> Response:
        coded = response.as_classes()
        subject, labels = coded.subject, coded.labels
        if len(labels) > _MOST_CLASSES:
            raise ValueError(
                f"{subject} has {len(labels):,} different values, and family='ordinal' takes at "
                f"most {_MOST_CLASSES}. Round it, or use family='gaussian'."
            )
        texts = [label.casefold() for label in labels if isinstance(label, str)]
        by_default = texts == sorted(texts) or list(labels) == sorted(labels, key=str)
        if not coded.ordered and len(texts) > 2 and by_default:
            raise ValueError(
                f"{subject} is text ({coded.shown()}), whose order lamsel can't know. Give it as "
                "numbers or as an ordered categorical, or use family='multinomial'."
            )
        if response.labels:
            message = f"{subject} is ordinal, rising as {' < '.join(map(repr, labels))}."
            notes.append(Note("info", "ordinal_response", message))
        return coded

    @classmethod
    def predicted(cls, linear: np.ndarray, intercepts: np.ndarray) -> np.ndarray:
        return np.diff(expit(intercepts - linear), axis=1, prepend=0, append=1)

    def intercept_names(self) -> list[str]:
        return [f"{low}|{high}" for low, high in pairwise(self.classes)]

    def uncentred(self, intercepts: np.ndarray, level: np.ndarray) -> np.ndarray:
        return intercepts + level

    def intercepts(self) -> np.ndarray:
        return logit(self._totals.cumsum()[:-1] / self._totals.sum()) + self.offset.mean()

    def moved(self, columns: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        return np.append(parameters[: len(columns)] @ columns, parameters[len(columns) :])

    def _split(self, position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The predictor, and the cut points between two infinite ones."""
        count = len(self.y)
        return position[:count], np.concatenate([[-np.inf], position[count:], [np.inf]])

    def at(self, position: np.ndarray) -> Point:
        predictor, cuts = self._split(position)
        widths = np.diff(cuts)
        if (widths <= 0).any():
            return Point(position, -np.inf, None)
        below, above = _tails(cuts[self._class] - predictor, cuts[self._class + 1] - predictor)
        inside = -np.expm1(-widths)
        height = self.weights @ np.log((1 - below) * (1 - above)) + self._totals @ np.log(inside)
        return Point(position, float(height), _Parts(below, above, (1 / inside - 1)[self._class]))

    def residuals(self, point: Point) -> tuple[np.ndarray, np.ndarray]:
        below, above, _ = point.parts
        return below - above, below * (1 - below) + above * (1 - above)

    def _by_cut(self, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        """Sum the rows' values for their lower and upper cut points."""
        return np.bincount(self._class, lower)[1:] + np.bincount(self._class, upper)[:-1]

    def gradient(self, columns: np.ndarray, point: Point) -> np.ndarray:
        below, above, narrow = (self.weights * part for part in point.parts)
        return np.append(columns @ (below - above), self._by_cut(-below - narrow, above + narrow))

    def scores(self, columns: np.ndarray, point: Point) -> np.ndarray:
        below, above, narrow = (self.weights * part for part in point.parts)
        cuts, rows = np.zeros((len(self._totals) + 1, len(self.y))), np.arange(len(self.y))
        cuts[self._class, rows], cuts[self._class + 1, rows] = -below - narrow, above + narrow
        return np.vstack([columns * (below - above), cuts[1:-1]])

    def information(self, columns: np.ndarray, point: Point) -> np.ndarray:
        below, above, narrow = point.parts
        lower, upper = self.weights * below * (1 - below), self.weights * above * (1 - above)
        both, width = self.weights * narrow * (1 + narrow), len(columns)
        matrix = np.zeros((width + len(self._totals) - 1,) * 2)
        matrix[:width, :width] = (columns * (lower + upper)) @ columns.T
        for i, column in enumerate(columns):
            matrix[i, width:] = matrix[width:, i] = -self._by_cut(column * lower, column * upper)
        cuts = np.arange(width, len(matrix))
        matrix[cuts, cuts] = self._by_cut(lower + both, upper + both)
        between = -np.bincount(self._class, both)[1:-1]
        matrix[cuts[1:], cuts[:-1]] = matrix[cuts[:-1], cuts[1:]] = between
        return matrix

    def draw(self, point: Point, count: int, rng: np.random.Generator) -> np.ndarray:
        predictor, cuts = self._split(point.position)
        if self.frequencies.max() > 1:
            reached = expit(cuts - predictor[:, None])
            tries = self.frequencies.astype(np.int64)
            drawn = rng.multinomial(tries, np.diff(reached), (count, len(tries)))
            return np.einsum("dik,ik->id", drawn, reached[:, :-1] + reached[:, 1:] - 1)
        reached = expit(cuts[1:-1, None] - predictor)
        # With a uniform draw between two of a row's cumulative chances, the score is their sum - 1.
        uniform, scores = rng.random((len(predictor), count)), np.zeros((len(predictor), count))
        padded = np.vstack([np.zeros(len(predictor)), reached, np.ones(len(predictor))])
        for chance, rise in zip(reached, padded[2:] - padded[:-2], strict=True):
            scores += (uniform > chance[:, None]) * rise[:, None]
        return scores + (reached[0] - 1)[:, None]


def _tails(lower: np.ndarray, upper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The logistic chances of falling under `lower`, and over `upper`."""
    return (
        expit(np.clip(lower, -LARGEST_LOGIT, LARGEST_LOGIT)),
        expit(np.clip(-upper, -LARGEST_LOGIT, LARGEST_LOGIT)),
    )
