"""Random columns of a real table, behind a response that isn't a plain number."""

from typing import Any

import numpy as np
from scipy import optimize, special

from lamsel.study import Dataset
from lamsel.study.designs._bent import CLIP, standardised
from lamsel.study.designs._real import any_matrix

SIZES = (2, 5)
WEIBULL_SHAPE = 1.5
CENSORED = 0.4
TICKS = 50
"""Times are whole numbers of ticks, of which this many make the Weibull's scale."""
CUTS = (0.1, 0.35, 0.75, 0.9)


def generate(
    size: int,
    rng: np.random.Generator,
    family: str = "binomial",
    slope: float = 1.5,
    large: bool = False,
) -> Dataset:
    """`slope` is the standard deviation of the linear predictor."""
    X = any_matrix(rng, large)
    true = rng.choice(X.shape[1], size, replace=False)
    link = slope * standardised(X[:, true] @ rng.choice([-1.0, 1.0], size))
    response: dict[str, Any]
    match family:
        case "binomial":
            response = {"y": link - 0.7 + rng.logistic(size=len(X)) > 0}
        case "poisson":
            response = {"y": rng.poisson(np.exp(0.5 + link) * rng.gamma(2, 0.5, len(X)))}
        case "cox":
            response = _survival(link, rng.choice(X, axis=1), rng)
        case "ordinal":
            latent = link + rng.logistic(size=len(X))
            response = {"y": np.searchsorted(np.quantile(latent, CUTS), latent)}
        case "multinomial":
            response = {"y": _classes(X[:, true], slope, rng)}
        case _:
            raise ValueError(
                f"family must be binomial, poisson, cox, ordinal or multinomial, not {family!r}."
            )
    return Dataset(X=X, truth=set(true), family=family, **response)


def _survival(link: np.ndarray, censor: np.ndarray, rng: np.random.Generator) -> dict[str, Any]:
    """The log hazard of being censored follows `censor`, which needn't be a true feature."""
    leaving = censor.clip(-CLIP, CLIP) / 2
    shift = optimize.brentq(lambda by: special.expit(leaving + by - link).mean() - CENSORED, -9, 9)
    # Rounded before they are compared, or a tie would let `censor` into the hazard of the event.
    event, lost = (
        np.ceil(TICKS * rng.weibull(WEIBULL_SHAPE, len(link)) * np.exp(-hazard / WEIBULL_SHAPE))
        for hazard in (link, leaving + shift)
    )
    return {"y": np.minimum(event, lost), "event": event <= lost}


def _classes(true: np.ndarray, slope: float, rng: np.random.Generator) -> np.ndarray:
    utilities = true @ (rng.choice([-1.0, 1.0], (true.shape[1], 3)) * [1, 1, 0])
    utilities = slope * standardised(utilities - utilities.mean(axis=1, keepdims=True))
    return np.argmax(utilities + rng.gumbel(size=utilities.shape), axis=1)
