"""Independent errors of any size and shape."""

from typing import Any

import numpy as np
from scipy.linalg import lapack

from lamsel._errors.base import (
    NORMAL_NOISE,
    ErrorModel,
    Refit,
    Variance,
    effective_count,
    sandwich,
    shrunk_covariance,
)
from lamsel._errors.bias_reduced import bias_reduced
from lamsel._errors.clustered import Clustered
from lamsel._errors.iid import FamilyNull, GaussianNull
from lamsel._errors.null import Null
from lamsel._errors.signs import LEVERAGE_BUDGET, SignNull, merged
from lamsel._errors.spread import share_of_flips
from lamsel._errors.two_way import TwoWay, crossed
from lamsel._families.family import Family
from lamsel._regression.fixed_effects import FixedEffects
from lamsel._regression.linearised import Linearised
from lamsel._regression.span import Span
from lamsel._regression.subset import SubsetFit

# Under half a draw in a batch.
_NEGLIGIBLE_SHARE = 0.002
# Huber's cut-off, in standard deviations, which costs 5% of the efficiency under normal errors.
_HUBER = 1.345
# The weights have all but settled by then.
_REWEIGHTINGS = 3
# If most residuals are zero their median is no scale, so this share of their mean stands in.
_LEAST_SCALE = 0.1
# In standard errors of a normal sample's kurtosis.
_CLEAR_EXCESS = 2
_NORMAL_QUARTILE = 0.6745


class Robust(ErrorModel):
    name = "robust"

    def null(self, fit: SubsetFit) -> Null:
        if _needs_no_sandwich(fit):
            return FamilyNull(fit)
        if isinstance(fit, Linearised) or fit.design.frequencies is not None:
            return SignNull(fit, _errors(fit), None)
        residuals, (base, leverage) = fit.residual_rows, _leverage(fit)
        share = share_of_flips(fit, leverage)
        if share < _NEGLIGIBLE_SHARE:
            return GaussianNull(fit)
        errors = residuals if base is None else _resistant_errors(base, residuals, leverage)
        if fit.design.within is not None:
            errors = _standardised(errors, fit.design.within.leverage)
        return _Blend(SignNull(fit, errors, None), share)

    def score_variance(self, fit: SubsetFit, directions: np.ndarray) -> Variance:
        shares = directions**2
        errors = _errors(fit)
        return sandwich(shares * errors**2, shares, fit.design.frequencies)

    def interval_variance(self, fit: SubsetFit, direction: np.ndarray) -> Variance:
        if exact := bias_reduced(fit, direction, None):
            return exact
        errors = _errors(fit)
        return Variance(direction**2 @ errors**2, self.support(fit, direction) - 1)

    def support(self, fit: SubsetFit, directions: np.ndarray) -> np.ndarray:
        return effective_count(directions**2, fit.design.frequencies)

    def score_covariance(self, fit: SubsetFit, span: Span) -> Variance | None:
        if _needs_no_sandwich(fit):
            return None
        errors = _errors(fit)
        scores = span.sums(errors, *merged(np.arange(len(errors))))
        # Uneven errors show as heavy tails. The sandwich's peaks are then real, and must stay.
        if fit.design.frequencies is not None or has_heavy_tails(errors):
            return Variance(scores @ scores.T, np.array(np.inf))
        even = np.eye(len(scores)) * (scores**2).sum() / len(scores)
        return Variance(shrunk_covariance(scores, even, NORMAL_NOISE), np.array(np.inf))

    def refit_covariance(self, model: Any, family: Family, effects: FixedEffects | None) -> Refit:
        if effects is not None:  # HC1, as in fixest: the rows' leverages aren't at hand.
            scale = model.nobs / (model.nobs - Refit.coefficients(model, effects))
            return Refit({"cov_type": "HC0"}, scale)
        if not family.least_squares:
            return Refit({"cov_type": "HC0"})
        # HC3 divides by zero at a row that has a dummy to itself.
        leverage = (np.linalg.qr(model.wexog)[0] ** 2).sum(axis=1)
        return Refit({"cov_type": "HC3" if leverage.max() < 1 - 1e-8 else "HC1"})

    @classmethod
    def describe(cls, options: dict[str, Any]) -> str:
        if options.get("n_second_clusters"):
            return TwoWay.describe(options)
        if options["n_clusters"]:
            return Clustered.describe(options)
        return "independent between rows; their variance may differ"

    def within(self, cluster: np.ndarray, second: np.ndarray | None) -> ErrorModel:
        return Clustered(cluster) if second is None else crossed(cluster, second)


def _needs_no_sandwich(fit: SubsetFit) -> bool:
    return isinstance(fit, Linearised) and fit.fitted.family.mean_fixes_distribution


def _errors(fit: SubsetFit) -> np.ndarray:
    """The standardised residual of one observation in each row."""
    if (counts := fit.design.frequencies) is None:
        return _standardised(fit.residual_rows, _leverage(fit)[1])
    return _standardised(fit.residual_rows, _leverage(fit)[1] / counts) / np.sqrt(counts)


def has_heavy_tails(errors: np.ndarray, copies: np.ndarray | None = None) -> bool:
    """An error may be that of several `copies` together."""
    squares, count = errors * errors, len(errors) if copies is None else copies.sum()
    kurtosis = (
        count * (squares @ (squares if copies is None else squares / copies)) / squares.sum() ** 2
    )
    return bool(kurtosis - 3 > _CLEAR_EXCESS * np.sqrt(24 / count))


def _leverage(fit: SubsetFit) -> tuple[np.ndarray | None, np.ndarray]:
    """The base's directions and the rows' leverages; just the mean leverage on large data."""
    n_rows, rank = fit.design.n_rows, len(fit.base)
    absorbed = 0 if fit.design.within is None else fit.design.within.leverage
    if n_rows * rank**2 > LEVERAGE_BUDGET:
        return None, np.full(n_rows, rank / n_rows) + absorbed
    base = fit.base_rows()
    return base, np.einsum("ij,ij->j", base, base) + absorbed


def _standardised(residuals: np.ndarray, leverage: np.ndarray) -> np.ndarray:
    return residuals / np.sqrt(np.maximum(1 - leverage, 1e-8))


def _resistant_errors(base: np.ndarray, residuals: np.ndarray, leverage: np.ndarray) -> np.ndarray:
    """The residuals of a fit that gives little weight to large errors.

    Least squares shrinks a large error at a row of high leverage and smears it over the other
    rows. Random signs then cancel the smear, and the draws come out too tame. The other rows are
    not inflated for their leverage, since that would shrink the large errors again beside them.
    """
    errors, identity = residuals, np.eye(len(base))
    for _ in range(_REWEIGHTINGS):
        sizes = np.abs(_standardised(errors, leverage))
        typical = np.partition(sizes, len(sizes) // 2)[len(sizes) // 2] / _NORMAL_QUARTILE
        limit = _HUBER * max(typical, _LEAST_SCALE * sizes.sum() / len(sizes))
        weighted = base * (limit / np.maximum(sizes, limit)) ** 2
        hat = lapack.dgesv(weighted @ base.T, identity)[2] @ weighted
        errors, leverage = residuals - (hat @ residuals) @ base, np.einsum("ij,ij->j", hat, base)
    return errors


class _Blend(Null):
    """Sign flips for a share of the draws, and Gaussian errors for the rest.

    Flips can't tell a real effect at a row of high leverage from a large error there, which costs
    power. So the share is the probability that the errors need them.
    """

    def __init__(self, signs: SignNull, share: float) -> None:
        super().__init__(signs.fit)
        self._nulls, self._share = (signs, GaussianNull(signs.fit)), share

    def _parts(self, count: int) -> list[tuple[Null, int]]:
        flipped = round(self._share * count)
        sizes = flipped, count - flipped
        return [(null, size) for null, size in zip(self._nulls, sizes, strict=True) if size]

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return np.hstack([null.draw(size, rng) for null, size in self._parts(count)])

    def products(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        cross, total = zip(
            *(null.products(size, rng) for null, size in self._parts(count)), strict=True
        )
        return np.concatenate(cross, axis=1), np.concatenate(total)


MODEL = Robust()
