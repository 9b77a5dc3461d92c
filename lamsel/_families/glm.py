"""Generalised linear models, fitted by iteratively reweighted least squares."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtrc

from lamsel._families.family import Family
from lamsel._notes import FALSE_ALARMS, Note

CERTAIN = 12
"""A predictor this far out puts a mean within 1 in 160,000 of its limit."""
# Separated data gain about 1 on the predictor in each step, and are at their limit well before.
_MOST_STEPS = 50
_MOST_HALVINGS = 30
# Shares of the intercept-only deviance: a gain that ends the fit, and a fit that is perfect.
_CONVERGED, _PERFECT = 1e-10, 1e-6
# A row at its limit whose predictor still moves this much in the last step has no finite fit.
_STILL_MOVING = 0.1
# On long data a smaller excess of variance is significant, but does no harm.
_NOTABLE_DISPERSION = 1.2


class Glm(Family):
    """An exponential family with its canonical link."""

    statsmodels_name: ClassVar[str]
    mean_fixes_distribution: ClassVar[bool] = False
    """Whether independent responses can't be over-dispersed."""

    @abstractmethod
    def start(self, y: np.ndarray) -> float:
        """The linear predictor of a model with an intercept alone."""

    @abstractmethod
    def mean(self, predictor: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def variance(self, mean: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def log_likelihood(self, y: np.ndarray, mean: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def draw(self, mean: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
        """(rows, count) responses."""

    @abstractmethod
    def at_limit(self, predictor: np.ndarray) -> np.ndarray:
        """The rows whose outcome the fit takes as certain."""

    def statsmodels(self, y: Any, X: Any, weights: Any, offset: Any = None) -> Any:
        return self._glm(y, X, None if weights is None else self._relative(weights), offset)

    @staticmethod
    def _relative(weights: Any) -> Any:
        """Weights say how rows compare. A GLM would take their sum for the amount of data."""
        return 1.0 if weights is None else weights / weights.mean()

    def _glm(self, y: Any, X: Any, weights: Any, offset: Any) -> Any:
        from statsmodels.genmod import families
        from statsmodels.genmod.generalized_linear_model import GLM

        family = getattr(families, self.statsmodels_name)()
        return GLM(y, X, family=family, var_weights=weights, offset=offset)

    def _dispersion_notes(
        self, glm: "GlmFit", y: np.ndarray, df: int, trusted: bool, usual: str
    ) -> Iterator[Note]:
        pearson = float(((y - glm.mean) ** 2 / self.variance(glm.mean)).sum())
        if pearson <= _NOTABLE_DISPERSION * df or chdtrc(df, pearson) >= FALSE_ALARMS:
            return
        text = f"The counts vary {pearson / df:.1f} times as much as {usual}"
        if trusted:
            advice = "errors='iid' doesn't allow for this over-dispersion; use errors='robust'"
            yield Note("warning", "overdispersion", f"{text}. But {advice}.")
        else:
            yield Note("info", "overdispersion", f"{text}. The test allows for over-dispersion.")

    def notes(self, glm: "GlmFit", y: np.ndarray, df: int, trusted: bool) -> Iterator[Note]:
        """What looks wrong in a fit. `trusted` says that the test relies on `variance`."""
        if glm.diverging:
            yield Note(
                "warning",
                "separation",
                f"The model predicts {glm.diverging:,} rows with certainty (partial separation). "
                "The selection stands, but some coefficients have no finite estimate.",
            )


@dataclass(frozen=True)
class GlmFit:
    """A maximum-likelihood fit, and the least-squares problem that agrees with it nearby."""

    family: Glm
    predictor: np.ndarray
    mean: np.ndarray
    working_response: np.ndarray
    """Without any offset."""
    working_weights: np.ndarray
    deviance: float
    log_likelihood: float
    separated: bool
    """Every row is fitted perfectly, so nothing is left to explain."""
    diverging: int
    """The number of rows whose predictor was still running off to infinity."""


class Known(NamedTuple):
    """The parts of a linear predictor that every model of a problem has."""

    offset: np.ndarray | float = 0.0
    take_out: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None
    """Takes the fixed effects out of weighted variables, given the roots of the weights."""
    start: np.ndarray | None = None
    """The predictor of a fit with those alone."""


NOTHING_KNOWN = Known()


def _least_squares(
    basis: np.ndarray, scores: np.ndarray, weights: np.ndarray, known: Known
) -> np.ndarray:
    """The weighted fit of scores / weights, on the basis and any fixed effects."""
    if known.take_out is None:
        return _solve((basis * weights) @ basis.T, basis @ scores) @ basis
    roots = np.sqrt(weights)
    within = known.take_out(np.vstack([basis * roots, scores / roots]), roots)
    columns, response = within[:-1], within[-1]
    slopes = np.linalg.lstsq(columns @ columns.T, columns @ response, rcond=1e-13)[0]
    return (scores / roots - response + slopes @ columns) / roots


def _solve(information: np.ndarray, score: np.ndarray) -> np.ndarray:
    # Separated rows have no weight, which can leave a direction without any information.
    information[np.diag_indices(len(score))] += 1e-13 * information.trace()
    return np.linalg.solve(information, score)


def fit_glm(
    family: Glm,
    basis: np.ndarray,
    y: np.ndarray,
    weights: np.ndarray,
    near: GlmFit | None = None,
    known: Known = NOTHING_KNOWN,
) -> GlmFit:
    """Fit `y` on the rows of `basis`, which span the intercept and are well scaled.

    `near` is the fit of a model with much the same columns, from which to start.
    """
    best = float(weights @ family.log_likelihood(y, y))
    if known.start is None:
        level = family.start(y) - np.log(np.mean(np.exp(known.offset - np.max(known.offset))))
        predictor = np.full(len(y), level) + (known.offset - np.max(known.offset))
    else:
        predictor = known.start.copy()
    mean = family.mean(predictor)
    height = float(weights @ family.log_likelihood(y, mean))
    slack = _CONVERGED * (best - height)
    if near is not None and not (near.diverging or near.separated):
        scores = near.working_weights * near.working_response
        guess = known.offset + _least_squares(basis, scores, near.working_weights, known)
        there = family.mean(guess)
        if (higher := float(weights @ family.log_likelihood(y, there))) > height:
            predictor, mean, height = guess, there, higher
    for _ in range(_MOST_STEPS):
        step = _least_squares(basis, weights * (y - mean), weights * family.variance(mean), known)
        for _ in range(_MOST_HALVINGS):
            mean = family.mean(predictor + step)
            gain = float(weights @ family.log_likelihood(y, mean)) - height
            if gain >= -slack:
                break
            step /= 2
        predictor += step
        height += gain
        if gain <= slack:
            break
    variance = family.variance(mean)
    deviance = max(2 * (best - height), 0.0)
    return GlmFit(
        family,
        predictor,
        mean,
        working_response=predictor - known.offset + (y - mean) / variance,
        working_weights=weights * variance,
        deviance=deviance,
        log_likelihood=height,
        separated=deviance <= slack * _PERFECT / _CONVERGED,
        diverging=int((family.at_limit(predictor) & (np.abs(step) > _STILL_MOVING)).sum()),
    )


def pulled_back(
    fitted: GlmFit, towards: GlmFit, y: np.ndarray, weights: np.ndarray, slack: float
) -> GlmFit:
    """The point on the way from a fit to a poorer one where the deviance has risen by `slack`."""
    family, way = fitted.family, towards.predictor - fitted.predictor
    offset = fitted.predictor - fitted.working_response
    offset += (y - fitted.mean) / family.variance(fitted.mean)
    slack *= weights.mean()

    def excess(share: float) -> float:
        height = weights @ family.log_likelihood(y, family.mean(fitted.predictor + share * way))
        return float(2 * (fitted.log_likelihood - height) - slack)

    share = brentq(excess, 0, 1, xtol=1e-9) if excess(1) > 0 > excess(0) else 1.0
    predictor = fitted.predictor + share * way
    mean = family.mean(predictor)
    variance = family.variance(mean)
    return replace(
        fitted,
        predictor=predictor,
        mean=mean,
        working_response=predictor - offset + (y - mean) / variance,
        working_weights=weights * variance,
        separated=False,
        diverging=0,
    )
