"""Residuals times random signs, which keeps each row's or cluster's own error size."""

from functools import cached_property

import numpy as np

from lamsel._errors.null import Null
from lamsel._regression.sparse import Sparse
from lamsel._regression.subset import SubsetFit

LEVERAGE_BUDGET = 20_000_000
"""Past this much work, there are so many rows for each coefficient that leverage hardly matters."""
# Independent units stay independent when merged, and this many signs are as good as any number.
# It is prime so that periodic data don't fall into the same few.
_MOST_SIGNS = 2039
# Below this there are too few patterns of signs, so Webb's six-point weights take their place.
_FEWEST_SIGNS = 10
_SIX_POINTS = np.sqrt([0.5, 1, 1.5] * 2) * np.repeat([-1, 1], 3)
_SIGNS_OF_OCTET = 2.0 * np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1) - 1
# Trial draws with this many entries show to 1% what share of a draw the fixed effects take.
_TRIAL_ENTRIES, _MOST_TRIALS = 20_000, 200


def random_signs(n: int, count: int, rng: np.random.Generator) -> np.ndarray:
    octets = np.frombuffer(rng.bytes(-(-n * count // 8)), np.uint8)
    return _SIGNS_OF_OCTET.take(octets, axis=0).ravel()[: n * count].reshape(n, count)


def merged(unit: np.ndarray) -> tuple[np.ndarray, int]:
    """Each row's unit once there are few enough of them, and their number."""
    unit = unit % _MOST_SIGNS
    return unit, int(unit.max()) + 1


class SignNull(Null):
    def __init__(self, fit: SubsetFit, errors: np.ndarray, unit: np.ndarray | None) -> None:
        super().__init__(fit)
        self._errors = errors
        self._unit, self._n_units = merged(np.arange(len(errors)) if unit is None else unit)
        self._copies = fit.design.frequencies if unit is None else None

    def _multipliers(self, count: int, rng: np.random.Generator) -> np.ndarray:
        if self._copies is not None and self._n_units == len(self._copies):
            # Each of a row's observations has a sign of its own.
            copies = self._copies[:, None]
            heads = rng.binomial(copies.astype(np.int64), 0.5, (len(copies), count))
            return (2 * heads - copies) / np.sqrt(copies)
        if self._n_units < _FEWEST_SIGNS:
            return rng.choice(_SIX_POINTS, (self._n_units, count))
        return random_signs(self._n_units, count, rng)

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return self._multipliers(count, rng)[self._unit] * self._errors[:, None]

    @cached_property
    def scores(self) -> np.ndarray:
        """(variables, units)."""
        return self.fit.design.scores(self._errors, self._unit, self._n_units)

    @cached_property
    def _to_multiply(self) -> np.ndarray | Sparse:
        sparse = self.fit.design.sparse_scores(self._errors, self._unit, self._n_units)
        return self.scores if sparse is None else sparse

    @cached_property
    def _squares(self) -> np.ndarray:
        """Each unit's part of a draw's squared length, after any fixed effects."""
        squares, design = np.bincount(self._unit, self._errors**2), self.fit.design
        if self._copies is not None:
            return np.bincount(self._unit, self._errors**2 * self._copies)
        if design.within is not None:
            count = min(-(-_TRIAL_ENTRIES // design.n_rows), _MOST_TRIALS)
            trials = self.draw(count, np.random.default_rng(0))
            squares *= (design.unabsorbed(trials) ** 2).sum() / max((trials**2).sum(), 1e-300)
        return squares

    def cross(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """The first part of `products` alone."""
        return self._to_multiply @ self._multipliers(count, rng)

    def products(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        multipliers = self._multipliers(count, rng)
        cross = self._to_multiply @ multipliers
        unseen = self.fit.design.unseen
        if self._n_units < _FEWEST_SIGNS and self._copies is None:
            return cross, self._squares @ multipliers**2 + unseen
        return cross, np.full(count, self._squares.sum() + unseen)
