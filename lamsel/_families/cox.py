"""Censored times, by Cox's proportional hazards, with Efron's ties.

Given the baseline hazard, a row's event is a Poisson count whose mean is its cumulative hazard.
That is the problem which least squares sees, and from which null responses are drawn.
"""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from lamsel._families.family import Observed, Response
from lamsel._families.likelihood import Likelihood, LikelihoodFit, Point
from lamsel._families.risk_sets import RiskSets
from lamsel._notes import FALSE_ALARMS, Note

# Below the largest predictor, this leaves hazards whose reciprocals can be summed.
_WIDEST = 500
# A row that leaves before the first event has no information, but needs a weight.
_LEAST_HAZARD = 1e-11
# A drift is notable if, from the first event to the last, it comes to half of the effect.
_NOTABLE_DRIFT = 0.5


class _Parts(NamedTuple):
    risk: np.ndarray
    """(rows,) relative hazards."""
    at_risk: np.ndarray
    """(turns,) their weighted sums."""
    expected: np.ndarray
    """(rows,) cumulative hazards."""


class Cox(Likelihood):
    scale = "the log hazard for {}"
    ratio = "hazard ratio"
    most_labels = 0
    stratifies = True
    refusals = {  # noqa: RUF012
        "serial": "its residuals are no series in time. Cluster by unit or by period instead",
        "payoff": "it wouldn't know which times are censored",
    }

    def __init__(self, observed: Observed) -> None:
        super().__init__(observed)
        self._event = np.array(observed.event)
        stratum = observed.absorb[0] if observed.absorb else np.zeros(len(self.y), dtype=np.int64)
        self._sets = RiskSets(self.y, stratum, self._event, self.frequencies, self.weights)

    @classmethod
    def checked(cls, response: Response, notes: list[Note]) -> Response:
        if (low := response.numbers("a Cox model needs times").min()) < 0:
            raise ValueError(f"{response.subject} has negative values ({low:g}), but times can't.")
        return response

    @classmethod
    def outcomes(cls, observed: Observed) -> np.ndarray | None:
        return observed.event

    @classmethod
    def predicted(cls, linear: np.ndarray, intercepts: np.ndarray) -> np.ndarray:
        return np.exp(linear[:, 0] + intercepts[0])

    @cached_property
    def saturated(self) -> float:
        sets = self._sets
        events = sets.of_slots(self.weights * self._event)[sets.turn_slot]
        return float(-sets.mass @ np.log(events * (1 - sets.gone)))

    def intercept_names(self) -> list[str]:
        return []

    def uncentred(self, intercepts: np.ndarray, level: np.ndarray) -> np.ndarray:
        """There is no intercept to fit. This one makes the relative hazard 1 at the means."""
        return -level

    def intercepts(self) -> np.ndarray:
        return np.empty(0)

    def moved(self, columns: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        return parameters @ columns

    def at(self, position: np.ndarray) -> Point:
        sets, logs = self._sets, np.maximum(position - position.max(), -_WIDEST)
        risk = np.exp(logs)
        at_risk = sets.at_risk(self.weights * risk)
        height = (self.weights * self._event) @ logs - sets.mass @ np.log(at_risk)
        expected = risk * sets.lived_through(sets.mass / at_risk)
        return Point(position, float(height), _Parts(risk, at_risk, expected))

    def residuals(self, point: Point) -> tuple[np.ndarray, np.ndarray]:
        expected = point.parts.expected
        return self._event - expected, np.maximum(expected, _LEAST_HAZARD)

    def _means(self, columns: np.ndarray, point: Point) -> np.ndarray:
        """(columns, turns): over the risk set, by hazard."""
        return self._sets.at_risk(columns * (self.weights * point.parts.risk)) / point.parts.at_risk

    def gradient(self, columns: np.ndarray, point: Point) -> np.ndarray:
        return columns @ (self.weights * (self._event - point.parts.expected))

    def scores(self, columns: np.ndarray, point: Point) -> np.ndarray:
        """Lin and Wei's score residuals."""
        sets, (risk, at_risk, expected) = self._sets, point.parts
        means = self._means(columns, point)
        typical = sets.of_turns(means * sets.mass) / np.maximum(sets.of_turns(sets.mass), 1e-300)
        scores = columns * (self._event - expected) - self._event * typical[:, sets.slot]
        return self.weights * (scores + risk * sets.lived_through(means * (sets.mass / at_risk)))

    def information(self, columns: np.ndarray, point: Point) -> np.ndarray:
        return self._covariances(columns, point, self._sets.mass, point.parts.expected)

    def _covariances(
        self, columns: np.ndarray, point: Point, mass: np.ndarray, expected: np.ndarray
    ) -> np.ndarray:
        """The columns' covariance in each turn's risk set, summed by `mass`."""
        means = self._means(columns, point)
        return (columns * (self.weights * expected)) @ columns.T - (means * mass) @ means.T

    def draw(self, point: Point, count: int, rng: np.random.Generator) -> np.ndarray:
        expected = (self.frequencies * np.maximum(point.parts.expected, 0))[:, None]
        return rng.poisson(expected, (len(expected), count)) - expected

    def notes(
        self, fitted: LikelihoodFit, X: np.ndarray, terms: Mapping[str, np.ndarray], trusted: bool
    ) -> Iterator[Note]:
        yield from super().notes(fitted, X, terms, trusted)
        if fitted.separated or fitted.diverging or not any(terms):
            return
        tests = self.drift_tests(fitted.point, X, terms)
        level = FALSE_ALARMS / len(tests)
        for name, (p_value, drift) in tests.items():
            if p_value < level and drift > _NOTABLE_DRIFT:
                yield Note(
                    "warning",
                    "non_proportional",
                    f"The hazard of {name} is far from proportional: its effect changes over time "
                    f"(p = {p_value:.1g}), so its hazard ratio is only an average. To give each of "
                    "its levels a baseline hazard of its own, use it as strata: absorb=NAME.",
                )

    def drift_tests(
        self, point: Point, X: np.ndarray, terms: Mapping[str, np.ndarray]
    ) -> dict[str, tuple[float, float]]:
        """Grambsch and Therneau's score test of each term's product with the events' rank in time,
        and the size of that drift beside the term's own effect."""
        sets, (risk, at_risk, expected) = self._sets, point.parts
        columns = X.T[np.concatenate(list(terms.values()))]
        columns = (columns - columns.mean(axis=1)[:, None]) / columns.std(axis=1)[:, None]
        events = self.weights * self._event
        _, moment = np.unique(self.y, return_inverse=True)
        totals = np.bincount(moment, events)
        rank = ((totals.cumsum() - totals / 2) / totals.sum() - 0.5)[moment]
        of_turn = (sets.of_slots(rank) / sets.of_slots(np.ones(len(rank))))[sets.turn_slot]
        plain, mixed, squared = (
            self._covariances(columns, point, mass, risk * sets.lived_through(mass / at_risk))
            for mass in (sets.mass * of_turn**power for power in range(3))
        )
        score = columns @ (events * rank) - self._means(columns, point) @ (sets.mass * of_turn)
        variance = squared - mixed @ np.linalg.pinv(plain, hermitian=True) @ mixed
        centred = point.position - self.offset - (point.position - self.offset).mean()
        slopes = np.linalg.lstsq(columns.T, centred, rcond=None)[0]
        # Uneven weights make the score vary more than the information says.
        unit = (self.weights * self.each) @ expected / (self.weights @ expected)
        ends, tests = np.cumsum([len(own) for own in terms.values()]), {}
        for (name, own), end in zip(terms.items(), ends, strict=True):
            if name:
                part = slice(end - len(own), end)
                drift = np.linalg.pinv(variance[part, part], hermitian=True) @ score[part]
                change, effect = (v @ plain[part, part] @ v for v in (drift, slopes[part]))
                p_value = float(chdtrc(len(own), max(drift @ score[part], 0) / unit))
                tests[name] = p_value, float(np.sqrt(abs(change) / max(effect, 1e-300)))
        return tests
