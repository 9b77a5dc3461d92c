"""Families that are fitted by maximum likelihood, and the least squares that agree with a fit."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
from scipy.optimize import brentq

from lamsel._families.family import Family, Observed
from lamsel._notes import Note

Demean = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""Takes fixed effects out of weighted variables, given the roots of the weights."""

LARGEST_LOGIT = 25.0
"""Keeps weights positive and coefficients finite when the data are separated."""
# Separated data gain about 1 on the predictor in each step, and are at their limit well before.
_MOST_STEPS, _MOST_HALVINGS = 50, 30
# Firth's steps ignore the penalty's curvature, so they need more.
_MOST_PENALISED_STEPS = 200
# Shares of the intercept-only deviance: a gain that ends the fit, and a fit that is perfect.
_CONVERGED, _PERFECT = 1e-10, 1e-6
# A predictor that still moves this much when nothing is gained has no finite fit.
_STILL_MOVING = 0.1
_DIFFERENCE = 1e-6


class Point(NamedTuple):
    """The likelihood at one value of the parameters."""

    position: np.ndarray
    """Each equation's linear predictor for every row, with any offset, and then any cut points."""
    log_likelihood: float
    parts: Any
    """What the family has worked out on the way, and needs for its derivatives."""


class Working(NamedTuple):
    """A weighted least-squares problem with a likelihood's score and information."""

    response: np.ndarray
    weights: np.ndarray
    of_score: np.ndarray
    """What one observation's score adds to its row's residual, times the root of the weight."""
    unseen: float
    """A sum of squares that the residuals lack, for their variance to be the family's."""


class Estimate(NamedTuple):
    slopes: np.ndarray
    """(columns, equations)."""
    intercepts: np.ndarray
    penalised: bool


@dataclass(frozen=True)
class LikelihoodFit:
    family: "Likelihood"
    point: Point
    separated: bool = False
    """Every row is fitted perfectly, so nothing is left to explain."""
    diverging: bool = False
    """Some predictor was still running off to infinity."""

    @property
    def deviance(self) -> float:
        return max(2 * (self.family.saturated - self.point.log_likelihood), 0.0)

    def pulled_back(self, towards: "LikelihoodFit", slack: float) -> "LikelihoodFit":
        """The point on the way to a poorer fit where the deviance has risen by `slack`."""
        family, (position, height, _) = self.family, self.point
        way = towards.point.position - position

        def excess(share: float) -> float:
            fall = height - family.at(position + share * way).log_likelihood
            return 2 * fall - slack * family.mean_weight

        share = brentq(excess, 0, 1, xtol=1e-9) if excess(1) > 0 > excess(0) else 1.0
        return LikelihoodFit(family, family.at(position + share * way))


class Likelihood(Family):
    """The parameters are each column's slopes, one for each equation, and then the intercepts.

    `columns` is always (columns, rows), without a constant.
    """

    mean_fixes_distribution: ClassVar[bool] = True
    """Whether independent responses can't be over-dispersed."""

    def __init__(self, observed: Observed) -> None:
        y, weights, frequencies, offset = observed[:4]
        # A small result fits on demand, when the caller's arrays may have changed.
        self.y, self.classes = y.copy(), observed.classes
        self.n_effects = 0 if self.stratifies else sum(int(c.max()) for c in observed.absorb)
        self.offset = np.zeros(len(y)) if offset is None else offset.copy()
        self.frequencies = np.ones(len(y)) if frequencies is None else frequencies.copy()
        self.each = np.ones(len(y)) if weights is None else weights.copy()
        """The weight of one observation."""
        self.weights = self.each * self.frequencies
        self.mean_weight = float(self.weights.sum() / self.frequencies.sum())

    @classmethod
    def of(cls, observed: Observed) -> "Likelihood":
        return cls(observed)

    @property
    def saturated(self) -> float:
        """The log-likelihood of a perfect fit."""
        return 0.0

    @abstractmethod
    def intercepts(self) -> np.ndarray:
        """About those of a model without columns."""

    @abstractmethod
    def moved(self, columns: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """What these parameters add to a position."""

    @abstractmethod
    def at(self, position: np.ndarray) -> Point: ...

    @abstractmethod
    def scores(self, columns: np.ndarray, point: Point) -> np.ndarray:
        """(parameters, rows): each row's part of the log-likelihood's gradient."""

    @abstractmethod
    def information(self, columns: np.ndarray, point: Point) -> np.ndarray: ...

    @abstractmethod
    def residuals(self, point: Point) -> tuple[np.ndarray, np.ndarray]:
        """For an observation in each working row, the predictor's score and its variance."""

    @abstractmethod
    def draw(self, point: Point, count: int, rng: np.random.Generator) -> np.ndarray:
        """(working rows, count): those scores for simulated responses, summed over a row's
        observations."""

    def intercept_names(self) -> list[str]:
        return ["const"]

    def slope_names(self, column: Any) -> list[Any]:
        return [column]

    def uncentred(self, intercepts: np.ndarray, level: np.ndarray) -> np.ndarray:
        """The intercepts once each equation's predictor has risen by `level` in every row."""
        return intercepts - level

    def working(self, point: Point) -> Working:
        return self._linearised(point.position[: len(self.y)] - self.offset, *self.residuals(point))

    def working_columns(self, X: np.ndarray, point: Point) -> np.ndarray:
        """(working rows, working columns): one for each of X's columns and each equation, and
        then any that are in every model."""
        return X

    def views(self, point: Point) -> list[Working]:
        """If there are several equations: problems on the rows and columns as they are, which
        between them show every effect."""
        return []

    def _linearised(self, linear: np.ndarray, scores: np.ndarray, variances: np.ndarray) -> Working:
        """Where the family fixes the dispersion, the residuals' squares add up to what it says.

        A score's square estimates its variance too. Mixing in as little of it as will do keeps a
        few surprising rows from passing for noise in all.
        """
        weights = np.resize(self.weights, len(scores))
        squares, expected = scores**2, weights.sum()

        def excess(share: float) -> float:
            return float(
                weights @ (squares / (variances + share * (squares - variances))) - expected
            )

        unseen = -excess(0) if self.mean_fixes_distribution else 0.0
        if unseen < 0:
            share = brentq(excess, 0, 0.5, xtol=1e-9) if excess(0.5) < 0 else 0.5
            variances = variances + share * (squares - variances)
        of_score = np.resize(self.each, len(scores)) / np.sqrt(weights * variances)
        return Working(linear + scores / variances, weights * variances, of_score, max(unseen, 0.0))

    def start(self) -> Point:
        position = self.moved(np.empty((0, len(self.y))), self.intercepts())
        position[: len(self.y)] += self.offset
        return self.at(position)

    def gradient(self, columns: np.ndarray, point: Point) -> np.ndarray:
        return self.scores(columns, point).sum(axis=1)

    def step(self, columns: np.ndarray, point: Point, demean: Demean | None) -> np.ndarray:
        """Newton's, as a change of position."""
        information = self.information(columns, point)
        return self.moved(columns, solved(information, self.gradient(columns, point)))

    def fit(
        self,
        columns: np.ndarray,
        start: Point,
        near: LikelihoodFit | None = None,
        demean: Demean | None = None,
    ) -> LikelihoodFit:
        """The columns are centred and orthonormal under the weights. `start` uses none of them,
        and `near` is the fit of a model with much the same."""
        point, whole = start, self.saturated - start.log_likelihood
        if near is not None and not (near.diverging or near.separated):
            point = max(point, self._projected(columns, start, near), key=lambda p: p[1])
        slack = _CONVERGED * whole
        for _ in range(_MOST_STEPS):
            step, height = self.step(columns, point, demean), point.log_likelihood
            for _ in range(_MOST_HALVINGS):
                if (there := self.at(point.position + step)).log_likelihood >= height - slack:
                    point = there
                    break
                step /= 2
            if point.log_likelihood - height <= slack:
                break
        separated = 2 * (self.saturated - point.log_likelihood) <= _PERFECT * whole
        return LikelihoodFit(self, point, separated, bool(np.abs(step).max() > _STILL_MOVING))

    def _projected(self, columns: np.ndarray, start: Point, near: LikelihoodFit) -> Point:
        way = near.point.position - start.position
        linear = way[: self.equations() * len(self.y)].reshape(-1, len(self.y))
        weighted = linear * self.weights
        linear[:] = weighted @ columns.T @ columns + weighted.sum(1)[:, None] / self.weights.sum()
        return self.at(start.position + way)

    def position(self, columns: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        position = self.moved(columns, parameters)
        position[: len(self.y)] += self.offset
        return position

    def estimate(self, X: np.ndarray) -> Estimate:
        """For (rows, columns) of full rank, as they are.

        Where the likelihood has no finite maximum, Firth's penalty is added to it: half the log
        determinant of the information.
        """
        centre = self.weights @ X / self.weights.sum()
        basis, upper = np.linalg.qr(X - centre)
        columns, count = np.ascontiguousarray(basis.T), X.shape[1] * self.equations()
        first = np.append(np.zeros(count), self.intercepts())
        if not len(first):
            return Estimate(np.empty((0, 1)), np.zeros(1), False)
        found, diverging = self._climb(columns, first, 0.0, _MOST_STEPS)
        if diverging:
            found = self._climb(columns, first, self.mean_weight, _MOST_PENALISED_STEPS)[0]
        slopes = np.linalg.solve(upper, found[:count].reshape(-1, self.equations()))
        return Estimate(slopes, self.uncentred(found[count:], centre @ slopes), diverging)

    def _climb(
        self, columns: np.ndarray, parameters: np.ndarray, penalty: float, steps: int
    ) -> tuple[np.ndarray, bool]:
        def evaluated(parameters: np.ndarray) -> tuple[float, Point, np.ndarray]:
            point = self.at(self.position(columns, parameters))
            if not np.isfinite(point.log_likelihood):
                return -np.inf, point, np.empty(0)
            information = self.information(columns, point)
            bonus = penalty * np.linalg.slogdet(information)[1] / 2 if penalty else 0
            return point.log_likelihood + bonus, point, information

        height, point, information = evaluated(parameters)
        slack = _CONVERGED * (self.saturated - point.log_likelihood) / 100
        for _ in range(steps):
            gradient, before = self.gradient(columns, point), height
            if penalty:
                gradient += penalty * self.penalty_gradient(
                    columns, point, np.linalg.inv(information)
                )
            step = solved(information, gradient)
            for _ in range(_MOST_HALVINGS):
                if (there := evaluated(parameters + step))[0] >= height - slack:
                    parameters, (height, point, information) = parameters + step, there
                    break
                step /= 2
            if height - before <= slack:
                break
        moving = np.abs(self.moved(columns, step)).max() > _STILL_MOVING
        return parameters, bool(moving)

    def penalty_gradient(
        self, columns: np.ndarray, point: Point, covariance: np.ndarray
    ) -> np.ndarray:
        """Of half the information's log determinant, by finite differences."""
        gradient = np.empty(len(covariance))
        for i, nudge in enumerate(np.diag(_DIFFERENCE * np.sqrt(covariance.diagonal()))):
            there = self.at(point.position + self.moved(columns, nudge))
            change = np.vdot(covariance, self.information(columns, there)) - len(covariance)
            gradient[i] = change / nudge[i] / 2
        return gradient

    def notes(
        self, fitted: LikelihoodFit, X: np.ndarray, terms: Mapping[str, np.ndarray], trusted: bool
    ) -> Iterator[Note]:
        """What looks wrong in a fit. `terms` has the columns of X that each selected term uses,
        and under "" the pre-set ones. `trusted` says that the test relies on the family's variance.
        """
        if not (fitted.separated or fitted.diverging):
            return
        cause = (
            "The model separates the outcomes completely, so no further candidate can be tested"
            if fitted.separated
            else "The model predicts some outcomes with certainty (partial separation)"
        )
        cure = "the coefficients are from Firth's penalised fit"
        yield Note(
            "warning",
            "separation",
            f"{cause}. The selection stands. Maximum likelihood has no finite estimate, so "
            f"{'some coefficients mean nothing' if self.n_effects else cure}.",
        )


def solved(information: np.ndarray, score: np.ndarray) -> np.ndarray:
    # Separated rows have no weight, which can leave a direction without any information.
    ridge = 1e-13 * information.diagonal() + 1e-15 * information.trace() + 1e-300
    return np.linalg.solve(information + np.diag(ridge), score)


def with_constant(columns: np.ndarray) -> np.ndarray:
    return np.vstack([columns, np.ones(columns.shape[1])])
