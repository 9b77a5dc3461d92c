"""Classes without an order, by multinomial logit. The first class is the base.

For least squares, a choice among the classes is a run of yes or no: is it the rarest class; if
not, is it the next; and so on. Each question is a working row, and their scores are uncorrelated.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from lamsel._families.binomial import successes
from lamsel._families.family import Observed, Response
from lamsel._families.likelihood import (
    LARGEST_LOGIT,
    Likelihood,
    LikelihoodFit,
    Point,
    Working,
    with_constant,
)
from lamsel._notes import Note

# The work grows with the cube of the number of classes.
_MOST_CLASSES = 50
# The usual rule of thumb asks for this many outcomes for each coefficient.
_RARE = 10


class Multinomial(Likelihood):
    """A point's `parts` are the (classes, rows) probabilities."""

    scale = "the log-odds of each class of {} against the first"
    ratio = "odds ratio"
    most_labels = np.inf
    refusals = {  # noqa: RUF012
        "absorb": "with few rows in each group, its coefficients are biased however many groups "
        "there are. Keep the column as a factor if its groups are large",
        "offset": "each class has a predictor of its own",
        "serial": "its residuals are no single series. Cluster by unit or by period instead",
        "payoff": "it would score the classes as plain numbers",
    }

    def __init__(self, observed: Observed) -> None:
        super().__init__(observed)
        # A resample may lack a class.
        _, first, own = np.unique(self.y, return_index=True, return_inverse=True)
        self._is = (own == np.arange(len(first))[:, None]).astype(np.float64)
        self._counts = self._is @ self.frequencies
        # The questions' order follows from the data, so that the classes' names change nothing.
        self._asked = np.lexsort((first, self._counts))

    @classmethod
    def checked(cls, response: Response, notes: list[Note]) -> Response:
        coded = response.as_classes()
        count = len(coded.labels)
        if count > _MOST_CLASSES or count == len(coded.values):
            raise ValueError(
                f"{coded.subject} has {count:,} different values ({coded.shown()}), which is too "
                "many for classes. Merge them into fewer, or give a measurement as numbers."
            )
        if response.labels:
            message = (
                f"{coded.subject} has {count} classes, so the model is multinomial, with "
                f"{coded.labels[0]!r} as the base. A candidate is tested for all classes at once."
            )
            notes.append(Note("info", "multinomial_response", message))
        return coded

    @classmethod
    def predicted(cls, linear: np.ndarray, intercepts: np.ndarray) -> np.ndarray:
        return _probabilities((linear + intercepts).T, np.inf).T

    def equations(self) -> int:
        return len(self._is) - 1

    def intercept_names(self) -> list[str]:
        return self.slope_names("const")

    def slope_names(self, column: Any) -> list[Any]:
        return [f"{label}: {column}" for label in self.classes[1:]]

    def intercepts(self) -> np.ndarray:
        totals = self._is @ self.weights
        return np.log(totals[1:] / totals[0])

    def moved(self, columns: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        slopes = parameters.reshape(-1, self.equations())
        return (slopes[:-1].T @ columns + slopes[-1][:, None]).ravel()

    def at(self, position: np.ndarray) -> Point:
        chances = _probabilities(position.reshape(-1, len(self.y)), LARGEST_LOGIT)
        height = self.weights @ np.log(np.einsum("ki,ki->i", chances, self._is))
        return Point(position, float(height), chances)

    def gradient(self, columns: np.ndarray, point: Point) -> np.ndarray:
        return (with_constant(columns) @ ((self._is - point.parts)[1:] * self.weights).T).ravel()

    def scores(self, columns: np.ndarray, point: Point) -> np.ndarray:
        residuals = (self._is - point.parts)[1:] * self.weights
        return (with_constant(columns)[:, None] * residuals).reshape(-1, len(self.y))

    def information(self, columns: np.ndarray, point: Point) -> np.ndarray:
        design, chances, count = with_constant(columns), point.parts[1:], self.equations()
        matrix = np.empty((len(design), count, len(design), count))
        for k in range(count):
            for j in range(k + 1):
                covariance = self.weights * chances[k] * ((j == k) - chances[j])
                matrix[:, k, :, j] = matrix[:, j, :, k] = (design * covariance) @ design.T
        return matrix.reshape(len(design) * count, -1)

    def penalty_gradient(
        self, columns: np.ndarray, point: Point, covariance: np.ndarray
    ) -> np.ndarray:
        design, chances, count = with_constant(columns), point.parts[1:], self.equations()
        blocks = covariance.reshape(len(design), count, len(design), count).transpose(1, 3, 0, 2)
        # (equations, equations, rows): the covariance of each row's predictors.
        spread = np.array([[(block @ design * design).sum(0) for block in row] for row in blocks])
        own = np.einsum("kki->ki", spread) - 2 * np.einsum("kji,ji->ki", spread, chances)
        own -= (chances * own).sum(axis=0)
        return (design @ (own * chances * self.weights).T).ravel() / 2

    def _questions(self, point: Point) -> tuple[np.ndarray, np.ndarray]:
        """In the order asked, each class's chance, and for each question that of a later class."""
        chances = point.parts[self._asked]
        return chances, chances[:0:-1].cumsum(axis=0)[::-1]

    def _loadings(self, point: Point) -> np.ndarray:
        """(questions, classes as asked, rows): how a class's predictor moves a question's logit."""
        chances, later = self._questions(point)
        after = np.triu(np.ones((len(later), len(chances))), 1)[:, :, None]
        return np.eye(*after.shape[:2])[:, :, None] - after * chances / later[:, None]

    def residuals(self, point: Point) -> tuple[np.ndarray, np.ndarray]:
        (chances, later), answers = self._questions(point), self._is[self._asked]
        yes, asked = chances[:-1] / (chances[:-1] + later), answers[::-1].cumsum(axis=0)[:0:-1]
        return (answers[:-1] - asked * yes).ravel(), (yes * later).ravel()

    def _predictors(self, point: Point) -> np.ndarray:
        return np.append(np.zeros(len(self.y)), point.position).reshape(-1, len(self.y))

    def working(self, point: Point) -> Working:
        """Rows are rescaled, so that the last class's intercept is a column of ones."""
        loadings = self._loadings(point)
        linear = np.einsum("qki,ki->qi", loadings, self._predictors(point)[self._asked]).ravel()
        plain = self._linearised(linear, *self.residuals(point))
        last = -loadings[:, -1].ravel()
        return plain._replace(response=plain.response / last, weights=plain.weights * last**2)

    def working_columns(self, X: np.ndarray, point: Point) -> np.ndarray:
        loadings = self._loadings(point)
        loadings = (loadings[:, :-1] / -loadings[:, -1:]).transpose(1, 0, 2)
        columns = with_constant((X - X.mean(axis=0)).T)[:, None, None] * loadings
        return columns.reshape(-1, self.equations() * len(X))[:-1].T

    def views(self, point: Point) -> list[Working]:
        """Each class against the others."""
        predictors, shares, views = self._predictors(point), self._counts / self._counts.sum(), []
        for k in self._asked:
            linear, chance = (predictors[k] - shares @ predictors) / (1 - shares[k]), point.parts[k]
            views.append(self._linearised(linear, self._is[k] - chance, chance * (1 - chance)))
        return views

    def draw(self, point: Point, count: int, rng: np.random.Generator) -> np.ndarray:
        chances, later = self._questions(point)
        asked, scores = self.frequencies[:, None], []
        for yes in (chances[:-1] / (chances[:-1] + later))[:, :, None]:
            answers = successes(asked, yes, count, rng)
            scores.append(answers - asked * yes)
            asked = asked - answers
        return np.vstack(scores)

    def notes(
        self, fitted: LikelihoodFit, X: np.ndarray, terms: Mapping[str, np.ndarray], trusted: bool
    ) -> Iterator[Note]:
        yield from super().notes(fitted, X, terms, trusted)
        counts = zip(self.classes, self._counts, strict=True)
        if rare := [f"{label!r} ({count:.0f})" for label, count in counts if count < _RARE]:
            yield Note(
                "warning",
                "rare_class",
                f"A class is rare, with under {_RARE} observations: {', '.join(rare)}. Its "
                "coefficients are rough, and it costs every test some power. Consider merging it "
                "with another.",
            )


def _probabilities(predictors: np.ndarray, limit: float) -> np.ndarray:
    """(classes, rows), from the predictors of all but the base. No odds exceed exp(`limit`)."""
    odds = np.vstack([np.zeros(predictors.shape[1]), predictors])
    odds = np.exp(np.maximum(odds - odds.max(axis=0), -limit))
    return odds / odds.sum(axis=0)
