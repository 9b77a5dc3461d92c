"""Independent errors of any size and shape."""

import numpy as np
from scipy.linalg import lapack

from lamsel._nulls.iid import FamilyNull, GaussianNull
from lamsel._nulls.null import Errors, Null, sandwich
from lamsel._nulls.signs import SignNull
from lamsel._nulls.spread import share_of_flips
from lamsel._payoffs.conditional import Conditional
from lamsel._payoffs.families import Binomial

# Past this much work there are so many rows for each coefficient that leverage hardly matters.
LEVERAGE_BUDGET = 20_000_000
# Under half a draw in a batch.
_NEGLIGIBLE_SHARE = 0.002
_HUBER = 1.345
_NORMAL_QUARTILE = 0.6745


class Robust(Errors):
    def null(self, given: Conditional) -> Null:
        if given.fitted is not None and isinstance(given.fitted.family, Binomial):
            # The mean of an independent 0/1 response fixes its whole distribution.
            return FamilyNull(given)
        residuals, (base, leverage) = given.residual_rows, _leverage(given)
        if given.fitted is not None:
            return SignNull(given, _standardised(residuals, leverage), None)
        share = share_of_flips(given, leverage)
        if share < _NEGLIGIBLE_SHARE:
            return GaussianNull(given)
        errors = residuals if base is None else _resistant_errors(base, residuals, leverage)
        return _Blend(SignNull(given, errors, None), share)

    def score_variance(
        self, given: Conditional, directions: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        masses = directions**2
        errors = _standardised(given.residual_rows, _leverage(given)[1])
        return sandwich(masses * errors**2, masses)


def _leverage(given: Conditional) -> tuple[np.ndarray | None, np.ndarray]:
    """The base's directions and the rows' leverages; just the mean leverage on large data."""
    n_rows, rank = given.design.n_rows, len(given.base)
    if n_rows * rank**2 > LEVERAGE_BUDGET:
        return None, np.full(n_rows, rank / n_rows)
    base = given.base_rows()
    return base, np.einsum("ij,ij->j", base, base)


def _standardised(residuals: np.ndarray, leverage: np.ndarray) -> np.ndarray:
    return residuals / np.sqrt(np.maximum(1 - leverage, 1e-8))


def _resistant_errors(base: np.ndarray, residuals: np.ndarray, leverage: np.ndarray) -> np.ndarray:
    """The residuals of a fit that gives little weight to large errors.

    Least squares shrinks a large error at a row of high leverage and smears it over the other
    rows. Random signs then cancel the smear, and the draws come out too tame. The other rows are
    not inflated for their leverage, since that would shrink the large errors again beside them.
    """
    errors, identity = residuals, np.eye(len(base))
    for _ in range(3):
        sizes = np.abs(_standardised(errors, leverage))
        typical = np.partition(sizes, len(sizes) // 2)[len(sizes) // 2] / _NORMAL_QUARTILE
        limit = _HUBER * max(typical, 0.1 * sizes.sum() / len(sizes))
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
        super().__init__(signs.given)
        self._nulls, self._share = (signs, GaussianNull(signs.given)), share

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
