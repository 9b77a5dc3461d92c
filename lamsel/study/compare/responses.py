"""For each family but the gaussian: how to draw a response like the file's, with known effects.

Each draw turns a uniform number for each row into its outcome, so dependence among those numbers
carries over.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy  # Its parts load on first use, and a numeric response needs none.

from lamsel.study._cases import Data


class Response(NamedTuple):
    measure: str
    """What an effect multiplies."""
    information: Callable[[Data], float]
    """The file's Fisher information on the slope of a standardised feature, at a slope of 0."""
    draw: Callable[[Data, np.ndarray, np.ndarray, np.random.Generator], Data]
    """Of the file, the linear predictor and the uniform numbers."""
    score: Callable[[Data], np.ndarray] | None = None
    """Where statsmodels has no GLM: a number for each row that rises with the linear predictor."""


def _trials(data: Data) -> np.ndarray:
    return np.ones(len(data.y)) if data.trials is None else data.trials


def _successes(data: Data, link: np.ndarray, uniform: np.ndarray, _: object) -> Data:
    trials, reach = _trials(data), np.abs(link).max() + 40
    shift = scipy.optimize.brentq(
        lambda by: trials @ scipy.special.expit(link + by) - data.y.sum(), -reach, reach
    )
    return replace(
        data, y=scipy.stats.binom.ppf(uniform, trials, scipy.special.expit(link + shift))
    )


def _binomial_information(data: Data) -> float:
    return float(data.y.sum() * (1 - data.y.sum() / _trials(data).sum()))


def _counts(data: Data, link: np.ndarray, uniform: np.ndarray, _: object) -> Data:
    return replace(
        data, y=scipy.stats.poisson.ppf(uniform, data.y.sum() * scipy.special.softmax(link))
    )


def _in_order_of(latent: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.sort(values)[latent.argsort().argsort()]


def _events(data: Data) -> np.ndarray:
    assert data.event is not None
    return data.event


def _times(data: Data, link: np.ndarray, uniform: np.ndarray, rng: np.random.Generator) -> Data:
    """Censoring is at random. Proportional hazards survive the move to the file's own times."""
    dying, leaving = np.log(-np.log(uniform)) - link, np.log(rng.exponential(size=len(link)))
    leaving += np.sort(dying - leaving)[int(_events(data).sum()) - 1] + 1e-9
    times = _in_order_of(np.minimum(dying, leaving), data.y)
    return replace(data, y=times, event=(dying <= leaving).astype(float))


def _log_rank_scores(data: Data) -> np.ndarray:
    _, place, ending = np.unique(data.y, return_inverse=True, return_counts=True)
    hazard = np.bincount(place, _events(data)) / ending[::-1].cumsum()[::-1]
    return _events(data) - hazard.cumsum()[place]


def _grades(data: Data, link: np.ndarray, uniform: np.ndarray, _: object) -> Data:
    return replace(data, y=_in_order_of(link + scipy.special.logit(uniform), data.y))


def _ordinal_information(data: Data) -> float:
    shares = np.unique(data.y, return_counts=True)[1] / len(data.y)
    return float(len(data.y) * (1 - np.sum(shares**3)) / 3)


def _commonest(data: Data) -> np.ndarray:
    return (data.y == scipy.stats.mode(data.y).mode).astype(float)


def _classes(data: Data, link: np.ndarray, uniform: np.ndarray, rng: np.random.Generator) -> Data:
    """The effects are on the commonest class against the rest, which are shuffled."""
    inside = _commonest(data)
    outside = _in_order_of(link + scipy.special.logit(uniform), inside) == 0
    y = np.full(len(link), scipy.stats.mode(data.y).mode)
    y[outside] = rng.permutation(data.y[inside == 0])
    return replace(data, y=y)


RESPONSES = {
    "binomial": Response("odds", _binomial_information, _successes),
    "poisson": Response("mean", lambda data: data.y.sum(), _counts),
    "cox": Response("hazard", lambda data: _events(data).sum(), _times, _log_rank_scores),
    "ordinal": Response(
        "odds of a higher grade",
        _ordinal_information,
        _grades,
        lambda data: scipy.stats.rankdata(data.y),
    ),
    "multinomial": Response(
        "odds of the commonest class",
        lambda data: len(data.y) * _commonest(data).var(),
        _classes,
        _commonest,
    ),
}
